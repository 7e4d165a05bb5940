//! What a question about a theory is answered with.

use std::fmt;

use crate::term::Term;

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
    /// More lines, such as the steps of an example.
    pub details: Vec<String>,
    /// The term that refutes the property.
    pub term: Option<String>,
    /// The two ends of its fork, or what an unsound rule makes of it.
    pub forms: Vec<String>,
    /// That term and then those forms, as terms; empty if there is no example without variables.
    pub counterexample: Vec<Term>,
    /// A statement that would join the two normal forms.
    pub suggestion: Option<String>,
    /// How many random tests passed.
    pub tests: u32,
    /// The rules that no test exercised.
    pub untested: Vec<String>,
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
            suggestion: None,
            tests: 0,
            untested: Vec::new(),
        }
    }
}
