//! Do the rules equate two numbers, or `true` and `false`?

use super::terms::origins;
use super::{Analysis, Finding};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::{Pair, Root, critical_pairs};
use crate::logic::unify::{APART, Sorts, rename};
use crate::notation::Style;
use crate::proof::{ContradictionSearch, Explanation};
use crate::term::{Store, Tree};
use crate::theory::Theory;

/// For finding instances of the rules, and again for finding their overlaps.
const SEEDING_WORK: u64 = 100_000;
/// For the largest saturation: a few hundredths of a second.
const SATURATION_WORK: u64 = 600_000;

/// Steps between two values, or between the two `ends` if those are given.
pub(super) fn find<'t>(
    theory: &'t Theory,
    ends: Option<[&Tree; 2]>,
    budget: &Budget<'_>,
) -> Result<Option<Explanation<'t>>> {
    // Where relations make a number zero, the diamond lemma shows it.
    let has_relations_only = theory.is_polynomial() && !theory.has_identities();
    if theory.signature.numbers().is_none() || has_relations_only {
        return Ok(None);
    }
    let mut search = ContradictionSearch::new(theory)?;
    budget.attempt(SEEDING_WORK, |budget| search.add_instances(budget))?;
    budget.attempt(SEEDING_WORK, |budget| {
        add_overlaps(theory, &mut search, budget)
    })?;
    search.run(ends, SATURATION_WORK, budget)
}

fn add_overlaps(
    theory: &Theory,
    search: &mut ContradictionSearch<'_>,
    budget: &Budget<'_>,
) -> Result<()> {
    let mut store = Store::new(&theory.signature);
    let usable = theory.rules()?.iter().filter(|rule| rule.is_usable());
    let rules = Vec::from_iter(usable.map(|rule| Pair::of(rule, &mut store)));
    for &rule in &rules {
        let inner = rule.renamed(&mut store, APART);
        for &outer in &rules {
            budget.spend(1)?;
            let sorts = Sorts::default();
            let overlaps =
                critical_pairs(&mut store, outer, inner, Root::Included, &sorts, budget)?;
            for pair in overlaps.pairs {
                let [peak] = rename(&mut store, [pair.peak], 0);
                search.add_seed(&store.export(peak));
            }
        }
    }
    Ok(())
}

impl Analysis<'_> {
    pub(super) fn find_contradiction(&self, budget: &Budget<'_>) -> Result<Option<Finding>> {
        let Some(steps) = find(self.theory, None, budget)? else {
            return Ok(None);
        };
        let finding = self.refutation(steps.ends(), |[first, second]| {
            format!("the rules contradict arithmetic: they give {first} = {second}")
        })?;
        Ok(Some(Finding {
            details: steps.lines(Style::Text, ["⟦", "⟧"])?,
            origins: origins(self.theory, steps.rule_steps()?)?,
            ..finding
        }))
    }
}
