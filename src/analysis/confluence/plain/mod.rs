//! Confluence of plain rules that need not terminate.
//!
//! The [`closed`] criteria, [`labelling`] and [`ending`] are tried on the rules, on their independent
//! parts, and on [`redundant`] variants of them. Rules that make [`laws`] go to the machinery modulo
//! those. A fork is shown by keeping its ends [`apart`].

mod apart;
pub(in crate::analysis) mod automaton;
mod closed;
mod ending;
mod labelling;
mod laws;
mod peaks;
pub(in crate::analysis) mod proof;
mod redundant;
mod rules;
#[cfg(test)]
mod tests;

use super::proof::{Confluence, Theorem};
use crate::analysis::{Analysis, Techniques};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::term::Store;
use crate::theory::RuleKind;
use proof::{Criterion, Proof};
use rules::Rules;

/// Larger systems are left to the criteria that need no search.
const MOST_RULES: usize = 200;
const LARGEST_RULE: u64 = 150;

/// How much is tried: at first what takes a few milliseconds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    Brief,
    Full,
}

impl Effort {
    /// The work for one criterion on one system, and for one search of another kind.
    fn work(self) -> u64 {
        match self {
            Self::Brief => 100_000,
            Self::Full => 500_000,
        }
    }
}

/// The work for all variants with redundant rules, as a multiple of the work for one criterion.
const VARIANTS_SHARE: u64 = 10;
/// The work for the search for a fork, as a multiple of the work for one criterion.
const FORKS_SHARE: u64 = 8;

/// Looks for the data with which one criterion applies.
type Search = fn(&mut Rules<'_, '_>, &Budget<'_>) -> Result<Option<Criterion>>;

/// The cheapest first.
const CRITERIA: [Search; 6] = [
    closed::development_closed,
    closed::strongly_closed,
    closed::parallel_pairs_closed,
    ending::terminating,
    labelling::decreasing,
    ending::critical_steps_end,
];

/// Those that CeTA has.
const CERTIFIABLE: [Search; 6] = [
    closed::development_closed_at_once,
    closed::parallel_closed,
    closed::strongly_closed,
    ending::terminating,
    labelling::linear_and_decreasing,
    ending::closing_system,
];

/// The criteria to try, and the work for one of them on one system.
#[derive(Clone, Copy)]
struct Schedule {
    criteria: &'static [Search],
    work: u64,
}

impl Analysis<'_> {
    /// The rules and both directions of the identities, if they rewrite plain trees with no guard.
    fn plain_rules(&self, store: &mut Store<'_>) -> Result<Option<Vec<Pair>>> {
        let flat = self.theory.rules()?;
        let all = Vec::from_iter(flat.iter().map(|rule| &**rule));
        let is_plain = !self.theory.model_adds_equations()
            && self.theory.signature.weights.is_none()
            && !self.theory.signature.has_lazy_arguments()
            && all.len() <= MOST_RULES
            && self.is_syntactic(&all);
        let mut pairs = Vec::new();
        for rule in all {
            let is_usable = match rule.kind {
                RuleKind::Rule => rule.is_usable(),
                RuleKind::Identity => rule.is_usable() && rule.reversed().is_usable(),
                RuleKind::DirectedIdentity => false,
            };
            if !is_plain
                || !is_usable
                || !rule.guards.is_empty()
                || rule.left.tree_size().saturating_add(rule.right.tree_size()) > LARGEST_RULE
            {
                return Ok(None);
            }
            let pair = Pair::of(rule, store);
            pairs.push(pair);
            pairs.extend(rule.is_identity().then(|| pair.reversed()));
        }
        Ok(Some(pairs))
    }

    /// A YES or a NO, if the theory is plain and one is found.
    pub(super) fn judge_plain(
        &self,
        effort: Effort,
        budget: &Budget<'_>,
    ) -> Result<Option<Confluence>> {
        let mut store = Store::new(&self.theory.signature);
        let Some(pairs) = self.plain_rules(&mut store)? else {
            return Ok(None);
        };
        let work = effort.work();
        let mut rules = Rules::new(&mut store, pairs);
        let criteria: &[Search] = match self.techniques {
            Techniques::All => &CRITERIA,
            Techniques::Certifiable => &CERTIFIABLE,
        };
        let mut criterion = by_parts(&mut rules, Schedule { criteria, work }, budget)?;
        if criterion.is_none() && effort == Effort::Full && self.techniques == Techniques::All {
            criterion = self.modulo_laws(&mut rules, budget)?;
        }
        if criterion.is_none() && self.refutes && !self.theory.has_identities() {
            let fork = budget.attempt(FORKS_SHARE * work, |budget| {
                self.lasting_fork(&mut rules, budget)
            })?;
            if let Some(fork) = fork.flatten() {
                let theorem = Theorem::LastingFork(Box::new(fork));
                return Ok(Some(Confluence::new(store, theorem)));
            }
        }
        if criterion.is_none() && effort == Effort::Full {
            criterion = budget
                .attempt(VARIANTS_SHARE * work, |budget| {
                    let work = work / 2;
                    redundant::by_variants(&mut rules, Schedule { criteria, work }, budget)
                })?
                .flatten();
        }
        let proof = criterion.map(|criterion| rules.into_proof(criterion));
        Ok(proof.map(|proof| Confluence::new(store, Theorem::Plain(proof))))
    }
}

impl Rules<'_, '_> {
    fn into_proof(self, criterion: Criterion) -> Proof {
        Proof {
            rules: self.list,
            criterion,
        }
    }
}

fn by_criteria(
    rules: &mut Rules<'_, '_>,
    schedule: Schedule,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    for search in schedule.criteria {
        if let Some(Some(criterion)) =
            budget.attempt(schedule.work, |budget| search(rules, budget))?
        {
            return Ok(Some(criterion));
        }
    }
    Ok(None)
}

/// Systems that share no symbol are confluent together if each is (Toyama, 1987).
fn by_parts(
    rules: &mut Rules<'_, '_>,
    schedule: Schedule,
    budget: &Budget<'_>,
) -> Result<Option<Criterion>> {
    let parts = rules.independent_parts();
    if parts.len() < 2 {
        return by_criteria(rules, schedule, budget);
    }
    let mut proofs = Vec::new();
    for part in parts {
        let mut part = Rules::new(rules.store, part);
        let Some(criterion) = by_criteria(&mut part, schedule, budget)? else {
            return Ok(None);
        };
        proofs.push(part.into_proof(criterion));
    }
    Ok(Some(Criterion::Parts(proofs)))
}
