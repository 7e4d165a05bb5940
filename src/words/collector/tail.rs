//! The collector's fast path: up to 64 last generators, all of small relative order.
//!
//! The conjugate of every power by every power is tabulated. Bit masks say which letters are in
//! the word and which do not commute, so a letter is lifted only if it is really in the way.

use super::circuit::Circuit;
use super::{Collector, Element, syllables};
use crate::error::Result;
use crate::limits::Budget;

/// The bits of a mask.
pub(super) const WIDTH: usize = 64;
/// The tables grow with the square of the order.
pub(super) const LARGEST_ORDER: u32 = 32;

/// A circuit costs the same for any words, so it is kept for those that use one in this many slots.
const SPARSEST: usize = 3;
/// Gates that take about one unit of work.
const GATES_PER_UNIT: usize = 16;
/// Lifting a letter takes about as long as eight gates, so the letters lifted in this many
/// products are the cost of one product in gates.
const TRIAL_PRODUCTS: usize = 8;
/// Copying the exponents in and out of a circuit, in gates.
const CIRCUIT_OVERHEAD: usize = 64;

/// A power of the generator in a slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Power {
    pub slot: u8,
    pub exponent: u8,
}

/// A range of `Tail::letters`.
#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    end: u32,
}

#[derive(Clone, Copy, Debug, Default)]
struct Generator {
    order: u8,
    /// The later generators that this one does not commute with.
    obstacles: u64,
    power: Span,
    /// Where its rows start in `Tail::conjugates`, one for each exponent.
    rows: u32,
    /// Where its powers start within a row.
    column: u32,
    row_length: u32,
}

/// Generator `i` of the group has the slot `i + WIDTH - n`.
#[derive(Debug)]
pub(super) struct Tail {
    n: usize,
    first: usize,
    generators: [Generator; WIDTH],
    conjugates: Vec<Span>,
    letters: Vec<Power>,
    /// Only if it is quicker than collecting, for two random elements.
    circuit: Option<Circuit>,
}

#[derive(Clone, Copy)]
struct Word {
    exponents: [u8; WIDTH],
    support: u64,
    work: usize,
}

impl Word {
    #[inline]
    fn new(exponents: [u8; WIDTH]) -> Self {
        let mut support = 0;
        for (slot, &exponent) in exponents.iter().enumerate() {
            support |= u64::from(exponent > 0) << slot;
        }
        Self {
            exponents,
            support,
            work: 0,
        }
    }
}

impl Tail {
    pub fn new(n: usize) -> Self {
        Self {
            n,
            first: n,
            generators: [Generator::default(); WIDTH],
            conjugates: Vec::new(),
            letters: Vec::new(),
            circuit: None,
        }
    }

    fn slot(&self, generator: usize) -> usize {
        generator + WIDTH - self.n
    }

    fn store(&mut self, word: &[u32]) -> Span {
        let start = self.letters.len() as u32;
        for (generator, exponent) in syllables(word) {
            self.letters.push(Power {
                slot: self.slot(generator) as u8,
                exponent: exponent as u8,
            });
        }
        Span {
            start,
            end: self.letters.len() as u32,
        }
    }

    /// The group's tail with the generator `i` put before it, if it fits.
    pub fn extended(group: &mut Collector, i: usize, budget: &Budget<'_>) -> Result<Self> {
        let n = group.tail.n;
        let order = group.orders()[i];
        let fits = group.tail.first == i + 1 && n - i <= WIDTH && order <= LARGEST_ORDER;
        if !fits {
            return Ok(std::mem::replace(&mut group.tail, Self::new(n)));
        }
        let mut rows = Vec::new();
        for exponent in 1..order {
            for j in (i + 1..n).rev() {
                let base = group.conjugate(group.element(&[(j, 1)]), i, exponent, budget)?;
                let mut power = group.identity();
                for _ in 1..group.orders()[j] {
                    group.multiply(&mut power, &base, budget)?;
                    rows.push(power.clone());
                }
            }
        }
        let mut tail = std::mem::replace(&mut group.tail, Self::new(n));
        let row_length = group.orders()[i + 1..].iter().map(|order| order - 1).sum();
        tail.generators[tail.slot(i)] = Generator {
            order: order as u8,
            obstacles: (i + 1..n)
                .filter(|&j| !group.commute(i, j))
                .map(|j| 1 << tail.slot(j))
                .sum(),
            power: tail.store(&group.element(&group.presentation.powers[i])),
            rows: tail.conjugates.len() as u32,
            column: row_length,
            row_length,
        };
        for word in rows {
            let span = tail.store(&word);
            tail.conjugates.push(span);
        }
        tail.first = i;
        Ok(tail)
    }

