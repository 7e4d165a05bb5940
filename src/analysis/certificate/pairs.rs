//! Proofs by dependency pairs, for plain rules and modulo laws.

use indexmap::IndexMap;

use super::orders::{Arities, Equations};
use super::writer::Writer;
use super::{Written, unknown_to_ceta};
use crate::analysis::termination::proof::{Component, DependencyPairs, Graph, Processor, Solution};
use crate::logic::encoding::symbols;
use crate::term::Head;

/// The names of the elements of a proof by dependency pairs, which differ modulo laws.
struct Tags {
    proof: &'static str,
    graph: &'static str,
    subterm: &'static str,
    reduction_pair: &'static str,
}

impl Equations {
    fn tags(self) -> Tags {
        match self {
            Self::None => Tags {
                proof: "dpProof",
                graph: "depGraphProc",
                subterm: "subtermProc",
                reduction_pair: "redPairUrProc",
            },
            Self::Laws => Tags {
                proof: "acDPTerminationProof",
                graph: "acDepGraphProc",
                subterm: "acSubtermProc",
                reduction_pair: "acRedPairProc",
            },
        }
    }
}

impl Writer<'_> {
    pub fn plain_pairs(&mut self, proof: &DependencyPairs) -> Written {
        self.rules("dps", proof.pairs.iter().copied())?;
        self.value("markedSymbols", true)?;
        self.graph(proof, &proof.graphs[0], Equations::None)
    }

    pub fn pairs_modulo(&mut self, proof: &DependencyPairs) -> Written {
        if proof.keeps_lawful_roots {
            return unknown_to_ceta("a dependency graph in which the laws keep the root of a term");
        }
        self.rules(
            "dpEquations",
            proof.pairs[proof.first_weak..].iter().copied(),
        )?;
        self.rules("dps", proof.pairs[..proof.first_extension].iter().copied())?;
        self.rules("extensions", proof.extensions.iter().copied())?;
        let mut graphs = proof.graphs.iter();
        graphs.try_for_each(|graph| self.graph(proof, graph, Equations::Laws))
    }

    fn pairs(&mut self, proof: &DependencyPairs, indices: &[usize]) -> Written {
        self.rules("dps", indices.iter().map(|&index| proof.pairs[index]))
    }

    /// In the format, no component has an edge to an earlier one.
    fn graph(&mut self, proof: &DependencyPairs, graph: &Graph, equations: Equations) -> Written {
        let tags = equations.tags();
        let components = proof.components[graph.clone()].iter().rev();
        self.element(tags.proof, |out| {
            out.list(tags.graph, components, |out, component| {
                out.element("component", |out| {
                    out.pairs(proof, component.members())?;
                    out.value("realScc", !matches!(component, Component::Acyclic(_)))?;
                    match component {
                        Component::Acyclic(_) => Ok(()),
                        Component::Weak(_) => {
                            out.element(tags.proof, |out| out.empty("acTrivialProc"))
                        }
                        Component::Solved(solution) => {
                            out.element(tags.proof, |out| out.solution(proof, solution, equations))
                        }
                    }
                })
            })
        })
    }

    /// The format lists the pairs that are left, but modulo laws those that are removed.
    fn solution(
        &mut self,
        proof: &DependencyPairs,
        solution: &Solution,
        equations: Equations,
    ) -> Written {
        let members = solution.members.iter().copied();
        let is_left = |member: &usize| solution.removed.binary_search(member).is_err();
        let listed = match equations {
            Equations::None => &members.clone().filter(is_left).collect(),
            Equations::Laws => &solution.removed,
        };
        let pairs = members.map(|member| proof.pairs[member]);
        match &solution.processor {
            Processor::Subterm(projection) => {
                let arities = symbols(self.terms, pairs);
                self.element(equations.tags().subterm, |out| {
                    out.projection(projection, &arities, equations)?;
                    out.pairs(proof, listed)?;
                    out.graph(proof, &solution.rest, equations)
                })
            }
            Processor::ReductionPair { order, usable } => {
                let arities = symbols(self.terms, pairs.chain(usable.iter().copied()));
                self.element(equations.tags().reduction_pair, |out| {
                    out.order(order, &arities, equations)?;
                    out.pairs(proof, listed)?;
                    out.rules("usableRules", usable.iter().copied())?;
                    out.graph(proof, &solution.rest, equations)
                })
            }
        }
    }

    fn projection(
        &mut self,
        projection: &IndexMap<Head, usize>,
        arities: &Arities,
        equations: Equations,
    ) -> Written {
        if equations == Equations::None {
            return self.list("argumentFilter", projection, |out, (&head, &position)| {
                out.collapsing(head, arities[&head], position)
            });
        }
        self.list(
            "multisetArgumentFilter",
            projection,
            |out, (&head, &position)| {
                out.line("multisetArgumentFilterEntry", |out| {
                    out.symbol_with_arity(head, arities[&head])?;
                    out.positions("status", [position])
                })
            },
        )
    }
}
