//! Critical pairs that all join, where the rules terminate or at least the steps of those pairs do.

use super::Proof;
use super::rules::Rules;
use crate::analysis::termination::{relative, terminates};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;

fn is_locally_confluent(rules: &mut Rules<'_, '_>, budget: &Budget<'_>) -> Result<bool> {
    for peak in rules.peaks(budget)?.iter() {
        if rules.join(peak.inner, peak.outer, budget)?.is_none() {
            return Ok(false);
        }
    }
    Ok(true)
}

pub(super) fn terminating(rules: &mut Rules<'_, '_>, budget: &Budget<'_>) -> Result<Option<Proof>> {
    let holds = is_locally_confluent(rules, budget)?
        && terminates(rules.store, &rules.list, budget)?.is_some();
    Ok(holds.then(|| {
        Proof::by(
            "the rules terminate, and each of their critical pairs joins (Knuth and Bendix, 1970)",
        )
    }))
}

pub(super) fn critical_steps_end(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Proof>> {
    if !rules.is_left_linear() || !is_locally_confluent(rules, budget)? {
        return Ok(None);
    }
    let peaks = rules.peaks(budget)?;
    let steps = peaks.iter().flat_map(|peak| {
        [peak.inner, peak.outer].map(|right| Pair {
            left: peak.source,
            right,
        })
    });
    let holds =
        relative::terminates(rules.store, steps.collect(), rules.list.clone(), budget)?.is_some();
    Ok(holds.then(|| {
        Proof::by(
            "the rules are left-linear, their critical pairs join, and the steps of those pairs \
             terminate relative to the rules (Hirokawa and Middeldorp, 2011)",
        )
    }))
}
