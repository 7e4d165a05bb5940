//! Exact literals: rationals of any size, and infinity.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

/// Each value has one form: `Big` never holds an integer that fits `Small`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Number {
    Small(i64),
    Big(Box<BigRational>),
    Infinity,
}

impl Number {
    pub const ZERO: Self = Self::Small(0);
    pub const ONE: Self = Self::Small(1);

    /// Reads an optional sign and decimal digits.
    pub fn integer(text: &str) -> Option<Self> {
        if let Ok(small) = text.parse() {
            return Some(Self::Small(small));
        }
        let (negative, digits) = text
            .strip_prefix('-')
            .map_or((false, text), |digits| (true, digits));
        let valid = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        valid
            .then(|| decimal(digits))
            .map(|value| Self::from(if negative { -value } else { value }))
    }

    pub fn to_rational(&self) -> Option<BigRational> {
        match self {
            Self::Small(small) => Some(BigInt::from(*small).into()),
            Self::Big(big) => Some((**big).clone()),
            Self::Infinity => None,
        }
    }

    pub fn to_integer(&self) -> Option<BigInt> {
        match self {
            Self::Small(small) => Some((*small).into()),
            Self::Big(big) if big.is_integer() => Some(big.numer().clone()),
            _ => None,
        }
    }

    pub fn is_integer(&self) -> bool {
        match self {
            Self::Small(_) => true,
            Self::Big(big) => big.is_integer(),
            Self::Infinity => false,
        }
    }

    /// The length of its numerals in binary.
    pub fn bits(&self) -> u64 {
        match self {
            Self::Small(small) => u64::from(u64::BITS - small.unsigned_abs().leading_zeros()),
            Self::Big(big) => big.numer().bits() + big.denom().bits(),
            Self::Infinity => 0,
        }
    }

    /// The bytes that the value owns.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Big(big) => 64 + ((big.numer().bits() + big.denom().bits()) / 8) as usize,
            _ => 0,
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.combine(other, i64::checked_add, |a, b| a + b, |a, b| a + b)
    }

    pub fn times(&self, other: &Self) -> Self {
        self.combine(other, i64::checked_mul, |a, b| a * b, |a, b| a * b)
    }

    /// Integers skip the gcd that rationals pay for. Infinity absorbs.
    fn combine(
        &self,
        other: &Self,
        small: fn(i64, i64) -> Option<i64>,
        integer: fn(BigInt, BigInt) -> BigInt,
        rational: fn(BigRational, BigRational) -> BigRational,
    ) -> Self {
        if let (Self::Small(a), Self::Small(b)) = (self, other)
            && let Some(result) = small(*a, *b)
        {
            return Self::Small(result);
        }
        if let (Some(a), Some(b)) = (self.to_integer(), other.to_integer()) {
            return integer(a, b).into();
        }
        self.to_rational()
            .zip(other.to_rational())
            .map_or(Self::Infinity, |(a, b)| rational(a, b).into())
    }
}

/// Splits long numerals in half, because converting digit by digit is quadratic.
fn decimal(digits: &str) -> BigInt {
    if digits.len() <= 2_000 {
        return digits.parse().unwrap_or_default();
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    decimal(high) * BigInt::from(10).pow(low.len() as u32) + decimal(low)
}

impl From<BigRational> for Number {
    fn from(value: BigRational) -> Self {
        let small = if value.is_integer() {
            value.numer().to_i64()
        } else {
            None
        };
        small.map_or_else(|| Self::Big(Box::new(value)), Self::Small)
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        BigRational::from_integer(value).into()
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(b),
            (Self::Infinity, _) | (_, Self::Infinity) => {
                (*self == Self::Infinity).cmp(&(*other == Self::Infinity))
            }
            _ => self.to_rational().cmp(&other.to_rational()),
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
            Self::Infinity => f.write_str("oo"),
        }
    }
}
