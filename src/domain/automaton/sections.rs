//! Sections of words, and the word problem.
//!
//! Words are shortened by the relations of length up to three between letters. Those are found
//! from the automaton itself, so no answer here depends on the rules of the file.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Result;
use crate::limits::Budget;
use crate::words::{Letter, Mealy};

const IDENTITY: Letter = Letter::MAX;
/// A product of two letters that is neither a letter nor the identity.
const LONGER: Letter = Letter::MAX - 1;
/// The largest table of products that is worth building.
const MOST_PAIR_MOVES: usize = 1 << 18;

pub(crate) struct Sections<'m> {
    pub mealy: &'m Mealy,
    /// For each letter, the first letter that equals it, or `IDENTITY`.
    least: Vec<Letter>,
    /// For each two letters, their product; empty if the alphabet is too large.
    products: Vec<Letter>,
}

/// Moore's algorithm: for each state, the first state that acts as it does.
fn equivalent_states(
    states: usize,
    degree: usize,
    step: impl Fn(usize, u32) -> (u32, usize),
) -> Vec<usize> {
    let mut classes = vec![0; states];
    loop {
        let mut first = FxHashMap::<Vec<(u32, usize)>, usize>::default();
        let behaviour = |state| {
            (0..degree as u32)
                .map(|point| step(state, point))
                .map(|(image, next)| (image, classes[next]))
                .collect()
        };
        let refined: Vec<usize> = (0..states)
            .map(|state| *first.entry(behaviour(state)).or_insert(state))
            .collect();
        if refined == classes {
            return classes;
        }
        classes = refined;
    }
}

impl<'m> Sections<'m> {
    pub fn new(mealy: &'m Mealy) -> Self {
        // State `first * width + second` is a product of two factors, each 0 for the identity or 1 + a letter.
        let width = mealy.letters().len() + 1;
        let single = |factor: usize, point| {
            let (image, section) = if factor == 0 {
                (point, None)
            } else {
                mealy.step(factor as Letter - 1, point)
            };
            (image, section.map_or(0, |letter| letter as usize + 1))
        };
        let states = if width * width * mealy.degree <= MOST_PAIR_MOVES {
            width * width
        } else {
            width
        };
        let classes = equivalent_states(states, mealy.degree, |state, point| {
            let (middle, first) = single(state / width, point);
            let (image, second) = single(state % width, middle);
            (image, first * width + second)
        });
        let letter = |state: usize| {
            if classes[state] < width {
                (classes[state] as Letter).wrapping_sub(1)
            } else {
                LONGER
            }
        };
        let products = (width..states)
            .filter(|state| state % width > 0)
            .map(letter)
            .collect();
        Self {
            mealy,
            least: (1..width).map(letter).collect(),
            products,
        }
    }

    #[inline]
    fn product(&self, a: Letter, b: Letter) -> Letter {
        match self
            .products
            .get(a as usize * self.least.len() + b as usize)
        {
            Some(&product) => product,
            None if self.least[a as usize ^ 1] == b => IDENTITY,
            None => LONGER,
        }
    }

    pub fn is_involution(&self, letter: Letter) -> bool {
        self.least[letter as usize] == self.least[letter as usize ^ 1]
    }

    pub fn shorten(&self, word: &mut Vec<Letter>) {
        let mut length = 0;
        for index in 0..word.len() {
            let mut letter = self.least[word[index] as usize];
            while letter != IDENTITY {
                let product = if length > 0 {
                    self.product(word[length - 1], letter)
                } else {
                    LONGER
                };
                if product == LONGER {
                    word[length] = letter;
                    length += 1;
                    break;
                }
                letter = product;
                length -= 1;
            }
        }
        word.truncate(length);
    }

    /// Shortens a word as far as conjugating it allows.
    pub fn shorten_cyclically(&self, word: &mut Vec<Letter>) {
        self.shorten(word);
        let mut start = 0;
        while let [first, .., last] = word[start..]
            && self.product(last, first) != LONGER
        {
            word.pop();
            start += 1;
            let mut letter = self.product(last, first);
            while letter != IDENTITY {
                match word[start..]
                    .last()
                    .map_or(LONGER, |&last| self.product(last, letter))
                {
                    LONGER => word.push(std::mem::replace(&mut letter, IDENTITY)),
                    product => (letter, _) = (product, word.pop()),
                }
            }
        }
        word.drain(..start);
    }

    /// Appends the section of `word` at `point` to `out`, as written, and returns the image of the point.
    pub fn section(&self, word: &[Letter], mut point: u32, out: &mut Vec<Letter>) -> u32 {
        let mut length = out.len();
        out.resize(length + word.len(), 0);
        // Writing always, and advancing only for a real letter, avoids a branch that cannot be predicted.
        for &letter in word {
            let (image, section) = self.mealy.step(letter, point);
            out[length] = section.unwrap_or(0);
            length += usize::from(section.is_some());
            point = image;
        }
        out.truncate(length);
        point
    }

    /// A word is trivial exactly when none of its iterated sections moves a point. Sections are
    /// never longer than their word, so there are finitely many.
    pub fn is_trivial(&self, mut word: Vec<Letter>, budget: &Budget<'_>) -> Result<bool> {
        self.shorten(&mut word);
        let mut seen = FxHashSet::<Vec<Letter>>::default();
        let mut pending = vec![word];
        let mut bytes = 0;
        let mut section = Vec::new();
        while let Some(word) = pending.pop() {
            for point in 0..self.mealy.degree as u32 {
                budget.spend(1 + word.len() / 8)?;
                section.clear();
                if self.section(&word, point, &mut section) != point {
                    return Ok(false);
                }
                self.shorten(&mut section);
                if !section.is_empty() && !seen.contains(&section) {
                    bytes += 64 + 8 * section.len();
                    budget.memory(bytes)?;
                    seen.insert(section.clone());
                    pending.push(section.clone());
                }
            }
        }
        Ok(true)
    }
}
