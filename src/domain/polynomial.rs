//! Polynomials as tables of coefficients, in indeterminates of which only some need commute.
//!
//! This is the arithmetic of the model, which judges the rules. So it is kept plain, and shares no
//! code with the arithmetic that runs them.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::limits::{Budget, Limit};
use crate::term::{Arithmetic, Evaluation, Number, Numbers};

/// What a table holds for a term beside its letters.
const TERM_BYTES: usize = 120;

pub(crate) type Indeterminate = u32;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Monomial {
    /// The indeterminates that commute with all, in increasing order.
    pub central: Vec<Indeterminate>,
    pub word: Vec<Indeterminate>,
}

impl Monomial {
    pub fn degree(&self) -> usize {
        self.central.len() + self.word.len()
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut central = [&self.central[..], &other.central].concat();
        central.sort_unstable();
        Self {
            central,
            word: [&self.word[..], &other.word].concat(),
        }
    }
}

/// No coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Polynomial(pub BTreeMap<Monomial, Number>);

impl Polynomial {
    pub fn term(coefficient: Number, monomial: Monomial) -> Self {
        let nonzero = (coefficient != Number::ZERO).then_some((monomial, coefficient));
        Self(nonzero.into_iter().collect())
    }

    pub fn constant(number: Number) -> Self {
        Self::term(number, Monomial::default())
    }

    pub fn as_constant(&self) -> Option<Number> {
        match self.0.last_key_value() {
            None => Some(Number::ZERO),
            Some((monomial, number)) => (monomial.degree() == 0).then(|| number.clone()),
        }
    }
}

/// Arithmetic on polynomials over some numbers, within a budget.
#[derive(Clone, Copy)]
pub(crate) struct Ring<'a> {
    pub numbers: &'a Numbers,
    pub budget: &'a Budget<'a>,
}

impl Ring<'_> {
    /// `None` if there is no such number.
    pub fn compute(self, operation: Arithmetic, a: &Number, b: &Number) -> Result<Option<Number>> {
        self.budget.spend(4 + (a.bytes() + b.bytes()) / 8)?;
        match self.numbers.evaluate(operation, a, b) {
            Evaluation::Number(number) => Ok(Some(number)),
            Evaluation::TooLarge => Err(self.budget.limits.exceeded(Limit::Exponent)),
            Evaluation::Truth(_) | Evaluation::Undefined => Ok(None),
        }
    }

    pub fn integer(self, value: i64) -> Polynomial {
        Polynomial::constant(self.numbers.literal(Number::Small(value)))
    }

    /// Adds `a * b` to `sum`.
    pub fn add_product(self, sum: &mut Polynomial, a: &Polynomial, b: &Polynomial) -> Result<()> {
        for (u, k) in &a.0 {
            for (v, h) in &b.0 {
                let monomial = u.times(v);
                self.budget.spend(monomial.degree())?;
                self.budget
                    .memory(sum.0.len() * (TERM_BYTES + 4 * monomial.degree()))?;
                let product = self
                    .compute(Arithmetic::Multiply, k, h)?
                    .unwrap_or(Number::ZERO);
                let old = sum.0.remove(&monomial).unwrap_or(Number::ZERO);
                let new = self.compute(Arithmetic::Add, &old, &product)?;
                sum.0.extend(
                    new.filter(|new| *new != Number::ZERO)
                        .map(|new| (monomial, new)),
                );
            }
        }
        Ok(())
    }

    pub fn product(self, a: &Polynomial, b: &Polynomial) -> Result<Polynomial> {
        let mut product = Polynomial::default();
        self.add_product(&mut product, a, b)?;
        Ok(product)
    }

    pub fn difference(self, a: &Polynomial, b: &Polynomial) -> Result<Polynomial> {
        let mut difference = a.clone();
        self.add_product(&mut difference, &self.integer(-1), b)?;
        Ok(difference)
    }

    pub fn power(self, base: &Polynomial, exponent: u64) -> Result<Polynomial> {
        (0..exponent).try_fold(self.integer(1), |power, _| {
            self.budget.spend(1)?;
            self.product(&power, base)
        })
    }
}
