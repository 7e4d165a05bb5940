//! What the criteria for plain rules find, and the verdicts that it gives.

use super::automaton::Automaton;
use crate::analysis::confluence::Fork;
use crate::analysis::confluence::proof::{Confluence, Join};
use crate::analysis::finding::Grounds;
use crate::analysis::termination::proof::{Removal, RemovalProof};
use crate::analysis::terms::{Terms, show};
use crate::analysis::{Analysis, Finding, Verdict};
use crate::error::{Result, count};
use crate::logic::overlap::Pair;
use crate::term::TermId;
use crate::theory::Theory;

/// Why some plain rules are confluent.
pub(in crate::analysis) struct Proof {
    /// They are distinct, and each changes a term.
    pub rules: Vec<Pair>,
    pub criterion: Criterion,
}

/// The joins are those of all critical peaks whose results differ. Their steps are single ones,
/// unless a criterion says otherwise.
pub(in crate::analysis) enum Criterion {
    /// The inner result takes one development. The outer one takes steps only at an overlay.
    DevelopmentClosed(Vec<Join>),
    /// The same, where that development is a parallel step.
    ParallelClosed(Vec<Join>),
    /// Each peak has two joins, in which first one result and then the other takes at most one step.
    StronglyClosed(Vec<Join>),
    /// The inner result of each peak takes one parallel step, and so does the outer result of each
    /// parallel peak.
    ParallelPairsClosed {
        joins: Vec<Join>,
        parallel_joins: Vec<Join>,
    },
    KnuthBendix {
        termination: Box<RemovalProof>,
        joins: Vec<Join>,
    },
    RuleLabelling(Labelling),
    /// The `removals` take away the steps of all peaks, beside the rules.
    CriticalStepsEnd {
        removals: Vec<Removal>,
        joins: Vec<Join>,
    },
    /// The joins use only the rules of `termination`. Except at an overlay, the inner result takes
    /// one parallel step.
    ClosingSystem {
        termination: Box<RemovalProof>,
        joins: Vec<Join>,
    },
    /// The parts share no symbol.
    Parts(Vec<Proof>),
    /// The changes, in turn, give rules that are confluent.
    Redundant {
        changes: Vec<Change>,
        proof: Box<Proof>,
    },
    /// The rules give some laws in both directions. `theory` has those as attributes, and the other rules.
    ModuloLaws {
        theory: Box<Theory>,
        proof: Box<Confluence>,
    },
}

pub(in crate::analysis) struct Labelling {
    /// One for each rule.
    pub labels: Vec<u64>,
    pub peaks: Peaks,
    pub diagrams: Vec<Diagram>,
}

/// The peaks that must have decreasing diagrams.
#[derive(Clone, Copy)]
pub(in crate::analysis) enum Peaks {
    /// For linear rules.
    Critical,
    /// For left-linear rules. The steps of the diagrams are parallel too.
    Parallel,
}

/// A join, with the rules of its steps. A rule is known by its place in the proof's list.
pub(in crate::analysis) struct Diagram {
    pub join: Join,
    /// The rules that give the inner result, and the one that gives the outer.
    pub peak_rules: [Vec<usize>; 2],
    /// For each derivation, the rules of each step.
    pub step_rules: [Vec<Vec<usize>>; 2],
}

/// A change to the rules that leaves them as confluent as they were, or less so.
pub(in crate::analysis) struct Change {
    pub justification: Justification,
    /// The rules after the change.
    pub rules: Vec<Pair>,
}

pub(in crate::analysis) enum Justification {
    /// Each new rule leads from the first term to the last of a derivation by the old rules.
    Added(Vec<Vec<TermId>>),
    /// The remaining rules take the two sides of the removed one to one term, by these derivations.
    Removed([Vec<TermId>; 2]),
}

/// A fork whose ends have no common reduct, though they need have no normal form.
pub(in crate::analysis) struct LastingFork {
    pub fork: Fork,
    pub separation: Separation,
}

/// What holds of all reducts of each end, and so keeps the two apart.
pub(in crate::analysis) enum Separation {
    /// They are instances of these terms, which do not unify.
    Caps([TermId; 2]),
    /// They are those listed.
    Lists([Vec<TermId>; 2]),
    /// They are accepted by these automata, which accept no term in common.
    Automata(Box<[Automaton; 2]>),
}

