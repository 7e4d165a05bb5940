#![no_main]

// No extension selects this format, so the input gets its opening bracket.
libfuzzer_sys::fuzz_target!(|data: &[u8]| canonry_fuzz::file("input", &[b"<", data].concat()));
