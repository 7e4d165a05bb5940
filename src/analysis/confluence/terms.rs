//! Confluence of term rules by critical pairs.
//!
//! Left-linear rules whose pairs are trivial (Rosen) or closed by one parallel step (Huet) are
//! confluent. So are terminating rules whose pairs all join (Knuth and Bendix), also modulo `assoc`
//! and `comm` (Peterson and Stickel). A pair whose conditions cannot hold need not join.

use super::Outcome;
use super::guards::Test;
use super::joining::Joiner;
use super::overlaps::{Census, Divergence, Gap, Guarded};
use super::plain::Effort;
use super::proof::{CriticalPairs, Join, Theorem};
use crate::analysis::Analysis;
use crate::analysis::obstacle::{self, Obstacle};
use crate::engine::stepper::Stepper;
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::logic::overlap::LARGEST_SIDE;
use crate::logic::unify::{has_laws, matches, paired_arguments};
use crate::term::{Head, Signature, Store, TermId, Tree};
use crate::theory::FlatRule;

/// The work for the overlaps of two rules in a first pass. It is small, as most forks show early.
const FIRST_OVERLAP_WORK: u64 = 100_000;
/// The same in a second pass, which is made if a proof needs the overlaps that the first left out.
const FULL_OVERLAP_WORK: u64 = 10_000_000;
/// The work for all overlaps, and for telling whether guards matter.
const CENSUS_WORK: u64 = 60_000_000;
const GUARDS_WORK: u64 = 5_000_000;
/// The work to normalize a pair, and the smaller patience once one has proved endless.
const JOINING_WORK: u64 = 500_000;
const HASTY_JOINING_WORK: u64 = 5_000;
/// The smallest of the pairs that did not join are searched for a fork.
const MOST_SEARCHED: usize = 200;
/// The smallest of those that did not normalize are tried under other strategies.
const MOST_RETRIED: usize = 20;
const RETRYING_WORK: u64 = 1_000_000;

/// The work for termination, before the criteria that do without it.
const BRIEF_TERMINATION: u64 = 3_000_000;

enum Joining {
    Joins(Join),
    Apart,
    Endless,
}

