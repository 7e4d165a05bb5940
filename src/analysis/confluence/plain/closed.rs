//! Critical pairs that close in so few steps that termination is not needed.

use super::peaks::join_each;
use super::proof::Criterion;
use super::rules::{MOST_REDUCTS, Reducts, Rules};
use crate::analysis::confluence::proof::Join;
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Store, TermId};

/// The derivations of a join: from `near` by at most one step of the criterion's kind, and from the
/// first of the `reducts` by any number of single ones.
fn closing(near: TermId, reducts: &Reducts, meeting: TermId) -> [Vec<TermId>; 2] {
    let mut step = vec![near, meeting];
    step.dedup();
    [step, reducts.derivation(meeting)]
}

/// One development leads from the inner result to the outer, or at the root to a reduct of it.
pub(super) fn development_closed(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    Ok(close_by_developments(rules, MOST_REDUCTS, budget)?.map(Criterion::DevelopmentClosed))
}

/// The same without the licence for the root, which CeTA does not have.
pub(super) fn development_closed_at_once(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    Ok(close_by_developments(rules, 1, budget)?.map(Criterion::DevelopmentClosed))
}

/// At an overlay, the outer result has about `most_at_root` of its reducts tried, itself first.
fn close_by_developments(
    rules: &mut Rules<'_, '_>,
    most_at_root: usize,
    budget: &Budget<'_>,
) -> Result<Option<Vec<Join>>> {
    if !rules.is_left_linear() {
        return Ok(None);
    }
    join_each(&rules.peaks(budget)?, |peak| {
        let most = if peak.is_overlay() { most_at_root } else { 1 };
        let targets = rules.reducts(peak.outer, most, budget)?;
        let meeting = targets.nearest(rules.developments(peak.inner, budget)?);
        Ok(meeting.map(|meeting| closing(peak.inner, &targets, meeting)))
    })
}

/// One parallel step leads from the inner result to the outer, or at the root to a reduct of it.
pub(super) fn parallel_closed(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    if !rules.is_left_linear() {
        return Ok(None);
    }
    let joins = join_each(&rules.peaks(budget)?, |peak| {
        let derivations = meet(rules, peak.inner, peak.outer, &|_, _| true, budget)?;
        Ok(derivations.filter(|[_, outer]| peak.is_overlay() || outer.len() == 1))
    })?;
    Ok(joins.map(Criterion::ParallelClosed))
}

/// Each result reaches, in at most one step, a reduct of the other.
pub(super) fn strongly_closed(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    if !rules.is_linear() {
        return Ok(None);
    }
    let mut joins = Vec::new();
    for peak in rules.peaks(budget)?.iter() {
        for [near, far] in [[peak.inner, peak.outer], [peak.outer, peak.inner]] {
            let targets = rules.reducts(far, MOST_REDUCTS, budget)?;
            let successors = rules.successors(near, budget)?;
            let Some(meeting) = targets.nearest(successors.iter().copied().chain([near])) else {
                return Ok(None);
            };
            let mut derivations = closing(near, &targets, meeting);
            if near == peak.outer {
                derivations.reverse();
            }
            joins.push(peak.joined(derivations));
        }
    }
    Ok(Some(Criterion::StronglyClosed(joins)))
}

/// In each critical pair, one parallel step leads from the inner result to a reduct of the outer. In
/// each parallel one it is the other way round, and the step keeps to the variables of the inner redexes.
pub(super) fn parallel_pairs_closed(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    if !rules.is_left_linear() {
        return Ok(None);
    }
    let joins = join_each(&rules.peaks(budget)?, |peak| {
        meet(rules, peak.inner, peak.outer, &|_, _| true, budget)
    })?;
    let Some(joins) = joins else {
        return Ok(None);
    };
    let parallel_joins = join_each(&rules.parallel_peaks(budget)?, |peak| {
        let allowed = |store: &Store<'_>, result| peak.covers(store, result);
        let derivations = meet(rules, peak.outer, peak.inner, &allowed, budget)?;
        Ok(derivations.map(|[outer, inner]| [inner, outer]))
    })?;
    let Some(parallel_joins) = parallel_joins else {
        return Ok(None);
    };
    Ok(Some(Criterion::ParallelPairsClosed {
        joins,
        parallel_joins,
    }))
}

/// One parallel step from `near`, whose results are all `allowed`, and a derivation from `far` to
/// the same term.
pub(super) fn meet(
    rules: &mut Rules<'_, '_>,
    near: TermId,
    far: TermId,
    allowed: &impl Fn(&Store<'_>, TermId) -> bool,
    budget: &Budget<'_>,
) -> Result<Option<[Vec<TermId>; 2]>> {
    let targets = rules.reducts(far, MOST_REDUCTS, budget)?;
    for &target in targets.terms.keys() {
        if rules.is_parallel_step(near, target, allowed, budget)? {
            return Ok(Some(closing(near, &targets, target)));
        }
    }
    Ok(None)
}
