//! Certificates of completion: the result is convergent, and has the equations of the input.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::problem::{Modulo, Problem, check_features};
use super::writer::{Writer, document};
use super::{Certificate, Written};
use crate::analysis::completion::proof::{CompletionProof, Orientation};
use crate::analysis::termination::proof::Order;
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::proof::{Chain, Fact};
use crate::term::{Arena, TermId};
use crate::theory::{Rule, Theory};

fn all_rules(theory: &Theory) -> Vec<&Rule> {
    theory.written.iter().collect()
}

/// Fails unless a certificate can state all rules and identities of a theory, as its completion
/// and its confluence need.
pub(in crate::analysis) fn can_state(theory: &Theory) -> Written {
    check_features(theory, &all_rules(theory), Modulo::Nothing)
}

pub(in crate::analysis) fn completion(
    proof: &CompletionProof,
    input: &Theory,
    result: &Theory,
    budget: &Budget<'_>,
) -> Certificate {
    let [free, free_result] = [input, result].map(|theory| theory.signature.without_laws());
    let mut equations = Problem::new(input, &free, &all_rules(input), Modulo::Nothing, budget)?;
    let mut rules = Problem::new(
        result,
        &free_result,
        &all_rules(result),
        Modulo::Nothing,
        budget,
    )?;
    let termination = match &proof.orientation {
        Orientation::Words(order) => rules.state_word_order(*order),
        Orientation::Terms(order) => rules.state_order(Order::Terms(order.clone())),
        Orientation::Proved(termination) => rules.state(termination)?,
    };
    let lemmas = equations.lemmas(proof)?;
    let problem = |out: &mut Writer<'_>| {
        out.element("completionInput", |out| {
            out.rules("equations", equations.rules.iter().copied())?;
            out.with_terms(&rules.store)
                .rules("trs", rules.rules.iter().copied())
        })
    };
    document(&input.signature, &equations.store, budget, problem, |out| {
        out.element("completionProof", |out| {
            out.joins_by_normal_forms()?;
            out.with_terms(&rules.store).termination(&termination)?;
            // For the other direction, CeTA brings both sides of each equation to a normal form.
            out.element("equivalenceProof", |out| {
                out.list("subsumptionProof", &lemmas, Writer::lemma)
            })
        })
    })
}

/// An equation between the ends of a conversion.
struct Lemma {
    terms: Vec<TermId>,
    /// For each step, an equation of the input or an earlier lemma.
    equations: Vec<Pair>,
}

impl Lemma {
    fn equation(&self) -> Pair {
        Pair::shortcut(&self.terms)
    }
}

impl Problem<'_> {
    /// The facts that a proof has derived, and then the rules of its result.
    fn lemmas(&mut self, proof: &CompletionProof) -> Written<Vec<Lemma>> {
        let mut equations = BTreeMap::new();
        let mut lemmas = Vec::new();
        for (&number, fact) in &proof.facts {
            match fact {
                Fact::Rule(rule) => drop(equations.insert(number, self.rules[*rule])),
                Fact::Derived(chain) => {
                    let lemma = self.lemma(&proof.terms, chain, &equations)?;
                    equations.insert(number, lemma.equation());
                    lemmas.push(lemma);
                }
                Fact::Void => unreachable!("a completion records no such fact"),
            }
        }
        // CeTA looks each rule up among the lemmas, as it is written.
        let stated = FxHashSet::from_iter(lemmas.iter().map(Lemma::equation));
        for chain in &proof.rules {
            let lemma = self.lemma(&proof.terms, chain, &equations)?;
            if !stated.contains(&lemma.equation()) {
                lemmas.push(lemma);
            }
        }
        Ok(lemmas)
    }

    fn lemma(
        &mut self,
        arena: &Arena<TermId>,
        chain: &Chain,
        equations: &BTreeMap<usize, Pair>,
    ) -> Written<Lemma> {
        let results = chain.links.iter().map(|link| link.term);
        Ok(Lemma {
            terms: self.import_all(arena, std::iter::once(chain.start).chain(results))?,
            equations: chain
                .links
                .iter()
                .map(|link| equations[&link.fact])
                .collect(),
        })
    }
}

impl Writer<'_> {
    fn lemma(&mut self, lemma: &Lemma) -> Written {
        self.scope(|out| {
            out.element("ruleSubsumptionProof", |out| {
                out.rule_in_scope(lemma.equation())?;
                out.conversion(&lemma.terms, |step| {
                    std::slice::from_ref(&lemma.equations[step])
                })
            })
        })
    }
}
