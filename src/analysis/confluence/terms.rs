//! Confluence of term rules by critical pairs.
//!
//! Left-linear rules whose pairs are trivial (Rosen) or closed by one parallel step (Huet) are
//! confluent, and so are terminating rules whose pairs all join (Knuth and Bendix). With
//! conditions, the rules must terminate and each pair must be trivial or impossible.

use super::Outcome;
use crate::analysis::{Analysis, Verdict};
use crate::error::{Result, count};
use crate::limits::{Budget, deeper};
use crate::logic::trs::{APART, CriticalPair, LARGEST_SIDE, Pair, critical_pairs};
use crate::logic::unify::{Substitution, is_linear, matches, variables};
use crate::term::{Store, TermId};
use crate::theory::{Guard, Relation};

type Condition = (TermId, Relation, TermId);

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
            let mut choices = vec![Vec::from_iter(
                (0..rule.variables.len()).map(|index| store.variable(first_variable + index)),
            )];
            for guard in &rule.guards {
                if let Guard::Is {
                    var,
                    class,
                    negated,
                } = guard
                {
                    let symbols = class
                        .symbols
                        .as_ref()
                        .filter(|symbols| !negated && symbols.len() * choices.len() < 10_000)?;
                    let leaves: Vec<TermId> =
                        symbols.iter().map(|&symbol| store.leaf(symbol)).collect();
                    let with = |values: &Vec<TermId>, leaf| {
                        [&values[..var.index()], &[leaf], &values[var.index() + 1..]].concat()
                    };
                    let open = |values: &Vec<TermId>, leaf: TermId| {
                        store.head(values[var.index()]).var().is_some()
                            || values[var.index()] == leaf
                    };
                    choices = choices
                        .iter()
                        .flat_map(|values| {
                            leaves
                                .iter()
                                .filter(|&&leaf| open(values, leaf))
                                .map(|&leaf| with(values, leaf))
                                .collect::<Vec<_>>()
                        })
                        .collect();
                }
            }
            for values in choices {
                let pair = Pair {
                    left: store.instantiate(&rule.left, &values),
                    right: store.instantiate(&rule.right, &values),
                };
                let conditions = rule
                    .conditions()
                    .map(|(a, relation, b)| {
                        (
                            store.instantiate(a, &values),
                            relation,
                            store.instantiate(b, &values),
                        )
                    })
                    .collect();
                instances.push(
                    Some(Instance { pair, conditions })
                        .filter(|_| pair.size(store) <= 2 * LARGEST_SIDE)?,
                );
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
                for pair in critical_pairs(store, outer.pair, inner.pair, i < j, budget)? {
                    total += 1;
                    let conditions = outer.conditions.iter().chain(&inner.conditions);
                    if pair.outer != pair.inner
                        && !self.is_impossible(store, conditions, &pair.unifier, budget)?
                    {
                        pairs.push(pair);
                    }
                }
            }
            budget.memory(store.bytes() + 200 * pairs.len())?;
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
            // Once one pair has proved endless, the others get less patience.
            let work = if undecided.is_empty() { 500_000 } else { 5_000 };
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
        for &peak in undecided.iter().take(20) {
            if let Some(fork) = budget
                .attempt(1_000_000, |budget| self.fork(store, peak, budget))?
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
        for &(a, relation, b) in conditions {
            let a = unifier.resolve(store, a);
            let b = unifier.resolve(store, b);
            if (a == b || (normal_ground(store, a)? && normal_ground(store, b)?))
                && !relation.holds(store.compare(a, b))
            {
                return Ok(true);
            }
            for (a, b) in [(a, b), (b, a)]
                .into_iter()
                .filter(|_| matches!(relation, Relation::Equal | Relation::Different))
            {
                for &(_, earlier, d) in seen.iter().filter(|earlier| earlier.0 == a) {
                    let two_values = (relation, earlier) == (Relation::Equal, Relation::Equal)
                        && b != d
                        && normal_ground(store, b)?
                        && normal_ground(store, d)?;
                    if two_values || (b == d && relation != earlier) {
                        return Ok(true);
                    }
                }
                seen.push((a, relation, b));
            }
        }
        Ok(false)
    }
}

/// Huet's condition, with Toyama's licence to close an overlap at the root from either side.
fn is_parallel_closed(store: &mut Store<'_>, rules: &[Pair], pair: &CriticalPair) -> bool {
    let small = store.size(pair.inner) + store.size(pair.outer) < LARGEST_SIDE;
    small
        && (parallel_step(store, rules, pair.inner, pair.outer)
            || (pair.path.is_empty() && parallel_step(store, rules, pair.outer, pair.inner)))
}

fn parallel_step(store: &mut Store<'_>, rules: &[Pair], from: TermId, to: TermId) -> bool {
    let arguments: Vec<(TermId, TermId)> = store
        .args(from)
        .iter()
        .copied()
        .zip(store.args(to).iter().copied())
        .collect();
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
