//! The search for two derivations from one term whose ends have no common reduct.
//!
//! Without identities, those are any two different normal forms. With them, a derivation may also
//! take identities either way, so the ends must be shown apart by saturation.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::terms::{Terms, lines, origins};
use crate::analysis::testing::Case;
use crate::analysis::{Analysis, Finding};
use crate::engine::stepper::{Step, Stepper, Strategy};
use crate::engine::{Engine, Joinability, Normalizer};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Arithmetic, Store, TermId};

/// The most steps that an example may take to a normal form.
pub(super) const LONGEST: usize = 2_000;
/// The steps from one term that are tried or chosen from.
const MOST_STEPS: usize = 32;
/// The derivations that start at random, for forks that no strategy leads to.
const RANDOM_WALKS: usize = 2;
/// A random walk ends at this length or size, as the rules may not terminate.
const LONGEST_WALK: usize = 30;
const LARGEST_WALKED: u64 = 200;
/// The work for one strategy to reach a normal form.
const DERIVATION_WORK: u64 = 200_000;
/// The work to saturate two ends. It is small, as classes that are not small are seldom finite.
const JOINING_WORK: u64 = 5_000;

/// A term, and two derivations from it whose ends have no common reduct.
pub(in crate::analysis) struct Fork {
    pub peak: TermId,
    pub derivations: [Vec<Step>; 2],
}

impl Fork {
    pub fn ends(&self) -> [TermId; 2] {
        self.derivations
            .each_ref()
            .map(|derivation| end(self.peak, derivation))
    }

    /// The NO that it gives, with both derivations as its details. `reason` gets the text of the
    /// peak and of the two ends.
    pub fn finding(
        &self,
        analysis: &Analysis<'_>,
        terms: &Terms,
        reason: impl FnOnce(&[String; 3]) -> String,
    ) -> Result<Finding> {
        let [first, second] = self.ends();
        let example = [self.peak, first, second].map(|term| terms.export(term));
        let mut finding = analysis.refutation(example, reason)?;
        for steps in &self.derivations {
            let derivation = lines(analysis.theory, terms, self.peak, steps)?;
            finding.details.extend(derivation);
        }
        finding.origins = origins(analysis.theory, self.parting_steps())?;
        Ok(finding)
    }

    /// The first step of each derivation that the other does not take.
    fn parting_steps(&self) -> impl Iterator<Item = &Step> {
        let [first, second] = &self.derivations;
        let shared = first
            .iter()
            .zip(second)
            .take_while(|(a, b)| a.after == b.after)
            .count();
        first.get(shared).into_iter().chain(second.get(shared))
    }
}

fn end(start: TermId, derivation: &[Step]) -> TermId {
    derivation.last().map_or(start, |step| step.after)
}

/// Whether a normal form in a theory with inverses still has a quotient or a power. It is then no
/// polynomial, and its form depends on how much of the divisor was inverted before that was expanded.
fn divides_beyond_inverses(store: &Store<'_>, form: TermId) -> bool {
    let divides = |node| {
        let operation = store.signature.arithmetic(store.head(node));
        matches!(operation, Some(Arithmetic::Divide | Arithmetic::Power))
    };
    store.signature.has_inverses() && store.postorder(form).into_iter().any(divides)
}

/// Serves the terms of one store.
pub(in crate::analysis) struct ForkSearch<'a, 't> {
    stepper: &'a Stepper<'t>,
    /// Only for a theory with identities.
    normalizer: Option<Normalizer<'t>>,
    judged: FxHashMap<[TermId; 2], Joinability>,
    /// For polynomials, a quotient that does not exist is an error and no normal form.
    needs_quotients: bool,
    /// The rules that some derivation has used.
    pub fired: FxHashSet<usize>,
}

impl<'a, 't> ForkSearch<'a, 't> {
    pub fn new(analysis: &'a Analysis<'t>) -> Result<Self> {
        let normalizer = if analysis.theory.has_identities() {
            Some(Normalizer::new(analysis.theory, Engine::Auto)?)
        } else {
            None
        };
        Ok(Self {
            stepper: analysis.stepper()?,
            normalizer,
            judged: FxHashMap::default(),
            needs_quotients: analysis.theory.is_polynomial(),
            fired: FxHashSet::default(),
        })
    }

