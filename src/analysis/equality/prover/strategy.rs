//! What steers the prover: its order, names for the parts of the goal, and the weights of equations.

use std::cmp::Reverse;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analysis::equality::axioms::Axioms;
use crate::analysis::{Completer, Ordering};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::order::TermOrder;
use crate::logic::overlap::Pair;
use crate::term::{Head, Store, TermId};

/// These follow Twee (Smallbone, 2021). A variable is a little lighter than a symbol, the heavier
/// side counts several times, and each overlap on the way from the axioms adds a little.
const SYMBOL_WEIGHT: u32 = 7;
const VARIABLE_WEIGHT: u32 = 6;
const HEAVIER_SIDE: u32 = 4;
const DEPTH_WEIGHT: u32 = 16;
/// A goal with more parts gets names only for the smallest.
const MOST_NAMED: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(in crate::analysis::equality) enum Strategy {
    /// KBO in which all symbols weigh the same.
    Plain,
    /// The same, with a new constant for each part of the goal. Equations about those parts are then
    /// light, and come early.
    Directed,
    /// The LPO that completion would try first, which can orient definitions and distributive laws.
    Path,
}

impl Strategy {
    /// Each part of the goal, with its name on the right.
    pub(super) fn definitions(self, store: &mut Store<'_>, goal: Pair) -> Vec<Pair> {
        if self != Self::Directed {
            return Vec::new();
        }
        let parts: IndexSet<TermId> = [goal.left, goal.right]
            .into_iter()
            .flat_map(|side| store.postorder(side))
            .collect();
        let mut parts: Vec<TermId> = parts
            .into_iter()
            .filter(|&part| !store.args(part).is_empty())
            .collect();
        parts.sort_by_key(|&part| store.size(part));
        let define = |(part, number)| {
            // No notation has a name with a line break.
            let name = store.name(&format!("\n{number}"));
            Pair {
                left: part,
                right: store.leaf(name),
            }
        };
        parts.into_iter().zip(0..MOST_NAMED).map(define).collect()
    }

    /// It is total on the terms without variables, and its least constant is not a new name.
    pub(super) fn order(
        self,
        store: &Store<'_>,
        axioms: &Axioms<'_>,
        definitions: &[Pair],
        budget: &Budget<'_>,
    ) -> Result<TermOrder> {
        let mut order = TermOrder {
            weights: Some(FxHashMap::default()),
            ..TermOrder::default()
        };
        if self == Self::Path {
            let equations: Vec<Pair> = axioms.list.iter().map(|axiom| axiom.equation).collect();
            let completer = Completer::new().ordering(Ordering::Lpo);
            order = completer
                .orders(store, &equations, &equations, budget)?
                .swap_remove(0);
        }
        // A rare symbol is likely to be defined by the common ones.
        let mut symbols = axioms.symbols.clone();
        symbols.sort_by_cached_key(|_, usage| {
            (
                usage.arity == 0,
                Reverse(usage.arity == 1),
                usage.occurrences,
            )
        });
        let mut precedence: IndexSet<Head> = order
            .precedence
            .iter()
            .chain(symbols.keys())
            .copied()
            .collect();
        let constants = symbols.values().filter(|usage| usage.arity > 0).count();
        for definition in definitions {
            precedence.shift_insert(constants, store.head(definition.right));
        }
        order.precedence = Vec::from_iter(precedence);
        Ok(order)
    }
}

/// A subterm that a side has several times counts as one symbol after the first.
pub(super) fn weight(store: &Store<'_>, equation: Pair, depth: u32) -> u32 {
    let side = |term| {
        let mut seen = SmallVec::<[TermId; 32]>::new();
        let mut pending = SmallVec::<[TermId; 32]>::new();
        let mut weight = 0;
        pending.push(term);
        while let Some(node) = pending.pop() {
            let args = store.args(node);
            weight += if store.head(node).var().is_some() {
                VARIABLE_WEIGHT
            } else {
                SYMBOL_WEIGHT
            };
            if !args.is_empty() && !seen.contains(&node) {
                seen.push(node);
                pending.extend_from_slice(args);
            }
        }
        weight
    };
    let left = side(equation.left);
    let right = side(equation.right);
    HEAVIER_SIDE * left.max(right) + left.min(right) + DEPTH_WEIGHT * depth
}
