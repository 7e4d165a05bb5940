//! Exact literals: rationals of any size, and infinity.
//!
//! Large numbers are dashu's, whose greatest common divisors take a tenth of num-bigint's time.
//! The public API has num-bigint's types, so there are conversions to those.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use num_bigint::BigInt;

/// What a large number holds beside its digits.
const BOX_BYTES: usize = 64;

/// Each value has one form: the first of these that can hold it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Number {
    Small(i64),
    Big(Box<IBig>),
    Fraction(Box<RBig>),
    Infinity,
}

impl Number {
    pub const ZERO: Self = Self::Small(0);
    pub const ONE: Self = Self::Small(1);
    pub const MINUS_ONE: Self = Self::Small(-1);

    /// Reads an optional sign and decimal digits.
    pub fn integer(text: &str) -> Option<Self> {
        if let Ok(small) = text.parse() {
            return Some(Self::Small(small));
        }
        let digits = text.strip_prefix('-').unwrap_or(text);
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        text.parse::<IBig>().ok().map(Self::from)
    }

    #[inline]
    pub fn as_integer(&self) -> Option<Cow<'_, IBig>> {
        match self {
            Self::Small(small) => Some(Cow::Owned(IBig::from(*small))),
            Self::Big(big) => Some(Cow::Borrowed(big)),
            Self::Fraction(_) | Self::Infinity => None,
        }
    }

    pub fn as_rational(&self) -> Option<Cow<'_, RBig>> {
        match self {
            Self::Fraction(fraction) => Some(Cow::Borrowed(fraction)),
            _ => Some(Cow::Owned(self.as_integer()?.into_owned().into())),
        }
    }

    /// An integer in the type of the public API.
    pub fn to_integer(&self) -> Option<BigInt> {
        match self {
            Self::Small(small) => Some((*small).into()),
            Self::Big(big) => Some(BigInt::from_signed_bytes_le(&big.to_le_bytes())),
            Self::Fraction(_) | Self::Infinity => None,
        }
    }

    /// The absolute value of an integer.
    pub fn magnitude(&self) -> UBig {
        (&*self.as_integer().unwrap_or_default()).unsigned_abs()
    }

    /// `None` for an integer.
    pub fn denominator(&self) -> Option<&UBig> {
        match self {
            Self::Fraction(fraction) => Some(fraction.denominator()),
            _ => None,
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Small(0))
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        matches!(self, Self::Small(_) | Self::Big(_))
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Self::Small(small) => *small < 0,
            Self::Big(big) => **big < IBig::ZERO,
            Self::Fraction(fraction) => *fraction.numerator() < IBig::ZERO,
            Self::Infinity => false,
        }
    }

    /// The length of its numerals in binary.
    #[inline]
    pub fn bits(&self) -> u64 {
        match self {
            Self::Small(small) => u64::from(u64::BITS - small.unsigned_abs().leading_zeros()),
            _ => self.large_bits() as u64,
        }
    }

    fn large_bits(&self) -> usize {
        match self {
            Self::Big(big) => big.bit_len(),
            Self::Fraction(fraction) => {
                fraction.numerator().bit_len() + fraction.denominator().bit_len()
            }
            Self::Small(_) | Self::Infinity => 0,
        }
    }

    /// The bytes that the value owns.
    #[inline]
    pub fn bytes(&self) -> usize {
        match self {
            Self::Small(_) | Self::Infinity => 0,
            Self::Big(big) => BOX_BYTES + size_of_val(big.as_sign_words().1),
            Self::Fraction(_) => BOX_BYTES + (self.bits() / 8) as usize,
        }
    }

    #[inline]
    pub fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => (i128::from(*a) + i128::from(*b)).into(),
            _ => self.combine(other, |a, b| a + b, |a, b| a + b),
        }
    }

    #[inline]
    pub fn times(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => (i128::from(*a) * i128::from(*b)).into(),
            _ => self.combine(other, |a, b| a * b, |a, b| a * b),
        }
    }

    /// Adds `a * b`, in the memory that a large integer has already.
    pub fn add_product(&mut self, a: &Self, b: &Self) {
        match (&mut *self, a.as_integer(), b.as_integer()) {
            (Self::Big(sum), Some(a), Some(b)) => {
                if b.is_one() {
                    **sum += &*a;
                } else {
                    **sum += &*a * &*b;
                }
                if let Ok(small) = i64::try_from(&**sum) {
                    *self = Self::Small(small);
                }
            }
            (Self::Small(0), ..) if *b == Self::ONE => *self = a.clone(),
            (Self::Small(0), ..) => *self = a.times(b),
            _ => *self = self.plus(&a.times(b)),
        }
    }

    pub fn negated(&self) -> Self {
        self.times(&Self::MINUS_ONE)
    }

    /// `None` for a divisor of zero, and for infinity.
    pub fn over(&self, divisor: &Self) -> Option<Self> {
        let divisor = divisor.as_rational().filter(|_| !divisor.is_zero())?;
        Some((&*self.as_rational()? / &*divisor).into())
    }

    /// Integers skip the gcd that rationals pay for. Infinity absorbs.
    fn combine(
        &self,
        other: &Self,
        integer: fn(&IBig, &IBig) -> IBig,
        rational: fn(&RBig, &RBig) -> RBig,
    ) -> Self {
        if let (Some(a), Some(b)) = (self.as_integer(), other.as_integer()) {
            return integer(&a, &b).into();
        }
        self.as_rational()
            .zip(other.as_rational())
            .map_or(Self::Infinity, |(a, b)| rational(&a, &b).into())
    }
}

