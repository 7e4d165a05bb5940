#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| canonry_fuzz::file("input.p", data));
