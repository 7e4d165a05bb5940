//! Critical peaks, with the rules that make them.

use std::rc::Rc;

use super::rules::Rules;
use crate::analysis::confluence::proof::Join;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::unify::{APART, positions, unify, variables};
use crate::term::{Store, TermId, Var};

/// The variables that each of the inner rules of a peak has to itself.
const VARIABLES_OF_A_RULE: usize = 1 << 10;

#[derive(Clone)]
pub(super) struct Peak {
    pub source: TermId,
    /// What the rule at the root gives.
    pub outer: TermId,
    pub outer_rule: usize,
    /// What one other rule gives, or several at parallel places.
    pub inner: TermId,
    /// Each of those rules, with its place.
    pub inner_steps: Vec<(usize, Vec<usize>)>,
}

impl Peak {
    pub fn is_overlay(&self) -> bool {
        self.inner_steps[0].1.is_empty()
    }

    /// Its join by derivations from the inner and from the outer result.
    pub fn joined(&self, derivations: [Vec<TermId>; 2]) -> Join {
        Join {
            peak: self.source,
            derivations,
        }
    }

    /// Whether a term has only variables that the inner redexes have.
    pub fn covers(&self, store: &Store<'_>, term: TermId) -> bool {
        let redex = |(_, path): &(usize, Vec<usize>)| {
            path.iter()
                .fold(self.source, |node, &index| store.args(node)[index])
        };
        let own: Vec<Var> = variables(store, &Vec::from_iter(self.inner_steps.iter().map(redex)));
        variables(store, &[term])
            .iter()
            .all(|var| own.contains(var))
    }
}

/// A join for each of the peaks, unless `close` finds no derivations for one of them.
pub(super) fn join_each(
    peaks: &[Peak],
    mut close: impl FnMut(&Peak) -> Result<Option<[Vec<TermId>; 2]>>,
) -> Result<Option<Vec<Join>>> {
    let mut joins = Vec::new();
    for peak in peaks {
        let Some(derivations) = close(peak)? else {
            return Ok(None);
        };
        joins.push(peak.joined(derivations));
    }
    Ok(Some(joins))
}

impl Rules<'_, '_> {
    /// Those with one inner step and two different results. An overlap at the root is there in both orders.
    pub fn peaks(&mut self, budget: &Budget<'_>) -> Result<Rc<[Peak]>> {
        if self.peaks.is_none() {
            self.peaks = Some(self.overlap(1, budget)?.into());
        }
        Ok(self.peaks.clone().unwrap_or_default())
    }

    /// The same with any number of inner steps, for left-linear rules.
    pub fn parallel_peaks(&mut self, budget: &Budget<'_>) -> Result<Vec<Peak>> {
        self.overlap(usize::MAX, budget)
    }

    fn overlap(&mut self, most_steps: usize, budget: &Budget<'_>) -> Result<Vec<Peak>> {
        let mut all = Vec::new();
        for (outer_rule, rule) in self.list.clone().into_iter().enumerate() {
            let mut peaks = vec![Peak {
                source: rule.left,
                outer: rule.right,
                outer_rule,
                inner: rule.left,
                inner_steps: Vec::new(),
            }];
            for (path, _) in positions(self.store, rule.left) {
                for index in 0..peaks.len() {
                    let steps = &peaks[index].inner_steps;
                    if steps.len() < most_steps
                        && !steps.iter().any(|step| path.starts_with(&step.1))
                    {
                        let peak = peaks[index].clone();
                        self.extend(&peak, &path, &mut peaks, budget)?;
                    }
                }
            }
            all.extend(
                peaks
                    .into_iter()
                    .skip(1)
                    .filter(|peak| peak.inner != peak.outer),
            );
        }
        all.sort_by_key(|peak| self.store.size(peak.source));
        Ok(all)
    }

    /// Adds the peaks that have one more step, at `path`.
    fn extend(
        &mut self,
        peak: &Peak,
        path: &[usize],
        peaks: &mut Vec<Peak>,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let store = &mut *self.store;
        let node = path
            .iter()
            .fold(peak.source, |node, &index| store.args(node)[index]);
        budget.spend(1 + self.list.len() / 4)?;
        for (number, rule) in self.list.iter().enumerate() {
            if store.head(rule.left) != store.head(node) {
                continue;
            }
            budget.spend(4 * rule.size(store) as usize)?;
            let rule = rule.renamed(store, APART + VARIABLES_OF_A_RULE * peak.inner_steps.len());
            let Some(unifier) = unify(store, node, rule.left) else {
                continue;
            };
            let inner = store.replace_at(peak.inner, path, rule.right);
            let [source, outer, inner] =
                [peak.source, peak.outer, inner].map(|term| unifier.resolve(store, term));
            budget
                .spend(4 * (store.size(source) + store.size(outer) + store.size(inner)) as usize)?;
            let inner_steps = [&peak.inner_steps[..], &[(number, path.to_vec())]].concat();
            peaks.push(Peak {
                source,
                outer,
                inner,
                inner_steps,
                ..*peak
            });
        }
        Ok(())
    }
}
