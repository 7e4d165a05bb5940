//! The elements of a monoid that has a convergent system: the words that its automaton accepts.

use num_bigint::BigUint;

use crate::notation::group::Alphabet;
use crate::term::Term;
use crate::theory::Theory;
use crate::words::{IndexAutomaton, Letter, State};

/// The normal forms of a convergent word system. As an iterator, it gives them in shortlex order.
pub struct Elements<'c> {
    theory: &'c Theory,
    alphabet: &'c Alphabet,
    automaton: IndexAutomaton,
    /// For each state, the length of the longest irreducible word from it, or `usize::MAX`.
    reach: Vec<usize>,
    total: Option<BigUint>,
    /// The last word, with the state before each letter.
    path: Vec<(State, Letter)>,
    length: Option<usize>,
}

impl<'c> Elements<'c> {
    pub(super) fn new(
        theory: &'c Theory,
        alphabet: &'c Alphabet,
        automaton: IndexAutomaton,
    ) -> Self {
        let successors = |state| {
            automaton
                .letters()
                .map(move |letter| (state, letter))
                .map(|(state, letter)| automaton.next(state, letter))
                .filter(|&next| automaton.rule_at(next).is_none())
        };
        // Depth first. A state that is still open when it is met again lies on a cycle, and keeps its endless reach.
        let mut reach = vec![usize::MAX; automaton.states()];
        let mut counts = vec![BigUint::ZERO; automaton.states()];
        let mut seen = vec![false; automaton.states()];
        let mut stack = vec![(IndexAutomaton::START, successors(IndexAutomaton::START))];
        seen[0] = true;
        while let Some((state, rest)) = stack.last_mut() {
            if let Some(next) = rest.find(|&next| !seen[automaton.number(next)]) {
                seen[automaton.number(next)] = true;
                stack.push((next, successors(next)));
                continue;
            }
            let number = automaton.number(*state);
            let after = || successors(*state).map(|next| automaton.number(next));
            reach[number] = after()
                .map(|next| reach[next].saturating_add(1))
                .max()
                .unwrap_or(0);
            if reach[number] < usize::MAX {
                counts[number] = after().map(|next| &counts[next]).sum::<BigUint>() + 1_u32;
            }
            stack.pop();
        }
        drop(stack);
        let total = (reach[0] < usize::MAX).then(|| counts.swap_remove(0));
        Self {
            theory,
            alphabet,
            automaton,
            reach,
            total,
            path: Vec::new(),
            length: None,
        }
    }

    /// How many there are; `None` if infinitely many.
    pub fn total(&self) -> Option<&BigUint> {
        self.total.as_ref()
    }

    /// The first letter from `least` on that leaves room for `more` letters after it.
    fn step(&self, state: State, least: Letter, more: usize) -> Option<Letter> {
        let fits = |next: State| {
            self.automaton.rule_at(next).is_none()
                && self.reach[self.automaton.number(next)] >= more
        };
        (least..self.automaton.letters().end)
            .find(|&letter| fits(self.automaton.next(state, letter)))
    }
}

impl Iterator for Elements<'_> {
    type Item = Term;

    fn next(&mut self) -> Option<Term> {
        let mut length = self.length.unwrap_or(0);
        while self.length.is_some() {
            let Some((state, letter)) = self.path.pop() else {
                length += 1;
                break;
            };
            if let Some(next) = self.step(state, letter + 1, length - self.path.len() - 1) {
                self.path.push((state, next));
                break;
            }
        }
        while self.path.len() < length {
            let state = self
                .path
                .last()
                .map_or(IndexAutomaton::START, |&(state, letter)| {
                    self.automaton.next(state, letter)
                });
            let letter = self.step(state, 0, length - self.path.len() - 1)?;
            self.path.push((state, letter));
        }
        self.length = Some(length);
        let word = self.alphabet.term(self.path.iter().map(|step| step.1));
        Some(self.theory.term(word))
    }
}
