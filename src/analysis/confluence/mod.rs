//! Does the order in which rules are applied matter?
//!
//! A NO is always a term without variables, with two derivations that cannot meet again
//! ([`fork`]). A YES comes from critical pairs, for terms ([`terms`]), for words ([`words`]) or for
//! polynomials ([`diamond`]). Rules on plain trees have further criteria for both answers ([`plain`]).
//! Anything else is tested on random terms.

mod cases;
mod diamond;
mod fork;
mod guards;
mod joining;
mod overlaps;
mod plain;
mod suggest;
mod terms;
#[cfg(test)]
mod tests;
mod words;

pub(super) use fork::{Fork, ForkSearch};

use super::outline::lines;
use super::{Analysis, Finding, Verdict};
use crate::engine::direct::string_alphabet;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::unify::variables;
use crate::term::{Store, TermId};
use fork::LONGEST;
use suggest::Suggestion;

/// The work to find the fork again in one instance of a critical pair.
const INSTANCE_WORK: u64 = 2_000_000;

/// What critical pairs show.
pub(super) enum Outcome {
    Confluent(String),
    Fork(Fork),
    /// A YES or a NO that needs nothing more.
    Settled(Box<Finding>),
    Open(&'static str),
}

impl Outcome {
    /// Why the rules are confluent, if they are shown to be.
    pub fn proof(&self) -> Option<&str> {
        match self {
            Self::Confluent(reason) => Some(reason),
            Self::Settled(finding) if finding.verdict == Verdict::Yes => Some(&finding.reason),
            _ => None,
        }
    }
}

impl Analysis<'_> {
    /// Never tests, so a `Confluent` is a proof.
    pub(super) fn critical_pairs(
        &self,
        store: &mut Store<'_>,
        budget: &Budget<'_>,
    ) -> Result<Outcome> {
        let rules = self.one_way();
        if self.theory.has_identities() {
            Ok(Outcome::Open("identities are beyond critical pairs"))
        } else if rules.is_empty() {
            Ok(Outcome::Confluent("there are no rules".to_owned()))
        } else if let Some(alphabet) = string_alphabet(self.theory, rules.iter().copied()) {
            self.word_overlaps(store, alphabet, &rules, budget)
        } else if let Some(relations) = self.relations(budget)? {
            self.ambiguities(store, &relations, budget)
        } else {
            self.term_overlaps(store, budget)
        }
    }

    pub(super) fn find_confluence(&self, budget: &Budget<'_>) -> Result<Finding> {
        let mut store = Store::new(&self.theory.signature);
        if let Some(rule) = self.one_way().iter().find(|rule| !rule.is_usable()) {
            return Ok(Finding::new(
                Verdict::Maybe,
                format!("the rule `{}` cannot be run", rule.label),
            ));
        }
        // Tests could never fail here: two ends are apart only if all that equals each can be listed.
        if self.theory.equates_languages() {
            let reason = "`model languages` equates more than critical pairs or tests can follow";
            return Ok(Finding::new(Verdict::Maybe, reason));
        }
        // Asked with identities, the question is that of the rules with each identity in both directions.
        if self.theory.has_identities()
            && let Some(finding) = self.judge_plain(plain::Effort::Full, budget)?
        {
            let reason = format!(
                "equal terms have a common reduct: with the identities as rules both ways, {}",
                finding.reason
            );
            return Ok(Finding { reason, ..finding });
        }
        match self.critical_pairs(&mut store, budget)? {
            Outcome::Settled(finding) => Ok(*finding),
            Outcome::Confluent(reason) => Ok(Finding::new(Verdict::Yes, reason)),
            Outcome::Fork(fork) => {
                let general_ends = fork.ends();
                let Some(fork) = self.ground_fork(&mut store, fork, budget)? else {
                    let why =
                        "a critical pair does not join, but no instance of it was seen to fork";
                    drop(store);
                    return self.test_for_forks(why, budget);
                };
                let suggestion = self.suggest(&mut store, general_ends, &budget.overtime())?;
                self.fork_finding(&store, fork, suggestion)
            }
            Outcome::Open(why) => {
                drop(store);
                self.test_for_forks(why, budget)
            }
        }
    }

    fn fork(
        &self,
        store: &mut Store<'_>,
        peak: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<Fork>> {
        if !self.refutes {
            return Ok(None);
        }
        let case = ForkSearch::new(self)?.examine(store, peak, 0, budget)?;
        Ok(case.failure())
    }

    /// A guard can hold of a variable and of no term, so a fork counts only without variables.
    fn ground_fork(
        &self,
        store: &mut Store<'_>,
        fork: Fork,
        budget: &Budget<'_>,
    ) -> Result<Option<Fork>> {
        if variables(store, &[fork.peak]).is_empty() {
            return Ok(Some(fork));
        }
        self.find_instance(store, &[fork.peak], |store, instance| {
            let found = budget.attempt(INSTANCE_WORK, |budget| {
                self.fork(store, instance[0], budget)
            })?;
            Ok(found.flatten())
        })
    }

    pub(super) fn fork_finding(
        &self,
        store: &Store<'_>,
        fork: Fork,
        suggestion: Suggestion,
    ) -> Result<Finding> {
        let [first, second] = fork.ends();
        let example = [fork.peak, first, second].map(|term| store.export(term));
        let finding = self.refutation(example, |[term, first, second]| {
            format!("{term} has two normal forms, {first} and {second}")
        })?;
        let mut details = Vec::new();
        for steps in fork.ways {
            details.extend(lines(self.theory, store, fork.peak, &steps)?);
        }
        if let Some(zero) = suggestion.zero {
            details.push(format!("so the relations force {zero} = 0"));
        }
        if let Some(collapse) = suggestion.collapse {
            details.push(format!(
                "the theory has collapsed: {collapse}; unless that is meant, a rule is wrong"
            ));
        }
        details.push(format!("to join them, add: {}", suggestion.statement));
        Ok(Finding {
            details,
            suggestion: Some(suggestion.statement),
            ..finding
        })
    }
}
