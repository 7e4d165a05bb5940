#![no_main]

use std::sync::LazyLock;

use canonry::Theory;

static THEORY: LazyLock<Theory> = LazyLock::new(|| canonry_fuzz::bundled("regex", &[]));

libfuzzer_sys::fuzz_target!(|data: &[u8]| canonry_fuzz::term(&THEORY, data));
