//! The search for an order under which term rules complete.
//!
//! A handful of likely orders run in turns of doubling work, and the first to finish wins. Orders
//! that keep the direction of the user's own rules go first.

use indexmap::IndexMap;

use super::terms::KnuthBendix;
use super::{Completer, Ordering, Progress};
use crate::error::{Error, Result};
use crate::limits::{Budget, Limit};
use crate::logic::order::TermOrder;
use crate::logic::search::{find_kbo, find_lpo, symbols};
use crate::logic::trs::{LARGEST_SIDE, Pair};
use crate::logic::unify::variables;
use crate::term::{Head, Store};
use crate::theory::{Rule, Theory};

const FIRST_TURN: u64 = 200_000;
/// Once some order has finished with equations left over, the others get turns up to this long to do better.
const LAST_CHANCE: u64 = 3_200_000;

impl Completer {
    fn orders(
        &self,
        store: &Store<'_>,
        equations: &[Pair],
        rules: &[Pair],
        budget: &Budget<'_>,
    ) -> Result<Vec<TermOrder>> {
        let signature = store.signature;
        let arities = symbols(store, equations.iter().copied());
        let find = |name: &String| {
            signature.find(name).map(Head::from).ok_or_else(|| {
                Error::unknown(
                    "symbol",
                    name,
                    arities.keys().map(|&head| store.name_of(head)),
                )
            })
        };
        let given = self
            .precedence
            .iter()
            .map(find)
            .collect::<Result<indexmap::IndexSet<_>>>()?;
        let weights = self
            .weights
            .iter()
            .map(|(name, weight)| Ok((find(name)?, *weight)))
            .collect::<Result<IndexMap<_, _>>>()?;
        let kinds: &[Ordering] = match self.ordering {
            None if weights.is_empty() => &[Ordering::Lpo, Ordering::Kbo],
            Some(Ordering::Lpo) if weights.is_empty() => &[Ordering::Lpo],
            None | Some(Ordering::Kbo) => &[Ordering::Kbo],
            Some(_) => {
                return Err(Error::invalid(
                    "terms take the ordering lpo, or kbo with weights",
                ));
            }
        };
        let arity = |head: Head| {
            signature
                .operator(head)
                .map_or(0, |operator| operator.arity)
        };
        // Unary symbols are often inverses, which should move inwards; a later symbol is often defined by earlier ones.
        let mut rankings: Vec<Vec<Head>> = Vec::new();
        for (unary_first, later_first) in
            [(true, true), (true, false), (false, true), (false, false)]
        {
            let mut heads: Vec<Head> = if later_first {
                arities.keys().rev().copied().collect()
            } else {
                arities.keys().copied().collect()
            };
            heads.sort_by_key(|&head| (arity(head) == 0, (arity(head) == 1) != unary_first));
            rankings.push(heads);
        }
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..if given.is_empty() { 4 } else { 0 } {
            rankings.push(arities.keys().copied().collect());
            rankings
                .last_mut()
                .into_iter()
                .for_each(|heads| random.shuffle(heads));
        }
        let mut orders = Vec::new();
        for (ranking, kind) in rankings
            .iter()
            .flat_map(|ranking| kinds.iter().map(move |kind| (ranking, kind)))
        {
            let precedence: Vec<Head> = given
                .iter()
                .chain(ranking.iter().filter(|head| !given.contains(*head)))
                .copied()
                .collect();
            let weightless = precedence
                .first()
                .filter(|&&head| weights.is_empty() && arity(head) == 1)
                .map(|&head| (head, 0));
            let weights = (*kind == Ordering::Kbo).then(|| {
                weights
                    .iter()
                    .map(|(&head, &weight)| (head, weight))
                    .chain(weightless)
                    .collect()
            });
            orders.push(TermOrder {
                precedence,
                mirrored: Vec::new(),
                weights,
            });
        }
        for (kind, wanted) in kinds
            .iter()
            .flat_map(|kind| [(kind, equations), (kind, rules)])
            .filter(|_| given.is_empty() && weights.is_empty())
        {
            let search = |budget: &Budget<'_>| {
                if *kind == Ordering::Lpo {
                    find_lpo(store, wanted, true, budget)
                } else {
                    find_kbo(store, wanted, budget)
                }
            };
            if let Ok(Some(Some(mut order))) = budget.attempt(2_000_000, search) {
                order.precedence.extend(
                    rankings[0]
                        .iter()
                        .filter(|head| !order.precedence.contains(head))
                        .copied()
                        .collect::<Vec<_>>(),
                );
                orders.push(order);
            }
        }
        orders.retain(|order| order.is_admissible(arity));
        let mut seen = rustc_hash::FxHashSet::default();
        orders.retain(|order| seen.insert((order.precedence.clone(), order.describe(store))));
        orders.sort_by_cached_key(|order| {
            [rules, equations].map(|wanted| {
                wanted
                    .iter()
                    .filter(|rule| !order.greater(store, rule.left, rule.right))
                    .count()
            })
        });
        Some(orders).filter(|orders| !orders.is_empty()).ok_or_else(|| {
            Error::invalid("those weights are not admissible")
                .help("a constant needs a weight, and a unary symbol without one must be the greatest")
        })
    }

    pub(super) fn complete_terms(
        &self,
        theory: &Theory,
        budget: &Budget<'_>,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(Theory, String, Result<()>)> {
        let mut store = Store::new(&theory.signature);
        let equations: Vec<Pair> = theory
            .written
            .iter()
            .map(|rule| Pair::of(rule, &mut store))
            .collect();
        if equations
            .iter()
            .any(|equation| equation.size(&store) > LARGEST_SIDE)
        {
            return Err(Error::unsupported(format!(
                "completion takes equations of up to {LARGEST_SIDE} symbols"
            )));
        }
        let rules: Vec<Pair> = equations
            .iter()
            .zip(theory.written.iter())
            .filter(|pair| !pair.1.two_way)
            .map(|pair| *pair.0)
            .collect();
        let orders = self.orders(&store, &equations, &rules, budget)?;
        // Each run with its outcome, once it has one.
        let mut runs: Vec<(KnuthBendix<'_>, Option<Result<()>>)> = orders
            .into_iter()
            .map(|order| (KnuthBendix::new(store.clone(), order, &equations), None))
            .collect();
        let is_finished =
            |run: &(KnuthBendix<'_>, Option<Result<()>>)| matches!(run.1, Some(Ok(())));
        let mut turn = FIRST_TURN;
        'turns: while runs.iter().any(|run| run.1.is_none())
            && (turn <= LAST_CHANCE || !runs.iter().any(is_finished))
        {
            let share = crate::Limits {
                memory: budget.limits.memory / runs.len() as u64,
                ..budget.limits.clone()
            };
            for (run, outcome) in runs.iter_mut().filter(|run| run.1.is_none()) {
                let result = run.run(&budget.portion(turn).with_limits(&share), progress);
                let limit = result.as_ref().err().and_then(Error::limit);
                *outcome = Some(result.map_err(|error| {
                    if limit == Some(Limit::Memory) {
                        budget.limits.exceeded(Limit::Memory)
                    } else {
                        error
                    }
                }))
                .filter(|_| limit != Some(Limit::Work));
                if matches!(limit, Some(Limit::Time | Limit::Interrupt))
                    || (limit.is_none() && run.unorientable.is_empty())
                {
                    break 'turns;
                }
            }
            turn = turn.saturating_mul(2);
        }
        let best = (0..runs.len())
            .min_by_key(|&index| {
                if is_finished(&runs[index]) {
                    runs[index].0.unorientable.len()
                } else {
                    usize::MAX
                }
            })
            .unwrap_or(0);
        let (mut run, outcome) = runs.swap_remove(best);
        let oriented = run.rules();
        let identities = run
            .unorientable
            .iter()
            .copied()
            .chain(run.pending())
            .collect::<Vec<_>>();
        let mut written = Vec::new();
        for (pairs, two_way) in [(oriented, false), (identities, true)] {
            for (index, pair) in pairs.into_iter().enumerate() {
                let pair = pair.renamed(&mut run.store, 0);
                let name = format!("{}{}", if two_way { "e" } else { "r" }, index + 1);
                let variable = |index: usize| {
                    ["$x", "$y", "$z", "$u", "$v", "$w"]
                        .get(index)
                        .map_or_else(|| format!("$x{index}"), |&name| name.to_owned())
                };
                let variables = (0..variables(&run.store, &[pair.left, pair.right]).len())
                    .map(variable)
                    .collect();
                written.push(Rule {
                    variables,
                    two_way,
                    ..Rule::new(
                        name,
                        run.store.export(pair.left),
                        run.store.export(pair.right),
                    )
                });
            }
        }
        Ok((
            theory.with_rules(written),
            run.order.describe(&run.store),
            outcome.unwrap_or_else(|| budget.poll().and(Err(budget.limits.exceeded(Limit::Work)))),
        ))
    }
}
