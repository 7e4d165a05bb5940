//! Confluence of term rules by critical pairs.
//!
//! Left-linear rules whose pairs are trivial (Rosen) or closed by one parallel step (Huet) are
//! confluent, and so are terminating rules whose pairs all join (Knuth and Bendix). With
//! conditions, the rules must terminate and each pair must be trivial or impossible.

use super::Outcome;
use crate::analysis::{Analysis, Verdict};
use crate::error::{Result, count};
use crate::limits::{Budget, deeper};
use crate::logic::overlap::{APART, CriticalPair, LARGEST_SIDE, Pair, Root, critical_pairs};
use crate::logic::unify::{Substitution, is_linear, matches, paired_arguments, variables};
use crate::term::{Store, TermId};
use crate::theory::{Guard, Relation, Rule};

/// Every two instances are overlapped, so a rule may not expand to this many.
const TOO_MANY_INSTANCES: usize = 10_000;
/// A critical pair with its path and unifier.
const PAIR_BYTES: usize = 200;
/// The work to normalize a pair, and the smaller patience once one has proved endless.
const JOINING_WORK: u64 = 500_000;
const HASTY_JOINING_WORK: u64 = 5_000;
/// The smallest of the pairs that did not normalize are tried under other strategies.
const MOST_RETRIED: usize = 20;
const RETRYING_WORK: u64 = 1_000_000;

#[derive(Clone, Copy)]
struct Condition {
    left: TermId,
    relation: Relation,
    right: TermId,
}

/// A rule with its finite guards expanded.
struct Instance {
    pair: Pair,
    conditions: Vec<Condition>,
}

impl Analysis<'_> {
    /// `None` if a guard holds of infinitely many terms, or there are too many instances.
    fn instances(&self, store: &mut Store<'_>, first_variable: usize) -> Option<Vec<Instance>> {
        let mut instances = Vec::new();
        for rule in self.one_way() {
            for values in expand_classes(store, rule, first_variable)? {
                let pair = Pair {
                    left: store.instantiate(&rule.left, &values),
                    right: store.instantiate(&rule.right, &values),
                };
                let conditions = rule
                    .conditions()
                    .map(|(left, relation, right)| Condition {
                        left: store.instantiate(left, &values),
                        relation,
                        right: store.instantiate(right, &values),
                    })
                    .collect();
                if pair.size(store) > 2 * LARGEST_SIDE {
                    return None;
                }
                instances.push(Instance { pair, conditions });
            }
        }
        Some(instances)
    }

    pub(super) fn term_overlaps(
        &self,
        store: &mut Store<'_>,
        budget: &Budget<'_>,
    ) -> Result<Outcome> {
        let Some((rules, apart)) = self.instances(store, 0).zip(self.instances(store, APART))
        else {
            return Ok(Outcome::Open(
                "a rule is too large, or has a guard that holds of infinitely many terms",
            ));
        };
        let mut pairs = Vec::new();
        let mut total = 0;
        for (i, outer) in rules.iter().enumerate() {
            for (j, inner) in apart.iter().enumerate() {
                let root = if i < j { Root::Included } else { Root::Skipped };
                for pair in critical_pairs(store, outer.pair, inner.pair, root, budget)? {
                    total += 1;
                    let conditions = outer.conditions.iter().chain(&inner.conditions);
                    if pair.outer != pair.inner
                        && !self.is_impossible(store, conditions, &pair.unifier, budget)?
                    {
                        pairs.push(pair);
                    }
                }
            }
            budget.memory(store.bytes() + PAIR_BYTES * pairs.len())?;
        }
        let conditional = rules.iter().any(|rule| !rule.conditions.is_empty());
        let left_linear = !conditional && rules.iter().all(|rule| is_linear(store, rule.pair.left));
        let described = count(total, "critical pair");
        if left_linear && pairs.is_empty() {
            let reason = if total == 0 {
                "orthogonal: left-linear, with no critical pair".to_owned()
            } else {
                format!("weakly orthogonal: left-linear, with {described}, all trivial")
            };
            return Ok(Outcome::Confluent(format!("the rules are {reason}")));
        }
        pairs.sort_by_key(|pair| store.size(pair.peak));
        let stepper = self.stepper()?;
        let mut all_join = !conditional || pairs.is_empty();
        let mut undecided = Vec::new();
        for pair in &pairs {
            let work = if undecided.is_empty() {
                JOINING_WORK
            } else {
                HASTY_JOINING_WORK
            };
            let forms = budget.attempt(work, |budget| {
                Ok([
                    stepper.normalize(store, pair.outer, budget)?,
                    stepper.normalize(store, pair.inner, budget)?,
                ])
            })?;
            all_join &= forms.is_some_and(|[a, b]| a == b);
            match forms {
                Some([a, b])
                    if a != b
                        && let Some(fork) = self.fork(store, pair.peak, budget)? =>
                {
                    return Ok(Outcome::Fork(fork));
                }
                Some(_) => {}
                None => undecided.push(pair.peak),
            }
        }
        let plain: Vec<Pair> = rules.iter().map(|rule| rule.pair).collect();
        if left_linear
            && pairs
                .iter()
                .all(|pair| is_parallel_closed(store, &plain, pair))
        {
            return Ok(Outcome::Confluent(format!(
                "the rules are left-linear, and one parallel step closes each of their {described}"
            )));
        }
        for &peak in undecided.iter().take(MOST_RETRIED) {
            if let Some(fork) = budget
                .attempt(RETRYING_WORK, |budget| self.fork(store, peak, budget))?
                .flatten()
            {
                return Ok(Outcome::Fork(fork));
            }
        }
        Ok(match all_join {
            true if self.termination()?.verdict == Verdict::Yes => {
                Outcome::Confluent(match (total, conditional) {
                    (0, _) => "the rules terminate, and have no critical pair".to_owned(),
                    (_, true) => format!(
                        "the rules terminate, and each of their {described} is trivial or has conditions that cannot hold"
                    ),
                    (_, false) => {
                        format!("the rules terminate, and each of their {described} joins")
                    }
                })
            }
            true => Outcome::Open("every critical pair joins, but termination is not proved"),
            false => Outcome::Open("a critical pair could be neither joined nor told apart"),
        })
    }

    /// Whether the conditions of two overlapping rules contradict each other.
    fn is_impossible<'c>(
        &self,
        store: &mut Store<'_>,
        conditions: impl Iterator<Item = &'c Condition>,
        unifier: &Substitution,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let stepper = self.stepper()?;
        let mut seen = Vec::<Condition>::new();
        let normal_ground = |store: &mut Store<'_>, term| -> Result<bool> {
            Ok(variables(store, &[term]).is_empty()
                && stepper.steps(store, term, 1, budget)?.is_empty())
        };
        for &Condition {
            left,
            relation,
            right,
        } in conditions
        {
            let a = unifier.resolve(store, left);
            let b = unifier.resolve(store, right);
            if (a == b || (normal_ground(store, a)? && normal_ground(store, b)?))
                && !relation.holds_of(store, a, b)
            {
                return Ok(true);
            }
            if !matches!(relation, Relation::Equal | Relation::Different) {
                continue;
            }
            for (left, right) in [(a, b), (b, a)] {
                for earlier in seen.iter().filter(|earlier| earlier.left == left) {
                    let contradicts = if right == earlier.right {
                        relation != earlier.relation
                    } else {
                        relation == Relation::Equal
                            && earlier.relation == Relation::Equal
                            && normal_ground(store, right)?
                            && normal_ground(store, earlier.right)?
                    };
                    if contradicts {
                        return Ok(true);
                    }
                }
                seen.push(Condition {
                    left,
                    relation,
                    right,
                });
            }
        }
        Ok(false)
    }
}

