//! Termination by the total weight of a term's symbols, which associativity and commutativity keep.

use indexmap::IndexMap;

use super::proof::Weights;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::encoding::{WEIGHT_BITS, heavier, surplus, symbols};
use crate::logic::overlap::Pair;
use crate::logic::sat::Formula;
use crate::term::{Head, Store};

/// No variable may be duplicated.
pub(super) fn weighs_less(store: &Store<'_>, rule: &Pair, weights: &Weights) -> bool {
    let mut loss = 0;
    for (head, count) in surplus(store, rule.left, rule.right) {
        match head {
            Head::Var(_) if count < 0 => return false,
            Head::Var(_) => loss += count,
            _ => loss += count * weights.of(head) as i64,
        }
    }
    loss > 0
}

/// Searches for weights under which every rule makes a term lighter.
pub(super) fn by_weights(
    store: &Store<'_>,
    rules: &[Pair],
    budget: &Budget<'_>,
) -> Result<Option<Weights>> {
    let mut formula = Formula::new(budget);
    // A unit vanishes and a computed weight shrinks to a literal, which only makes a term lighter.
    let weights: IndexMap<Head, _> = symbols(store, rules.iter().copied())
        .into_keys()
        .filter(|&head| store.number_of(head).is_none())
        .map(|head| (head, formula.unknown(WEIGHT_BITS)))
        .collect();
    for weight in weights.values() {
        formula.require(weight);
    }
    for rule in rules {
        let tie = !formula.yes;
        let surplus = surplus(store, rule.left, rule.right);
        let lighter = heavier(&mut formula, &surplus, &weights, tie);
        formula.require(&[lighter]);
        formula.check()?;
    }
    if !formula.solve()? {
        return Ok(None);
    }
    let values = weights
        .iter()
        .map(|(&head, bits)| (head, formula.value(bits)));
    let found = Weights(values.collect());
    let are_positive = found.0.values().all(|&weight| weight > 0);
    let holds = are_positive && rules.iter().all(|rule| weighs_less(store, rule, &found));
    Ok(holds.then_some(found))
}
