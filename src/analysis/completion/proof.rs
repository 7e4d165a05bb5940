//! Why the result of a completion is convergent, and follows from its input.
//!
//! A completion keeps no record of its steps, which would slow it. For a proof it is run once more,
//! under the order with which it has ended, and this time with a log.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::words::Arrangement;
use super::{Completion, terms, words};
use crate::analysis::Analysis;
use crate::analysis::certificate::{self, Certificate, Uncertified};
use crate::analysis::termination::Termination;
use crate::engine::direct::word_rule;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::order::TermOrder;
use crate::logic::overlap::Pair;
use crate::proof::{Chain, Fact, facts_behind};
use crate::term::{Arena, Store, TermId};
use crate::theory::Theory;
use crate::words::WordOrder;

/// The order with which a completion has ended.
pub(super) enum FinalOrder {
    Words(Arrangement),
    Terms(TermOrder),
}

/// That the critical pairs join, and the equations of the input too, shows in their normal forms.
pub(in crate::analysis) struct CompletionProof {
    pub orientation: Orientation,
    /// They are terms of the input's theory.
    pub terms: Arena<TermId>,
    /// A given fact is known by its place among the input's rules.
    pub facts: BTreeMap<usize, Fact>,
    /// For each rule of the result, the steps from its left side to its right side.
    pub rules: Vec<Chain>,
}

/// Why the result terminates.
pub(in crate::analysis) enum Orientation {
    /// The ordering is on the letters as the result declares them.
    Words(WordOrder),
    Terms(TermOrder),
    /// CeTA lacks the completion's own order, and this has been found in its place.
    Proved(Arc<Termination>),
}

impl Completion {
    pub(super) fn certify(
        &self,
        input: &Theory,
        order: FinalOrder,
        budget: &Budget<'_>,
    ) -> Certificate {
        certificate::can_state(input)?;
        if !self.is_convergent() {
            return Err(Uncertified::NotConvergent);
        }
        let proof = match order {
            FinalOrder::Words(arrangement) => self.prove_words(input, &arrangement, budget)?,
            FinalOrder::Terms(order) => self.prove_terms(input, order, budget)?,
        };
        certificate::completion(&proof, input, &self.theory, budget)
    }

    fn prove_words(
        &self,
        input: &Theory,
        arrangement: &Arrangement,
        budget: &Budget<'_>,
    ) -> Result<CompletionProof> {
        let alphabet = input.alphabet()?;
        let mut completion =
            words::KnuthBendix::logged(alphabet, &input.written, arrangement, budget)?;
        completion.run_with_log(budget)?;
        let mut store = Store::new(&input.signature);
        let mut reader = completion.log_reader(alphabet, arrangement, &mut store, budget);
        let mut rules = Vec::new();
        // The result declares its letters as the arrangement numbers them.
        for rule in self.theory.written.iter() {
            let left = word_rule(self.theory.alphabet()?, rule, budget)?.left;
            rules.push(reader.chain(left.to_vec(), &completion.descent(left.into()))?);
        }
        let facts = facts_behind(&rules, |number| {
            Ok(reader
                .derivation(number)?
                .map_or(Fact::Rule(number), Fact::Derived))
        })?;
        Ok(CompletionProof {
            orientation: Orientation::Words(arrangement.order),
            terms: store.into_arena(),
            facts,
            rules,
        })
    }

    fn prove_terms(
        &self,
        input: &Theory,
        order: TermOrder,
        budget: &Budget<'_>,
    ) -> Result<CompletionProof, Uncertified> {
        let mut store = Store::new(&input.signature);
        let equations = Vec::from_iter(input.written.iter().map(|rule| Pair::of(rule, &mut store)));
        let mut completion = terms::KnuthBendix::new(store, order, &equations).with_log();
        completion.run(budget, &mut |_| ())?;
        let terms::KnuthBendix {
            mut store,
            order,
            log,
            ..
        } = completion;
        let log = log.expect("it was asked for");
        // One order has one reduced convergent system. But the steps of a log may lead to other normal
        // forms on the way, and so to an equation that the order cannot orient.
        let derive = |rule| {
            let rule = Pair::of(rule, &mut store);
            log.known(&mut store, rule)
        };
        let Some(rules) = self
            .theory
            .written
            .iter()
            .map(derive)
            .collect::<Option<Vec<Chain>>>()
        else {
            return Err(Uncertified::Unwritten {
                reason: "the completion did not find the same rules when it recorded its steps"
                    .to_owned(),
            });
        };
        let facts = facts_behind(&rules, |number| Ok(log.fact(number).clone()))?;
        let orientation = if order.opaque.is_empty() {
            Orientation::Terms(order)
        } else {
            let analysis = Analysis::new(&self.theory);
            let proof = analysis.prove_for_ceta(Analysis::termination_within, budget)?;
            proof.map_or(Orientation::Terms(order), Orientation::Proved)
        };
        Ok(CompletionProof {
            orientation,
            terms: store.into_arena(),
            facts,
            rules,
        })
    }
}
