//! Certificates of confluence and of forks.

use indexmap::IndexSet;

use super::problem::{Modulo, Problem};
use super::writer::Writer;
use super::{Certificate, Written, unknown_to_ceta};
use crate::analysis::confluence::Fork;
use crate::analysis::confluence::plain::proof::{
    Change, Criterion, Justification, Labelling, Peaks, Proof,
};
use crate::analysis::confluence::proof::{Confluence, Join, Theorem};
use crate::analysis::terms::Terms;
use crate::limits::Budget;
use crate::logic::encoding::symbols;
use crate::logic::overlap::Pair;
use crate::term::TermId;
use crate::theory::{Rule, Theory};

pub(in crate::analysis) fn confluence(
    proof: &Confluence,
    theory: &Theory,
    budget: &Budget<'_>,
) -> Certificate {
    let free = theory.signature.without_laws();
    let rules: Vec<&Rule> = theory.written.iter().collect();
    let mut problem = Problem::new(theory, &free, &rules, Modulo::Nothing, budget)?;
    for (index, _) in rules
        .iter()
        .enumerate()
        .filter(|(_, rule)| rule.is_identity())
    {
        problem.rules.push(problem.rules[index].reversed());
    }
    let terms = &proof.terms;
    match &proof.theorem {
        Theorem::NoRules | Theorem::Orthogonal { .. } | Theorem::NoOverlaps => {
            problem.certify(|out| out.element("crProof", |out| out.empty("orthogonal")))
        }
        Theorem::ParallelClosed(_) => {
            problem.certify(|out| out.element("crProof", |out| out.empty("parallelClosed")))
        }
        Theorem::KnuthBendix { termination, .. } | Theorem::Overlaps { termination, .. } => {
            let termination = problem.state(termination)?;
            problem.certify(|out| {
                out.elements(&["crProof", "wcrAndSN"], |out| {
                    out.joins_by_normal_forms()?;
                    out.termination(&termination)
                })
            })
        }
        Theorem::Polycyclic => unknown_to_ceta("collection in a polycyclic presentation"),
        Theorem::DiamondLemma { .. } => unknown_to_ceta("the diamond lemma"),
        Theorem::Plain(proof) => problem.certify(|out| {
            let mut out = out.with_terms(terms);
            if !problem.has_idle_rule() {
                return out.plain(proof);
            }
            // The criteria have left that rule out, which CeTA has to be told.
            out.elements(&["crProof", "redundantRules"], |out| {
                out.rules("trs", proof.rules.iter().copied())?;
                out.value("nrSteps", 0)?;
                out.plain(proof)
            })
        }),
        Theorem::Fork { .. } if theory.has_identities() => {
            unknown_to_ceta("saturation by the identities")
        }
        Theorem::Fork { fork, .. } => {
            let derivations = problem.import_fork(fork, terms)?;
            problem.certify(|out| {
                out.fork(&derivations, &problem.rules, |out| {
                    out.empty("distinctNormalForms")
                })
            })
        }
        Theorem::LastingFork(proof) => {
            let derivations = problem.import_fork(&proof.fork, terms)?;
            problem.certify(|out| {
                out.fork(&derivations, &problem.rules, |out| {
                    out.with_terms(terms).separation(proof, &problem)
                })
            })
        }
    }
}

impl Problem<'_> {
    /// The terms of the two derivations of a fork.
    fn import_fork(&mut self, fork: &Fork, terms: &Terms) -> Written<[Vec<TermId>; 2]> {
        let [first, second] = fork.derivations.each_ref().map(|steps| {
            let results = steps.iter().map(|step| step.after);
            self.import_all(terms, std::iter::once(fork.peak).chain(results))
        });
        Ok([first?, second?])
    }
}

/// The most steps that the inner and the outer result of a peak take.
fn longest(joins: &[Join]) -> [usize; 2] {
    [0, 1].map(|side| {
        joins
            .iter()
            .map(|join| join.lengths()[side])
            .max()
            .unwrap_or(0)
    })
}

