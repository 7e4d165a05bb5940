//! Questions about a theory: confluence, termination, soundness, equality, and completion.

mod certificate;
mod completion;
mod confluence;
mod contradiction;
#[cfg(test)]
mod counterexamples;
mod equality;
mod examples;
mod finding;
mod lint;
mod nesting;
mod obstacle;
mod outline;
mod relations;
mod soundness;
mod termination;
mod terms;
mod testing;
mod unreachable;

use std::cell::OnceCell;
use std::sync::Arc;

pub use certificate::Uncertified;
pub use completion::{Completer, Completion, Count, Elements, Ordering, Progress};
pub use equality::{Equality, EqualityDecider, Judgement};
pub use finding::{Finding, Verdict};
pub use lint::Remark;
pub use testing::property;

use crate::domain::model;
use crate::engine::stepper::Stepper;
use crate::error::Result;
use crate::limits::{Budget, Deadline};
use crate::notation::Style;
use crate::term::{Arena, Store, TermId, Tree};
use crate::theory::{Rule, Theory};
use finding::{Answer, Doubt, Grounds};
use termination::Termination;

/// A few milliseconds.
const BRIEF_WORK: u64 = 200_000;
const DEFAULT_CASES: u32 = 10_000;
/// A few seconds, after which a run of the default number of tests is cut short.
const DEFAULT_TEST_WORK: u64 = 50_000_000;

/// The techniques that a search for a proof may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Techniques {
    /// Those that decide the most in the least time.
    All,
    /// Those that CeTA checks. A few of them are not worth their time otherwise.
    Certifiable,
}

/// Checks a theory. All its questions together stay within the theory's time limit, and one that
/// meets a limit is answered [`Verdict::Maybe`].
///
/// ```
/// # use canonry::{Analysis, Loader, Source, Verdict};
/// let theory = Loader::new().load_source(Source::new("fork.rules", "rule p: a => b\nrule q: a => c"))?;
/// let finding = Analysis::new(&theory).confluence()?;
/// assert_eq!(finding.verdict, Verdict::No);
/// assert_eq!(finding.forms, ["b", "c"]);
/// assert_eq!(finding.counterexample[0], theory.parse("a")?);
/// # Ok::<(), canonry::Error>(())
/// ```
pub struct Analysis<'t> {
    theory: &'t Theory,
    deadline: Deadline,
    seed: u64,
    cases: u32,
    /// The work for one run of tests.
    test_work: u64,
    /// Whether loops and forks are searched for. That is of no use once a YES is known. And one that
    /// is found would hide a wrong proof, so the tests of the proving techniques turn this off too.
    refutes: bool,
    techniques: Techniques,
    explains: bool,
    certifies: bool,
    stepper: OnceCell<Stepper<'t>>,
    termination: OnceCell<Answer<Arc<Termination>>>,
}

impl<'t> Analysis<'t> {
    /// Starts the clock. Random tests use the seed 0 and 10,000 cases, or fewer if those would take over a few seconds.
    pub fn new(theory: &'t Theory) -> Self {
        Self {
            theory,
            deadline: Deadline::of(&theory.limits),
            seed: 0,
            cases: DEFAULT_CASES,
            test_work: DEFAULT_TEST_WORK,
            refutes: true,
            techniques: Techniques::All,
            explains: false,
            certifies: false,
            stepper: OnceCell::new(),
            termination: OnceCell::new(),
        }
    }

    /// An analysis with no search for loops or forks, and no random tests.
    fn proving(theory: &'t Theory) -> Self {
        Self {
            refutes: false,
            ..Self::new(theory).cases(0)
        }
    }

    /// Sets the seed of the random tests.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the number of random tests, however slow they are.
    pub fn cases(self, cases: u32) -> Self {
        Self {
            cases,
            test_work: u64::MAX,
            ..self
        }
    }

    /// Gives each proof of termination or confluence, or of their opposites, its
    /// [`explanation`](Finding::explanation).
    ///
    /// ```
    /// # use canonry::{Analysis, Theory};
    /// let theory = Theory::load("free-group")?;
    /// let finding = Analysis::new(&theory).explained().termination()?;
    /// assert!(finding.explanation[0].contains("shortlex"));
    /// # Ok::<(), canonry::Error>(())
    /// ```
    pub fn explained(self) -> Self {
        Self {
            explains: true,
            ..self
        }
    }

