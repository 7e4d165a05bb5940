#![no_main]

use std::sync::LazyLock;

use canonry::Theory;

static THEORIES: LazyLock<[Theory; 2]> =
    LazyLock::new(|| ["pc/s4", "free-group"].map(|name| canonry_fuzz::bundled(name, &[])));

libfuzzer_sys::fuzz_target!(|data: &[u8]| THEORIES
    .iter()
    .for_each(|theory| canonry_fuzz::term(theory, data)));
