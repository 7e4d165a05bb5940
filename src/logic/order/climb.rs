//! Local search for an order, which serves where a SAT encoding would be too large.

use fastrand::Rng;

use super::TermOrder;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::encoding::symbols;
use crate::logic::overlap::Pair;
use crate::term::{Head, Store};

/// A change for the worse is kept with a chance of 1 in this number, to leave a local optimum.
const SETBACK_ODDS: u32 = 12;
/// A weight is drawn below this, or else raised by such an amount.
const SMALL_WEIGHTS: u64 = 4;
/// The work to compare two terms, for each pair of their nodes.
const COMPARISON_WORK: u64 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Each left side is to be greater than its right side.
    Forwards,
    EitherWay,
}

pub(crate) struct Summit {
    pub order: TermOrder,
    /// How many of the rules it does not orient.
    pub failures: usize,
}

/// The best order found within `work`, of the kind of `start`, whose precedence must have every symbol.
pub(crate) fn climb(
    store: &Store<'_>,
    start: TermOrder,
    rules: &[Pair],
    goal: Goal,
    work: u64,
    budget: &Budget<'_>,
) -> Result<Summit> {
    let arities = symbols(store, rules.iter().copied());
    let arity = |head| arities.get(&head).copied().unwrap_or(0);
    let nodes = |term| store.preorder(term).count() as u64;
    let round: u64 = rules
        .iter()
        .map(|rule| COMPARISON_WORK * nodes(rule.left) * nodes(rule.right))
        .sum();
    let failing = |order: &TermOrder| -> Vec<Pair> {
        let is_oriented = |rule: &Pair| {
            order.greater(store, rule.left, rule.right)
                || goal == Goal::EitherWay && order.greater(store, rule.right, rule.left)
        };
        rules
            .iter()
            .copied()
            .filter(|rule| !is_oriented(rule))
            .collect()
    };

    let mut random = Rng::with_seed(0);
    let mut failed = failing(&start);
    let mut best = Summit {
        order: start.clone(),
        failures: failed.len(),
    };
    let mut current = start;
    for _ in 0..work / round.max(1) {
        let Some(&rule) = random.choice(&failed) else {
            break;
        };
        let Some(head) = random.choice(symbols(store, [rule]).into_keys()) else {
            break;
        };
        budget.spend(round as usize)?;
        let has_status =
            arity(head) > 1 && !store.signature.is_assoc(head) && !store.signature.is_comm(head);
        let next = changed(&current, head, has_status, &mut random);
        if !next.is_admissible(arity) {
            continue;
        }
        let now_failed = failing(&next);
        if now_failed.len() <= failed.len() || random.u32(..SETBACK_ODDS) == 0 {
            current = next;
            failed = now_failed;
        }
        if failed.len() < best.failures {
            best = Summit {
                order: current.clone(),
                failures: failed.len(),
            };
        }
    }
    Ok(best)
}

/// The order with another rank, weight or status for one symbol.
fn changed(order: &TermOrder, head: Head, has_status: bool, random: &mut Rng) -> TermOrder {
    let mut next = order.clone();
    match &mut next.weights {
        Some(weights) if random.bool() => {
            let base = if random.bool() { order.weight(head) } else { 0 };
            weights.insert(head, base + random.u64(..SMALL_WEIGHTS));
        }
        None if has_status && random.bool() => {
            next.mirrored.retain(|&other| other != head);
            if !order.mirrored.contains(&head) {
                next.mirrored.push(head);
            }
        }
        _ => {
            next.precedence.retain(|&other| other != head);
            next.precedence
                .insert(random.usize(..=next.precedence.len()), head);
        }
    }
    next
}
