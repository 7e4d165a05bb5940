#![no_main]

use std::sync::LazyLock;

use canonry::Theory;

static THEORIES: LazyLock<[Theory; 3]> = LazyLock::new(|| {
    ["higman", "involution", "vcsn/kleene"].map(|name| canonry_fuzz::bundled(name, &[]))
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| canonry_fuzz::proof(&*THEORIES, data));
