//! Products and powers where no relation applies.

use std::sync::atomic::Ordering;

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use super::monomial::{checked_exponent, degree, length, multiply, split};
use super::sum::Sum;
use super::{Monomial, Polynomial, Power, packed};
use crate::error::Result;
use crate::limits::{Budget, Limit};
use crate::term::{Number, Numbers};

/// Up to so many pairs of terms, packing the monomials costs more than it saves.
const FEW_PAIRS: usize = 32;

/// Arithmetic on polynomials over some numbers, within a budget.
#[derive(Clone, Copy)]
pub(crate) struct Ring<'a> {
    pub numbers: &'a Numbers,
    pub budget: &'a Budget<'a>,
}

impl Ring<'_> {
    /// Fails if there is no room for a polynomial that has grown so far, and reports its growth.
    #[inline]
    pub(super) fn hold(self, terms: usize, bytes: usize) -> Result<()> {
        if let Some(progress) = &self.budget.limits.progress {
            progress.store(terms as u64, Ordering::Relaxed);
        }
        self.budget.size(terms as u64)?;
        self.budget.memory(bytes)
    }

    /// Accounts for reading the monomials of a polynomial letter by letter, and fails if one is
    /// too long for that.
    pub fn allow_letters(self, polynomial: &Polynomial) -> Result<()> {
        for letters in polynomial.monomials.iter().map(length) {
            self.budget.limits.allow(Limit::Exponent, letters)?;
            self.budget.spend(2 + letters as usize / 8)?;
        }
        Ok(())
    }

    pub fn difference(self, a: &Polynomial, b: &Polynomial) -> Result<Polynomial> {
        let mut sum = Sum::default();
        sum.add_multiple(&Number::ONE, a, self)?;
        sum.add_multiple(&self.minus_one(), b, self)?;
        Ok(sum.finish())
    }

    /// `before * polynomial * after`. No like terms arise, as multiplying by a monomial is
    /// injective.
    pub fn between(
        self,
        before: &Monomial,
        polynomial: &Polynomial,
        after: &Monomial,
    ) -> Result<Polynomial> {
        // One long word can double in a step. It is then held twice, while it is put together.
        self.budget
            .memory(4 * (size_of_val(before) + size_of_val(after)))?;
        let mut product = Polynomial::default();
        let mut powers = Vec::new();
        for (coefficient, monomial) in polynomial.terms() {
            multiply([before, monomial, after], &mut powers, self.budget.limits)?;
            product.push(coefficient.clone(), &powers);
            self.budget.spend(1 + powers.len() / 4)?;
            self.hold(product.len(), product.bytes())?;
        }
        Ok(product)
    }

    pub(super) fn product(self, a: &Polynomial, b: &Polynomial) -> Result<Polynomial> {
        if let Some((coefficient, monomial)) = a.as_term() {
            return self.scaled(self.between(monomial, b, &[])?, coefficient);
        }
        if let Some((coefficient, monomial)) = b.as_term() {
            return self.scaled(self.between(&[], a, monomial)?, coefficient);
        }
        if a.len() * b.len() > FEW_PAIRS
            && let Some(product) = packed::product(&[a, b], self)?
        {
            return Ok(product);
        }
        if is_product_unambiguous(a, b) {
            return self.concatenations(a, b);
        }
        self.product_of_pairs(a, b)
    }

    /// The product of many polynomials, if they can stay packed from the first to the last.
    pub(super) fn packed_product(self, factors: &[&Polynomial]) -> Result<Option<Polynomial>> {
        let cleared = factors.iter().map(|factor| self.cleared(factor));
        let Some(cleared) = cleared.collect::<Result<Option<Vec<_>>>>()? else {
            return Ok(None);
        };
        let numerators = Vec::from_iter(cleared.iter().map(|factor| &*factor.numerator));
        let Some(product) = packed::product(&numerators, self)? else {
            return Ok(None);
        };
        let mut denominators = cleared.iter().map(|factor| &factor.denominator);
        let denominator = denominators.try_fold(Number::ONE, |all, next| self.times(&all, next))?;
        self.over(product, &denominator).map(Some)
    }

    /// A product in which no two pairs of terms give one monomial.
    fn concatenations(self, a: &Polynomial, b: &Polynomial) -> Result<Polynomial> {
        let mut product = Polynomial::default();
        let mut powers = Vec::new();
        for (k, u) in a.terms() {
            for (h, v) in b.terms() {
                multiply([u, v], &mut powers, self.budget.limits)?;
                product.push(self.times(k, h)?, &powers);
                self.budget.spend(1 + powers.len() / 4)?;
                self.hold(product.len(), product.bytes())?;
            }
        }
        Ok(product)
    }

    /// The plain method, which takes any monomials and any coefficients.
    pub(super) fn product_of_pairs(self, a: &Polynomial, b: &Polynomial) -> Result<Polynomial> {
        let mut sum = Sum::default();
        let mut powers = Vec::new();
        for (k, u) in a.terms() {
            for (h, v) in b.terms() {
                multiply([u, v], &mut powers, self.budget.limits)?;
                sum.add(k, h, &powers, self)?;
            }
        }
        Ok(sum.finish())
    }

    /// The exponent is positive.
    pub(super) fn power(self, base: &Polynomial, exponent: &UBig) -> Result<Polynomial> {
        if let Some((coefficient, monomial)) = base.as_term()
            && split(monomial).1.len() <= 1
        {
            let monomial = self.raise_monomial(monomial, exponent)?;
            return Ok(Polynomial::term(
                self.raise(coefficient, exponent)?,
                &monomial,
            ));
        }
        if let Some(power) = packed::power(base, exponent, self)? {
            return Ok(power);
        }
        by_squares_or_steps(
            base,
            exponent,
            |power, copies| is_worth_squaring(power.len(), base.len(), copies),
            |a, b| self.beside(a.bytes(), |ring| ring.product(a, b)),
        )
    }

    /// The power of a monomial whose word has at most one base.
    fn raise_monomial(self, monomial: &Monomial, exponent: &UBig) -> Result<Vec<Power>> {
        let copies = i128::try_from(exponent).unwrap_or(i128::MAX);
        let raise = |power: &Power| {
            let exponent = copies.saturating_mul(power.exponent.into());
            Ok(power.with_exponent(checked_exponent(exponent, self.budget.limits)?))
        };
        monomial.iter().map(raise).collect()
    }

    /// Runs a part of a computation while the caller holds `bytes` of memory.
    pub(super) fn beside<T>(self, bytes: usize, part: impl FnOnce(Ring<'_>) -> T) -> T {
        part(Ring {
            numbers: self.numbers,
            budget: &self.budget.beside(bytes),
        })
    }
}

