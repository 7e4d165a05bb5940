//! Critical pairs that all join, where the rules terminate or at least the steps of those pairs
//! do, or the rules that join them.

use super::closed::meet;
use super::peaks::{Peak, join_each};
use super::proof::Criterion;
use super::rules::Rules;
use crate::analysis::confluence::proof::Join;
use crate::analysis::termination::{relative, terminates};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;

/// The joins of all critical pairs, if each has one.
fn join_all(rules: &mut Rules<'_, '_>, budget: &Budget<'_>) -> Result<Option<Vec<Join>>> {
    join_each(&rules.peaks(budget)?, |peak| {
        rules.join(peak.inner, peak.outer, budget)
    })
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

/// Some of the rules terminate and close every critical pair: an overlay in any way, and any other
/// with one parallel step from its inner result (Oyamaguchi and Hirokawa, 2014).
pub(super) fn closing_system(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    if !rules.is_left_linear() {
        return Ok(None);
    }
    let peaks = rules.peaks(budget)?;
    let mut closing = rules.list.clone();
    let Some(mut joins) = close_all(
        &mut Rules::new(rules.store, closing.clone()),
        &peaks,
        budget,
    )?
    else {
        return Ok(None);
    };
    // The rules that make a term grow most are the likeliest not to terminate, so they go first.
    let store = &mut *rules.store;
    closing.sort_by_key(|rule| rule.growth(store));
    for index in (0..closing.len()).rev() {
        let rule = closing.remove(index);
        match close_all(&mut Rules::new(store, closing.clone()), &peaks, budget)? {
            Some(others) => joins = others,
            None => closing.insert(index, rule),
        }
    }
    let termination = terminates(store, &closing, budget)?;
    Ok(termination.map(|termination| Criterion::ClosingSystem { termination, joins }))
}

fn close_all(
    closing: &mut Rules<'_, '_>,
    peaks: &[Peak],
    budget: &Budget<'_>,
) -> Result<Option<Vec<Join>>> {
    join_each(peaks, |peak| match peak.is_overlay() {
        true => closing.join(peak.inner, peak.outer, budget),
        false => meet(closing, peak.inner, peak.outer, &|_, _| true, budget),
    })
}