impl From<i128> for Number {
    #[inline]
    fn from(value: i128) -> Self {
        i64::try_from(value).map_or_else(|_| Self::Big(Box::new(value.into())), Self::Small)
    }
}

impl From<IBig> for Number {
    #[inline]
    fn from(value: IBig) -> Self {
        i64::try_from(&value).map_or_else(|_| Self::Big(Box::new(value)), Self::Small)
    }
}

impl From<RBig> for Number {
    fn from(value: RBig) -> Self {
        if value.denominator().is_one() {
            value.into_parts().0.into()
        } else {
            Self::Fraction(Box::new(value))
        }
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        IBig::from_le_bytes(&value.to_signed_bytes_le()).into()
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(b),
            (Self::Big(a), Self::Big(b)) => a.cmp(b),
            (Self::Infinity, _) | (_, Self::Infinity) => {
                (*self == Self::Infinity).cmp(&(*other == Self::Infinity))
            }
            _ => self.as_rational().cmp(&other.as_rational()),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Small(small) => small.fmt(f),
            Self::Big(big) => big.fmt(f),
            Self::Fraction(fraction) => fraction.fmt(f),
            Self::Infinity => f.write_str("oo"),
        }
    }
}

#[cfg(test)]
mod tests {
    use num_integer::Integer;
    use num_rational::BigRational;

    use super::*;
    use crate::term::{Arithmetic, Domain, Evaluation, Numbers};

    /// Powers of two and their neighbours, at the ends of bytes and of machine words.
    fn edges() -> Vec<BigInt> {
        let powers = [0, 7, 8, 63, 64, 127, 128, 191, 192].map(|bits| BigInt::from(1) << bits);
        let near = |power: &BigInt| [power - 1, power.clone(), -power, -power - 1];
        powers.iter().flat_map(near).collect()
    }

    #[test]
    fn arithmetic_agrees_with_num_bigint() {
        let numbers = Numbers {
            domain: Domain::Rational,
            most_bits: 1_000_000,
        };
        for a in edges() {
            let x = Number::from(a.clone());
            assert_eq!(x.to_integer().as_ref(), Some(&a));
            assert_eq!(Number::integer(&a.to_string()).as_ref(), Some(&x));
            for b in edges().into_iter().filter(|b| *b != BigInt::ZERO) {
                let y = Number::from(b.clone());
                assert_eq!(x.cmp(&y), a.cmp(&b));
                assert_eq!(x.plus(&y), Number::from(&a + &b));
                assert_eq!(x.times(&y), Number::from(&a * &b));
                assert_eq!(
                    numbers.evaluate(Arithmetic::Remainder, &x, &y),
                    Evaluation::Number(a.mod_floor(&b).into())
                );
                let quotient = BigRational::new(a.clone(), b);
                assert_eq!(x.over(&y).unwrap().to_string(), quotient.to_string());
            }
        }
    }
}
