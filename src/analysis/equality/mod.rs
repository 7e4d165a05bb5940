//! Are two terms equal in a theory?
//!
//! Normal forms, the theory's model and confluence go first. Then the searches for a proof and for
//! a countermodel take turns, in rounds of growing work.

mod axioms;
mod convergence;
mod meaning;
mod models;
mod propositions;
mod prover;
mod saturation;
mod terms;
mod words;

use super::{Analysis, contradiction};
use crate::domain::model;
use crate::engine::direct::string_alphabet;
use crate::engine::{Engine, Normalizer};
use crate::error::{Error, Result};
use crate::limits::{Budget, Limit, Limits};
use crate::notation::Style;
use crate::proof::{Argument, Countermodel, Explanation, Interpretation};
use crate::term::{Store, Term, Tree};
use crate::theory::{Structure, Theory};
use axioms::{Axioms, plain_signature};
use convergence::{NormalForms, System};
use meaning::Knowledge;
use terms::TermSearch;
use words::{Meeting, Question, WordSearch};

/// The work of the first round. Each later one has half as much again.
const FIRST_ROUND: u64 = 50_000;
/// The rounds end when they have had so many times the work of one saturation.
const SATURATIONS: u64 = 100;
/// The same, for a countermodel of terms that are known to be different.
const COUNTERMODEL_SATURATIONS: u64 = 30;
/// The round after which saturation gets a first try, with that round's work.
const EARLY_SATURATION: usize = 2;

fn round_work(round: usize) -> u64 {
    (0..round).fold(FIRST_ROUND, |work, _| work.saturating_add(work / 2))
}

/// The rounds that some work pays for. There is always one.
fn rounds(total: u64) -> impl Iterator<Item = usize> {
    (0..).scan(0_u64, move |spent, round| {
        *spent = spent.saturating_add(round_work(round));
        (round == 0 || *spent < total).then_some(round)
    })
}

/// The limits of one of so many searches that hold their memory at once.
fn share(limits: &Limits, searches: usize) -> Limits {
    Limits {
        memory: limits.memory / searches as u64,
        ..limits.clone()
    }
}

/// Tries to show something of the whole theory, in half of the time that is left. A limit that ends
/// the try is no error, unless it also ends the call.
fn show<T>(
    budget: &Budget<'_>,
    question: impl FnOnce(&Budget<'_>) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let answer = question(&budget.half_time());
    match answer {
        Ok(Some(shown)) => Ok(Some(shown)),
        Err(error) if error.limit().is_none() => Err(error),
        Ok(None) | Err(_) => budget.poll().map(|()| None),
    }
}

/// The answer of an [`EqualityDecider`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equality {
    /// Rules and identities lead from one term to the other, or the theory's model says so.
    Equal,
    /// A model or a convergent system tells the terms apart.
    Different,
    /// Neither was shown.
    Unknown,
}

/// An answer with its grounds.
#[non_exhaustive]
pub struct Judgement<'t> {
    /// The answer.
    pub equality: Equality,
    /// Why, in one line; for an unknown, what was tried and what may help.
    pub reason: String,
    /// The steps between equal terms. Only [`EqualityDecider::explain`] always looks for them.
    pub explanation: Option<Explanation<'t>>,
    /// A structure in which different terms differ, if one was found.
    pub countermodel: Option<Countermodel>,
    /// The two normal forms, if the terms are different because a convergent system gives them those.
    pub forms: Option<[Term; 2]>,
}

/// What a technique has found.
enum Evidence<'t> {
    Identical,
    SameForm,
    Tautology,
    Saturation,
    EqualInModel,
    Meeting(Meeting),
    Steps(Box<Explanation<'t>>, &'static str),
    Apart(String),
    Forms(Box<NormalForms>),
    Model(Interpretation),
    Nothing(String),
}

impl<'t> Evidence<'t> {
    fn forms(forms: [Tree; 2], system: System) -> Self {
        Self::Forms(Box::new(NormalForms { forms, system }))
    }

    /// The steps of a search, once the checker has replayed them.
    fn argument(
        theory: &'t Theory,
        store: Store<'t>,
        argument: Argument,
        reason: &'static str,
        budget: &Budget<'_>,
    ) -> Result<Self> {
        let budget = &budget.overtime();
        let explanation = Explanation::of_argument(theory, store, argument, budget)?;
        Ok(match explanation.proof()?.verify_within(theory, budget)? {
            Ok(_) => Self::Steps(Box::new(explanation), reason),
            Err(rejection) => Self::Nothing(format!(
                "the checker rejects the proof that was found, at {rejection}"
            )),
        })
    }
}

/// Which searches are run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Either,
    Proof,
    Countermodel,
}