impl Analysis<'_> {
    pub(super) fn term_overlaps(
        &self,
        store: &mut Store<'_>,
        budget: &Budget<'_>,
    ) -> Result<Outcome> {
        let written = self.theory.rules()?;
        if let Some(why) = written
            .iter()
            .find_map(|rule| obstacle_in(rule, store.signature))
        {
            // The rules for polynomials always overlap arithmetic, which is not the user's doing.
            return Ok(Outcome::Open(match why {
                obstacle::ARITHMETIC if self.theory.is_polynomial() => obstacle::BEYOND_MONOMIALS,
                _ => why,
            }));
        }
        let constants = self.constants(store, written);
        let stable = budget.attempt(GUARDS_WORK, |budget| {
            self.stable_rules(store, &constants, budget)
        })?;
        let Some(rules) = stable.flatten() else {
            return Ok(Outcome::Open(obstacle::UNSTABLE_GUARD));
        };
        let stepper = Stepper::new(store.signature, &rules)?;
        for overlap_work in [FIRST_OVERLAP_WORK, FULL_OVERLAP_WORK] {
            let census = budget.attempt(CENSUS_WORK, |budget| {
                Census::take(store, &rules, &constants, overlap_work, budget)
            })?;
            let Some(census) = census else { break };
            match self.judge(store, &stepper, &census, budget)? {
                Outcome::Open(obstacle::MANY_OVERLAPS) => {}
                outcome => return Ok(outcome),
            }
        }
        Ok(Outcome::Open(obstacle::MANY_OVERLAPS))
    }

    fn judge(
        &self,
        store: &mut Store<'_>,
        stepper: &Stepper<'_>,
        census: &Census,
        budget: &Budget<'_>,
    ) -> Result<Outcome> {
        let rules: Vec<Guarded> = stepper
            .rules
            .iter()
            .map(|rule| Guarded::new(store, rule, 0))
            .collect();
        let is_left_linear =
            census.gap.is_none() && rules.iter().all(|rule| is_left_linear(store, rule));
        if is_left_linear && census.divergences.is_empty() {
            return Ok(Outcome::Confluent(Theorem::Orthogonal {
                critical_pairs: census.total,
            }));
        }

        let joiner = Joiner::new(stepper);
        let mut joins = Vec::new();
        let mut apart = 0;
        let mut endless = Vec::new();
        for divergence in &census.divergences {
            let work = if endless.is_empty() {
                JOINING_WORK
            } else {
                HASTY_JOINING_WORK
            };
            let joining =
                budget.attempt(work, |budget| join(store, &joiner, divergence, budget))?;
            match joining.unwrap_or(Joining::Endless) {
                Joining::Joins(join) => joins.push(join),
                Joining::Endless => endless.push(divergence.peak),
                Joining::Apart if apart == MOST_SEARCHED => break,
                Joining::Apart => match self.fork(store, divergence.peak, budget)? {
                    Some(fork) => return Ok(Outcome::Fork(fork)),
                    None => apart += 1,
                },
            }
        }
        let signature = store.signature;
        let is_plain = !signature.has_lazy_arguments()
            && !signature.has_units()
            && signature.numbers().is_none();
        let total = census.total;
        if is_left_linear && is_plain {
            let close = |pair| close_in_parallel(store, &rules, pair);
            if let Some(joins) = census.divergences.iter().map(close).collect() {
                let pairs = CriticalPairs { total, joins };
                return Ok(Outcome::Confluent(Theorem::ParallelClosed(pairs)));
            }
        }
        let knuth_bendix = |termination| {
            let pairs = CriticalPairs { total, joins };
            Outcome::Confluent(Theorem::KnuthBendix { termination, pairs })
        };
        let all_join = apart == 0 && endless.is_empty() && census.gap.is_none();
        if all_join
            && self.is_syntactic(&self.one_way())
            && let Some(termination) = self.prove_termination(store, BRIEF_TERMINATION, budget)?
        {
            return Ok(knuth_bendix(termination));
        }
        for effort in [Effort::Brief, Effort::Full] {
            if let Some(proof) = self.judge_plain(effort, &budget.beside(store.bytes()))? {
                return Ok(Outcome::Settled(Box::new(proof)));
            }
        }
        for &peak in endless.iter().take(MOST_RETRIED) {
            if let Some(fork) = budget
                .attempt(RETRYING_WORK, |budget| self.fork(store, peak, budget))?
                .flatten()
            {
                return Ok(Outcome::Fork(fork));
            }
        }

        Ok(match census.gap {
            _ if !endless.is_empty() => Outcome::Open(obstacle::UNFINISHED_PAIR),
            _ if apart > 0 => Outcome::Open(obstacle::UNDECIDED_PAIR),
            Some(Gap::Numerous) => Outcome::Open(obstacle::MANY_OVERLAPS),
            Some(Gap::Endless) => Outcome::Open(obstacle::ENDLESS_OVERLAPS),
            None => match self.prove_termination(store, u64::MAX, budget)? {
                Some(termination) => knuth_bendix(termination),
                None => Outcome::Open(obstacle::ONLY_PAIRS_JOIN),
            },
        })
    }
}

fn join(
    store: &mut Store<'_>,
    joiner: &Joiner<'_>,
    pair: &Divergence,
    budget: &Budget<'_>,
) -> Result<Joining> {
    let results = [pair.inner, pair.outer];
    if joiner.are_contradictory(store, &pair.tests, budget)? {
        return Ok(Joining::Joins(Join {
            peak: pair.peak,
            derivations: results.map(|result| vec![result]),
        }));
    }
    let form = joiner.normalize(store, pair.outer, &pair.tests, budget)?;
    if form == joiner.normalize(store, pair.inner, &pair.tests, budget)? {
        Ok(Joining::Joins(Join::direct(pair.peak, results, form)))
    } else {
        Ok(Joining::Apart)
    }
}

