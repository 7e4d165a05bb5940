//! The small regular expressions over a few letters, by size.
//!
//! An expression is known by its fingerprint: which short words it has. That of a sum, a product or
//! a star follows from those of its operands, so one smallest expression for each fingerprint is
//! enough to build on. None for a language is smaller than the one listed for its fingerprint, which
//! may however denote another language.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Dfa;

pub(crate) const MOST_LETTERS: usize = 4;
const LENGTHS: usize = 8;
/// No further size is listed once there are so many entries. For two letters, that is after size 11.
const ENTRIES_FOR_TWO: usize = 20_000;
const ENTRIES_FOR_MORE: usize = 4_000;

/// For each length, a bit for each word in lexicographic order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Fingerprint([u128; LENGTHS]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Zero,
    One,
    /// Any one of some letters, with a bit for each.
    Letters(u8),
    Sum,
    Product,
    Star,
    Option,
    Plus,
}

impl Operator {
    pub fn arity(self) -> usize {
        match self {
            Self::Zero | Self::One | Self::Letters(_) => 0,
            Self::Star | Self::Option | Self::Plus => 1,
            Self::Sum | Self::Product => 2,
        }
    }
}

/// What expressions are made of. Between two of one size, the earlier operator wins.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Vocabulary {
    pub letters: usize,
    pub costs: Vec<(Operator, u64)>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    operator: Operator,
    operands: [u32; 2],
    size: u64,
}

#[derive(Debug)]
pub(crate) struct Catalogue {
    pub vocabulary: Vocabulary,
    /// The number of words of each length that a fingerprint covers.
    widths: Vec<u32>,
    entries: IndexMap<Fingerprint, Entry, FxBuildHasher>,
    levels: BTreeMap<u64, Range<usize>>,
    /// The sizes that are yet to be listed.
    pending: BTreeSet<u64>,
}

pub(crate) struct Lookup {
    /// No expression for the language is smaller.
    pub least_size: u64,
    /// One of that size with the same short words, in postfix order.
    pub candidate: Option<Vec<Operator>>,
}

impl Catalogue {
    pub fn new(vocabulary: Vocabulary) -> Self {
        let widths = (0..LENGTHS as u32).map(|length| (vocabulary.letters as u32).pow(length));
        let leaves = vocabulary.costs.iter().filter(|entry| entry.0.arity() == 0);
        Self {
            widths: widths.take_while(|&width| width <= u128::BITS).collect(),
            entries: IndexMap::default(),
            levels: BTreeMap::new(),
            pending: leaves.map(|entry| entry.1).collect(),
            vocabulary,
        }
    }

    /// Looks among the expressions of up to a size, where each letter stands for one of the
    /// automaton's. The answer does not depend on what was asked before.
    pub fn find(&mut self, automaton: &Dfa, letters: &[usize], largest: u64) -> Lookup {
        let wanted = self.fingerprint(automaton, letters);
        let most_entries = if letters.len() > 2 {
            ENTRIES_FOR_MORE
        } else {
            ENTRIES_FOR_TWO
        };
        while !self.entries.contains_key(&wanted)
            && self.entries.len() < most_entries
            && let Some(&size) = self.pending.first().filter(|&&size| size <= largest)
        {
            self.list(size);
        }
        match self
            .entries
            .get(&wanted)
            .filter(|entry| entry.size <= largest)
        {
            Some(entry) => {
                let mut postfix = Vec::new();
                self.write(entry, &mut postfix);
                Lookup {
                    least_size: entry.size,
                    candidate: Some(postfix),
                }
            }
            None => {
                let unlisted = self.pending.first().copied().unwrap_or(u64::MAX);
                Lookup {
                    least_size: unlisted.min(largest + 1),
                    candidate: None,
                }
            }
        }
    }

    fn write(&self, entry: &Entry, postfix: &mut Vec<Operator>) {
        for &operand in &entry.operands[..entry.operator.arity()] {
            self.write(&self.entries[operand as usize], postfix);
        }
        postfix.push(entry.operator);
    }

