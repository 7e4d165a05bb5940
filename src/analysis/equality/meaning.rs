//! What a theory's model says of two terms, and where it forbids the rules to call them different.

use super::propositions::{self, Comparison, is_premise};
use super::{EqualityDecider, Evidence, show};
use crate::analysis::{Analysis, Verdict};
use crate::domain::model;
use crate::error::{Error, Result, abridge};
use crate::limits::Budget;
use crate::load::shape::added_rules;
use crate::term::Tree;
use crate::theory::{Rule, Structure};

/// What is known of the rules in the theory's model. Each part is found when it is first needed.
#[derive(Default)]
pub(super) struct Knowledge<'t> {
    /// If the other rules all hold, the names of those that the model takes as given.
    assumed: Option<Option<Vec<String>>>,
    /// If the theory has the bundled rules of its model, the rules beside those.
    added: Option<Option<Vec<&'t Rule>>>,
}

impl<'t> EqualityDecider<'t> {
    fn assumed_rules(&mut self, budget: &Budget<'_>) -> Result<Option<&[String]>> {
        if self.knowledge.assumed.is_none() {
            let theory = self.theory;
            self.knowledge.assumed = Some(show(budget, |budget| {
                let Some(mut model) = model::of(theory) else {
                    return Ok(None);
                };
                let analysis = Analysis::new(theory).cases(0);
                let finding = analysis.find_soundness(&mut *model, budget)?;
                Ok((finding.verdict == Verdict::Yes).then_some(finding.untested))
            })?);
        }
        Ok(self.knowledge.assumed.as_ref().and_then(Option::as_deref))
    }

    fn added_rules(&mut self, budget: &Budget<'_>) -> Result<Option<&[&'t Rule]>> {
        if self.knowledge.added.is_none() {
            self.knowledge.added = Some(added_rules(self.theory, budget)?);
        }
        Ok(self.knowledge.added.as_ref().and_then(Option::as_deref))
    }

    /// What the model shows of two normal forms.
    pub(super) fn ask_model(
        &mut self,
        forms: [&Tree; 2],
        budget: &Budget<'_>,
    ) -> Result<Option<Evidence<'t>>> {
        let theory = self.theory;
        if theory.structure == Some(Structure::Boolean) {
            return self.ask_solver(forms, budget);
        }
        let Some(mut model) = model::of(theory) else {
            return Ok(None);
        };
        let is_sound = self.assumed_rules(budget)?.is_some_and(<[_]>::is_empty);
        if !is_sound && !theory.model_adds_equations() {
            return Ok(None);
        }
        match model.any_difference(forms[0], forms[1], budget) {
            Ok(None) if theory.model_adds_equations() => Ok(Some(Evidence::EqualInModel)),
            Ok(Some(how)) if is_sound => Ok(Some(Evidence::Apart(format!(
                "every rule holds {}, and {how}",
                model.name()
            )))),
            Ok(_) | Err(Error::Input(_)) => Ok(None),
            Err(limit) => Err(limit),
        }
    }

    /// What the SAT solver shows of two terms under `model boolean`.
    pub(super) fn ask_solver(
        &mut self,
        terms: [&Tree; 2],
        budget: &Budget<'_>,
    ) -> Result<Option<Evidence<'t>>> {
        let theory = self.theory;
        Ok(match propositions::compare(theory, terms, budget)? {
            // Fewer rules than the bundled ones need not prove every tautology.
            Comparison::Equivalent => self.added_rules(budget)?.map(|_| Evidence::Tautology),
            Comparison::Apart(how) => self.assumed_rules(budget)?.and_then(|assumed| {
                let holds = |rule: &Rule| is_premise(rule) || !assumed.contains(&rule.name);
                let why = match assumed {
                    [] => "every rule holds as a tautology, and",
                    _ => "every rule holds, and",
                };
                let all_hold = theory.written.iter().all(holds);
                all_hold.then(|| Evidence::Apart(format!("{why} {how}")))
            }),
            Comparison::Open => None,
        })
    }

    /// Why two normal forms may stand for the same polynomial or proposition, even if no steps
    /// lead from one to the other.
    pub(super) fn doubt(
        &mut self,
        forms: [&Tree; 2],
        budget: &Budget<'_>,
    ) -> Result<Option<String>> {
        let theory = self.theory;
        let is_declared = theory.structure.is_some() && !theory.model_adds_equations();
        let Some(mut model) = model::of(theory).filter(|_| is_declared) else {
            return Ok(None);
        };
        let Some(added) = self.added_rules(budget)? else {
            let doubt = "the rules are not known to prove all that holds in the theory's model";
            return Ok(Some(doubt.to_owned()));
        };
        let sides = added.iter().flat_map(|rule| [&rule.left, &rule.right]);
        for term in forms.into_iter().chain(sides) {
            if let Some(name) = model.uninterpreted(term, budget)? {
                return Ok(Some(format!(
                    "the theory's model gives no value to this use of `{}`, so different normal forms prove nothing",
                    abridge(&name)
                )));
            }
        }
        Ok(None)
    }
}
