#![no_main]

use std::sync::LazyLock;

use canonry::Theory;

static THEORY: LazyLock<Theory> =
    LazyLock::new(|| canonry_fuzz::inline(include_str!("../../examples/boolean-ring.rules")));

libfuzzer_sys::fuzz_target!(|data: &[u8]| canonry_fuzz::term(&THEORY, data));
