//! Stored terms as polynomials, and back.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::monomial::{collect, length, split};
use super::{Indeterminate, Monomial, Polynomial, Power, Ring};
use crate::error::Result;
use crate::limits::Limit;
use crate::term::{Arithmetic, Head, Number, Store, TermId};

/// What the table spends on an indeterminate.
const ENTRY_BYTES: usize = 24;

/// How a power becomes a term.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Exponents {
    /// As the rules leave it: a factor for each.
    WrittenOut,
    /// With `^`.
    Kept,
}

/// The stored terms that indeterminates stand for: names, calls, and whatever else is no polynomial.
#[derive(Default)]
pub(crate) struct Indeterminates {
    terms: IndexSet<TermId, FxBuildHasher>,
}

impl Indeterminates {
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn bytes(&self) -> usize {
        self.terms.len() * ENTRY_BYTES
    }

    /// The terms, in the order of their indices.
    pub fn terms(&self) -> impl Iterator<Item = TermId> {
        self.terms.iter().copied()
    }

    pub fn term(&self, base: Indeterminate) -> TermId {
        self.terms[base.index()]
    }

    pub fn is_invertible(&self, store: &Store<'_>, base: Indeterminate) -> bool {
        let operator = store.signature.operator(store.head(self.term(base)));
        operator.is_some_and(|operator| operator.inverse.is_some())
    }

    /// A factor as a power: of itself, or of the name that it is the inverse of.
    pub fn letter(&mut self, store: &mut Store<'_>, factor: TermId) -> Power {
        let operator = store.signature.operator(store.head(factor));
        let (term, exponent) = match operator.and_then(|operator| operator.inverse_of) {
            Some(name) => (store.leaf(name), -1),
            None => (factor, 1),
        };
        let (index, _) = self.terms.insert_full(term);
        let base = Indeterminate::new(index, store.signature.is_central(store.head(term)));
        Power { base, exponent }
    }

    /// A term that is expanded and collected already.
    pub fn read(
        &mut self,
        store: &mut Store<'_>,
        term: TermId,
        ring: Ring<'_>,
    ) -> Result<Polynomial> {
        let [plus, times] = sum_and_product(store);
        let mut polynomial = Polynomial::default();
        let mut powers = Vec::new();
        for member in store.members(plus, &term).to_vec() {
            let mut coefficient = Number::ONE;
            let factors = store.members(times, &member).to_vec();
            ring.budget.spend(2 + factors.len() / 4)?;
            powers.clear();
            for run in factors.chunk_by(|a, b| a == b) {
                match store.number(run[0]) {
                    Some(number) => coefficient = number.clone(),
                    None => {
                        let letter = self.letter(store, run[0]);
                        powers.push(letter.with_len(run.len() as u64));
                    }
                }
            }
            collect(&mut powers, ring.budget.limits)?;
            polynomial.push(coefficient, &powers);
            ring.budget.memory(polynomial.bytes())?;
        }
        Ok(polynomial)
    }

    /// The term of a polynomial, if there is room for it.
    pub fn write(
        &self,
        store: &mut Store<'_>,
        polynomial: &Polynomial,
        exponents: Exponents,
        ring: Ring<'_>,
    ) -> Result<TermId> {
        let budget = ring.budget;
        let mut factors = polynomial.monomials.powers().len();
        if exponents == Exponents::WrittenOut {
            for power in polynomial.monomials.powers() {
                budget.limits.allow(Limit::Exponent, power.len())?;
            }
            let count = length(polynomial.monomials.powers());
            budget.size(count)?;
            factors = count as usize;
        }
        budget.reserve_members(store.bytes() + polynomial.bytes(), factors)?;
        budget.spend(8 * polynomial.len() + factors / 4)?;
        Ok(stored(
            store,
            polynomial,
            &|base| self.term(base),
            exponents,
        ))
    }
}

fn sum_and_product(store: &Store<'_>) -> [Head; 2] {
    [Arithmetic::Add, Arithmetic::Multiply]
        .map(|operation| store.signature.symbol_of(operation).into())
}

/// The factors of all the members of an expanded term.
pub(super) fn factors<'a>(store: &'a Store<'_>, term: &'a TermId) -> impl Iterator<Item = TermId> {
    let [plus, times] = sum_and_product(store);
    let members = store.members(plus, term).iter();
    members
        .flat_map(move |member| store.members(times, member))
        .copied()
}

/// The term of a polynomial, given those of its indeterminates.
pub(super) fn stored(
    store: &mut Store<'_>,
    polynomial: &Polynomial,
    term_of: &dyn Fn(Indeterminate) -> TermId,
    exponents: Exponents,
) -> TermId {
    let [plus, times] = sum_and_product(store);
    let raise = store.signature.symbol_of(Arithmetic::Power);
    let mut members = Vec::with_capacity(polynomial.len());
    let mut factors = Vec::new();
    for (coefficient, monomial) in polynomial.terms() {
        factors.clear();
        factors.push(store.literal(coefficient.clone()));
        for (factor, copies) in runs(store, monomial, term_of) {
            if exponents == Exponents::Kept && copies > 1 {
                let exponent = store.literal(Number::Small(copies as i64));
                factors.push(store.intern(raise.into(), &[factor, exponent]));
            } else {
                factors.extend(std::iter::repeat_n(factor, copies as usize));
            }
        }
        members.push(store.apply(times, &factors));
    }
    store.apply(plus, &members)
}

/// The factors of a monomial with their numbers of copies, the central ones in the order on terms.
fn runs(
    store: &mut Store<'_>,
    monomial: &Monomial,
    term_of: &dyn Fn(Indeterminate) -> TermId,
) -> Vec<(TermId, u64)> {
    let run = |power: &Power| {
        let term = term_of(power.base);
        let operator = store.signature.operator(store.head(term));
        let inverse = operator.and_then(|operator| operator.inverse);
        let inverse = inverse.filter(|_| power.exponent < 0);
        (inverse.map_or(term, |name| store.leaf(name)), power.len())
    };
    let mut runs = Vec::from_iter(monomial.iter().map(run));
    let central = split(monomial).0.len();
    runs[..central].sort_by(|a, b| store.compare(a.0, b.0));
    runs
}

/// Whether sorting the central names of a product can put another factor between these two neighbours.
pub(crate) fn can_be_separated(store: &mut Store<'_>, first: TermId, second: TermId) -> bool {
    let signature = store.signature;
    let commutes = signature[signature.symbol_of(Arithmetic::Multiply)].comm;
    if commutes || first == second || !signature.is_central(store.head(first)) {
        return false;
    }
    let mut central = signature
        .symbols()
        .filter(|&name| signature[name].is_central);
    !signature.is_central(store.head(second))
        || central.any(|name| {
            let name = store.leaf(name);
            store.compare(first, name).is_lt() && store.compare(name, second).is_lt()
        })
}