    /// Appends syllables while they belong to the tail, and returns the first that does not.
    pub fn append(
        &self,
        x: &mut Element,
        syllables: &mut impl Iterator<Item = (usize, u32)>,
        budget: &Budget<'_>,
    ) -> Result<Option<(usize, u32)>> {
        let mut next = syllables.next();
        if next.is_none_or(|(i, _)| i < self.first) {
            return Ok(next);
        }
        let mut exponents = [0; WIDTH];
        let first = self.slot(self.first);
        for (out, &exponent) in exponents[first..].iter_mut().zip(&x[self.first..]) {
            *out = exponent as u8;
        }
        let mut word = Word::new(exponents);
        while next.is_some_and(|(i, _)| i >= self.first) {
            // Syllables in increasing order are a normal word.
            let mut factor = Word::new([0; WIDTH]);
            let mut least = self.first;
            while let Some((i, exponent)) = next.filter(|&(i, _)| i >= least) {
                factor.exponents[self.slot(i) % WIDTH] = exponent as u8;
                factor.support |= 1 << self.slot(i);
                least = i + 1;
                next = syllables.next();
            }
            let is_dense =
                |word: &Word| SPARSEST * word.support.count_ones() as usize >= WIDTH - first;
            match &self.circuit {
                _ if word.support == 0 => word = factor,
                Some(circuit) if is_dense(&word) && is_dense(&factor) => {
                    circuit.multiply(&mut word.exponents, &factor.exponents);
                    word = Word {
                        work: circuit.len() / GATES_PER_UNIT,
                        ..Word::new(word.exponents)
                    };
                }
                _ => self.collect(&mut word, &factor),
            }
            budget.spend(1 + word.work)?;
            word.work = 0;
        }
        for (out, &exponent) in x[self.first..].iter_mut().zip(&word.exponents[first..]) {
            *out = exponent.into();
        }
        Ok(next)
    }

    fn collect(&self, word: &mut Word, factor: &Word) {
        let mut rest = factor.support;
        while rest != 0 {
            let slot = rest.trailing_zeros() as usize;
            self.push(word, slot, factor.exponents[slot]);
            rest &= rest - 1;
        }
    }

    /// Records a circuit, and keeps it if collecting a few random products takes longer.
    pub fn consider_circuit(&mut self) {
        let first = self.slot(self.first);
        let mut random = fastrand::Rng::with_seed(0);
        let mut element = || {
            Word::new(std::array::from_fn(|slot| {
                if slot < first {
                    0
                } else {
                    random.u8(..self.order(slot))
                }
            }))
        };
        let Some(circuit) = Circuit::record(self, first) else {
            return;
        };
        let mut word = element();
        for _ in 0..TRIAL_PRODUCTS {
            self.collect(&mut word, &element());
        }
        if circuit.len() + CIRCUIT_OVERHEAD < word.work {
            self.circuit = Some(circuit);
        }
    }

    pub fn order(&self, slot: usize) -> u8 {
        self.generators[slot].order
    }

    pub fn obstacles(&self, slot: usize) -> u64 {
        self.generators[slot].obstacles
    }

    pub fn power(&self, slot: usize) -> &[Power] {
        self.letters(self.generators[slot].power)
    }

    /// One syllable conjugated by an earlier one.
    pub fn conjugate(&self, (slot, times): (usize, u8), (by, exponent): (usize, u8)) -> &[Power] {
        let row =
            self.generators[by].rows + u32::from(exponent - 1) * self.generators[by].row_length;
        let column = self.generators[slot].column + u32::from(times - 1);
        self.letters(self.conjugates[(row + column) as usize])
    }

    #[inline]
    fn letters(&self, span: Span) -> &[Power] {
        &self.letters[span.start as usize..span.end as usize]
    }

    #[inline(always)]
    fn push(&self, word: &mut Word, slot: usize, exponent: u8) {
        let slot = slot % WIDTH;
        let generator = &self.generators[slot];
        let sum = word.exponents[slot] + exponent;
        let overflows = sum >= generator.order;
        let rest = if overflows {
            sum - generator.order
        } else {
            sum
        };
        word.exponents[slot] = rest;
        word.support = word.support & !(1 << slot) | u64::from(rest > 0) << slot;
        let carries = overflows & (generator.power.start != generator.power.end);
        if carries | (word.support & generator.obstacles != 0) {
            self.lift(word, slot, exponent, carries);
        }
    }

    #[inline(always)]
    fn push_all(&self, word: &mut Word, span: Span) {
        for &Power { slot, exponent } in self.letters(span) {
            self.push(word, slot.into(), exponent);
        }
    }

    /// A letter stays if it commutes with the new one and with all that is lifted from its left.
    fn lift(&self, word: &mut Word, slot: usize, exponent: u8, carries: bool) {
        let generator = &self.generators[slot];
        let row = generator.rows + u32::from(exponent - 1) * generator.row_length;
        let mut blocked = if carries {
            u64::MAX << slot << 1
        } else {
            generator.obstacles
        };
        let mut lifted = [0_u32; WIDTH];
        let mut count = 0;
        while word.support & blocked != 0 {
            let other = (word.support & blocked).trailing_zeros() as usize % WIDTH;
            lifted[count % WIDTH] =
                row + self.generators[other].column + u32::from(word.exponents[other] - 1);
            count += 1;
            word.exponents[other] = 0;
            word.support &= !(1 << other);
            blocked |= self.generators[other].obstacles;
        }
        word.work += count;
        if carries {
            self.push_all(word, generator.power);
        }
        for &entry in &lifted[..count] {
            self.push_all(word, self.conjugates[entry as usize]);
        }
    }
}
