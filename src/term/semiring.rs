//! The weight sets of rational expressions, in exact arithmetic.

use super::Number;
use crate::error::{Error, Result};

/// A commutative semiring whose elements are [`Number`]s.
pub(crate) trait Semiring: std::fmt::Debug + Sync {
    fn name(&self) -> &'static str;

    /// Says which literals are elements, for messages.
    fn elements(&self) -> &'static str;

    fn parse(&self, text: &str) -> Option<Number>;

    /// All the elements, if they are finitely many.
    fn finite(&self) -> Option<[Number; 2]> {
        None
    }

    fn zero(&self) -> Number {
        Number::ZERO
    }

    fn one(&self) -> Number {
        Number::ONE
    }

    fn add(&self, a: &Number, b: &Number) -> Number {
        a.plus(b)
    }

    fn multiply(&self, a: &Number, b: &Number) -> Number {
        a.times(b)
    }

    /// The sum of all powers of `a`, if it has one.
    fn star(&self, a: &Number) -> Option<Number> {
        (*a == self.zero()).then(|| self.one())
    }

    fn latex(&self, a: &Number) -> String {
        match a {
            Number::Infinity => r"\infty".to_owned(),
            Number::Fraction(fraction) => {
                let (above, below) = (fraction.numerator(), fraction.denominator());
                format!(r"\frac{{{above}}}{{{below}}}")
            }
            _ => a.to_string(),
        }
    }
}

/// The semiring that Vcsn calls `name`.
pub(crate) fn semiring(name: &str) -> Result<&'static dyn Semiring> {
    const ALL: [&dyn Semiring; 5] = [&Boolean, &Integers, &Rationals, &Field2, &Tropical];
    let found = ALL.into_iter().find(|semiring| semiring.name() == name);
    found.ok_or_else(|| Error::unknown("weight set", name, ALL.map(|semiring| semiring.name())))
}

fn bit(text: &str) -> Option<Number> {
    Number::integer(text).filter(|number| matches!(number, Number::Small(0 | 1)))
}

#[derive(Debug)]
struct Boolean;

impl Semiring for Boolean {
    fn name(&self) -> &'static str {
        "b"
    }

    fn elements(&self) -> &'static str {
        "0 or 1"
    }

    fn parse(&self, text: &str) -> Option<Number> {
        bit(text)
    }

    fn finite(&self) -> Option<[Number; 2]> {
        Some([Number::ZERO, Number::ONE])
    }

    fn add(&self, a: &Number, b: &Number) -> Number {
        a.max(b).clone()
    }

    fn star(&self, _: &Number) -> Option<Number> {
        Some(Number::ONE)
    }

    fn latex(&self, a: &Number) -> String {
        if *a == Number::ZERO { r"\bot" } else { r"\top" }.to_owned()
    }
}

#[derive(Debug)]
struct Field2;

impl Semiring for Field2 {
    fn name(&self) -> &'static str {
        "f2"
    }

    fn elements(&self) -> &'static str {
        "0 or 1"
    }

    fn parse(&self, text: &str) -> Option<Number> {
        bit(text)
    }

    fn finite(&self) -> Option<[Number; 2]> {
        Some([Number::ZERO, Number::ONE])
    }

    fn add(&self, a: &Number, b: &Number) -> Number {
        Number::Small(i64::from(a != b))
    }
}

#[derive(Debug)]
struct Integers;

impl Semiring for Integers {
    fn name(&self) -> &'static str {
        "z"
    }

    fn elements(&self) -> &'static str {
        "an integer"
    }

    fn parse(&self, text: &str) -> Option<Number> {
        Number::integer(text)
    }
}

#[derive(Debug)]
struct Rationals;

impl Semiring for Rationals {
    fn name(&self) -> &'static str {
        "q"
    }

    fn elements(&self) -> &'static str {
        "an integer or a fraction such as -1/2, with a denominator other than 0"
    }

    fn parse(&self, text: &str) -> Option<Number> {
        let Some((numerator, denominator)) = text.split_once('/') else {
            return Number::integer(text);
        };
        Number::integer(numerator.trim())?.over(&Number::integer(denominator.trim())?)
    }

    fn star(&self, a: &Number) -> Option<Number> {
        let converges = Number::MINUS_ONE < *a && *a < Number::ONE;
        Number::ONE
            .over(&Number::ONE.plus(&a.negated()))
            .filter(|_| converges)
    }
}

/// The integers and infinity under min and +.
#[derive(Debug)]
struct Tropical;

impl Semiring for Tropical {
    fn name(&self) -> &'static str {
        "zmin"
    }

    fn elements(&self) -> &'static str {
        "an integer or oo"
    }

    fn parse(&self, text: &str) -> Option<Number> {
        if matches!(text, "oo" | "∞") {
            Some(Number::Infinity)
        } else {
            Number::integer(text)
        }
    }

    fn zero(&self) -> Number {
        Number::Infinity
    }

    fn one(&self) -> Number {
        Number::ZERO
    }

    fn add(&self, a: &Number, b: &Number) -> Number {
        a.min(b).clone()
    }

    fn multiply(&self, a: &Number, b: &Number) -> Number {
        a.plus(b)
    }

    fn star(&self, a: &Number) -> Option<Number> {
        (*a >= Number::ZERO).then_some(Number::ZERO)
    }
}
