//! Proofs of confluence and of non-confluence, as values, and the verdicts that they give.

use std::sync::Arc;

use super::fork::Fork;
use super::plain::proof::{LastingFork, Proof as PlainProof};
use super::suggest::Suggestion;
use crate::analysis::certificate::{self, Certificate};
use crate::analysis::finding::Grounds;
use crate::analysis::outline::Outline;
use crate::analysis::termination::Termination;
use crate::analysis::terms::{Encoding, Terms};
use crate::analysis::{Analysis, Finding, Verdict};
use crate::error::{Result, count};
use crate::limits::Budget;
use crate::term::{Store, TermId};
use crate::theory::Theory;

/// Why the rules of a theory are confluent, or why they are not.
pub(in crate::analysis) struct Confluence {
    pub terms: Terms,
    pub theorem: Theorem,
}

pub(in crate::analysis) enum Theorem {
    NoRules,
    /// The rules are left-linear, and their critical pairs, which are counted here, are all trivial.
    Orthogonal {
        critical_pairs: usize,
    },
    /// The rules are left-linear, and one parallel step closes each critical pair.
    ParallelClosed(CriticalPairs),
    /// The rules terminate, and each critical pair joins or has conditions that cannot hold.
    KnuthBendix {
        termination: Arc<Termination>,
        pairs: CriticalPairs,
    },
    /// No two left sides of word rules overlap.
    NoOverlaps,
    /// Word rules terminate, and each overlap joins. The joins can be millions, so they are listed
    /// only in an analysis that explains.
    Overlaps {
        termination: Arc<Termination>,
        overlaps: CriticalPairs,
    },
    /// The rules are a consistent polycyclic presentation.
    Polycyclic,
    /// Relations between polynomials terminate, and the overlaps of their leading monomials resolve.
    DiamondLemma {
        termination: Arc<Termination>,
        resolutions: Vec<Resolution>,
    },
    /// A criterion for plain rules, among which each identity counts in both directions.
    Plain(PlainProof),
    /// A term has two normal forms.
    Fork {
        fork: Fork,
        suggestion: Suggestion,
    },
    LastingFork(Box<LastingFork>),
}

pub(in crate::analysis) struct CriticalPairs {
    /// Counts the trivial ones too, which have no join.
    pub total: usize,
    pub joins: Vec<Join>,
}

/// How the two results of a critical peak meet.
pub(in crate::analysis) struct Join {
    pub peak: TermId,
    /// Derivations from the inner and from the outer result, each of which starts with that result.
    /// The criterion says what kind of step leads from each term to the next. They end in one term,
    /// unless the conditions of the two rules contradict each other.
    pub derivations: [Vec<TermId>; 2],
}

/// An overlap of leading monomials, and the one normal form of all that a step makes of it.
pub(in crate::analysis) struct Resolution {
    pub overlap: TermId,
    pub form: TermId,
}

impl Join {
    /// Each result is the `meeting`, or leads there in what the criterion takes for one step.
    pub fn direct(peak: TermId, results: [TermId; 2], meeting: TermId) -> Self {
        let derivation = |result| {
            let mut terms = vec![result, meeting];
            terms.dedup();
            terms
        };
        Self {
            peak,
            derivations: results.map(derivation),
        }
    }

    pub fn results(&self) -> [TermId; 2] {
        self.derivations.each_ref().map(|terms| terms[0])
    }

    pub fn meeting(&self) -> Option<TermId> {
        let [first, second] = self.derivations.each_ref().map(|terms| terms.last());
        first.copied().filter(|_| first == second)
    }

    /// The number of steps from each result.
    pub fn lengths(&self) -> [usize; 2] {
        self.derivations.each_ref().map(|terms| terms.len() - 1)
    }
}

impl Confluence {
    pub fn new(store: Store<'_>, theorem: Theorem) -> Self {
        Self {
            terms: Terms::new(store, Encoding::Terms),
            theorem,
        }
    }

    fn fork_finding(
        &self,
        analysis: &Analysis<'_>,
        fork: &Fork,
        suggestion: &Suggestion,
    ) -> Result<Finding> {
        let mut finding = fork.finding(analysis, &self.terms, |[term, first, second]| {
            format!("{term} has two normal forms, {first} and {second}")
        })?;
        finding.details.extend(suggestion.lines());
        finding.suggestion = Some(suggestion.statement.clone());
        Ok(finding)
    }
}

impl Grounds for Confluence {
    fn holds(&self) -> bool {
        !matches!(self.theorem, Theorem::Fork { .. } | Theorem::LastingFork(_))
    }

    fn finding(&self, analysis: &Analysis<'_>) -> Result<Finding> {
        let reason = match &self.theorem {
            Theorem::NoRules => "there are no rules".to_owned(),
            Theorem::Orthogonal { critical_pairs: 0 } => {
                "the rules are orthogonal: left-linear, with no critical pair".to_owned()
            }
            Theorem::Orthogonal { critical_pairs } => format!(
                "the rules are weakly orthogonal: left-linear, with {}, all trivial",
                count(*critical_pairs, "critical pair")
            ),
            Theorem::ParallelClosed(pairs) => format!(
                "the rules are left-linear, and one parallel step closes each of their {}",
                count(pairs.total, "critical pair")
            ),
            Theorem::KnuthBendix { pairs, .. } if pairs.total == 0 => {
                "the rules terminate, and have no critical pair".to_owned()
            }
            Theorem::KnuthBendix { pairs, .. } => {
                let mut rules = analysis.theory.written.iter();
                let exception = match rules.any(|rule| rule.conditions().next().is_some()) {
                    true => " or has conditions that cannot hold",
                    false => "",
                };
                let pairs = count(pairs.total, "critical pair");
                format!("the rules terminate, and each of their {pairs} joins{exception}")
            }
            Theorem::NoOverlaps => "no two left sides overlap".to_owned(),
            Theorem::Overlaps { overlaps, .. } => format!(
                "the rules terminate, and each of their {} joins",
                count(overlaps.total, "overlap")
            ),
            Theorem::Polycyclic => {
                "the rules are a polycyclic presentation whose overlaps all join".to_owned()
            }
            Theorem::DiamondLemma { resolutions, .. } => format!(
                "each polynomial has one normal form, by the diamond lemma: leading \
                 monomials have {}, and none is unresolved",
                count(resolutions.len(), "overlap")
            ),
            Theorem::Plain(proof) => {
                let mut finding = proof.finding(analysis, &self.terms)?;
                if analysis.theory.has_identities() {
                    let question = "equal terms have a common reduct: with the identities as rules both \
                         ways, ";
                    finding.reason.insert_str(0, question);
                }
                return Ok(finding);
            }
            Theorem::Fork { fork, suggestion } => {
                return self.fork_finding(analysis, fork, suggestion);
            }
            Theorem::LastingFork(fork) => return fork.finding(analysis, &self.terms),
        };
        Ok(Finding::new(Verdict::Yes, reason))
    }

    fn explain(&self, outline: &mut Outline<'_>) -> Result<()> {
        super::explain::confluence(self, outline)
    }

    fn certificate(&self, theory: &Theory, budget: &Budget<'_>) -> Certificate {
        certificate::confluence(self, theory, budget)
    }
}
