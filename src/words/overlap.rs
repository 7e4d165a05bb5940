//! The overlaps of left sides, read off the index automaton (Sims).
//!
//! From the state of a left side without its first letter, the search extends the word while the
//! state still reaches back into that left side, and stops at the first rule. So it finds exactly
//! the overlaps with no other redex inside, and those are the only ones that confluence needs.

use super::{IndexAutomaton, Letter, STEPS_PER_UNIT, State};
use crate::error::Result;
use crate::limits::Budget;

/// A step of the search reads two rows of the table, so it costs twice a step of a reduction.
const SEARCH_STEPS_PER_UNIT: usize = STEPS_PER_UNIT / 2;

struct Found {
    second_rule: usize,
    /// A range of `Overlaps::letters`.
    extension: std::ops::Range<usize>,
}

/// The overlaps that start with one left side: each is a second rule, and the letters that complete its left side.
#[derive(Default)]
pub(crate) struct Overlaps {
    found: Vec<Found>,
    letters: Vec<Letter>,
    extension: Vec<Letter>,
    path: Vec<State>,
    /// Memory that the job holds elsewhere, and that the overlaps cannot have.
    pub bytes_elsewhere: usize,
}

impl Overlaps {
    /// Finds the overlaps of `rule` that add up to `longest` letters and that are `wanted`, given
    /// the second rule and the letters added. No left side may contain another. Returns whether
    /// longer ones may exist.
    pub fn search(
        &mut self,
        automaton: &IndexAutomaton,
        rule: usize,
        longest: usize,
        wanted: impl Fn(usize, usize) -> bool,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let Self {
            found,
            letters,
            extension,
            path,
            bytes_elsewhere,
        } = self;
        let left = &automaton.rules[rule].left;
        let alphabet = automaton.letters().end;
        found.clear();
        letters.clear();
        extension.clear();
        path.clear();
        let mut state = left[1..]
            .iter()
            .fold(IndexAutomaton::START, |state, &letter| {
                automaton.next(state, letter)
            });
        let mut letter = 0;
        let mut cut = false;
        let mut steps = left.len();
        loop {
            if letter == alphabet {
                let Some((last, before)) = extension.pop().zip(path.pop()) else {
                    break;
                };
                letter = last + 1;
                state = before;
                continue;
            }
            let next = automaton.next(state, letter);
            let added = extension.len() + 1;
            steps += 1;
            match automaton.rule_at(next) {
                _ if automaton.depth(next) <= added => {}
                _ if added > longest => cut = true,
                Some(other)
                    if wanted(other, added) && automaton.rules[other].left.len() > added =>
                {
                    letters.extend(extension.iter().chain([&letter]));
                    found.push(Found {
                        second_rule: other,
                        extension: letters.len() - added..letters.len(),
                    });
                    let bytes = size_of_val(&letters[..]) + size_of_val(&found[..]);
                    budget.memory(*bytes_elsewhere + bytes)?;
                }
                Some(_) => {}
                None => {
                    extension.push(letter);
                    path.push(state);
                    letter = 0;
                    state = next;
                    continue;
                }
            }
            letter += 1;
        }
        budget.spend(1 + steps / SEARCH_STEPS_PER_UNIT)?;
        Ok(cut)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.letters[..]) + size_of_val(&self.found[..])
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &[Letter])> {
        self.found
            .iter()
            .map(|found| (found.second_rule, &self.letters[found.extension.clone()]))
    }
}

impl IndexAutomaton {
    /// Sets `sides` to what the two rules of an overlap make of it.
    pub fn critical_pair(
        &self,
        first: usize,
        (second, extension): (usize, &[Letter]),
        sides: &mut [Vec<Letter>; 2],
    ) {
        let first = &self.rules[first];
        let second = &self.rules[second];
        let before = &first.left[..first.left.len() + extension.len() - second.left.len()];
        let [by_first, by_second] = sides;
        by_first.clear();
        by_first.extend_from_slice(&first.right);
        by_first.extend_from_slice(extension);
        by_second.clear();
        by_second.extend_from_slice(before);
        by_second.extend_from_slice(&second.right);
    }
}
