//! Are two terms equal in a theory?

use super::completion::words::KnuthBendix;
use super::confluence::Outcome;
use super::{Analysis, Verdict};
use crate::domain::automaton;
use crate::domain::model;
use crate::engine::direct::string_alphabet;
use crate::engine::egraph::{Goal, Saturation};
use crate::engine::stepper::Stepper;
use crate::engine::{Engine, Normalizer};
use crate::error::{Error, Result};
use crate::limits::{Budget, Limit, Limits};
use crate::term::{Store, Term, Tree};
use crate::theory::Theory;
use crate::words::{IndexAutomaton, Reduction};

/// The answer of an [`EqualityDecider`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equality {
    /// Rules and identities lead from one term to the other, or the theory's group says so.
    Equal,
    /// The theory is confluent or has a decision procedure, and that tells the terms apart.
    Different,
    /// Neither was shown.
    Unknown,
}

/// What can tell two terms with different normal forms apart.
enum Grounds<'t> {
    Confluence,
    /// The declared group, in which every rule and attribute holds.
    Sections(automaton::Group<'t>),
    /// The declared group, of which the theory may be a proper quotient. It tells nothing apart.
    Quotient(automaton::Group<'t>),
    /// A declared model in which every rule and attribute holds.
    Model,
    /// A convergent system for the same monoid.
    Completion(Box<IndexAutomaton>),
    None,
}

/// Compares normal forms, and if they differ turns to confluence, a decision procedure or saturation.
///
/// ```
/// # use canonry::{Engine, Equality, EqualityDecider, Theory};
/// let theory = Theory::load("grigorchuk")?;
/// let mut decider = EqualityDecider::new(&theory, Engine::Auto)?;
/// assert_eq!(decider.decide(&theory.parse("adad")?, &theory.parse("dada")?)?, Equality::Equal);
/// # Ok::<(), canonry::Error>(())
/// ```
pub struct EqualityDecider<'t> {
    theory: &'t Theory,
    engine: Engine,
    normalizer: Normalizer<'t>,
    grounds: Option<Grounds<'t>>,
}

impl<'t> EqualityDecider<'t> {
    /// With [`Engine::Direct`], there is no saturation.
    pub fn new(theory: &'t Theory, engine: Engine) -> Result<Self> {
        Ok(Self {
            theory,
            engine,
            normalizer: Normalizer::new(theory, engine)?,
            grounds: None,
        })
    }

    /// The first pair with different normal forms also pays for analysing the theory.
    pub fn decide(&mut self, a: &Term, b: &Term) -> Result<Equality> {
        self.decide_within(a, b, &self.theory.limits)
    }

    /// The same, under other limits than the theory's.
    pub fn decide_within(&mut self, a: &Term, b: &Term, limits: &Limits) -> Result<Equality> {
        let a = self.theory.tree(a)?;
        let b = self.theory.tree(b)?;
        self.compare(a, b, &Budget::new(limits))
    }

    pub(super) fn compare(&mut self, a: &Tree, b: &Tree, budget: &Budget<'_>) -> Result<Equality> {
        let theory = self.theory;
        let forms = [
            self.normalizer.reduce(a, budget)?,
            self.normalizer.reduce(b, budget)?,
        ];
        if forms[0].same(&forms[1]) {
            return Ok(Equality::Equal);
        }
        let grounds = self
            .grounds
            .take()
            .map_or_else(|| grounds(theory, budget), Ok)?;
        let equal = match self.grounds.insert(grounds) {
            Grounds::Confluence => false,
            Grounds::Sections(group) => group.are_equal(&forms[0], &forms[1], budget)?,
            Grounds::Completion(automaton) => {
                let mut words = [
                    theory.alphabet()?.word(&forms[0], budget.limits)?,
                    theory.alphabet()?.word(&forms[1], budget.limits)?,
                ];
                words.iter_mut().try_for_each(|word| {
                    automaton.reduce(word, &mut Reduction::default(), budget)
                })?;
                words[0] == words[1]
            }
            Grounds::Quotient(group) => {
                for u in [a, &forms[0]] {
                    for v in [b, &forms[1]] {
                        if group.are_equal(u, v, budget)? {
                            return Ok(Equality::Equal);
                        }
                    }
                }
                return self.equal_or_unknown([a, b], &forms, budget);
            }
            Grounds::Model if differ_in_model(theory, &forms, budget)? => false,
            Grounds::Model | Grounds::None => return self.equal_or_unknown([a, b], &forms, budget),
        };
        Ok(if equal {
            Equality::Equal
        } else {
            Equality::Different
        })
    }