/// Whether each monomial of a product splits in one way, because all are words in which nothing
/// cancels, and those of one factor have one length.
fn is_product_unambiguous(a: &Polynomial, b: &Polynomial) -> bool {
    let has_plain_words = |factor: &Polynomial| {
        let mut powers = factor.monomials.powers().iter();
        powers.all(|power| !power.base.is_central() && power.exponent > 0)
    };
    let has_one_length = |factor: &Polynomial| {
        let mut degrees = factor.monomials.iter().map(degree);
        let first = degrees.next();
        degrees.all(|degree| Some(degree) == first)
    };
    has_plain_words(b) && has_plain_words(a) && (has_one_length(b) || has_one_length(a))
}

/// Whether squaring a power of so many copies of a base takes clearly fewer pairs of terms than as
/// many further products with the base. That is so when the powers have stopped growing.
pub(super) fn is_worth_squaring(power_terms: usize, base_terms: usize, copies: u64) -> bool {
    const MARGIN: u64 = 4;
    power_terms <= 1 || MARGIN * power_terms as u64 <= copies.saturating_mul(base_terms as u64)
}

/// A positive power, by the bits of the exponent from the highest. Each doubling is one squaring,
/// if `is_square_cheaper` says so of the power so far and its exponent, and else that many products
/// with the base. For sparse polynomials those are usually cheaper (Fateman, 1974).
pub(super) fn by_squares_or_steps<T: Clone>(
    base: &T,
    exponent: &UBig,
    is_square_cheaper: impl Fn(&T, u64) -> bool,
    mut multiply: impl FnMut(&T, &T) -> Result<T>,
) -> Result<T> {
    let mut power = base.clone();
    let mut copies: u64 = 1;
    for bit in (0..exponent.bit_len() - 1).rev() {
        let extra = u64::from(exponent.bit(bit));
        let mut steps = extra;
        if copies == u64::MAX || is_square_cheaper(&power, copies) {
            power = multiply(&power, &power)?;
        } else {
            steps += copies;
        }
        for _ in 0..steps {
            power = multiply(&power, base)?;
        }
        copies = copies.saturating_mul(2).saturating_add(extra);
    }
    Ok(power)
}
