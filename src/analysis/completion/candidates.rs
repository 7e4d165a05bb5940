//! The orders under which term rules are likely to complete.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Completer, Ordering};
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::logic::encoding::{Status, find_kbo, find_lpo, symbols};
use crate::logic::order::TermOrder;
use crate::logic::overlap::Pair;
use crate::term::{Head, Store};

/// The precedences drawn at random, in case every rule of thumb fails.
const RANDOM_RANKINGS: usize = 4;
/// The work for one search by SAT; a search that fails only leaves one candidate fewer.
const SEARCH_WORK: u64 = 2_000_000;

impl Completer {
    /// Orders that keep the direction of the user's own `rules` go first.
    pub(super) fn orders(
        &self,
        store: &Store<'_>,
        equations: &[Pair],
        rules: &[Pair],
        budget: &Budget<'_>,
    ) -> Result<Vec<TermOrder>> {
        let signature = store.signature;
        let arities = symbols(store, equations.iter().copied());
        let find = |name: &String| match signature.find(name) {
            Some(symbol) => Ok(Head::from(symbol)),
            None => {
                let known = arities.keys().map(|&head| store.name_of(head));
                Err(Error::unknown("symbol", name, known))
            }
        };
        let given: IndexSet<Head> = self.precedence.iter().map(find).collect::<Result<_>>()?;
        let mut weights = FxHashMap::default();
        for (name, weight) in &self.weights {
            weights.insert(find(name)?, *weight);
        }
        let kinds = self.kinds()?;
        let arity = |head: Head| {
            signature
                .operator(head)
                .map_or(0, |operator| operator.arity)
        };

        let mut rankings = likely_rankings(&arities);
        if given.is_empty() {
            let mut random = fastrand::Rng::with_seed(0);
            for _ in 0..RANDOM_RANKINGS {
                let mut heads: Vec<Head> = arities.keys().copied().collect();
                random.shuffle(&mut heads);
                rankings.push(heads);
            }
        }
        let mut orders = Vec::new();
        for ranking in &rankings {
            let precedence: IndexSet<Head> = given.iter().chain(ranking).copied().collect();
            let mut weights = weights.clone();
            // An inverse can move inwards only if it weighs nothing.
            if let Some(&greatest) = precedence.first()
                && weights.is_empty()
                && arity(greatest) == 1
            {
                weights.insert(greatest, 0);
            }
            for &kind in kinds {
                orders.push(TermOrder {
                    precedence: precedence.iter().copied().collect(),
                    mirrored: Vec::new(),
                opaque: Vec::new(),
                    weights: (kind == Ordering::Kbo).then(|| weights.clone()),
                });
            }
        }
        if given.is_empty() && weights.is_empty() {
            for &kind in kinds {
                for wanted in [equations, rules] {
                    orders.extend(search(store, kind, wanted, &rankings[0], budget));
                }
            }
        }

        orders.retain(|order| order.is_admissible(arity));
        if orders.is_empty() {
            let help =
                "a constant needs a weight, and a unary symbol without one must be the greatest";
            return Err(Error::invalid("those weights are not admissible").help(help));
        }
        let mut seen = FxHashSet::default();
        orders.retain(|order| seen.insert((order.precedence.clone(), order.describe(store))));
        let unoriented = |order: &TermOrder, wanted: &[Pair]| {
            let fails = |rule: &&Pair| !order.greater(store, rule.left, rule.right);
            wanted.iter().filter(fails).count()
        };
        orders.sort_by_cached_key(|order| [unoriented(order, rules), unoriented(order, equations)]);
        Ok(orders)
    }

    fn kinds(&self) -> Result<&'static [Ordering]> {
        match self.ordering {
            None if self.weights.is_empty() => Ok(&[Ordering::Lpo, Ordering::Kbo]),
            Some(Ordering::Lpo) if self.weights.is_empty() => Ok(&[Ordering::Lpo]),
            None | Some(Ordering::Kbo) => Ok(&[Ordering::Kbo]),
            Some(_) => Err(Error::invalid(
                "terms take the ordering lpo, or kbo with weights",
            )),
        }
    }
}

/// Unary symbols are often inverses, which should move inwards, and a later symbol is often
/// defined by earlier ones. So those go first, and then the other ways round. Constants are least.
fn likely_rankings(arities: &IndexMap<Head, usize>) -> Vec<Vec<Head>> {
    let earlier_first: Vec<Head> = arities.keys().copied().collect();
    let later_first: Vec<Head> = arities.keys().rev().copied().collect();
    let mut rankings = Vec::new();
    for unary_first in [true, false] {
        for mut heads in [later_first.clone(), earlier_first.clone()] {
            heads.sort_by_key(|head| (arities[head] == 0, (arities[head] == 1) != unary_first));
            rankings.push(heads);
        }
    }
    rankings
}

/// An order in which all that is `wanted` decreases, with the other symbols below as in `ranking`.
fn search(
    store: &Store<'_>,
    kind: Ordering,
    wanted: &[Pair],
    ranking: &[Head],
    budget: &Budget<'_>,
) -> Option<TermOrder> {
    let found = budget.attempt(SEARCH_WORK, |budget| match kind {
        Ordering::Lpo => find_lpo(store, wanted, Status::EitherWay, budget),
        _ => find_kbo(store, wanted, budget),
    });
    let Ok(Some(Some(mut order))) = found else {
        return None;
    };
    for head in ranking {
        if !order.precedence.contains(head) {
            order.precedence.push(*head);
        }
    }
    Some(order)
}
