//! What a system of word rules costs to hold, and to write out.
//!
//! A completion that is stopped still hands over its rules, which become terms and then text. That
//! can take as long as finding them, and more memory, so it counts against the limits beforehand.
//! The constants are measured on diverging presentations, with `rewrite complete`.

use std::ops::{AddAssign, SubAssign};
use std::time::Duration;

use crate::notation::group::Alphabet;
use crate::theory::Rule;
use crate::words::Letter;

/// The allocator's headers and rounding, for the two sides of a rule.
const HELD_BYTES_PER_RULE: usize = 32;
/// A [`Rule`], with its names and the nodes of its two terms.
const WRITTEN_BYTES_PER_RULE: usize = size_of::<Rule>() + 650;
/// The `*` and the exponent beside a generator's name, on average.
const PUNCTUATION_BYTES: usize = 2;

const NANOSECONDS_PER_RULE: u64 = 4_000;
const NANOSECONDS_PER_SYLLABLE: u64 = 60;
const NANOSECONDS_PER_LETTER: u64 = 15;

/// The size of some equations.
#[derive(Clone, Copy, Default)]
pub(super) struct Footprint {
    equations: usize,
    letters: usize,
    /// Runs of one letter, each of which is written as a power.
    syllables: usize,
}

/// The length of a written syllable, on average.
pub(super) fn syllable_bytes(alphabet: &Alphabet) -> usize {
    let names: usize = alphabet
        .letters()
        .map(|letter| alphabet.name_of(letter).len())
        .sum();
    names.div_ceil(alphabet.len().max(1)) + PUNCTUATION_BYTES
}

impl Footprint {
    pub fn of(left: &[Letter], right: &[Letter]) -> Self {
        let syllables = |word: &[Letter]| word.chunk_by(Letter::eq).count();
        Self {
            equations: 1,
            letters: left.len() + right.len(),
            syllables: syllables(left) + syllables(right),
        }
    }

    pub fn bytes_held(self) -> usize {
        HELD_BYTES_PER_RULE * self.equations + size_of::<Letter>() * self.letters
    }

    pub fn bytes_to_write(self, syllable_bytes: usize) -> usize {
        let terms = WRITTEN_BYTES_PER_RULE * self.equations + size_of::<Letter>() * self.letters;
        terms + syllable_bytes * self.syllables
    }

    pub fn time_to_write(self) -> Duration {
        Duration::from_nanos(
            NANOSECONDS_PER_RULE * self.equations as u64
                + NANOSECONDS_PER_SYLLABLE * self.syllables as u64
                + NANOSECONDS_PER_LETTER * self.letters as u64,
        )
    }
}

impl AddAssign for Footprint {
    fn add_assign(&mut self, other: Self) {
        self.equations += other.equations;
        self.letters += other.letters;
        self.syllables += other.syllables;
    }
}

impl SubAssign for Footprint {
    fn sub_assign(&mut self, other: Self) {
        self.equations -= other.equations;
        self.letters -= other.letters;
        self.syllables -= other.syllables;
    }
}
