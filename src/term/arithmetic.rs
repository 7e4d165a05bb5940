//! The numbers that a theory declares, and the operations that are done on them.

use std::borrow::Cow;
use std::fmt;

use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{BitTest, RemEuclid};
use dashu_int::{IBig, UBig};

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
    #[inline]
    pub fn literal(&self, integer: Number) -> Number {
        match (&self.domain, &integer) {
            (Domain::Modulo(Number::Small(modulus)), Number::Small(small)) => {
                Number::Small(small.rem_euclid(*modulus))
            }
            (Domain::Modulo(modulus), _) => remainder(&integer, modulus),
            _ => integer,
        }
    }

    /// The same for an integer that is not a [`Number`] yet, which saves making a large one.
    #[inline]
    pub fn of_double_word(&self, integer: i128) -> Number {
        match (self.modulus(), i64::try_from(integer)) {
            (None, _) => integer.into(),
            (Some(&Number::Small(modulus)), Ok(word)) => Number::Small(word.rem_euclid(modulus)),
            (Some(&Number::Small(modulus)), Err(_)) => integer.rem_euclid(modulus.into()).into(),
            (Some(modulus), _) => remainder(&integer.into(), modulus),
        }
    }

    #[inline]
    pub fn modulus(&self) -> Option<&Number> {
        match &self.domain {
            Domain::Modulo(modulus) => Some(modulus),
            Domain::Integer | Domain::Rational => None,
        }
    }

    /// For `Negate`, `b` is not looked at.
    pub fn evaluate(&self, operation: Arithmetic, a: &Number, b: &Number) -> Evaluation {
        let is_fraction = !a.is_integer() || !b.is_integer();
        let bits = a.bits() + b.bits();
        let value = match operation {
            Arithmetic::Equal => return Evaluation::Truth(a == b),
            Arithmetic::Different => return Evaluation::Truth(a != b),
            Arithmetic::Less => return Evaluation::Truth(a < b),
            Arithmetic::AtMost => return Evaluation::Truth(a <= b),
            Arithmetic::Greater => return Evaluation::Truth(a > b),
            Arithmetic::AtLeast => return Evaluation::Truth(a >= b),
            Arithmetic::Negate => Some(a.negated()),
            Arithmetic::Power => return self.power(a, b),
            _ if is_fraction && self.is_too_large(bits * FRACTION_PENALTY) => {
                return Evaluation::TooLarge;
            }
            Arithmetic::Add => Some(a.plus(b)),
            Arithmetic::Subtract => Some(a.plus(&b.negated())),
            Arithmetic::Multiply if self.is_too_large(bits) => return Evaluation::TooLarge,
            Arithmetic::Multiply => Some(a.times(b)),
            _ if *b == Number::ZERO => None,
            _ if self.is_too_large(b.bits() * FRACTION_PENALTY) => return Evaluation::TooLarge,
            Arithmetic::Divide => self.quotient(a, b),
            Arithmetic::Remainder if is_fraction => None,
            Arithmetic::Remainder => Some(remainder(a, b)),
        };
        value.map_or(Evaluation::Undefined, |value| {
            Evaluation::Number(self.literal(value))
        })
    }

    /// Two machine words are never too large, however low the limit is.
    #[inline]
    pub fn is_too_large(&self, bits: u64) -> bool {
        bits > self
            .most_bits
            .max(2 * u64::from(i64::BITS) * FRACTION_PENALTY)
    }

    /// `b` is not zero.
    fn quotient(&self, a: &Number, b: &Number) -> Option<Number> {
        if let Domain::Modulo(modulus) = &self.domain {
            let residues = ConstDivisor::new(modulus.magnitude());
            let inverse = residues.reduce(b.magnitude()).inv()?.residue();
            return Some(a.times(&IBig::from(inverse).into()));
        }
        a.over(b)
            .filter(|quotient| self.domain == Domain::Rational || quotient.is_integer())
    }

    /// A residue is no exponent, so modulo a number only the readers compute powers.
    fn power(&self, base: &Number, exponent: &Number) -> Evaluation {
        if !exponent.is_integer() || matches!(self.domain, Domain::Modulo(_)) {
            return Evaluation::Undefined;
        }
        let base = match exponent.is_negative() {
            false => Some(base.clone()),
            true if base.is_zero() => None,
            true => self.quotient(&Number::ONE, base),
        };
        let Some(base) = base else {
            return Evaluation::Undefined;
        };
        self.raise(&base, &exponent.magnitude())
            .map_or(Evaluation::TooLarge, Evaluation::Number)
    }

    /// The product of so many copies of a number; `None` if that is too large.
    pub fn raise(&self, base: &Number, copies: &UBig) -> Option<Number> {
        if let Domain::Modulo(modulus) = &self.domain {
            let residues = ConstDivisor::new(modulus.magnitude());
            let power = residues.reduce(base.magnitude()).pow(copies).residue();
            return Some(IBig::from(power).into());
        }
        let rational = base.as_rational()?;
        let bits = rational.numerator().bit_len();
        let bits = bits.max(rational.denominator().bit_len()) as u64;
        let copies = if bits <= 1 && !copies.is_zero() {
            // Only the parity counts for 0, 1 and -1.
            2 - usize::from(copies.bit(0))
        } else {
            usize::try_from(copies).ok()?
        };
        let penalty = if base.is_integer() {
            1
        } else {
            FRACTION_PENALTY
        };
        let is_too_large = self.is_too_large((copies as u64).saturating_mul(bits * penalty));
        (!is_too_large).then(|| rational.pow(copies as isize).into())
    }
}

fn whole(integer: &Number) -> Cow<'_, IBig> {
    integer.as_integer().unwrap_or_default()
}

/// The remainder of two integers, which has the sign of the divisor.
fn remainder(dividend: &Number, divisor: &Number) -> Number {
    let least = Number::from(IBig::from((&*whole(dividend)).rem_euclid(&*whole(divisor))));
    if divisor.is_negative() && !least.is_zero() {
        least.plus(divisor)
    } else {
        least
    }
}