/// Compares normal forms, and if they differ searches for a proof and for a countermodel.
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
    /// These are found when first needed, and kept for later questions.
    knowledge: Knowledge<'t>,
    is_confluent: Option<bool>,
    words: Option<WordSearch<'t>>,
}

impl<'t> Explanation<'t> {
    /// The steps from one term to another, if they can be found.
    pub fn between(theory: &'t Theory, engine: Engine, a: &Term, b: &Term) -> Result<Option<Self>> {
        Ok(EqualityDecider::new(theory, engine)?
            .explain(a, b)?
            .explanation)
    }
}

impl<'t> EqualityDecider<'t> {
    /// With [`Engine::Direct`], there is no saturation.
    pub fn new(theory: &'t Theory, engine: Engine) -> Result<Self> {
        Ok(Self {
            theory,
            engine,
            normalizer: Normalizer::new(theory, engine)?,
            knowledge: Knowledge::default(),
            is_confluent: None,
            words: None,
        })
    }

    /// The first pair with different normal forms also pays for analysing the theory.
    pub fn decide(&mut self, a: &Term, b: &Term) -> Result<Equality> {
        self.decide_within(a, b, &self.theory.limits)
    }

    /// The same, under other limits than the theory's.
    pub fn decide_within(&mut self, a: &Term, b: &Term, limits: &Limits) -> Result<Equality> {
        self.compare(
            self.theory.tree(a)?,
            self.theory.tree(b)?,
            &Budget::new(limits),
        )
    }

