//! How each rule of a word completion follows from the earlier ones.
//!
//! A rule is known by its two sides, so the completion need not keep numbers for the log's sake.

use rustc_hash::FxHashMap;

use super::Arrangement;
use crate::error::Result;
use crate::limits::Budget;
use crate::notation::group::Alphabet;
use crate::proof::{Chain, Link};
use crate::term::{Store, TermId};
use crate::words::{IndexAutomaton, Letter, WordRule};

type Sides = [Vec<Letter>; 2];

#[derive(Clone, Copy)]
struct Step {
    fact: usize,
    at: usize,
    is_forwards: bool,
}

/// Steps from some word.
#[derive(Default)]
pub(in crate::analysis) struct Trail(Vec<Step>);

impl Trail {
    pub fn reversed(mut self) -> Self {
        self.0.reverse();
        self.0.iter_mut().for_each(|step| step.is_forwards ^= true);
        self
    }

    pub fn then(mut self, next: Self) -> Self {
        self.0.extend(next.0);
        self
    }

    /// The same steps, with so many letters before the word.
    pub fn shifted(mut self, letters: usize) -> Self {
        self.0.iter_mut().for_each(|step| step.at += letters);
        self
    }
}

/// Why two words are equal.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// They were the sides of a rule, or are given.
    Known,
    /// Two live rules make them of an overlap.
    Overlap { first: usize, second: usize },
}

#[derive(Default)]
pub(in crate::analysis) struct Log {
    /// The given equations come first, in order, and have no trail.
    facts: Vec<(Sides, Option<Trail>)>,
    numbers: FxHashMap<Sides, usize>,
    pub(super) bytes: usize,
}

impl Log {
    pub(super) fn add(&mut self, sides: Sides, trail: Option<Trail>) {
        // The sides are held twice, and each entry has its vectors beside their contents.
        let letters = sides[0].len() + sides[1].len();
        let steps = trail.as_ref().map_or(0, |trail| trail.0.len());
        self.bytes += 2 * (size_of::<(Sides, Trail)>() + size_of::<Letter>() * letters);
        self.bytes += size_of::<Step>() * steps;
        self.numbers
            .entry(sides.clone())
            .or_insert(self.facts.len());
        self.facts.push((sides, trail));
    }

    fn step(&self, left: &[Letter], right: &[Letter], at: usize) -> Trail {
        Trail(vec![Step {
            fact: self.numbers[&[left.to_vec(), right.to_vec()]],
            at,
            is_forwards: true,
        }])
    }

    /// The steps that [`IndexAutomaton::reduce`] takes.
    pub fn descent(&self, automaton: &IndexAutomaton, word: Vec<Letter>) -> Trail {
        let mut trail = Trail::default();
        let mut states = vec![IndexAutomaton::START];
        let mut pending: Vec<Letter> = word.into_iter().rev().collect();
        while let Some(letter) = pending.pop() {
            let state = automaton.next(states[states.len() - 1], letter);
            states.push(state);
            if let Some(WordRule { left, right }) =
                automaton.rule_at(state).map(|rule| &automaton.rules[rule])
            {
                states.truncate(states.len() - left.len());
                pending.extend(right.iter().rev());
                trail = trail.then(self.step(left, right, states.len() - 1));
            }
        }
        trail
    }

    /// The steps from the normal form of one side to that of the other.
    pub(super) fn between_forms(
        &self,
        automaton: &IndexAutomaton,
        [u, v]: Sides,
        origin: Origin,
    ) -> Trail {
        let middle = match origin {
            Origin::Known => self.step(&u, &v, 0),
            Origin::Overlap { first, second } => {
                let first = &automaton.rules[first];
                let second = &automaton.rules[second];
                let down = self.step(&second.left, &second.right, v.len() - second.right.len());
                self.step(&first.left, &first.right, 0)
                    .reversed()
                    .then(down)
            }
        };
        self.descent(automaton, u)
            .reversed()
            .then(middle)
            .then(self.descent(automaton, v))
    }

    /// Notes that the right side of a live rule is about to be reduced.
    pub(super) fn reduce_right(
        &mut self,
        automaton: &IndexAutomaton,
        rule: usize,
        form: &[Letter],
    ) {
        let WordRule { left, right } = &automaton.rules[rule];
        let trail = self
            .step(left, right, 0)
            .then(self.descent(automaton, right.to_vec()));
        self.add([left.to_vec(), form.to_vec()], Some(trail));
    }
}

/// Turns the trails of a log into chains of terms, in the letters of the file.
pub(in crate::analysis) struct Reader<'a, 's> {
    pub(super) log: &'a Log,
    pub(super) alphabet: &'a Alphabet,
    pub(super) arrangement: &'a Arrangement,
    pub(super) store: &'a mut Store<'s>,
    pub(super) budget: &'a Budget<'a>,
}

impl Reader<'_, '_> {
    fn term(&mut self, word: &[Letter]) -> Result<TermId> {
        self.budget.spend(1 + word.len())?;
        self.budget.memory(self.store.bytes())?;
        let tree = self.alphabet.term(self.arrangement.restore(word));
        Ok(self.store.import(&tree))
    }

    /// The steps of a trail from `word`, which is in the letters of the arrangement.
    pub fn chain(&mut self, mut word: Vec<Letter>, trail: &Trail) -> Result<Chain> {
        let mut chain = Chain::at(self.term(&word)?);
        for step in &trail.0 {
            let [left, right] = &self.log.facts[step.fact].0;
            let (old, new) = if step.is_forwards {
                (left, right)
            } else {
                (right, left)
            };
            word.splice(step.at..step.at + old.len(), new.iter().copied());
            chain.links.push(Link {
                fact: step.fact,
                values: Vec::new(),
                term: self.term(&word)?,
            });
        }
        Ok(chain)
    }

    /// The steps from the left side of a fact to its right side; `None` for a given one, whose
    /// number is its place among the written rules.
    pub fn derivation(&mut self, fact: usize) -> Result<Option<Chain>> {
        let ([left, _], trail) = &self.log.facts[fact];
        let chain = trail.as_ref().map(|trail| self.chain(left.clone(), trail));
        chain.transpose()
    }
}
