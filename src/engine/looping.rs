//! Looks for a loop among the rules that were firing when a limit was hit.
//!
//! If a few steps take the right side of a rule to a term that the rule applies to, they do so on
//! every instance, again and again. Rules with guards are left out, as a guard can end such a loop.
//! So can an earlier rule, which is why the hint says only that the rules *can* loop.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::stepper::Stepper;
use crate::error::{Error, Result};
use crate::limits::{Budget, Limit, Limits};
use crate::term::{Head, Store, TermId};
use crate::theory::{FlatRule, Theory};

/// The job is past its limit already, so the search gets only a few milliseconds.
const WORK: u64 = 100_000;
/// Keeps the rules that are searched small, whatever powers they are written with.
const LARGEST_SIDE: u64 = 2_000;
/// The members of a large family all share the name that was seen to fire.
const MOST_RULES: usize = 100;
/// Terms visited from one rule, so that the others have their turn.
const MOST_TERMS: usize = 32;
/// Steps followed from one term.
const MOST_STEPS: usize = 8;

/// Adds a hint to the error of a limit, if the rules that it names can loop.
#[cold]
pub(super) fn diagnose(mut error: Error, theory: &Theory) -> Error {
    if let Error::Limit(stop) = &mut error
        && matches!(stop.limit, Limit::Time | Limit::Memory | Limit::Size)
    {
        // A search that runs out of work has found nothing.
        stop.hint = hint(theory, &stop.rules).unwrap_or(None);
    }
    error
}

fn hint(theory: &Theory, firing: &[String]) -> Result<Option<String>> {
    let limits = Limits {
        time: None,
        size: LARGEST_SIDE,
        ..Limits::default()
    };
    let rules: Vec<FlatRule> = theory
        .written
        .iter()
        .filter(|rule| !rule.is_identity() && rule.guards.is_empty() && firing.contains(&rule.name))
        .filter(|rule| rule.left.tree_size().max(rule.right.tree_size()) <= LARGEST_SIDE)
        .take(MOST_RULES)
        .filter_map(|rule| FlatRule::new(0, rule, &*theory.syntax, &theory.signature, &limits).ok())
        .collect();
    let one_way = theory.written.iter().filter(|rule| !rule.is_identity());
    let mut search = Search {
        stepper: Stepper::new(&theory.signature, &rules)?,
        store: Store::new(&theory.signature),
        defined: one_way.map(|rule| rule.left.head(rule.left.root)).collect(),
        budget: Budget::new(&limits).portion(WORK),
    };
    for first in 0..rules.len() {
        if let Some(cycle) = search.cycle_from(first)? {
            return Ok(Some(search.describe(&cycle)));
        }
    }
    Ok(None)
}

struct Search<'a> {
    stepper: Stepper<'a>,
    store: Store<'a>,
    /// The heads of all left sides.
    defined: FxHashSet<Head>,
    budget: Budget<'a>,
}

/// A term, and the rules that led to it.
struct Reached {
    term: TermId,
    rules: Vec<usize>,
}

impl Search<'_> {
    /// The rules of a shortest way from the rule `first` back to itself.
    fn cycle_from(&mut self, first: usize) -> Result<Option<Vec<usize>>> {
        let mut queue = VecDeque::from([Reached {
            term: self.store.import(&self.stepper.rules[first].right),
            rules: vec![first],
        }]);
        for _ in 0..MOST_TERMS {
            let Some(Reached { term, rules }) = queue.pop_front() else {
                break;
            };
            for step in self
                .stepper
                .steps(&mut self.store, term, MOST_STEPS, &self.budget)?
            {
                if step.rule == first && step.values.iter().all(|&value| self.is_data(value)) {
                    return Ok(Some(rules));
                }
                if self.store.size(step.after) <= LARGEST_SIDE {
                    queue.push_back(Reached {
                        term: step.after,
                        rules: [&rules[..], &[step.rule]].concat(),
                    });
                }
            }
        }
        Ok(None)
    }

    /// `f($n) => f(pred($n))` is plain recursion: the engines evaluate `pred` first.
    fn is_data(&self, term: TermId) -> bool {
        self.store
            .preorder(term)
            .all(|node| !self.defined.contains(&self.store.head(node)))
    }

    /// Whether the two sides are made of the same symbols and variables.
    fn permutes(&mut self, rule: &FlatRule) -> bool {
        let [left, right] = [&rule.left, &rule.right].map(|side| {
            let side = self.store.import(side);
            let mut counts = FxHashMap::<Head, usize>::default();
            for node in self.store.preorder(side) {
                *counts.entry(self.store.head(node)).or_default() += 1;
            }
            counts
        });
        left == right
    }

    fn describe(&mut self, cycle: &[usize]) -> String {
        let rules = self.stepper.rules;
        let first = &rules[cycle[0]];
        let label = &first.label;
        if cycle.len() > 1 {
            let labels: Vec<&str> = cycle.iter().map(|&rule| &*rules[rule].label).collect();
            let way = labels.join("`, then `");
            format!("the rules can loop: `{way}`, then `{label}` again")
        } else if self.permutes(first) {
            format!(
                "the rule `{label}` can loop, as it only permutes its left side: \
                 write it as an `identity`, with `=` for `=>`"
            )
        } else {
            format!("the rule `{label}` can loop: it applies again to its own right side")
        }
    }
}