    fn fingerprint(&self, automaton: &Dfa, letters: &[usize]) -> Fingerprint {
        let mut fingerprint = Fingerprint::default();
        let mut states = vec![0];
        for words in &mut fingerprint.0[..self.widths.len()] {
            *words = states.iter().rfold(0, |bits, &state| {
                bits << 1 | u128::from(automaton.accepts(state))
            });
            let successors = |state| {
                letters
                    .iter()
                    .map(move |&letter| automaton.next(state, letter))
            };
            states = states.into_iter().flat_map(successors).collect();
        }
        fingerprint
    }

    fn list(&mut self, size: u64) {
        self.pending.remove(&size);
        let first = self.entries.len();
        let levels = self.levels.clone();
        let level = |size| levels.get(&size).cloned().unwrap_or_default();
        for (operator, cost) in self.vocabulary.costs.clone() {
            let Some(rest) = size.checked_sub(cost) else {
                continue;
            };
            match operator.arity() {
                0 if rest == 0 => self.add(operator, [0, 0], size),
                0 => {}
                1 => level(rest).for_each(|operand| self.add(operator, [operand; 2], size)),
                _ => {
                    for (&left_size, lefts) in levels.range(..rest) {
                        for left in lefts.clone() {
                            let rights = level(rest - left_size)
                                .filter(|&right| operator != Operator::Sum || left < right);
                            rights.for_each(|right| self.add(operator, [left, right], size));
                        }
                    }
                }
            }
        }
        if first == self.entries.len() {
            return;
        }
        self.levels.insert(size, first..self.entries.len());
        for &(operator, cost) in &self.vocabulary.costs {
            match operator.arity() {
                0 => {}
                1 => self.pending.extend([size + cost]),
                _ => self
                    .pending
                    .extend(self.levels.keys().map(|other| size + other + cost)),
            }
        }
    }

    fn add(&mut self, operator: Operator, operands: [usize; 2], size: u64) {
        let operand = |index: usize| {
            self.entries
                .get_index(operands[index])
                .expect("operands are listed")
                .0
        };
        let mut words = Fingerprint::default();
        match operator {
            Operator::Zero => {}
            Operator::One => words.0[0] = 1,
            Operator::Letters(letters) => words.0[1] = letters.into(),
            Operator::Sum => {
                words.0 = std::array::from_fn(|length| operand(0).0[length] | operand(1).0[length])
            }
            Operator::Product => words = self.product(operand(0), operand(1)),
            Operator::Star => words = self.star(operand(0)),
            Operator::Plus => words = self.product(operand(0), &self.star(operand(0))),
            Operator::Option => {
                words = *operand(0);
                words.0[0] = 1;
            }
        }
        let operands = operands.map(|operand| operand as u32);
        self.entries.entry(words).or_insert(Entry {
            operator,
            operands,
            size,
        });
    }

    fn product(&self, a: &Fingerprint, b: &Fingerprint) -> Fingerprint {
        let mut product = Fingerprint::default();
        for length in 0..self.widths.len() {
            product.0[length] = self.joined(a, b, 0, length);
        }
        product
    }

    fn star(&self, a: &Fingerprint) -> Fingerprint {
        let mut star = Fingerprint::default();
        star.0[0] = 1;
        for length in 1..self.widths.len() {
            star.0[length] = self.joined(a, &star, 1, length);
        }
        star
    }

    /// The words of one length that are a word of `a`, no shorter than `shortest`, and then one of `b`.
    fn joined(&self, a: &Fingerprint, b: &Fingerprint, shortest: usize, length: usize) -> u128 {
        let mut words = if b.0[0] == 0 { 0 } else { a.0[length] };
        for split in shortest..length {
            let suffixes = b.0[length - split];
            let mut prefixes = if suffixes == 0 { 0 } else { a.0[split] };
            while prefixes != 0 {
                words |= suffixes << (prefixes.trailing_zeros() * self.widths[length - split]);
                prefixes &= prefixes - 1;
            }
        }
        words
    }
}
