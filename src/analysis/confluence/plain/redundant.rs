//! Adding and removing redundant rules (Nagele, Felgenhauer and Middeldorp, 2015).
//!
//! If each rule of a variant is a derivation of the original, and the sides of each original rule are
//! equal in the variant, then the original is confluent if the variant is.

use super::proof::{Change, Criterion, Justification};
use super::rules::Rules;
use super::{Schedule, by_parts};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::logic::unify::{is_linear, matches, variables};
use crate::term::TermId;

/// A variant gets no more new rules than this at a time.
const MOST_ADDED: usize = 30;

/// A way to choose rules to add or to remove.
#[derive(Clone, Copy)]
enum Tactic {
    /// Drops the rules whose sides the others join: first those that repeat a variable or make a term grow.
    Remove,
    /// The same, from the last rule to the first.
    RemoveLast,
    /// Adds a rule from each result of a critical peak to a common reduct.
    AddJoins,
    /// Adds each rule followed by one more step.
    AddSteps,
    /// Adds the converse of each rule that can be undone.
    AddConverses,
}

const VARIANTS: [&[Tactic]; 9] = [
    &[Tactic::Remove],
    &[Tactic::RemoveLast],
    &[Tactic::AddSteps],
    &[Tactic::AddJoins],
    &[Tactic::AddConverses],
    &[Tactic::AddSteps, Tactic::Remove],
    &[Tactic::AddJoins, Tactic::Remove],
    &[Tactic::AddSteps, Tactic::AddSteps, Tactic::Remove],
    &[
        Tactic::AddJoins,
        Tactic::Remove,
        Tactic::AddJoins,
        Tactic::Remove,
    ],
];

pub(super) fn by_variants(
    rules: &mut Rules<'_, '_>,
    schedule: Schedule,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    let mut tried = vec![rules.list.clone()];
    for tactics in VARIANTS {
        let mut changes = Vec::new();
        let variant = budget.attempt(schedule.work, |budget| {
            tactics.iter().try_fold(rules.list.clone(), |list, tactic| {
                tactic.apply(&mut Rules::new(rules.store, list), &mut changes, budget)
            })
        })?;
        let Some(variant) = variant else { continue };
        let mut variant = Rules::new(rules.store, variant);
        if tried.contains(&variant.list) {
            continue;
        }
        tried.push(variant.list.clone());
        if let Some(criterion) = by_parts(&mut variant, schedule, budget)? {
            let proof = Box::new(variant.into_proof(criterion));
            return Ok(Some(Criterion::Redundant { changes, proof }));
        }
    }
    Ok(None)
}

impl Tactic {
    /// Gives the new rules, and records in `changes` how they came about.
    fn apply(
        self,
        rules: &mut Rules<'_, '_>,
        changes: &mut Vec<Change>,
        budget: &Budget<'_>,
    ) -> Result<Vec<Pair>> {
        let mut list = rules.list.clone();
        let mut derivations = Vec::new();
        match self {
            Self::Remove => {
                let store = &*rules.store;
                list.sort_by_key(|rule| {
                    (
                        !is_linear(store, rule.left),
                        rule.growth(store),
                        store.size(rule.left),
                    )
                });
                return remove_redundant(rules, list, changes, budget);
            }
            Self::RemoveLast => return remove_redundant(rules, list, changes, budget),
            Self::AddJoins => {
                for peak in rules.peaks(budget)?.iter() {
                    let join = rules.join(peak.inner, peak.outer, budget)?;
                    derivations.extend(join.into_iter().flatten());
                }
            }
            Self::AddSteps => {
                for rule in &list {
                    for &result in rules.successors(rule.right, budget)?.iter() {
                        derivations.push(vec![rule.left, rule.right, result]);
                    }
                }
            }
            Self::AddConverses => {
                for rule in &list {
                    derivations.extend(rules.reach(rule.right, rule.left, budget)?);
                }
            }
        }
        Ok(add_shortcuts(rules, derivations, changes))
    }
}

/// Adds a rule for each derivation that gives a new one, the smallest first.
fn add_shortcuts(
    rules: &mut Rules<'_, '_>,
    mut derivations: Vec<Vec<TermId>>,
    changes: &mut Vec<Change>,
) -> Vec<Pair> {
    derivations.sort_by_key(|derivation| Pair::shortcut(derivation).size(rules.store));
    let is_left_linear = rules.is_left_linear();
    let store = &mut *rules.store;
    let mut list = rules.list.clone();
    let mut added = Vec::new();
    for derivation in derivations {
        let rule = Pair::shortcut(&derivation);
        let is_instance = list.iter().any(|old| {
            matches(store, old.left, rule.left)
                .is_some_and(|values| values.apply(store, old.right) == rule.right)
        });
        let is_rule = rule.left != rule.right
            && variables(store, &[rule.left]).len()
                == variables(store, &[rule.left, rule.right]).len();
        if is_rule
            && !is_instance
            && added.len() < MOST_ADDED
            && (!is_left_linear || is_linear(store, rule.left))
        {
            list.push(rule);
            added.push(derivation);
        }
    }
    if !added.is_empty() {
        changes.push(Change {
            justification: Justification::Added(added),
            rules: list.clone(),
        });
    }
    list
}

/// Tries the rules from the last to the first.
fn remove_redundant(
    rules: &mut Rules<'_, '_>,
    mut list: Vec<Pair>,
    changes: &mut Vec<Change>,
    budget: &Budget<'_>,
) -> Result<Vec<Pair>> {
    for index in (0..list.len()).rev() {
        let rule = list.remove(index);
        budget.spend(20 * list.len())?;
        match Rules::new(rules.store, list.clone()).join(rule.left, rule.right, budget)? {
            Some(derivations) => changes.push(Change {
                justification: Justification::Removed(derivations),
                rules: list.clone(),
            }),
            None => list.insert(index, rule),
        }
    }
    Ok(list)
}