/// The values of a rule's variables, for each way to give the constants of their classes to those
/// that have one. The others stay variables, numbered from `first_variable`.
fn expand_classes(
    store: &mut Store<'_>,
    rule: &Rule,
    first_variable: usize,
) -> Option<Vec<Vec<TermId>>> {
    let general = rule
        .vars()
        .map(|var| store.variable(first_variable + var.index()));
    let mut choices: Vec<Vec<TermId>> = vec![general.collect()];
    for guard in &rule.guards {
        let Guard::Is {
            var,
            class,
            negated,
        } = guard
        else {
            continue;
        };
        let symbols = class.symbols()?;
        if *negated || symbols.len() * choices.len() >= TOO_MANY_INSTANCES {
            return None;
        }
        let leaves: Vec<TermId> = symbols.iter().map(|&symbol| store.leaf(symbol)).collect();
        let mut narrowed = Vec::new();
        for values in &choices {
            let value = values[var.index()];
            for &leaf in &leaves {
                if value == leaf || store.head(value).var().is_some() {
                    let mut values = values.clone();
                    values[var.index()] = leaf;
                    narrowed.push(values);
                }
            }
        }
        choices = narrowed;
    }
    Some(choices)
}

/// Huet's condition, with Toyama's licence to close an overlap at the root from either side.
fn is_parallel_closed(store: &mut Store<'_>, rules: &[Pair], pair: &CriticalPair) -> bool {
    let small = store.size(pair.inner) + store.size(pair.outer) < LARGEST_SIDE;
    small
        && (parallel_step(store, rules, pair.inner, pair.outer)
            || (pair.path.is_empty() && parallel_step(store, rules, pair.outer, pair.inner)))
}

fn parallel_step(store: &mut Store<'_>, rules: &[Pair], from: TermId, to: TermId) -> bool {
    let arguments: Vec<(TermId, TermId)> = paired_arguments(store, from, to).collect();
    from == to
        || rules.iter().any(|rule| {
            matches(store, rule.left, from)
                .is_some_and(|found| found.apply(store, rule.right) == to)
        })
        || (store.head(from) == store.head(to)
            && arguments
                .into_iter()
                .all(|(from, to)| deeper(|| parallel_step(store, rules, from, to))))
}
