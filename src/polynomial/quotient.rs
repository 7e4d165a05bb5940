//! Products and powers modulo relations.

use dashu_int::UBig;

use super::coefficients::Cleared;
use super::relation::reduce;
use super::ring::{by_squares_or_steps, is_worth_squaring};
use super::words::{LeadingWords, NormalWords};
use super::{Polynomial, Relation, Ring};
use crate::error::Result;
use crate::limits::{Budget, Limits};
use crate::term::Number;

/// Under relations a power can stay small while that of its denominator grows, as with
/// `((1 + w)/2)^n` where `w^2 = 1`. So only up to this exponent is the denominator raised apart.
const LARGEST_CLEARED_POWER: u32 = 1_000;

/// Reducing a term of a packed product takes about as long as multiplying so many pairs of terms.
const REDUCTION_PAIRS: usize = 256;

/// Relations, prepared for many jobs.
pub(crate) struct Relations {
    list: Vec<Relation>,
    words: LeadingWords,
    /// By index, whether an indeterminate is in a left side.
    is_leading: Vec<bool>,
}

/// Which relations can apply to the products of some polynomials.
#[derive(Clone, Copy, PartialEq)]
struct InPlay {
    /// Those whose left sides are words without central names.
    words: bool,
    others: bool,
}

impl InPlay {
    fn is_none(self) -> bool {
        !self.words && !self.others
    }
}

impl Relations {
    pub fn new(list: Vec<Relation>, budget: &Budget<'_>) -> Result<Self> {
        let mut is_leading = Vec::new();
        for power in list.iter().flat_map(|relation| &relation.left) {
            let index = power.base.index();
            is_leading.resize(is_leading.len().max(index + 1), false);
            is_leading[index] = true;
        }
        Ok(Self {
            words: LeadingWords::new(&list, budget)?,
            list,
            is_leading,
        })
    }

    pub(super) fn none() -> Self {
        let limits = Limits::default();
        Self::new(Vec::new(), &Budget::new(&limits)).expect("an empty index meets no limit")
    }

    pub(super) fn leads(&self, index: usize) -> bool {
        self.is_leading.get(index) == Some(&true)
    }

    fn in_play(&self, factors: &[&Polynomial]) -> InPlay {
        let mut is_present = vec![false; self.is_leading.len()];
        if !self.list.is_empty() {
            let bases = factors.iter().flat_map(|factor| factor.bases());
            for base in bases.filter(|base| self.leads(base.index())) {
                is_present[base.index()] = true;
            }
        }
        let is_word = |relation: &&Relation| relation.replaces_a_word();
        let can_apply = |relation: &Relation| {
            let mut powers = relation.left.iter();
            powers.all(|power| is_present[power.base.index()])
        };
        let words = self.list.iter().filter(is_word).any(can_apply);
        // The right sides of the first kind can bring in any name.
        let mut others = self.list.iter().filter(|relation| !is_word(relation));
        InPlay {
            words,
            others: others.any(|relation| words || can_apply(relation)),
        }
    }
}

/// The arithmetic of one job. Its operands and its results are in normal form.
pub(crate) struct Quotient<'r> {
    pub(super) relations: &'r Relations,
    words: NormalWords<'r>,
}

impl<'r> Quotient<'r> {
    pub fn new(relations: &'r Relations) -> Self {
        Self {
            relations,
            words: NormalWords::new(&relations.list, &relations.words),
        }
    }

    /// The positions of the relations that were applied last.
    pub fn recent(&self) -> impl Iterator<Item = usize> {
        self.words.recent.0.iter().copied()
    }

    /// The normal form of any polynomial.
    pub fn reduce(&mut self, polynomial: Polynomial, ring: Ring<'_>) -> Result<Polynomial> {
        ring.beside(self.words.bytes(), |ring| {
            reduce(
                polynomial,
                &self.relations.list,
                &mut self.words.recent,
                ring,
            )
        })
    }

    pub fn product(
        &mut self,
        a: &Polynomial,
        b: &Polynomial,
        ring: Ring<'_>,
    ) -> Result<Polynomial> {
        let has_fractions = !a.is_integral() || !b.is_integral();
        if has_fractions
            && a.len().min(b.len()) > 1
            && let (Some(a), Some(b)) = (ring.cleared(a)?, ring.cleared(b)?)
        {
            let product = self.product(&a.numerator, &b.numerator, ring)?;
            return ring.over(product, &a.denominator.times(&b.denominator));
        }
        let in_play = self.relations.in_play(&[a, b]);
        let product = if in_play.words {
            self.words.product(a, b, ring)?
        } else {
            let held = self.words.bytes() + a.bytes() + b.bytes();
            ring.beside(held, |ring| ring.product(a, b))?
        };
        if in_play.others {
            return self.reduce(product, ring);
        }
        Ok(product)
    }

    /// The product of one or more factors, in their order.
    pub fn product_of(&mut self, factors: Vec<Polynomial>, ring: Ring<'_>) -> Result<Polynomial> {
        // A long run of single terms would be copied once for each, if taken one by one.
        let mut merged = Vec::new();
        let mut factors = factors.into_iter().peekable();
        while let Some(first) = factors.next() {
            let mut run = vec![first];
            while let Some(next) = factors.next_if(|next| run[0].len().max(next.len()) <= 1) {
                run.push(next);
            }
            merged.push(self.by_halves(run, ring)?);
        }
        let all = Vec::from_iter(&merged);
        if all.len() > 2 && self.relations.in_play(&all).is_none() {
            let held = self.words.bytes() + all.iter().map(|factor| factor.bytes()).sum::<usize>();
            if let Some(product) = ring.beside(held, |ring| ring.packed_product(&all))? {
                return Ok(product);
            }
        }
        let first = merged.remove(0);
        merged.iter().try_fold(first, |product, factor| {
            self.product(&product, factor, ring)
        })
    }

    fn by_halves(&mut self, mut factors: Vec<Polynomial>, ring: Ring<'_>) -> Result<Polynomial> {
        if factors.len() == 1 {
            return Ok(factors.remove(0));
        }
        let later = factors.split_off(factors.len() / 2);
        let first = self.by_halves(factors, ring)?;
        let second = self.by_halves(later, ring)?;
        self.product(&first, &second, ring)
    }

    pub fn power(
        &mut self,
        base: &Polynomial,
        exponent: &UBig,
        ring: Ring<'_>,
    ) -> Result<Polynomial> {
        if exponent.is_zero() {
            return Ok(Polynomial::constant(Number::ONE));
        }
        if exponent.is_one() {
            return Ok(base.clone());
        }
        let in_play = self.relations.in_play(&[base]);
        let is_free = in_play.is_none();
        if !base.is_integral()
            && base.len() > 1
            && (is_free || *exponent <= UBig::from(LARGEST_CLEARED_POWER))
            && let Some(Cleared {
                numerator,
                denominator,
            }) = ring.cleared(base)?
        {
            let denominator = ring.raise(&denominator, exponent)?;
            return ring.over(self.power(&numerator, exponent, ring)?, &denominator);
        }
        if is_free {
            return ring.beside(self.words.bytes(), |ring| ring.power(base, exponent));
        }
        if !in_play.others {
            return self.words.power(base, exponent, ring);
        }
        let step = base.len() + if in_play.words { 0 } else { REDUCTION_PAIRS };
        by_squares_or_steps(
            base,
            exponent,
            |power, copies| is_worth_squaring(power.len(), step, copies),
            |a, b| self.product(a, b, ring),
        )
    }
}
