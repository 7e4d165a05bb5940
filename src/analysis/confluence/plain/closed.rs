//! Critical pairs that close in so few steps that termination is not needed.

use super::Proof;
use super::rules::{MOST_REDUCTS, Rules};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Store, TermId};

/// One development leads from the inner result to the outer, or at the root to a reduct of it.
pub(super) fn development_closed(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Proof>> {
    if !rules.is_left_linear() {
        return Ok(None);
    }
    for peak in rules.peaks(budget)?.iter() {
        let targets = rules.reducts(
            peak.outer,
            if peak.is_overlay() { MOST_REDUCTS } else { 1 },
            budget,
        )?;
        if !rules
            .developments(peak.inner, budget)?
            .into_iter()
            .any(|term| targets.has(term))
        {
            return Ok(None);
        }
    }
    Ok(Some(Proof::by(
        "the rules are left-linear and almost development closed (van Oostrom, 1997)",
    )))
}

/// Each result reaches, in at most one step, a reduct of the other.
pub(super) fn strongly_closed(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Proof>> {
    if !rules.is_linear() {
        return Ok(None);
    }
    for peak in rules.peaks(budget)?.iter() {
        for [near, far] in [[peak.inner, peak.outer], [peak.outer, peak.inner]] {
            let targets = rules.reducts(far, MOST_REDUCTS, budget)?;
            if !targets.has(near)
                && !rules
                    .successors(near, budget)?
                    .iter()
                    .any(|&term| targets.has(term))
            {
                return Ok(None);
            }
        }
    }
    Ok(Some(Proof::by(
        "the rules are linear and strongly closed (Huet, 1980)",
    )))
}

/// In each critical pair, one parallel step leads from the inner result to a reduct of the outer. In
/// each parallel one it is the other way round, and the step keeps to the variables of the inner redexes.
pub(super) fn parallel_pairs_closed(
    rules: &mut Rules<'_, '_>,
    budget: &Budget<'_>,
) -> Result<Option<Proof>> {
    if !rules.is_left_linear() {
        return Ok(None);
    }
    for peak in rules.peaks(budget)?.iter() {
        if !meets(rules, peak.inner, peak.outer, &|_, _| true, budget)? {
            return Ok(None);
        }
    }
    for peak in rules.parallel_peaks(budget)? {
        if !meets(
            rules,
            peak.outer,
            peak.inner,
            &|store, result| peak.covers(store, result),
            budget,
        )? {
            return Ok(None);
        }
    }
    Ok(Some(Proof::by(
        "the rules are left-linear, and their parallel critical pairs are closed (Toyama, 1981)",
    )))
}

fn meets(
    rules: &mut Rules<'_, '_>,
    near: TermId,
    far: TermId,
    allowed: &impl Fn(&Store<'_>, TermId) -> bool,
    budget: &Budget<'_>,
) -> Result<bool> {
    for target in rules.reducts(far, MOST_REDUCTS, budget)?.terms.into_keys() {
        if rules.is_parallel_step(near, target, allowed, budget)? {
            return Ok(true);
        }
    }
    Ok(false)
}