    /// Gives each proof of termination or confluence, or of their opposites, its
    /// [`certificate`](Finding::certificate). If CeTA lacks a step of the first proof, another is
    /// searched for, until half the time limit has passed again. The verdict stays the same.
    ///
    /// ```
    /// # use canonry::{Analysis, Theory};
    /// let theory = Theory::load("higman")?;
    /// let finding = Analysis::new(&theory).certified().confluence()?;
    /// assert!(finding.certificate?.contains("<crProof>"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn certified(self) -> Self {
        Self {
            certifies: true,
            ..self
        }
    }

    /// Whether every derivation by the one-way rules ends.
    pub fn termination(&self) -> Result<Finding> {
        self.within_limits(|this, budget| this.answer(Self::termination_within, budget))
    }

    /// Whether the result of rewriting is the same in whatever order the rules are applied.
    pub fn confluence(&self) -> Result<Finding> {
        let search =
            |this: &Self, budget: &Budget<'_>| Ok(this.find_confluence(budget)?.map(Box::new));
        self.within_limits(|this, budget| this.answer(search, budget))
    }

    /// Whether every rule and attribute holds in the theory's model. Without a model it is `None`,
    /// unless the rules are seen to equate two numbers.
    pub fn soundness(&self) -> Result<Option<Finding>> {
        match self.find_contradiction(&self.budget()) {
            Ok(Some(finding)) => return Ok(Some(finding)),
            Err(error) if !error.is_exceeded_limit() => {
                return Err(error);
            }
            Ok(None) | Err(_) => {}
        }
        let Some(mut model) = model::of(self.theory) else {
            return Ok(None);
        };
        self.within_limits(|this, budget| this.find_soundness(&mut *model, budget))
            .map(Some)
    }

    /// A remark for a theory with relators or relations, unless a brief check proves it confluent.
    pub fn presentation_note(&self) -> Option<&'static str> {
        let theory = self.theory;
        let has_relations = theory.written.iter().any(|rule| rule.implied);
        if theory.group.is_some() || theory.is_polynomial() || !has_relations {
            return None;
        }
        let proof = self
            .budget()
            .attempt(BRIEF_WORK, |budget| self.prove_confluence(budget));
        let is_confluent = matches!(proof, Ok(Some(Some(_))));
        (!is_confluent).then_some("this presentation is not known to be confluent, so equal words may get different forms")
    }

    /// The budget for one of the public questions. Each part of its answer spends from this one.
    fn budget(&self) -> Budget<'t> {
        Budget::until(&self.theory.limits, self.deadline)
    }

    /// Asks a question, and makes a MAYBE name the limit that stood in the way of a better answer.
    fn within_limits(
        &self,
        question: impl FnOnce(&Self, &Budget<'_>) -> Result<Finding>,
    ) -> Result<Finding> {
        let budget = self.budget();
        let mut finding = match question(self, &budget) {
            Err(error) if error.is_exceeded_limit() => {
                Doubt::new(error.to_string(), obstacle::raising(&error)).into()
            }
            answer => answer?,
        };
        if let Some(limit) = budget.passed_over()
            && finding.verdict == Verdict::Maybe
            && !finding.reason.contains(&limit.to_string())
        {
            finding.reason += &format!("; {limit}");
            finding
                .details
                .push(format!("try {}", obstacle::raising(&limit)));
        }
        Ok(finding)
    }

    /// The answer is kept for later questions, unless a larger budget could improve on it.
    fn termination_within(&self, budget: &Budget<'_>) -> Result<Answer<Arc<Termination>>> {
        if let Some(answer) = self.termination.get() {
            return Ok(answer.clone());
        }
        let answer = self.find_termination(budget)?.map(Arc::new);
        if matches!(answer, Answer::Proved(_)) || !budget.is_exhausted() {
            self.termination.get_or_init(|| answer.clone());
        }
        Ok(answer)
    }

    /// A proof that the rules terminate, if one is found within `work` while the caller holds the
    /// terms of `store`.
    fn prove_termination(
        &self,
        store: &Store<'_>,
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<Option<Arc<Termination>>> {
        let answer = budget
            .beside(store.bytes())
            .attempt(work, |budget| self.termination_within(budget))?;
        Ok(answer.and_then(Answer::proof).filter(|proof| proof.holds()))
    }

    /// A NO with its example: the term that refutes the property, and then its forms. The reason
    /// is worded from their texts.
    fn refutation<const N: usize>(
        &self,
        example: [Tree; N],
        reason: impl FnOnce(&[String; N]) -> String,
    ) -> Result<Finding> {
        let mut texts = [const { String::new() }; N];
        for (text, tree) in texts.iter_mut().zip(&example) {
            *text = self.theory.show(tree, &[], Style::Text)?;
        }
        let mut finding = Finding::new(Verdict::No, reason(&texts));
        let mut texts = texts.into_iter();
        finding.term = texts.next();
        finding.forms = texts.collect();
        // The sides of a rule can be the example, and a `Term` never has variables.
        let is_ground = |tree: &Tree| tree.ids().all(|node| tree.head(node).var().is_none());
        if example.iter().all(is_ground) {
            finding.counterexample = example.map(|tree| self.theory.term(tree)).into();
        }
        Ok(finding)
    }

    fn one_way(&self) -> Vec<&'t Rule> {
        self.theory.one_way().collect()
    }

    fn stepper(&self) -> Result<&Stepper<'t>> {
        if let Some(stepper) = self.stepper.get() {
            return Ok(stepper);
        }
        let stepper = Stepper::new(&self.theory.signature, self.theory.rules()?)?;
        Ok(self.stepper.get_or_init(|| stepper))
    }

    /// Whether the rules rewrite plain trees: none of their operators has a law or is lazy, and
    /// nothing computes or vanishes.
    fn is_syntactic(&self, rules: &[&Rule]) -> bool {
        let signature = &self.theory.signature;
        let is_plain = |side: &Tree| {
            let mut operators = side
                .ids()
                .filter_map(|node| signature.operator(side.head(node)));
            operators
                .all(|op| !op.assoc && !op.comm && op.lazy.is_empty() && op.arithmetic.is_none())
        };
        let mut sides = rules
            .iter()
            .flat_map(|rule| rule.condition_sides().chain([&rule.left, &rule.right]));
        !signature.has_units() && signature.numbers().is_none() && sides.all(is_plain)
    }

    fn show(&self, terms: &Arena<TermId>, term: TermId) -> Result<String> {
        self.theory.show(&terms.export(term), &[], Style::Text)
    }

    /// Names for constants that no rule knows.
    fn fresh_constants(&self) -> impl Iterator<Item = String> {
        let names = (0..).flat_map(|round| {
            ["x", "y", "z", "u", "v", "w"].map(|name| {
                if round == 0 {
                    name.to_owned()
                } else {
                    format!("{name}{round}")
                }
            })
        });
        names.filter(|name| self.theory.signature.find(name).is_none())
    }
}
