//! Knuth-Bendix completion of word rules.
//!
//! The rules live in the direct engine's index automaton, which reduces words, finds overlaps and
//! finds the rules that a new one displaces, all without scanning the rules. Overlaps are taken
//! in passes of growing length, so that short consequences come first and long ones are mostly
//! never made. The system is confluent after a pass that cuts off no overlap and adds no rule.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::Progress;
use crate::engine::direct::word_rule;
use crate::error::Result;
use crate::limits::Budget;
use crate::notation::group::Alphabet;
use crate::theory::Rule;
use crate::words::{IndexAutomaton, Letter, Overlaps, Reduction, WordOrder, WordRule};

/// A rule's overlaps with those born before `born_before` have been resolved, up to `length` letters.
#[derive(Clone, Copy, Default)]
struct Record {
    born: usize,
    born_before: usize,
    length: usize,
}

pub(in crate::analysis) struct KnuthBendix {
    pub automaton: IndexAutomaton,
    order: WordOrder,
    records: Vec<Record>,
    births: usize,
    /// Equations that are not in the automaton, the shortest on top.
    pending: BinaryHeap<Reverse<(usize, [Vec<Letter>; 2])>>,
    reduction: Reduction,
    /// Letters in the live rules' left sides, and in all that have been added since the last rebuild.
    live_letters: usize,
    all_letters: usize,
    live_rules: usize,
}

impl KnuthBendix {
    pub fn new(alphabet: &Alphabet, rules: &[Rule], order: WordOrder, budget: &Budget<'_>) -> Result<Self> {
        let automaton = IndexAutomaton::new(alphabet.len(), Vec::new(), budget)?;
        let (records, pending, reduction) = Default::default();
        let mut completion = Self {
            automaton,
            order,
            records,
            births: 0,
            pending,
            reduction,
            live_letters: 0,
            all_letters: 0,
            live_rules: 0,
        };
        for rule in rules {
            completion.postpone(word_rule(alphabet, rule, budget)?);
        }
        Ok(completion)
    }

    fn postpone(&mut self, rule: WordRule) {
        self.pending.push(Reverse((rule.left.len().max(rule.right.len()), [rule.left.into(), rule.right.into()])));
    }

    /// Reduces an equation, and makes it a rule unless its sides meet. On an error nothing is lost.
    fn add(&mut self, sides: &mut [Vec<Letter>; 2], budget: &Budget<'_>) -> Result<()> {
        sides.iter_mut().try_for_each(|side| self.automaton.reduce(side, &mut self.reduction, budget))?;
        let (left, right) = match self.order.compare(&sides[0], &sides[1]) {
            Ordering::Equal => return Ok(()),
            Ordering::Greater => (&sides[0][..], &sides[1][..]),
            Ordering::Less => (&sides[1][..], &sides[0][..]),
        };
        let mut displaced = Vec::new();
        budget.memory(self.automaton.bytes() + 8 * self.live_letters + 100 * self.records.len())?;
        self.automaton.insert(WordRule { left: left.into(), right: right.into() }, &mut displaced, budget)?;
        self.records.push(Record { born: self.births, ..Record::default() });
        self.births += 1;
        (self.live_letters, self.all_letters) = (self.live_letters + left.len(), self.all_letters + left.len());
        self.live_rules += 1;
        for rule in displaced {
            (self.live_letters, self.live_rules) = (self.live_letters - rule.left.len(), self.live_rules - 1);
            self.postpone(rule);
        }
        Ok(())
    }

    fn settle(&mut self, budget: &Budget<'_>) -> Result<()> {
        while let Some(Reverse((length, mut sides))) = self.pending.pop() {
            self.add(&mut sides, budget).inspect_err(|_| self.pending.push(Reverse((length, sides.clone()))))?;
        }
        Ok(())
    }

    /// Reduces the right sides, and drops the removed rules; returns where the rule `next` has gone.
    fn tidy(&mut self, next: usize, budget: &Budget<'_>) -> Result<usize> {
        let mut right = Vec::new();
        for rule in 0..self.automaton.rules.len() {
            if self.automaton.is_reducible(&self.automaton.rules[rule].right) {
                right.clear();
                right.extend(&self.automaton.rules[rule].right);
                self.automaton.reduce(&mut right, &mut self.reduction, budget)?;
                self.automaton.rules[rule].right = right[..].into();
            }
        }
        if 4 * self.all_letters < 5 * self.live_letters {
            return Ok(next);
        }
        let next = self.automaton.live_rules().take_while(|&rule| rule < next).count();
        self.records = self.automaton.live_rules().map(|rule| self.records[rule]).collect();
        self.automaton.rules.retain(|rule| !rule.left.is_empty());
        self.all_letters = self.live_letters;
        self.automaton.rebuild(budget).map(|()| next)
    }

    pub fn run(&mut self, budget: &Budget<'_>, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        self.settle(budget)?;
        let (mut overlaps, mut sides, mut length) = (Overlaps::default(), [Vec::new(), Vec::new()], 4);
        loop {
            let (births, mut cut, mut next) = (self.births, false, 0);
            while let Some(&record) = self.records.get(next) {
                let (rule, own) = (next, self.automaton.rules[next].left.len());
                next += 1;
                if own == 0 || own >= length {
                    cut |= own > 0;
                    continue;
                }
                let is_new = |other: usize, added: usize| {
                    own + added > record.length || self.records[other].born >= record.born_before
                };
                cut |= overlaps.search(&self.automaton, rule, length - own, is_new, budget)?;
                self.records[rule] = Record { born_before: self.births, length, ..record };
                for overlap in overlaps.iter() {
                    if [rule, overlap.0].iter().all(|&rule| !self.automaton.rules[rule].left.is_empty()) {
                        self.automaton.critical_pair(rule, overlap, &mut sides);
                        self.add(&mut sides, budget)?;
                        self.settle(budget)?;
                    }
                }
                if self.all_letters > 2 * self.live_letters + 1_000 {
                    next = self.tidy(next, budget)?;
                }
                progress(Progress { rules: self.live_rules, depth: length });
            }
            self.tidy(0, budget)?;
            if !cut && births == self.births {
                return Ok(());
            }
            // A pass that finds little is mostly repeated search, so the next one reaches further.
            length += if 20 * (self.births - births) > self.live_rules { 1 } else { 1 + length / 8 };
        }
    }

    /// The rules, with the equations still pending among them, in shortlex order of their left sides.
    pub fn into_rules(self) -> Vec<WordRule> {
        let mut rules = self.automaton.rules;
        for Reverse((_, mut sides)) in self.pending {
            sides.sort_by(|a, b| self.order.compare(a, b));
            let [right, left] = sides.map(Vec::into_boxed_slice);
            rules.extend((left != right).then_some(WordRule { left, right }));
        }
        rules.retain(|rule| !rule.left.is_empty());
        rules.sort_by(|a, b| WordOrder::Shortlex.compare(&a.left, &b.left));
        rules
    }
}
