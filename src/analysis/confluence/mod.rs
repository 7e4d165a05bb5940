//! Does the order in which rules are applied matter?
//!
//! A NO is always a term without variables, with two derivations that cannot meet again
//! ([`fork`]). A YES comes from critical pairs, for terms ([`terms`]), for words ([`words`]) or for
//! polynomials ([`diamond`]). Rules on plain trees have further criteria for both answers ([`plain`]).
//! Anything else is tested on random terms.

mod cases;
mod diamond;
mod explain;
mod fork;
mod guards;
mod joining;
mod overlaps;
pub(super) mod plain;
pub(super) mod proof;
mod suggest;
mod terms;
#[cfg(test)]
mod tests;
mod words;

pub(super) use fork::{Fork, ForkSearch};

use super::Analysis;
use super::finding::{Answer, Doubt, Grounds};
use super::obstacle::{self, Obstacle};
use crate::engine::direct::string_alphabet;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::unify::variables;
use crate::term::{Store, TermId};
use fork::LONGEST;
use proof::{Confluence, Theorem};

/// The work to find the fork again in one instance of a critical pair.
const INSTANCE_WORK: u64 = 2_000_000;

/// What critical pairs show.
enum Outcome {
    /// Its terms are in the store that the pairs were made in.
    Confluent(Theorem),
    /// It may have variables.
    Fork(Fork),
    /// A YES or a NO that needs nothing more.
    Settled(Box<Confluence>),
    Open(Obstacle),
}

impl Analysis<'_> {
    /// A proof that the rules are confluent, if critical pairs give one. No random tests are run.
    pub(super) fn prove_confluence(&self, budget: &Budget<'_>) -> Result<Option<Confluence>> {
        let mut store = Store::new(&self.theory.signature);
        Ok(match self.critical_pairs(&mut store, budget)? {
            Outcome::Confluent(theorem) => Some(Confluence::new(store, theorem)),
            Outcome::Settled(proof) => Some(*proof).filter(Confluence::holds),
            Outcome::Fork(_) | Outcome::Open(_) => None,
        })
    }

    fn critical_pairs(&self, store: &mut Store<'_>, budget: &Budget<'_>) -> Result<Outcome> {
        let rules = self.one_way();
        if self.theory.has_identities() {
            Ok(Outcome::Open(obstacle::IDENTITIES))
        } else if rules.is_empty() {
            Ok(Outcome::Confluent(Theorem::NoRules))
        } else if let Some(alphabet) = string_alphabet(self.theory, rules.iter().copied()) {
            self.word_overlaps(store, alphabet, &rules, budget)
        } else if let Some(relations) = self.relations(budget)? {
            self.ambiguities(store, &relations, budget)
        } else {
            self.term_overlaps(store, budget)
        }
    }

    pub(super) fn find_confluence(&self, budget: &Budget<'_>) -> Result<Answer<Confluence>> {
        if let Some(rule) = self.one_way().iter().find(|rule| !rule.is_usable()) {
            return Ok(Answer::Open(Doubt::unusable(rule)));
        }
        // Tests could never fail here: two ends are apart only if all that equals each can be listed.
        if self.theory.equates_languages() {
            return Ok(Answer::open(obstacle::LANGUAGES));
        }
        // Asked with identities, the question is that of the rules with each identity in both directions.
        if self.theory.has_identities()
            && let Some(proof) = self.judge_plain(plain::Effort::Full, budget)?
        {
            return Ok(Answer::Proved(proof));
        }
        let mut store = Store::new(&self.theory.signature);
        let theorem = match self.critical_pairs(&mut store, budget)? {
            Outcome::Settled(proof) => return Ok(Answer::Proved(*proof)),
            Outcome::Confluent(theorem) => theorem,
            Outcome::Fork(fork) => {
                let general_ends = fork.ends();
                let Some(fork) = self.ground_fork(&mut store, fork, budget)? else {
                    drop(store);
                    return self.test_for_forks(obstacle::NO_FORKING_INSTANCE, budget);
                };
                let suggestion = self.suggest(&mut store, general_ends, &budget.overtime())?;
                Theorem::Fork { fork, suggestion }
            }
            Outcome::Open(why) => {
                drop(store);
                return self.test_for_forks(why, budget);
            }
        };
        Ok(Answer::Proved(Confluence::new(store, theorem)))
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
}
