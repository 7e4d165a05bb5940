//! Relative termination: some rules apply only finitely often, however often others do.
//!
//! Rules are removed by monotone matrix interpretations, in which none increases and those decrease.

use crate::error::Result;
use crate::limits::Budget;
use crate::logic::encoding::symbols;
use crate::logic::matrix::{Interpretation, Shape};
use crate::logic::overlap::Pair;
use crate::logic::sat::Formula;
use crate::term::Store;

const SHAPES: [Shape; 2] = [
    Shape::Linear {
        dimension: 1,
        coefficient_bits: 2,
    },
    Shape::Linear {
        dimension: 2,
        coefficient_bits: 1,
    },
];

pub(in crate::analysis) fn terminates(
    store: &Store<'_>,
    mut strict: Vec<Pair>,
    mut weak: Vec<Pair>,
    budget: &Budget<'_>,
) -> Result<bool> {
    while !strict.is_empty() {
        let all = [&strict[..], &weak].concat();
        let found = SHAPES
            .iter()
            .find_map(|&shape| decreasing(store, &all, shape, budget).transpose());
        let Some(removed) = found.transpose()? else {
            return Ok(false);
        };
        strict.retain(|rule| !removed.contains(rule));
        weak.retain(|rule| !removed.contains(rule));
    }
    Ok(true)
}

/// Some rules that apply only finitely often in any derivation by all of them.
pub(super) fn decreasing(
    store: &Store<'_>,
    rules: &[Pair],
    shape: Shape,
    budget: &Budget<'_>,
) -> Result<Option<Vec<Pair>>> {
    let mut formula = Formula::new(budget);
    let arities = symbols(store, rules.iter().copied());
    let arguments = || {
        arities
            .iter()
            .flat_map(|(&head, &arity)| (0..arity).map(move |argument| (head, argument)))
    };
    let mut unknown = Interpretation::unknown(&mut formula, &arities, shape);
    for (head, argument) in arguments() {
        formula.require(
            unknown
                .coefficients(head, argument)
                .next()
                .expect("a matrix has entries"),
        );
    }
    let mut some_decreases = Vec::new();
    for &rule in rules {
        let decrease = unknown.decrease(&mut formula, store, rule)?;
        formula.require(&[decrease.weak]);
        some_decreases.push(decrease.strict);
    }
    formula.require(&some_decreases);
    if !formula.solve()? {
        return Ok(None);
    }

    let mut found = unknown.decode(&formula);
    let is_monotone = arguments().all(|(head, argument)| {
        found
            .coefficients(head, argument)
            .next()
            .is_some_and(|entry| entry.bits() > 0)
    });
    let mut removed = Vec::new();
    for &rule in rules {
        let decrease = found.decrease(store, rule)?;
        if !decrease.weak || !is_monotone {
            return Ok(None);
        }
        removed.extend(decrease.strict.then_some(rule));
    }
    Ok(Some(removed).filter(|removed| !removed.is_empty()))
}
