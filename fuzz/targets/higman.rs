#![no_main]

use std::sync::LazyLock;

use canonry::Theory;

static THEORY: LazyLock<Theory> =
    LazyLock::new(|| canonry_fuzz::bundled("higman", &[("alphabet", "2")]));

libfuzzer_sys::fuzz_target!(|data: &[u8]| canonry_fuzz::term(&THEORY, data));
