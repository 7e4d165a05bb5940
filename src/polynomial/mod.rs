//! Sparse polynomials, in indeterminates of which only some need commute.
//!
//! A [`Ring`] multiplies them, and a [`Quotient`] does so modulo relations. An [`Evaluator`] takes
//! terms to polynomials. Nothing here knows a rule file: the loader and the direct engine decide
//! when a theory's rules mean this arithmetic. The model that judges those rules has its own.

mod coefficients;
mod evaluate;
mod expanded;
pub(crate) mod monomial;
mod order;
mod overlaps;
mod packed;
mod print_order;
mod quotient;
mod relation;
mod ring;
mod sum;
mod terms;
#[cfg(test)]
mod tests;
mod words;

pub(crate) use evaluate::{Evaluator, OtherRules, Reach, Trigger, Value};
pub(crate) use expanded::Expanded;
pub(crate) use monomial::{Indeterminate, Monomial, Monomials, Power};
pub(crate) use order::{MonomialOrder, Orientation};
pub(crate) use overlaps::{have_a_fork, with_cancellations};
pub(crate) use print_order::print_order;
pub(crate) use quotient::{Quotient, Relations};
pub(crate) use relation::Relation;
pub(crate) use ring::Ring;
pub(crate) use terms::{Exponents, Indeterminates, can_be_separated};

use crate::term::Number;

/// The monomials differ and no coefficient is zero. The terms are in no particular order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Polynomial {
    monomials: Monomials,
    coefficients: Vec<Number>,
    /// What the large coefficients hold.
    number_bytes: usize,
}

impl Polynomial {
    pub fn term(coefficient: Number, monomial: &Monomial) -> Self {
        let mut polynomial = Self::default();
        polynomial.push(coefficient, monomial);
        polynomial
    }

    pub fn constant(number: Number) -> Self {
        Self::term(number, &[])
    }

    /// Adds a term whose monomial is new.
    #[inline]
    fn push(&mut self, coefficient: Number, monomial: &Monomial) {
        if !coefficient.is_zero() {
            self.number_bytes += coefficient.bytes();
            self.coefficients.push(coefficient);
            self.monomials.push(monomial);
        }
    }

    /// Restores the invariant after coefficients were changed in place.
    fn without_zeros(self) -> Self {
        if !self.coefficients.iter().any(Number::is_zero) {
            return self;
        }
        let mut kept = Self::default();
        for (coefficient, monomial) in self.coefficients.into_iter().zip(self.monomials.iter()) {
            kept.push(coefficient, monomial);
        }
        kept
    }

    fn is_integral(&self) -> bool {
        self.coefficients.iter().all(Number::is_integer)
    }

    /// The number of terms.
    pub fn len(&self) -> usize {
        self.coefficients.len()
    }

    pub fn is_zero(&self) -> bool {
        self.coefficients.is_empty()
    }

    pub fn monomials(&self) -> &Monomials {
        &self.monomials
    }

    pub fn coefficients(&self) -> &[Number] {
        &self.coefficients
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Number, &Monomial)> {
        self.coefficients.iter().zip(self.monomials.iter())
    }

    /// Its term, if it has exactly one.
    pub fn as_term(&self) -> Option<(&Number, &Monomial)> {
        self.terms().next().filter(|_| self.len() == 1)
    }

    pub fn as_constant(&self) -> Option<&Number> {
        match self.as_term() {
            Some((number, [])) => Some(number),
            _ => self.is_zero().then_some(&Number::ZERO),
        }
    }

    /// The indeterminates, once for each power.
    pub fn bases(&self) -> impl Iterator<Item = Indeterminate> {
        self.monomials.powers().iter().map(|power| power.base)
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.monomials.bytes() + size_of_val(&self.coefficients[..]) + self.number_bytes
    }
}
