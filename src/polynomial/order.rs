//! Orders on monomials, which tell the leading monomial of a relation.

use std::cmp::{Ordering, Reverse};

use super::monomial::{length, letters, split};
use super::{Monomial, Polynomial, Power, Relation, Ring};
use crate::error::{Error, Result};
use crate::term::{Arithmetic, Number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MonomialOrder {
    Degrevlex,
    Deglex,
    Lex,
}

impl MonomialOrder {
    const ALL: [Self; 3] = [Self::Degrevlex, Self::Deglex, Self::Lex];

    pub fn name(self) -> &'static str {
        match self {
            Self::Degrevlex => "degrevlex",
            Self::Deglex => "deglex",
            Self::Lex => "lex",
        }
    }

    pub fn named(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|order| order.name() == name);
        found.ok_or_else(|| Error::unknown("ordering", name, Self::ALL.map(Self::name)))
    }
}

/// A total order on monomials. Words are compared first, by their length and then from the left, so
/// that central names count as part of the coefficient. An inverse is a letter just above its name.
pub(crate) struct Orientation {
    /// For the central parts.
    pub order: MonomialOrder,
    /// By index, the place of each indeterminate, from the greatest.
    pub places: Vec<usize>,
}

impl Orientation {
    fn rank(&self, power: Power) -> impl Ord + use<> {
        (Reverse(self.places[power.base.index()]), power.exponent < 0)
    }

    fn compare(&self, a: &Monomial, b: &Monomial) -> Ordering {
        let rank = |power| self.rank(power);
        let from_the_left = |a, b| letters(a).map(rank).cmp(letters(b).map(rank));
        let by_length = |a, b| length(a).cmp(&length(b));
        let [(a, u), (b, v)] = [a, b].map(split);
        let [a, b] = &[a, b].map(|central| {
            let mut falling = central.to_vec();
            falling.sort_by_key(|&power| Reverse(rank(power)));
            falling
        });
        let from_the_right = || letters(a).rev().map(rank).cmp(letters(b).rev().map(rank));
        let words = by_length(u, v).then_with(|| from_the_left(u, v));
        words.then_with(|| match self.order {
            MonomialOrder::Degrevlex => by_length(a, b).then_with(from_the_right),
            MonomialOrder::Deglex => by_length(a, b).then_with(|| from_the_left(a, b)),
            MonomialOrder::Lex => from_the_left(a, b),
        })
    }

    /// The term with the greatest monomial, unless the polynomial is zero.
    pub fn leading_term<'p>(
        &self,
        polynomial: &'p Polynomial,
        ring: Ring<'_>,
    ) -> Result<Option<(&'p Number, &'p Monomial)>> {
        ring.allow_letters(polynomial)?;
        Ok(polynomial.terms().max_by(|a, b| self.compare(a.1, b.1)))
    }

    /// Solves `polynomial = 0` for its leading monomial. `None` if that is 1, or if its coefficient
    /// has no inverse.
    pub fn solve(&self, polynomial: &Polynomial, ring: Ring<'_>) -> Result<Option<Relation>> {
        let Some((coefficient, left @ [_, ..])) = self.leading_term(polynomial, ring)? else {
            return Ok(None);
        };
        let mut right = Polynomial::default();
        let divisor = ring.times(coefficient, &ring.minus_one())?;
        if ring.reciprocal(&divisor)?.is_none() {
            return Ok(None);
        }
        for (number, monomial) in polynomial.terms().filter(|term| term.1 != left) {
            let quotient = ring.compute(Arithmetic::Divide, number, &divisor)?;
            right.push(quotient.expect("the divisor has an inverse"), monomial);
        }
        Ok(Some(Relation {
            left: left.to_vec(),
            right,
        }))
    }
}