    fn equal_or_unknown(
        &mut self,
        terms: [&Tree; 2],
        forms: &[Tree; 2],
        budget: &Budget<'_>,
    ) -> Result<Equality> {
        Ok(if self.meet(terms, forms, budget)? {
            Equality::Equal
        } else {
            Equality::Unknown
        })
    }

    fn meet(&mut self, terms: [&Tree; 2], forms: &[Tree; 2], budget: &Budget<'_>) -> Result<bool> {
        let theory = self.theory;
        let goals: &[Goal] = match self.engine {
            Engine::Direct => &[],
            _ if theory.has_identities() => &[Goal::Simplify, Goal::Connect],
            _ => &[Goal::Connect],
        };
        for &goal in goals {
            let (store, index) = self.normalizer.general()?;
            let mut import = |term| {
                theory
                    .spell(term, budget.limits)
                    .map(|term| store.import(&term))
            };
            let a = import(terms[0])?;
            let b = import(terms[1])?;
            let form_a = import(&forms[0])?;
            let form_b = import(&forms[1])?;
            let mut saturation = Saturation::new(store, theory.rules()?, index, goal, budget);
            saturation.load(a, form_a);
            saturation.load(b, form_b);
            saturation.run(Some((a, b)), budget.limits.work, budget)?;
            if saturation.are_equal(a, b) {
                return Ok(true);
            }
        }
        if goals.is_empty() {
            return Ok(false);
        }
        let adjacent = budget.attempt(budget.limits.work, |budget| {
            are_adjacent(theory, terms, budget)
        })?;
        Ok(adjacent == Some(true))
    }
}

fn differ_in_model(theory: &Theory, [a, b]: &[Tree; 2], budget: &Budget<'_>) -> Result<bool> {
    match model::of(theory).map(|mut model| model.difference(a, b, budget)) {
        Some(Ok(difference)) => Ok(difference.is_some()),
        None | Some(Err(Error::Input(_))) => Ok(false),
        Some(Err(error)) => Err(error),
    }
}

/// Whether one step leads from either term to the other. Saturation can miss it, as it tries a
/// guard on only some terms of a class.
fn are_adjacent(theory: &Theory, terms: [&Tree; 2], budget: &Budget<'_>) -> Result<bool> {
    let rules = theory.rules()?;
    let stepper = Stepper::new(&theory.signature, rules)?;
    let mut store = Store::new(&theory.signature);
    let a = store.import(&*theory.spell(terms[0], budget.limits)?);
    let b = store.import(&*theory.spell(terms[1], budget.limits)?);
    for rule in 0..rules.len() {
        for reversed in [false, true] {
            for (from, to) in [(a, b), (b, a)] {
                if stepper
                    .connect(&mut store, (rule, reversed), from, to, budget)?
                    .is_some()
                {
                    return Ok(true);
                }
            }
        }
    }
    Ok(false)
}

fn grounds<'t>(theory: &'t Theory, budget: &Budget<'_>) -> Result<Grounds<'t>> {
    let limited = theory.with_limits(budget.limits.clone());
    let analysis = Analysis::new(&limited);
    if let Ok(group) = automaton::Group::new(theory) {
        let sound = analysis
            .soundness()?
            .is_some_and(|finding| finding.verdict == Verdict::Yes);
        return Ok(if sound {
            Grounds::Sections(group)
        } else {
            Grounds::Quotient(group)
        });
    }
    if theory.structure.is_some()
        && let Some(finding) = analysis.soundness()?
        && finding.verdict == Verdict::Yes
        && finding.untested.is_empty()
    {
        return Ok(Grounds::Model);
    }
    match analysis.critical_pairs(&mut Store::new(&theory.signature), &analysis.budget) {
        // An equation also holds in a lazy argument, where no rule applies.
        Ok(Outcome::Confluent(_)) if !theory.signature.has_lazy_arguments() => {
            return Ok(Grounds::Confluence);
        }
        Err(error) if error.limit().is_none_or(|limit| limit == Limit::Interrupt) => {
            return Err(error);
        }
        _ => {}
    }
    let Some(alphabet) = string_alphabet(theory, theory.written.iter()) else {
        return Ok(Grounds::None);
    };
    let completed = budget.attempt(budget.limits.work.saturating_mul(5), |budget| {
        let mut completion =
            KnuthBendix::new(alphabet, &theory.written, theory.word_order, budget)?;
        completion
            .run(budget, &mut |_| ())
            .map(|()| completion.automaton)
    })?;
    Ok(completed.map_or(Grounds::None, |automaton| {
        Grounds::Completion(Box::new(automaton))
    }))
}
