//! Arithmetic on coefficients, which counts its work and keeps to the limits.

use std::borrow::Cow;

use dashu_int::ops::{BitTest, Gcd};
use dashu_int::{IBig, UBig};

use super::{Polynomial, Ring};
use crate::error::Result;
use crate::limits::Limit;
use crate::term::{Arithmetic, Evaluation, Number};

/// The bits that are copied or added in one unit of work.
const BITS_PER_UNIT: u64 = 1_024;
/// Reducing a fraction costs about as much as this many products of its size.
const GCD_PRODUCTS: u64 = 16;
/// A common denominator is not used if it has more bits than this many times the largest one, and
/// these few more. That of `x + x^2/2 + ... + x^n/n` would make the coefficients n times as long.
const DENOMINATOR_GROWTH: u64 = 4;
const SPARE_BITS: u64 = 512;

/// A polynomial with integer coefficients, over a number.
pub(super) struct Cleared<'p> {
    pub numerator: Cow<'p, Polynomial>,
    pub denominator: Number,
}

impl Ring<'_> {
    /// Accounts for multiplying two numbers of so many bits.
    #[inline]
    pub(super) fn spend_product(self, a: u64, b: u64) -> Result<()> {
        let work = 2 + (a + b) / BITS_PER_UNIT + (a / BITS_PER_UNIT) * (b / BITS_PER_UNIT);
        self.budget.spend(work as usize)
    }

    /// Fails if an integer of so many bits is not to be computed.
    #[inline]
    pub(super) fn allow_bits(self, bits: u64) -> Result<()> {
        if self.numbers.is_too_large(bits) {
            return Err(self.budget.limits.exceeded(Limit::Exponent));
        }
        Ok(())
    }

    /// `None` if there is no such number.
    pub fn compute(self, operation: Arithmetic, a: &Number, b: &Number) -> Result<Option<Number>> {
        let bits = a.bits() + b.bits();
        match a.is_integer() && b.is_integer() && operation != Arithmetic::Divide {
            true => self.spend_product(a.bits(), b.bits())?,
            false => self.spend_product(GCD_PRODUCTS * bits, bits)?,
        }
        match self.numbers.evaluate(operation, a, b) {
            Evaluation::Number(number) => Ok(Some(number)),
            Evaluation::TooLarge => Err(self.budget.limits.exceeded(Limit::Exponent)),
            Evaluation::Truth(_) | Evaluation::Undefined => Ok(None),
        }
    }

    /// `None` if the number has no inverse.
    pub(super) fn reciprocal(self, number: &Number) -> Result<Option<Number>> {
        self.compute(Arithmetic::Divide, &Number::ONE, number)
    }

    pub fn minus_one(self) -> Number {
        self.numbers.literal(Number::MINUS_ONE)
    }

    /// The factor with which a member enters a sum.
    pub(super) fn sign(self, is_subtracted: bool) -> Number {
        match is_subtracted {
            true => self.minus_one(),
            false => Number::ONE,
        }
    }

    #[inline]
    pub(super) fn times(self, a: &Number, b: &Number) -> Result<Number> {
        let mut product = Number::ZERO;
        self.add_product(&mut product, a, b)?;
        Ok(product)
    }

    /// Adds `a * b` to `sum`.
    #[inline]
    pub(super) fn add_product(self, sum: &mut Number, a: &Number, b: &Number) -> Result<()> {
        let (&Number::Small(old), &Number::Small(x), &Number::Small(y)) = (&*sum, a, b) else {
            return self.add_large_product(sum, a, b);
        };
        *sum = self
            .numbers
            .of_double_word(i128::from(old) + i128::from(x) * i128::from(y));
        self.budget.spend(1)
    }

    fn add_large_product(self, sum: &mut Number, a: &Number, b: &Number) -> Result<()> {
        if self.numbers.modulus().is_none() && [sum, a, b].iter().all(|n| n.is_integer()) {
            let (a_bits, b_bits) = (a.bits(), b.bits());
            self.allow_bits(a_bits + b_bits)?;
            self.spend_product(a_bits, b_bits)?;
            sum.add_product(a, b);
            return Ok(());
        }
        let total = "sums and products always exist";
        let product = match (a, b) {
            (other, Number::Small(1)) | (Number::Small(1), other) => other.clone(),
            _ => self.compute(Arithmetic::Multiply, a, b)?.expect(total),
        };
        *sum = match sum.is_zero() {
            true => product,
            false => self.compute(Arithmetic::Add, sum, &product)?.expect(total),
        };
        Ok(())
    }

    pub(super) fn raise(self, base: &Number, copies: &UBig) -> Result<Number> {
        let power = self.numbers.raise(base, copies);
        let power = power.ok_or_else(|| self.budget.limits.exceeded(Limit::Exponent))?;
        self.spend_product(power.bits() / 2, power.bits() / 2)?;
        Ok(power)
    }

    pub fn scaled(self, mut polynomial: Polynomial, factor: &Number) -> Result<Polynomial> {
        if *factor == Number::ONE {
            return Ok(polynomial);
        }
        for index in 0..polynomial.len() {
            let coefficient = &mut polynomial.coefficients[index];
            let product = self.times(coefficient, factor)?;
            polynomial.number_bytes += product.bytes();
            polynomial.number_bytes -= std::mem::replace(coefficient, product).bytes();
            self.budget.memory(polynomial.bytes())?;
        }
        Ok(polynomial.without_zeros())
    }

    /// Clears the denominators, so that a product needs one greatest common divisor for each term
    /// of its result, and none for each pair of terms. `None` if that would not pay.
    pub(super) fn cleared(self, polynomial: &Polynomial) -> Result<Option<Cleared<'_>>> {
        let denominators = || {
            polynomial
                .coefficients
                .iter()
                .filter_map(Number::denominator)
        };
        let largest = denominators().map(UBig::bit_len).max().unwrap_or(0) as u64;
        let most_bits = DENOMINATOR_GROWTH * largest + SPARE_BITS;
        let mut common = UBig::ONE;
        for denominator in denominators() {
            self.spend_product(GCD_PRODUCTS * most_bits, largest)?;
            common *= denominator / (&common).gcd(denominator);
            if common.bit_len() as u64 > most_bits {
                return Ok(None);
            }
        }
        let denominator = Number::from(IBig::from(common));
        let numerator = match denominator {
            Number::Small(1) => Cow::Borrowed(polynomial),
            _ => Cow::Owned(self.scaled(polynomial.clone(), &denominator)?),
        };
        Ok(Some(Cleared {
            numerator,
            denominator,
        }))
    }

    /// Undoes [`cleared`](Self::cleared).
    pub(super) fn over(self, numerator: Polynomial, denominator: &Number) -> Result<Polynomial> {
        let reciprocal = Number::ONE.over(denominator);
        self.scaled(numerator, &reciprocal.expect("no denominator is zero"))
    }
}