/// The declarations of the operators that have laws.
pub(in crate::analysis) fn declarations(theory: &Theory) -> Vec<String> {
    let signature = &theory.signature;
    let operators = signature.symbols().map(|symbol| &signature[symbol]);
    operators
        .filter(|operator| operator.has_laws())
        .map(|operator| {
            let assoc = if operator.assoc { " assoc" } else { "" };
            let comm = if operator.comm { " comm" } else { "" };
            format!("op {}/2{assoc}{comm}", operator.name)
        })
        .collect()
}

impl Proof {
    pub fn finding(&self, analysis: &Analysis<'_>, terms: &Terms) -> Result<Finding> {
        let mut details = Vec::new();
        let reason = match &self.criterion {
            Criterion::DevelopmentClosed(_) => {
                "the rules are left-linear and almost development closed (van Oostrom, 1997)"
            }
            Criterion::ParallelClosed(_) => {
                "the rules are left-linear and almost parallel closed (Toyama, 1988)"
            }
            Criterion::ClosingSystem { .. } => {
                "the rules are left-linear, and some that terminate close their critical pairs \
                 (Oyamaguchi and Hirokawa, 2014)"
            }
            Criterion::StronglyClosed(_) => "the rules are linear and strongly closed (Huet, 1980)",
            Criterion::ParallelPairsClosed { .. } => {
                "the rules are left-linear, and their parallel critical pairs are closed \
                 (Toyama, 1981)"
            }
            Criterion::KnuthBendix { .. } => {
                "the rules terminate, and each of their critical pairs joins (Knuth and \
                 Bendix, 1970)"
            }
            Criterion::RuleLabelling(Labelling { labels, peaks, .. }) => {
                details.push(format!("the labels of the rules, in order: {labels:?}"));
                peaks.theorem()
            }
            Criterion::CriticalStepsEnd { .. } => {
                "the rules are left-linear, their critical pairs join, and the steps of those pairs \
                 terminate relative to the rules (Hirokawa and Middeldorp, 2011)"
            }
            Criterion::Parts(parts) => {
                for (part, number) in parts.iter().zip(1..) {
                    let finding = part.finding(analysis, terms)?;
                    details.push(format!("part {number}: {}", finding.reason));
                    details.extend(finding.details);
                }
                "the rules fall into confluent parts that share no symbol (Toyama's theorem)"
            }
            Criterion::Redundant { proof, .. } => {
                details.push("the equivalent rules:".to_owned());
                for rule in &proof.rules {
                    let [left, right] = show(analysis.theory, terms, [rule.left, rule.right])?;
                    details.push(format!("    {left} => {right}"));
                }
                let finding = proof.finding(analysis, terms)?;
                details.extend(finding.details);
                &format!(
                    "once redundant rules are added or removed, {}",
                    finding.reason
                )
            }
            Criterion::ModuloLaws { theory, proof } => {
                details = declarations(theory);
                let reason = proof.finding(&Analysis::new(theory))?.reason;
                &format!("modulo the laws that the rules give in both directions, {reason}")
            }
        };
        Ok(Finding {
            details,
            ..Finding::new(Verdict::Yes, reason)
        })
    }
}

impl Peaks {
    fn theorem(self) -> &'static str {
        match self {
            Self::Critical => {
                "the rules are linear, and their critical pairs have decreasing diagrams \
                 by rule labelling (van Oostrom, 2008)"
            }
            Self::Parallel => {
                "the rules are left-linear, and their parallel critical pairs have decreasing diagrams \
                 by rule labelling (Zankl, Felgenhauer and Middeldorp, 2015)"
            }
        }
    }
}

impl LastingFork {
    pub fn finding(&self, analysis: &Analysis<'_>, terms: &Terms) -> Result<Finding> {
        let Self { fork, separation } = self;
        let why = match separation {
            Separation::Caps(_) => "their caps do not unify",
            Separation::Lists(_) => "each has finitely many reducts",
            Separation::Automata(_) => "tree automata keep their reducts apart",
        };
        let mut finding = fork.finding(analysis, terms, |[term, first, second]| {
            format!("{term} reduces to {first} and to {second}, which have no common reduct: {why}")
        })?;
        for (side, end) in fork.ends().into_iter().enumerate() {
            let bound = match separation {
                Separation::Caps(caps) => {
                    format!("are instances of {}", analysis.show(terms, caps[side])?)
                }
                Separation::Lists(lists) => format!("are {}", count(lists[side].len(), "term")),
                Separation::Automata(automata) => {
                    let automaton = automata[side].describe(&analysis.theory.signature, terms);
                    format!("are accepted by {automaton}")
                }
            };
            let end = analysis.show(terms, end)?;
            finding
                .details
                .push(format!("the reducts of {end} {bound}"));
        }
        Ok(finding)
    }
}
