//! Adding and removing redundant rules (Nagele, Felgenhauer and Middeldorp, 2015).
//!
//! If each rule of a variant is a derivation of the original, and the sides of each original rule are
//! equal in the variant, then the original is confluent if the variant is.

use super::rules::Rules;
use super::{Proof, by_parts};
use crate::analysis::Analysis;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::logic::unify::{is_linear, matches, variables};

/// A variant gets no more new rules than this at a time.
const MOST_ADDED: usize = 30;

#[derive(Clone, Copy)]
enum Change {
    /// Drops the rules whose sides the others join: first those that repeat a variable or make a term grow.
    Remove,
    /// The same, from the last rule to the first.
    RemoveLast,
    /// Adds the way from each critical peak, and from its results, to a common reduct.
    AddJoins,
    /// Adds each rule followed by one more step.
    AddSteps,
    /// Adds the converse of each rule that can be undone.
    AddConverses,
}

const VARIANTS: [&[Change]; 9] = [
    &[Change::Remove],
    &[Change::RemoveLast],
    &[Change::AddSteps],
    &[Change::AddJoins],
    &[Change::AddConverses],
    &[Change::AddSteps, Change::Remove],
    &[Change::AddJoins, Change::Remove],
    &[Change::AddSteps, Change::AddSteps, Change::Remove],
    &[
        Change::AddJoins,
        Change::Remove,
        Change::AddJoins,
        Change::Remove,
    ],
];

impl Analysis<'_> {
    pub(super) fn by_variants(
        &self,
        rules: &mut Rules<'_, '_>,
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<Option<Proof>> {
        let mut tried = vec![rules.list.clone()];
        for changes in VARIANTS {
            let variant = budget.attempt(work, |budget| {
                changes.iter().try_fold(rules.list.clone(), |list, change| {
                    change.apply(&mut Rules::new(rules.store, list), budget)
                })
            })?;
            let Some(variant) = variant else { continue };
            let mut variant = Rules::new(rules.store, variant);
            if tried.contains(&variant.list) {
                continue;
            }
            tried.push(variant.list.clone());
            if let Some(proof) = by_parts(&mut variant, work, budget)? {
                let mut witness = vec!["the equivalent rules:".to_owned()];
                for &rule in &variant.list {
                    witness.push(format!("    {}", self.show_pair(variant.store, rule)?));
                }
                witness.extend(proof.witness);
                return Ok(Some(Proof {
                    theorem: format!(
                        "once redundant rules are added or removed, {}",
                        proof.theorem
                    ),
                    witness,
                }));
            }
        }
        Ok(None)
    }
}

impl Change {
    fn apply(self, rules: &mut Rules<'_, '_>, budget: &Budget<'_>) -> Result<Vec<Pair>> {
        let mut list = rules.list.clone();
        let mut added = Vec::new();
        match self {
            Self::Remove => {
                let store = &*rules.store;
                let growth =
                    |rule: &Pair| store.size(rule.right) as i64 - store.size(rule.left) as i64;
                list.sort_by_key(|rule| {
                    (
                        !is_linear(store, rule.left),
                        growth(rule),
                        store.size(rule.left),
                    )
                });
                return without_redundant(rules, list, budget);
            }
            Self::RemoveLast => return without_redundant(rules, list, budget),
            Self::AddJoins => {
                for peak in rules.peaks(budget)?.iter() {
                    if let Some(right) = rules.join(peak.inner, peak.outer, budget)? {
                        added.extend([peak.inner, peak.outer].map(|left| Pair { left, right }));
                    }
                }
            }
            Self::AddSteps => {
                for rule in &list {
                    added.extend(
                        rules
                            .successors(rule.right, budget)?
                            .iter()
                            .map(|&right| Pair { right, ..*rule }),
                    );
                }
            }
            Self::AddConverses => {
                for rule in &list {
                    added.extend(
                        rules
                            .reaches(rule.right, rule.left, budget)?
                            .then(|| rule.reversed()),
                    );
                }
            }
        }
        added.sort_by_key(|rule| rule.size(rules.store));
        let is_left_linear = rules.is_left_linear();
        let most = list.len() + MOST_ADDED;
        for rule in added {
            let store = &mut *rules.store;
            let is_instance = list.iter().any(|old| {
                matches(store, old.left, rule.left)
                    .is_some_and(|values| values.apply(store, old.right) == rule.right)
            });
            let is_rule = rule.left != rule.right
                && variables(store, &[rule.left]).len()
                    == variables(store, &[rule.left, rule.right]).len();
            if is_rule
                && !is_instance
                && list.len() < most
                && (!is_left_linear || is_linear(store, rule.left))
            {
                list.push(rule);
            }
        }
        Ok(list)
    }
}

/// Tries the rules from the last to the first.
fn without_redundant(
    rules: &mut Rules<'_, '_>,
    mut list: Vec<Pair>,
    budget: &Budget<'_>,
) -> Result<Vec<Pair>> {
    for index in (0..list.len()).rev() {
        let rule = list.remove(index);
        budget.spend(20 * list.len())?;
        if Rules::new(rules.store, list.clone())
            .join(rule.left, rule.right, budget)?
            .is_none()
        {
            list.insert(index, rule);
        }
    }
    Ok(list)
}
