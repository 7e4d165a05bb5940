#![no_main]

use std::sync::LazyLock;

use canonry::Theory;

const RULES: &str = "syntax infix
numbers mod 7
op +/2 assoc comm unit 0
op !/1 postfix 120
op ++/2 infixr 80
op app/2 juxtaposition 130
rule twice: $x + $x => 2*$x";

static THEORY: LazyLock<Theory> = LazyLock::new(|| canonry_fuzz::inline(RULES));

libfuzzer_sys::fuzz_target!(|data: &[u8]| canonry_fuzz::term(&THEORY, data));
