//! The orders under which term rules are likely to complete.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Completer, Ordering};
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::logic::encoding::{Status, find_kbo, find_lpo, symbols};
use crate::logic::order::{Goal, TermOrder, climb};
use crate::logic::overlap::Pair;
use crate::term::{Head, Store};

/// The precedences drawn at random, in case every rule of thumb fails.
const RANDOM_RANKINGS: usize = 4;
/// The work for one search by SAT; a search that fails only leaves one candidate fewer.
const SEARCH_WORK: u64 = 2_000_000;
/// The same for a local search.
const CLIMBING_WORK: u64 = 300_000;
/// The orders that are drawn to find one that is unlike those tried.
const DRAWS: usize = 6;
/// An inverse is looked for among so many unary symbols.
const MOST_INVERSES: usize = 8;
/// Drawn weights are below this.
const DRAWN_WEIGHTS: u64 = 4;

impl Completer {
    /// Orders that keep the direction of the user's own `rules` go first.
    pub(in crate::analysis) fn orders(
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
            let precedence = Vec::from_iter(precedence);
            let order = |weights| TermOrder {
                precedence: precedence.clone(),
                weights,
                ..TermOrder::default()
            };
            if kinds.contains(&Ordering::Lpo) {
                orders.push(order(None));
            }
            if kinds.contains(&Ordering::Kbo) {
                // An inverse can move inwards only if it weighs nothing.
                if let Some(&greatest) = precedence.first()
                    && weights.is_empty()
                    && arity(greatest) == 1
                {
                    orders.push(order(Some(FxHashMap::from_iter([(greatest, 0)]))));
                }
                orders.push(order(Some(weights.clone())));
            }
        }
        if given.is_empty() && weights.is_empty() {
            for &kind in kinds {
                for wanted in [equations, rules] {
                    orders.extend(search(store, kind, wanted, &rankings[0], budget));
                }
            }
        }

        let is_unoriented = |equation: &Pair| {
            let ways = [*equation, equation.reversed()];
            !orders.iter().any(|order| {
                ways.iter()
                    .any(|way| order.greater(store, way.left, way.right))
            })
        };
        let is_free = given.is_empty() && weights.is_empty() && !signature.has_laws();
        if is_free && kinds.contains(&Ordering::Kbo) && equations.iter().any(is_unoriented) {
            orders.extend(opaque_orders(&arities, &rankings[0]));
        }

        orders.retain(|order| order.is_admissible(arity));
        if orders.is_empty() {
            let help =
                "a constant needs a weight, and a unary symbol without one must be the greatest";
            return Err(Error::invalid("those weights are not admissible").help(help));
        }
        let mut seen = FxHashSet::default();
        orders.retain(|order| {
            seen.insert((order.precedence.clone(), order.describe(signature, store)))
        });
        let unoriented = |order: &TermOrder, wanted: &[Pair]| {
            let fails = |rule: &&Pair| !order.greater(store, rule.left, rule.right);
            wanted.iter().filter(fails).count()
        };
        let stuck = |order: &TermOrder| {
            let fails = |way: Pair| !order.greater(store, way.left, way.right);
            equations
                .iter()
                .filter(|equation| fails(**equation) && fails(equation.reversed()))
                .count()
        };
        orders.sort_by_cached_key(|order| {
            [
                stuck(order),
                unoriented(order, rules),
                unoriented(order, equations),
            ]
        });
        Ok(orders)
    }

    /// A further order, which orients as many of the `known` equations as it can and differs on one of them
    /// from each order `tried`. There is none if the user has fixed part of the order.
    pub(super) fn another_order(
        &self,
        store: &Store<'_>,
        known: &[Pair],
        tried: &[&TermOrder],
        random: &mut fastrand::Rng,
        budget: &Budget<'_>,
    ) -> Result<Option<TermOrder>> {
        if !self.precedence.is_empty() || !self.weights.is_empty() {
            return Ok(None);
        }
        let directions = |order: &TermOrder| -> Vec<[bool; 2]> {
            let both = |pair: &Pair| {
                [*pair, pair.reversed()].map(|way| order.greater(store, way.left, way.right))
            };
            known.iter().map(both).collect()
        };
        let seen: FxHashSet<_> = tried.iter().map(|order| directions(order)).collect();
        let arities = symbols(store, known.iter().copied());
        let mut best = None;
        for _ in 0..DRAWS {
            let kind = random.choice(self.kinds()?).copied();
            let mut start = TermOrder {
                precedence: tried[0].precedence.clone(),
                ..TermOrder::default()
            };
            random.shuffle(&mut start.precedence);
            if kind == Some(Ordering::Kbo) {
                let weight = |&head| (head, random.u64(1..DRAWN_WEIGHTS));
                start.weights = Some(start.precedence.iter().map(weight).collect());
            } else {
                let has_status = |&head: &Head| {
                    arities[&head] > 1
                        && !store.signature.is_comm(head)
                        && !store.signature.is_assoc(head)
                };
                start.mirrored = arities
                    .keys()
                    .copied()
                    .filter(|head| has_status(head) && random.bool())
                    .collect();
            }
            let summit = climb(store, start, known, Goal::EitherWay, CLIMBING_WORK, budget)?;
            let directions = directions(&summit.order);
            // Rules that make terms larger are the likelier to go on for ever.
            let growth = |(pair, [forwards, backwards]): (&Pair, &[bool; 2])| {
                let [left, right] = [pair.left, pair.right].map(|side| store.size(side));
                *forwards && left < right || *backwards && right < left
            };
            let score = (
                summit.failures,
                known
                    .iter()
                    .zip(&directions)
                    .filter(|&both| growth(both))
                    .count(),
            );
            if !seen.contains(&directions) && best.as_ref().is_none_or(|(best, _)| score < *best) {
                best = Some((score, summit.order));
            }
        }
        Ok(best.map(|(_, order)| order))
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

/// For equations that let the images of functions commute: all unary symbols are opaque, but for
/// one that may be an inverse.
fn opaque_orders(arities: &IndexMap<Head, usize>, ranking: &[Head]) -> Vec<TermOrder> {
    let unary: Vec<Head> = arities
        .keys()
        .copied()
        .filter(|head| arities[head] == 1)
        .collect();
    let inverses = unary.iter().copied().take(MOST_INVERSES).map(Some);
    let order = |inverse: Option<Head>| {
        let precedence: IndexSet<Head> = inverse.iter().chain(ranking).copied().collect();
        TermOrder {
            precedence: Vec::from_iter(precedence),
            mirrored: Vec::new(),
            weights: Some(inverse.map(|head| (head, 0)).into_iter().collect()),
            opaque: unary
                .iter()
                .copied()
                .filter(|&head| Some(head) != inverse)
                .collect(),
        }
    };
    inverses.chain([None]).map(order).collect()
}

/// An order in which all that is `wanted` decreases, with the other symbols below as in `ranking`.
fn search(
    store: &Store<'_>,
    kind: Ordering,
    wanted: &[Pair],
    ranking: &[Head],
    budget: &Budget<'_>,
) -> Option<TermOrder> {
    if store.signature.has_laws() {
        let weights = (kind == Ordering::Kbo).then(FxHashMap::default);
        let start = TermOrder {
            precedence: ranking.to_vec(),
            weights,
            ..TermOrder::default()
        };
        let summit = climb(store, start, wanted, Goal::Forwards, CLIMBING_WORK, budget).ok()?;
        return Some(summit.order);
    }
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