    /// The answer and its reason.
    pub fn judge(&mut self, a: &Term, b: &Term) -> Result<Judgement<'t>> {
        let terms = [self.theory.tree(a)?, self.theory.tree(b)?];
        let budget = Budget::new(&self.theory.limits);
        let evidence = self.investigate(terms, &budget)?;
        self.judgement(terms, evidence, &budget)
    }

    /// The same, with the further work to find the steps or a countermodel.
    pub fn explain(&mut self, a: &Term, b: &Term) -> Result<Judgement<'t>> {
        let theory = self.theory;
        let terms = [theory.tree(a)?, theory.tree(b)?];
        let budget = Budget::new(&theory.limits);
        let mut evidence = self.investigate(terms, &budget)?;
        let mut explanation = match evidence {
            Evidence::Identical => Some(Explanation::without_steps(theory, a)?),
            Evidence::SameForm | Evidence::Tautology | Evidence::Saturation => {
                Explanation::by_engines(theory, self.engine, a, b, &budget.overtime())?
            }
            Evidence::EqualInModel => Explanation::by_model(theory, a, b, &budget.overtime())?,
            _ => None,
        };
        let wanted = match evidence {
            Evidence::SameForm | Evidence::Tautology | Evidence::Saturation
                if explanation.is_none() =>
            {
                Some((Wanted::Proof, SATURATIONS))
            }
            Evidence::Apart(_) | Evidence::Forms(_) => {
                Some((Wanted::Countermodel, COUNTERMODEL_SATURATIONS))
            }
            _ => None,
        };
        if let Some((wanted, saturations)) = wanted {
            let better = self.search(
                terms,
                None,
                wanted,
                budget.limits.work.saturating_mul(saturations),
                &budget,
            )?;
            if matches!(
                better,
                Evidence::Model(_) | Evidence::Steps(..) | Evidence::Meeting(_)
            ) {
                evidence = better;
            }
        }
        if let (Evidence::Meeting(meeting), Some(words)) = (&evidence, &self.words) {
            let mut store = Store::new(&theory.signature);
            let budget = budget.overtime();
            let argument = words.argument(meeting, &mut store, &budget)?;
            explanation = Some(Explanation::of_argument(theory, store, argument, &budget)?);
        }
        let judgement = self.judgement(terms, evidence, &budget)?;
        Ok(Judgement {
            explanation: explanation.or(judgement.explanation),
            ..judgement
        })
    }

    pub(super) fn compare(&mut self, a: &Tree, b: &Tree, budget: &Budget<'_>) -> Result<Equality> {
        match self.investigate([a, b], budget)? {
            // Its reason would print the forms.
            Evidence::Forms(_) => Ok(Equality::Different),
            evidence => Ok(self.judgement([a, b], evidence, budget)?.equality),
        }
    }

    fn judgement(
        &self,
        terms: [&Tree; 2],
        evidence: Evidence<'t>,
        budget: &Budget<'_>,
    ) -> Result<Judgement<'t>> {
        let plain = |equality, reason: &str| Judgement {
            equality,
            reason: reason.to_owned(),
            explanation: None,
            countermodel: None,
            forms: None,
        };
        Ok(match evidence {
            Evidence::Identical => plain(Equality::Equal, "they are the same term"),
            Evidence::Tautology => plain(Equality::Equal, "no values of the atoms tell them apart"),
            Evidence::SameForm => plain(Equality::Equal, "they have one normal form"),
            Evidence::Saturation => plain(Equality::Equal, "saturation joins them"),
            Evidence::EqualInModel => plain(
                Equality::Equal,
                "they are one element of the theory's model",
            ),
            Evidence::Meeting(_) => {
                plain(Equality::Equal, "rules that completion has found join them")
            }
            Evidence::Steps(explanation, reason) => Judgement {
                explanation: Some(*explanation),
                ..plain(Equality::Equal, reason)
            },
            Evidence::Apart(reason) => plain(Equality::Different, &reason),
            Evidence::Forms(found) => {
                let judgement = plain(Equality::Different, &found.reason(self.theory));
                Judgement {
                    forms: Some(found.forms.map(|form| self.theory.term(form))),
                    ..judgement
                }
            }
            Evidence::Nothing(reason) => plain(Equality::Unknown, &reason),
            Evidence::Model(model) => {
                let countermodel = Countermodel::new(self.theory, terms, model)?;
                match countermodel.check(self.theory, budget) {
                    Ok(()) => {
                        let judgement = plain(
                            Equality::Different,
                            &format!("they differ in {}", countermodel.summary()),
                        );
                        Judgement {
                            countermodel: Some(countermodel),
                            ..judgement
                        }
                    }
                    Err(Error::Input(fault)) => plain(
                        Equality::Unknown,
                        &format!("the checker rejects the model that was found: {fault}"),
                    ),
                    Err(limit) => return Err(limit),
                }
            }
        })
    }

    fn investigate(&mut self, terms: [&Tree; 2], budget: &Budget<'_>) -> Result<Evidence<'t>> {
        if terms[0].same(terms[1]) {
            return Ok(Evidence::Identical);
        }
        if self.theory.structure == Some(Structure::Boolean)
            && let Some(evidence) = self.compare_propositions(terms, budget)?
        {
            return Ok(evidence);
        }
        let forms = self.normal_forms(terms, budget)?;
        self.compare_forms(terms, &forms, budget)
    }

    fn normal_forms(&mut self, [a, b]: [&Tree; 2], budget: &Budget<'_>) -> Result<[Tree; 2]> {
        Ok([
            self.normalizer.reduce(a, budget)?,
            self.normalizer.reduce(b, budget)?,
        ])
    }

    /// A disjunction has a huge normal form, and a parity can be hard for the solver. So each
    /// gets a short turn before the solver has the rest of the time.
    fn compare_propositions(
        &mut self,
        terms: [&Tree; 2],
        budget: &Budget<'_>,
    ) -> Result<Option<Evidence<'t>>> {
        let work = budget.limits.work;
        if let Some(answer) = budget.attempt(work, |budget| self.ask_solver(terms, budget))? {
            return Ok(answer);
        }
        match budget.attempt(work, |budget| self.normal_forms(terms, budget))? {
            Some(forms) => self.compare_forms(terms, &forms, budget).map(Some),
            None => self.ask_solver(terms, budget),
        }
    }

    fn compare_forms(
        &mut self,
        terms: [&Tree; 2],
        forms: &[Tree; 2],
        budget: &Budget<'_>,
    ) -> Result<Evidence<'t>> {
        let theory = self.theory;
        let [a, b] = terms;
        if forms[0].same(&forms[1]) {
            return Ok(Evidence::SameForm);
        }
        if let Some(evidence) = self.ask_model(forms.each_ref(), budget)? {
            return Ok(evidence);
        }
        if theory.model_adds_equations() {
            // Rules that do not hold in the model may have led away from terms that it equates.
            for (left, right) in [(a, b), (a, &forms[1]), (&forms[0], b)] {
                if model::equates(theory, left, right, budget)? {
                    return Ok(Evidence::EqualInModel);
                }
            }
        }
        let doubt = self.doubt(forms.each_ref(), budget)?;
        let evidence = if !theory.model_adds_equations() && self.is_confluent(budget)? {
            Evidence::forms(forms.clone(), System::Rules)
        } else {
            let work = budget.limits.work.saturating_mul(SATURATIONS);
            self.search(terms, Some(forms), Wanted::Either, work, budget)?
        };
        Ok(match (evidence, doubt) {
            (Evidence::Apart(_) | Evidence::Forms(_) | Evidence::Model(_), Some(doubt)) => {
                Evidence::Nothing(doubt)
            }
            (Evidence::Nothing(tried), _) => self
                .by_contradiction(terms, budget)?
                .unwrap_or(Evidence::Nothing(tried)),
            (evidence, _) => evidence,
        })
    }

    /// Rules that equate two numbers join terms by steps that no search from those terms finds.
    fn by_contradiction(
        &self,
        terms: [&Tree; 2],
        budget: &Budget<'_>,
    ) -> Result<Option<Evidence<'t>>> {
        let theory = self.theory;
        let find = |ends| match contradiction::find(theory, ends, budget) {
            Err(error) if error.is_exceeded_limit() => Ok(None),
            found => found,
        };
        let Some(contradiction) = find(None)? else {
            return Ok(None);
        };
        if let Some(steps) = find(Some(terms))? {
            let reason = "the rules contradict arithmetic, and so join them";
            return Ok(Some(Evidence::Steps(Box::new(steps), reason)));
        }
        let [first, second] = contradiction
            .ends()
            .map(|end| theory.write(&end, Style::Text));
        Ok(Some(Evidence::Nothing(format!(
            "no steps were found, but the rules contradict arithmetic: they give {} = {}, as `check` shows",
            first?, second?
        ))))
    }

    fn is_confluent(&mut self, budget: &Budget<'_>) -> Result<bool> {
        let theory = self.theory;
        // An equation also holds in a lazy argument, where no rule applies.
        if self.is_confluent.is_none() && !theory.signature.has_lazy_arguments() {
            let shown = show(budget, |budget| {
                Analysis::new(theory).prove_confluence(budget)
            })?;
            self.is_confluent = Some(shown.is_some());
        }
        Ok(self.is_confluent == Some(true))
    }

    /// Saturation takes part only if it is given the normal `forms`.
    fn search(
        &mut self,
        terms: [&Tree; 2],
        forms: Option<&[Tree; 2]>,
        wanted: Wanted,
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<Evidence<'t>> {
        let theory = self.theory;
        let signature = plain_signature(theory);
        let mut searches = Searches::None;
        if let Some(alphabet) = string_alphabet(theory, theory.written.iter()) {
            if self.words.is_none() {
                self.words = Some(WordSearch::new(theory, alphabet, budget)?);
            }
            searches = Searches::Words(Question::new([
                alphabet.word(terms[0], budget.limits)?,
                alphabet.word(terms[1], budget.limits)?,
            ]));
        } else if let Some(signature) = &signature
            && let Some(axioms) = Axioms::new(theory, signature, terms, budget)?
        {
            searches = Searches::Terms(Box::new(TermSearch::new(axioms)));
        }
        let forms = forms.filter(|_| self.engine != Engine::Direct);
        let mut run = || {
            for round in rounds(work) {
                if let Some(evidence) = self.take_round(&mut searches, round, wanted, budget)? {
                    return Ok(Some(evidence));
                }
                if let Some(forms) = forms.filter(|_| round == EARLY_SATURATION)
                    && self.meet(
                        terms,
                        forms,
                        round_work(round).min(budget.limits.work),
                        budget,
                    )?
                {
                    return Ok(Some(Evidence::Saturation));
                }
            }
            match forms {
                Some(forms) => Ok(self
                    .meet(terms, forms, budget.limits.work, budget)?
                    .then_some(Evidence::Saturation)),
                None => Ok::<_, Error>(None),
            }
        };
        let limit = match run() {
            Ok(Some(evidence)) => return Ok(evidence),
            Ok(None) => Limit::Work,
            Err(error) if error.limit() == Some(Limit::Time) => Limit::Time,
            Err(error) => return Err(error),
        };
        let tried = match (&searches, &self.words) {
            (Searches::Words(question), Some(words)) => words.tried(question),
            (Searches::Terms(search), _) => search.tried(),
            _ => "they have different normal forms, and completion does not take numbers, weights or huge terms".to_owned(),
        };
        let flag = limit.flag().unwrap_or_default();
        Ok(Evidence::Nothing(format!(
            "{tried}; raise {flag}, or add an identity that you know to hold"
        )))
    }

    fn take_round(
        &mut self,
        searches: &mut Searches<'_>,
        round: usize,
        wanted: Wanted,
        budget: &Budget<'_>,
    ) -> Result<Option<Evidence<'t>>> {
        let mut found = None;
        if wanted != Wanted::Proof && !self.theory.model_adds_equations() {
            found = match (&mut *searches, &self.words) {
                (Searches::Words(question), Some(words)) => {
                    words.refute(question, round, budget)?
                }
                (Searches::Terms(search), _) => search.refute(round_work(round), budget)?,
                _ => None,
            };
        }
        if found.is_none() && wanted != Wanted::Countermodel {
            found = match (searches, &mut self.words) {
                (Searches::Words(question), Some(words)) => words.prove(question, round, budget)?,
                (Searches::Terms(search), _) => {
                    search.prove(self.theory, round_work(round), budget)?
                }
                _ => None,
            };
        }
        Ok(found)
    }
}

/// The state of the searches for one question.
enum Searches<'s> {
    Words(Question),
    Terms(Box<TermSearch<'s>>),
    None,
}
