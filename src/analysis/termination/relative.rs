//! Relative termination: some rules apply only finitely often, however often others do.
//!
//! Rules are removed by monotone matrix interpretations, in which none increases and those decrease.

use super::proof::{Order, Removal};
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

/// The steps that remove all `strict` rules, and perhaps some `weak` ones.
pub(in crate::analysis) fn terminates(
    store: &Store<'_>,
    mut strict: Vec<Pair>,
    mut weak: Vec<Pair>,
    budget: &Budget<'_>,
) -> Result<Option<Vec<Removal>>> {
    let mut removals = Vec::new();
    while !strict.is_empty() {
        let all = [&strict[..], &weak].concat();
        let found = SHAPES
            .iter()
            .find_map(|&shape| decreasing(store, &all, shape, budget).transpose());
        let Some(removal) = found.transpose()? else {
            return Ok(None);
        };
        strict.retain(|rule| !removal.removed.contains(rule));
        weak.retain(|rule| !removal.removed.contains(rule));
        removals.push(removal);
    }
    Ok(Some(removals))
}

/// Some rules that apply only finitely often in any derivation by all of them.
pub(super) fn decreasing(
    store: &Store<'_>,
    rules: &[Pair],
    shape: Shape,
    budget: &Budget<'_>,
) -> Result<Option<Removal>> {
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
    let order = Order::Interpretation(found.without_values());
    Ok((!removed.is_empty()).then_some(Removal { order, removed }))
}