impl Writer<'_> {
    /// For terminating rules, on which CeTA brings both results of each peak to a normal form.
    pub fn joins_by_normal_forms(&mut self) -> Written {
        self.element("wcrProof", |out| out.empty("joinableCriticalPairsAuto"))
    }

    /// `apart` writes why the ends of the two derivations have no common reduct.
    fn fork(
        &mut self,
        derivations: &[Vec<TermId>; 2],
        rules: &[Pair],
        apart: impl FnOnce(&mut Self) -> Written,
    ) -> Written {
        self.elements(&["crDisproof", "nonJoinableFork"], |out| {
            for derivation in derivations {
                out.rewrite_sequence(derivation, |_| rules)?;
            }
            apart(out)
        })
    }

    fn plain(&mut self, proof: &Proof) -> Written {
        if let Criterion::Redundant { changes, proof } = &proof.criterion {
            return self.changes(changes, proof);
        }
        self.element("crProof", |out| match &proof.criterion {
            Criterion::DevelopmentClosed(joins) => match longest(joins) {
                [_, 0] => out.empty("developmentClosed"),
                _ => unknown_to_ceta("rules that are only almost development closed"),
            },
            Criterion::ParallelClosed(joins) => out.value("parallelClosed", longest(joins)[1]),
            Criterion::ClosingSystem { termination, joins } => {
                out.element("criticalPairClosingSystem", |out| {
                    out.rules("trs", termination.rules.iter().copied())?;
                    out.removal_proof(termination)?;
                    let [inner, outer] = longest(joins);
                    out.value("nrSteps", inner.max(outer))
                })
            }
            Criterion::StronglyClosed(joins) => {
                let [inner, outer] = longest(joins);
                out.value("stronglyClosed", inner.max(outer))
            }
            Criterion::KnuthBendix { termination, .. } => out.element("wcrAndSN", |out| {
                out.joins_by_normal_forms()?;
                out.removal_proof(termination)
            }),
            Criterion::RuleLabelling(labelling) => match labelling.peaks {
                Peaks::Critical => out.labelling(&proof.rules, labelling),
                Peaks::Parallel => {
                    unknown_to_ceta("decreasing diagrams for parallel critical pairs")
                }
            },
            Criterion::Parts(parts) => out.parts(parts),
            Criterion::ParallelPairsClosed { .. } => {
                unknown_to_ceta("closed parallel critical pairs")
            }
            Criterion::CriticalStepsEnd { .. } => {
                unknown_to_ceta("the relative termination of the steps of critical pairs")
            }
            Criterion::ModuloLaws { .. } => unknown_to_ceta("critical pairs modulo laws"),
            Criterion::Redundant { .. } => unreachable!("it has been written above"),
        })
    }

    fn labelling(&mut self, rules: &[Pair], labelling: &Labelling) -> Written {
        self.element("ruleLabeling", |out| {
            let entries = rules.iter().zip(&labelling.labels);
            out.list("ruleLabelingFunction", entries, |out, (&rule, label)| {
                out.line("ruleLabelingFunctionEntry", |out| {
                    out.rule(rule)?;
                    out.value("label", label)
                })
            })?;
            out.list(
                "joinableCriticalPairs",
                &labelling.diagrams,
                |out, diagram| {
                    let sides = diagram.join.derivations.iter().zip(&diagram.step_rules);
                    out.scope(|out| {
                        out.list("joinableCriticalPair", sides, |out, (terms, steps)| {
                            out.rewrite_sequence(terms, |step| {
                                std::slice::from_ref(&rules[steps[step][0]])
                            })
                        })
                    })
                },
            )
        })
    }

    /// CeTA has Toyama's theorem as the case of persistence in which each part has a sort of its own.
    fn parts(&mut self, parts: &[Proof]) -> Written {
        let terms = self.terms;
        let mut sorted = Vec::new();
        for (part, sort) in parts.iter().zip(1..) {
            let arities = symbols(terms, part.rules.iter().copied());
            sorted.extend(arities.into_iter().map(|(head, arity)| (head, arity, sort)));
        }
        let names = sorted
            .iter()
            .map(|symbol| self.signature.name_of(symbol.0, terms));
        if IndexSet::<&str>::from_iter(names).len() < sorted.len() {
            return unknown_to_ceta("parts in which two symbols have one name");
        }
        self.element("persistentDecomposition", |out| {
            out.list("manySortedSignature", sorted, |out, (head, arity, sort)| {
                out.line("manySortedFunction", |out| {
                    out.symbol(head)?;
                    out.list("args", 0..arity, |out, _| out.value("sort", sort))?;
                    out.element("result", |out| out.value("sort", sort))
                })
            })?;
            parts.iter().try_for_each(|part| {
                out.element("component", |out| {
                    out.rules("trs", part.rules.iter().copied())?;
                    out.plain(part)
                })
            })
        })
    }

    fn changes(&mut self, changes: &[Change], proof: &Proof) -> Written {
        let Some((change, later)) = changes.split_first() else {
            return self.plain(proof);
        };
        self.elements(&["crProof", "redundantRules"], |out| {
            out.rules("trs", change.rules.iter().copied())?;
            match &change.justification {
                Justification::Added(derivations) => {
                    let steps = derivations.iter().map(|terms| terms.len() - 1);
                    out.value("nrSteps", steps.max().unwrap_or(0))?;
                }
                Justification::Removed([from_left, from_right]) => {
                    out.value("nrSteps", 0)?;
                    let back = from_right.iter().rev().skip(1);
                    let conversion = Vec::from_iter(from_left.iter().chain(back).copied());
                    out.element("conversions", |out| {
                        out.scope(|out| out.conversion(&conversion, |_| &change.rules))
                    })?;
                }
            }
            out.changes(later, proof)
        })
    }
}