/// Why the critical pairs of a rule would not tell all that it can do.
fn obstacle_in(rule: &FlatRule, signature: &Signature) -> Option<Obstacle> {
    let left = &rule.left;
    let computes = |node| {
        signature
            .operator(left.head(node))
            .is_some_and(|op| op.arithmetic.is_some())
    };
    if left.tree_size().saturating_add(rule.right.tree_size()) > 2 * LARGEST_SIDE {
        Some(obstacle::LARGE_RULE)
    } else if left.ids().any(computes) {
        Some(obstacle::ARITHMETIC)
    } else if suspends_a_value(rule, signature) {
        Some(obstacle::LAZY_VARIABLE)
    } else {
        None
    }
}

/// Whether a variable can be rewritten somewhere on the left, and not everywhere in the rule.
fn suspends_a_value(rule: &FlatRule, signature: &Signature) -> bool {
    if !signature.has_lazy_arguments() {
        return false;
    }
    let left = &rule.left;
    let eager = left.postorder_through(left.root, |node, index| {
        !signature.is_lazy(left.head(node), index)
    });
    let eager: Vec<Head> = eager
        .into_iter()
        .map(|node| left.head(node))
        .filter(|head| head.var().is_some())
        .collect();
    let suspends = |side: &Tree| {
        side.ids().any(|node| {
            let args = side.args(node).iter().enumerate();
            let mut lazy = args.filter(|&(index, _)| signature.is_lazy(side.head(node), index));
            lazy.any(|(_, &arg)| {
                side.arena
                    .preorder(arg)
                    .any(|inner| eager.contains(&side.head(inner)))
            })
        })
    };
    rule.condition_sides()
        .chain([left, &rule.right])
        .any(suspends)
}

/// Whether a rule stands for left-linear rules on plain trees, without conditions.
fn is_left_linear(store: &Store<'_>, rule: &Guarded) -> bool {
    let left = rule.pair.left;
    let heads = store.preorder(left).map(|node| store.head(node));
    let mut seen = rustc_hash::FxHashSet::default();
    let is_linear = heads
        .filter_map(Head::var)
        .all(|var| rule.sorts.constants.contains(&var) || seen.insert(var));
    let has_unit = store
        .preorder(left)
        .any(|node| store.signature.unit(store.head(node)).is_some());
    is_linear && !has_unit && !has_laws(store, left) && rule.tests.iter().all(Test::is_positive)
}

/// Huet's condition, with Toyama's licence to close an overlap at the root from either side.
fn close_in_parallel(store: &mut Store<'_>, rules: &[Guarded], pair: &Divergence) -> Option<Join> {
    let Divergence { inner, outer, .. } = *pair;
    let meeting = if store.size(inner) + store.size(outer) >= LARGEST_SIDE {
        return None;
    } else if parallel_step(store, rules, inner, outer) {
        outer
    } else if pair.is_at_root && parallel_step(store, rules, outer, inner) {
        inner
    } else {
        return None;
    };
    Some(Join::direct(pair.peak, [inner, outer], meeting))
}

fn parallel_step(store: &mut Store<'_>, rules: &[Guarded], from: TermId, to: TermId) -> bool {
    let arguments: Vec<(TermId, TermId)> = paired_arguments(store, from, to).collect();
    let are_alike =
        store.head(from) == store.head(to) && store.args(from).len() == store.args(to).len();
    from == to
        || rules
            .iter()
            .any(|rule| root_step(store, rule, from) == Some(to))
        || (are_alike
            && arguments
                .into_iter()
                .all(|(from, to)| deeper(|| parallel_step(store, rules, from, to))))
}

fn root_step(store: &mut Store<'_>, rule: &Guarded, term: TermId) -> Option<TermId> {
    let found = matches(store, rule.pair.left, term)?;
    for test in &rule.tests {
        test.map(|value| found.apply(store, value))
            .outcome(store)
            .filter(|&holds| holds)?;
    }
    Some(found.apply(store, rule.pair.right))
}