    /// Takes each first step in turn and then normalizes, and also rewrites at random.
    pub fn examine(
        &mut self,
        store: &mut Store<'_>,
        peak: TermId,
        seed: u64,
        budget: &Budget<'_>,
    ) -> Result<Case<Fork>> {
        let mut firsts = self.stepper.steps(store, peak, MOST_STEPS, budget)?;
        if firsts.is_empty() {
            // An identity can be undone, so a fork needs a rule on one side.
            return Ok(Case::Passed);
        }
        if self.normalizer.is_some() {
            firsts.extend(
                self.stepper
                    .identity_steps(store, peak, MOST_STEPS, budget)?,
            );
        }
        let mut random = fastrand::Rng::with_seed(seed);
        let mut first_derivation: Option<Vec<Step>> = None;
        let mut outcome = Case::Passed;
        for attempt in 0..firsts.len() + RANDOM_WALKS {
            let mut derivation = vec![firsts[attempt % firsts.len()].clone()];
            if attempt >= firsts.len() {
                self.walk(store, &mut derivation, &mut random, budget)?;
            }
            let Some(rest) = self.normalize(store, end(peak, &derivation), budget)? else {
                outcome = Case::Undecided;
                continue;
            };
            derivation.extend(rest);
            if self.needs_quotients
                && derivation.iter().any(|step| {
                    store.lacks_a_quotient(step.before) || store.lacks_a_quotient(step.after)
                })
            {
                return Ok(Case::Undecided);
            }
            if divides_beyond_inverses(store, end(peak, &derivation)) {
                return Ok(Case::Undecided);
            }
            self.fired.extend(derivation.iter().map(|step| step.rule));
            let Some(first) = &first_derivation else {
                first_derivation = Some(derivation);
                continue;
            };
            match self.joinability(store, [end(peak, first), end(peak, &derivation)], budget)? {
                Joinability::Joinable => {}
                Joinability::Unknown => outcome = Case::Undecided,
                Joinability::Apart => {
                    let derivations = [first.clone(), derivation];
                    return Ok(Case::Failed(Fork { peak, derivations }));
                }
            }
        }
        Ok(outcome)
    }

    /// Lengthens a derivation by random steps.
    fn walk(
        &self,
        store: &mut Store<'_>,
        derivation: &mut Vec<Step>,
        random: &mut fastrand::Rng,
        budget: &Budget<'_>,
    ) -> Result<()> {
        while derivation.len() < LONGEST_WALK {
            let last = derivation[derivation.len() - 1].after;
            if store.size(last) >= LARGEST_WALKED {
                break;
            }
            let steps = self.stepper.steps(store, last, MOST_STEPS, budget)?;
            let Some(step) = random.choice(steps) else {
                break;
            };
            derivation.push(step);
        }
        Ok(())
    }

    /// The steps to a normal form, by the first strategy that reaches one.
    fn normalize(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<Vec<Step>>> {
        for strategy in [Strategy::Innermost, Strategy::Outermost] {
            let derived = budget.attempt(DERIVATION_WORK, |budget| {
                self.stepper.derive(store, term, strategy, LONGEST, budget)
            })?;
            if let Some(steps) = derived.flatten() {
                return Ok(Some(steps));
            }
        }
        Ok(None)
    }

    fn joinability(
        &mut self,
        store: &Store<'_>,
        ends: [TermId; 2],
        budget: &Budget<'_>,
    ) -> Result<Joinability> {
        if ends[0] == ends[1] {
            return Ok(Joinability::Joinable);
        }
        let Some(normalizer) = &mut self.normalizer else {
            return Ok(Joinability::Apart);
        };
        if let Some(&known) = self.judged.get(&ends) {
            return Ok(known);
        }
        let [a, b] = ends.map(|end| store.export(end));
        let answer = normalizer.joinability(&a, &b, JOINING_WORK, budget)?;
        self.judged.insert(ends, answer);
        Ok(answer)
    }
}
