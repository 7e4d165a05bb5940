//! The numbers that a theory declares, and the operations that are done on them.

use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

use super::Number;

/// Reducing a fraction takes quadratic time and cannot be interrupted, so it gets fewer bits.
const FRACTION_PENALTY: u64 = 64;

/// An operation on literals, done as soon as they are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Negate,
    Multiply,
    Divide,
    Remainder,
    Power,
    Equal,
    Different,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Arithmetic {
    /// The binary operations, by the names of their operators.
    pub const BINARY: [(&str, Self); 12] = [
        ("+", Self::Add),
        ("-", Self::Subtract),
        ("*", Self::Multiply),
        ("/", Self::Divide),
        ("%", Self::Remainder),
        ("^", Self::Power),
        ("==", Self::Equal),
        ("!=", Self::Different),
        ("<", Self::Less),
        ("<=", Self::AtMost),
        (">", Self::Greater),
        (">=", Self::AtLeast),
    ];

    /// The unit, for the two operations that are associative and commutative.
    pub fn unit(self) -> Option<Number> {
        match self {
            Self::Add => Some(Number::ZERO),
            Self::Multiply => Some(Number::ONE),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Domain {
    Integer,
    Rational,
    /// The residues from 0 up to this, which is at least 2.
    Modulo(Number),
}

impl Domain {
    /// Reads what follows `numbers`.
    pub fn parse(text: &str) -> Option<Self> {
        match text {
            "integer" => Some(Self::Integer),
            "rational" => Some(Self::Rational),
            _ => {
                let modulus = Number::integer(text.strip_prefix("mod")?.trim())?;
                (modulus > Number::ONE).then_some(Self::Modulo(modulus))
            }
        }
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer => f.write_str("integer"),
            Self::Rational => f.write_str("rational"),
            Self::Modulo(modulus) => write!(f, "mod {modulus}"),
        }
    }
}

/// What an operation makes of some numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Evaluation {
    Number(Number),
    Truth(bool),
    /// There is no such number, as for `1/0`, or `1/2` among the integers. The term stays.
    Undefined,
    TooLarge,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Numbers {
    pub domain: Domain,
    /// The size beyond which a product or a power is not computed.
    pub most_bits: u64,
}

impl Numbers {
    /// The number that an integer stands for.
    pub fn literal(&self, integer: Number) -> Number {
        match (&self.domain, &integer) {
            (Domain::Modulo(Number::Small(modulus)), Number::Small(small)) => {
                Number::Small(small.rem_euclid(*modulus))
            }
            (Domain::Modulo(modulus), _) => whole(&integer).mod_floor(&whole(modulus)).into(),
            _ => integer,
        }
    }

    /// For `Negate`, `b` is not looked at.
    pub fn evaluate(&self, operation: Arithmetic, a: &Number, b: &Number) -> Evaluation {
        let minus = |number: &Number| number.times(&Number::Small(-1));
        let is_fraction = !a.is_integer() || !b.is_integer();
        let bits = a.bits() + b.bits();
        let value = match operation {
            Arithmetic::Equal => return Evaluation::Truth(a == b),
            Arithmetic::Different => return Evaluation::Truth(a != b),
            Arithmetic::Less => return Evaluation::Truth(a < b),
            Arithmetic::AtMost => return Evaluation::Truth(a <= b),
            Arithmetic::Greater => return Evaluation::Truth(a > b),
            Arithmetic::AtLeast => return Evaluation::Truth(a >= b),
            Arithmetic::Negate => Some(minus(a)),
            Arithmetic::Power => return self.power(a, b),
            _ if is_fraction && self.is_too_large(bits * FRACTION_PENALTY) => {
                return Evaluation::TooLarge;
            }
            Arithmetic::Add => Some(a.plus(b)),
            Arithmetic::Subtract => Some(a.plus(&minus(b))),
            Arithmetic::Multiply if self.is_too_large(bits) => return Evaluation::TooLarge,
            Arithmetic::Multiply => Some(a.times(b)),
            _ if *b == Number::ZERO => None,
            _ if self.is_too_large(b.bits() * FRACTION_PENALTY) => return Evaluation::TooLarge,
            Arithmetic::Divide => self.quotient(a, b),
            Arithmetic::Remainder if is_fraction => None,
            Arithmetic::Remainder => Some(whole(a).mod_floor(&whole(b)).into()),
        };
        value.map_or(Evaluation::Undefined, |value| {
            Evaluation::Number(self.literal(value))
        })
    }

    /// Two machine words are never too large, however low the limit is.
    fn is_too_large(&self, bits: u64) -> bool {
        bits > self
            .most_bits
            .max(2 * u64::from(i64::BITS) * FRACTION_PENALTY)
    }

    /// `b` is not zero.
    fn quotient(&self, a: &Number, b: &Number) -> Option<Number> {
        if let Domain::Modulo(modulus) = &self.domain {
            return Some(a.times(&whole(b).modinv(&whole(modulus))?.into()));
        }
        let quotient = Number::from(a.to_rational()? / b.to_rational()?);
        (self.domain == Domain::Rational || quotient.is_integer()).then_some(quotient)
    }

    /// A residue is no exponent, so there are no powers modulo a number; readers write them out.
    fn power(&self, base: &Number, exponent: &Number) -> Evaluation {
        let Some(exponent) = exponent.to_integer() else {
            return Evaluation::Undefined;
        };
        if matches!(self.domain, Domain::Modulo(_)) {
            return Evaluation::Undefined;
        }
        let base = match exponent.is_negative() {
            false => Some(base.clone()),
            true if *base == Number::ZERO => None,
            true => self.quotient(&Number::ONE, base),
        };
        let Some(rational) = base.as_ref().and_then(Number::to_rational) else {
            return Evaluation::Undefined;
        };
        let bits = rational.numer().bits().max(rational.denom().bits());
        let times = if bits <= 1 && !exponent.is_zero() {
            // Only the parity counts for 0, 1 and -1.
            Some(2 - u64::from(exponent.is_odd()))
        } else {
            exponent.abs().to_u64()
        };
        let penalty = if rational.denom().is_one() {
            1
        } else {
            FRACTION_PENALTY
        };
        match times {
            Some(times) if !self.is_too_large(times.saturating_mul(bits * penalty)) => {
                Evaluation::Number(Pow::pow(rational, times).into())
            }
            _ => Evaluation::TooLarge,
        }
    }
}

fn whole(integer: &Number) -> BigInt {
    integer.to_integer().unwrap_or_default()
}
