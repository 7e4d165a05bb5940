//! What a question about a theory is answered with.

use std::fmt;
use std::ops::Deref;

use super::certificate::{Certificate, Uncertified};
use super::obstacle::Obstacle;
use super::outline::Outline;
use super::{Analysis, Techniques};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::Term;
use crate::theory::{Rule, Theory};

/// The answer to a question about a theory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Proved.
    Yes,
    /// Refuted, by an example.
    No,
    /// Neither, even if every test passed.
    Maybe,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Yes => "YES",
            Self::No => "NO",
            Self::Maybe => "MAYBE",
        })
    }
}

/// A verdict and its grounds. Terms are in the theory's notation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The answer.
    pub verdict: Verdict,
    /// Why, in one line.
    pub reason: String,
    /// More lines, such as the steps of an example. Those of a MAYBE end with what to try next.
    pub details: Vec<String>,
    /// The term that refutes the property.
    pub term: Option<String>,
    /// The two ends of its fork, or what an unsound rule makes of it.
    pub forms: Vec<String>,
    /// That term and then those forms, as terms; empty if there is no example without variables.
    pub counterexample: Vec<Term>,
    /// The file and line of each rule that a NO is due to: those at which the two derivations of a
    /// fork part, those of a loop, or one that does not hold in the model.
    pub origins: Vec<String>,
    /// A statement that would join the two normal forms.
    pub suggestion: Option<String>,
    /// How many random tests passed.
    pub tests: u32,
    /// The rules that no test exercised.
    pub untested: Vec<String>,
    /// The whole proof of a YES or a NO for termination or confluence, step by step, if the analysis
    /// is [`explained`](Analysis::explained).
    pub explanation: Vec<String>,
    /// That proof as CPF, the XML that CeTA checks, if the analysis is
    /// [`certified`](Analysis::certified); or why there is none.
    pub certificate: Result<String, Uncertified>,
}

impl Finding {
    pub(super) fn new(verdict: Verdict, reason: impl Into<String>) -> Self {
        Self {
            verdict,
            reason: reason.into(),
            details: Vec::new(),
            term: None,
            forms: Vec::new(),
            counterexample: Vec::new(),
            origins: Vec::new(),
            suggestion: None,
            tests: 0,
            untested: Vec::new(),
            explanation: Vec::new(),
            certificate: Err(Uncertified::NoProof),
        }
    }
}

/// What a search for a proof ends with. There is no verdict without the proof `P`.
#[derive(Clone)]
pub(super) enum Answer<P> {
    Proved(P),
    Open(Doubt),
}

impl<P> Answer<P> {
    pub fn open(obstacle: Obstacle) -> Self {
        Self::Open(Doubt::new(obstacle.reason, obstacle.advice))
    }

    pub fn map<Q>(self, map: impl FnOnce(P) -> Q) -> Answer<Q> {
        match self {
            Self::Proved(proof) => Answer::Proved(map(proof)),
            Self::Open(doubt) => Answer::Open(doubt),
        }
    }

    pub fn proof(self) -> Option<P> {
        match self {
            Self::Proved(proof) => Some(proof),
            Self::Open(_) => None,
        }
    }
}

/// Why a question stays open, what was tested, and what to try next.
#[derive(Clone)]
pub(super) struct Doubt {
    pub reason: String,
    /// It completes a line that starts with `try`.
    pub advice: String,
    pub tests: u32,
    pub untested: Vec<String>,
}

impl Doubt {
    pub fn new(reason: impl Into<String>, advice: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
            advice: advice.into(),
            tests: 0,
            untested: Vec::new(),
        }
    }

    /// The doubt about a rule that has a new variable on its right, or a variable as its left side.
    pub fn unusable(rule: &Rule) -> Self {
        let label = &rule.label;
        Self::new(
            format!("the rule `{label}` cannot be run"),
            format!("--without {label}, which asks about the other rules"),
        )
    }
}

impl From<Doubt> for Finding {
    fn from(doubt: Doubt) -> Self {
        let mut finding = Self::new(Verdict::Maybe, doubt.reason);
        if !doubt.untested.is_empty() {
            let names = doubt.untested.join(", ");
            finding.details.push(format!("never fired: {names}"));
        }
        finding.details.push(format!("try {}", doubt.advice));
        Self {
            tests: doubt.tests,
            untested: doubt.untested,
            ..finding
        }
    }
}

/// The proof of a YES or a NO. All that is said of the verdict is made from it.
pub(super) trait Grounds {
    /// Whether it proves a YES.
    fn holds(&self) -> bool;

    /// The verdict, with its reason, its details and its example.
    fn finding(&self, analysis: &Analysis<'_>) -> Result<Finding>;

    /// Writes the whole proof for a person.
    fn explain(&self, outline: &mut Outline<'_>) -> Result<()>;

    fn certificate(&self, theory: &Theory, budget: &Budget<'_>) -> Certificate;
}

impl Analysis<'_> {
    /// The finding for what `search` proves.
    pub(super) fn answer<P: Deref<Target: Grounds + Sized>>(
        &self,
        search: impl Fn(&Self, &Budget<'_>) -> Result<Answer<P>>,
        budget: &Budget<'_>,
    ) -> Result<Finding> {
        let mut proof = match search(self, budget)? {
            Answer::Proved(proof) => proof,
            Answer::Open(doubt) => return Ok(doubt.into()),
        };
        let budget = &budget.overtime();
        let mut certificate = match self.certifies {
            true => proof.certificate(self.theory, budget),
            false => Err(Uncertified::NotAsked),
        };
        if let Err(Uncertified::Step { .. }) = certificate
            && proof.holds()
            && let Some(other) = self.prove_for_ceta(search, budget)?
            && let Ok(text) = other.certificate(self.theory, budget)
        {
            proof = other;
            certificate = Ok(text);
        }
        let mut finding = proof.finding(self)?;
        finding.certificate = certificate;
        if self.explains {
            finding.explanation = Outline::of(&*proof, self.theory, budget)?;
        }
        Ok(finding)
    }

    /// A proof of a YES by the techniques that CeTA checks. A limit only ends the search for it.
    pub(super) fn prove_for_ceta<P: Deref<Target: Grounds>>(
        &self,
        search: impl Fn(&Self, &Budget<'_>) -> Result<Answer<P>>,
        budget: &Budget<'_>,
    ) -> Result<Option<P>> {
        let analysis = Self {
            techniques: Techniques::Certifiable,
            explains: self.explains,
            ..Self::proving(self.theory)
        };
        match search(&analysis, budget) {
            Err(error) if error.is_exceeded_limit() => Ok(None),
            answer => Ok(answer?.proof().filter(|proof| proof.holds())),
        }
    }
}
