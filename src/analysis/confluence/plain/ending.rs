//! Critical pairs that all join, where the rules terminate or at least the steps of those pairs do.

use super::proof::Criterion;
use super::rules::Rules;
use crate::analysis::confluence::proof::Join;
use crate::analysis::termination::{relative, terminates};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;

/// The joins of all critical pairs, if each has one.
fn join_all(rules: &mut Rules<'_, '_>, budget: &Budget<'_>) -> Result<Option<Vec<Join>>> {
    let mut joins = Vec::new();
    for peak in rules.peaks(budget)?.iter() {
        let Some(derivations) = rules.join(peak.inner, peak.outer, budget)? else {
            return Ok(None);
        };
        joins.push(peak.joined(derivations));
    }
    Ok(Some(joins))
}

pub(super) fn terminating(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    let Some(joins) = join_all(rules, budget)? else {
        return Ok(None);
    };
    let termination = terminates(rules.store, &rules.list, budget)?;
    Ok(termination.map(|termination| Criterion::KnuthBendix { termination, joins }))
}

pub(super) fn critical_steps_end(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    if !rules.is_left_linear() {
        return Ok(None);
    }
    let Some(joins) = join_all(rules, budget)? else {
        return Ok(None);
    };
    let steps = joins.iter().flat_map(|join| {
        join.results().map(|right| Pair {
            left: join.peak,
            right,
        })
    });
    let removals = relative::terminates(rules.store, steps.collect(), rules.list.clone(), budget)?;
    Ok(removals.map(|removals| Criterion::CriticalStepsEnd { removals, joins }))
}
