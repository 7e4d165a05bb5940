//! The terms of a theory and its properties, for proptest.

use std::fmt;
use std::ops::Deref;
use std::vec::IntoIter;

use proptest::prelude::Rng;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::{
    Config, RngSeed, TestCaseError, TestCaseResult, TestError, TestRunner,
};

use super::{Generator, Outcome, Property, draw_term, report};
use crate::analysis::{Analysis, Verdict};
use crate::error::Result;
use crate::notation::Style;
use crate::term::{Store, Term};
use crate::theory::Theory;

/// Enough for shrinking to end by itself, which proptest's default is not for a large term.
const MOST_SHRINKING_TESTS: u32 = 100_000;

/// A generated [`Term`]. Its `Debug` is its text, so that proptest shows it in the theory's notation.
#[derive(Clone)]
pub struct Sample {
    term: Term,
    text: String,
}

impl Sample {
    fn new(theory: &Theory, term: Term) -> Result<Self> {
        let text = theory.print(&term, Style::Text)?;
        Ok(Self { term, text })
    }

    fn smaller(&self, theory: &Theory) -> Result<Vec<Self>> {
        let mut store = Store::new(&theory.signature);
        let generator = Generator::new(&Analysis::new(theory), &mut store)?;
        let term = theory.intern(&mut store, theory.tree(&self.term)?, &theory.limits)?;
        let smaller = generator.smaller(&mut store, term).into_iter();
        smaller
            .map(|term| Self::new(theory, theory.term(store.export(term))))
            .collect()
    }
}

impl Deref for Sample {
    type Target = Term;

    fn deref(&self) -> &Term {
        &self.term
    }
}

impl fmt::Debug for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The strategy for the terms of a theory. A term shrinks by its structure: a part of it is replaced
/// by one of that part's arguments, or by a constant. Small overlaps of the rules are tried after that.
pub fn terms(theory: &Theory) -> impl Strategy<Value = Sample> + Clone + use<> {
    Terms(theory.clone())
}

#[derive(Clone)]
struct Terms(Theory);

impl fmt::Debug for Terms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Terms").field(&self.0.name()).finish()
    }
}

impl Strategy for Terms {
    type Tree = Shrinker;
    type Value = Sample;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let Self(theory) = self;
        let mut random = fastrand::Rng::with_seed(runner.rng().next_u64());
        let failing = draw_term(theory, |bound| random.usize(..bound))
            .and_then(|term| Sample::new(theory, term))
            .map_err(|error| error.to_string())?;
        Ok(Shrinker {
            theory: theory.clone(),
            failing,
            on_trial: None,
            untried: None,
        })
    }
}

/// proptest calls `simplify` when the current term has failed, and `complicate` when it has passed.
struct Shrinker {
    theory: Theory,
    /// The smallest term that is known to fail.
    failing: Sample,
    on_trial: Option<Sample>,
    /// The other terms that are smaller than `failing`, once they have been listed.
    untried: Option<IntoIter<Sample>>,
}

impl Shrinker {
    fn try_next(&mut self) {
        // A limit only ends the shrinking.
        let list = || self.failing.smaller(&self.theory).unwrap_or_default();
        self.on_trial = self
            .untried
            .get_or_insert_with(|| list().into_iter())
            .next();
    }
}

impl ValueTree for Shrinker {
    type Value = Sample;

    fn current(&self) -> Sample {
        self.on_trial.as_ref().unwrap_or(&self.failing).clone()
    }

    fn simplify(&mut self) -> bool {
        if let Some(smaller) = self.on_trial.take() {
            self.failing = smaller;
            self.untried = None;
        }
        self.try_next();
        self.on_trial.is_some()
    }

    fn complicate(&mut self) -> bool {
        if self.on_trial.is_none() {
            return false;
        }
        self.try_next();
        true
    }
}

impl Property {
    /// Tests one term in the body of a `proptest!`. A term that stays undecided is rejected.
    pub fn check(self, theory: &Theory, term: &Term) -> TestCaseResult {
        match self.test(theory, term)? {
            Outcome::Passes => Ok(()),
            Outcome::Undecided => Err(TestCaseError::reject("the test of a term was undecided")),
            Outcome::Fails(failure) => Err(TestCaseError::fail(failure.report)),
        }
    }

    /// Tests as many terms as proptest does by default, from a fixed seed. `PROPTEST_CASES` and
    /// `PROPTEST_RNG_SEED` change those. Random terms can miss the one overlap that matters, so
    /// for confluence it then also asks [`Analysis::confluence`].
    ///
    /// # Panics
    ///
    /// With the report on the smallest term found, if the property fails. It also panics if more
    /// terms stay undecided than it is to test, unless confluence is then proved.
    #[track_caller]
    pub fn assert(self, theory: &Theory) {
        if let Err(fault) = self.run(theory) {
            let property = format!("{self:?}").to_lowercase();
            panic!("{property} of `{}` {fault}", theory.name());
        }
    }

    /// The error completes a sentence about the property.
    fn run(self, theory: &Theory) -> Result<(), String> {
        let mut runner = TestRunner::new(config());
        let tested = match runner.run(&terms(theory), |term| self.check(theory, &term)) {
            Ok(()) => Ok(()),
            Err(TestError::Fail(reason, _)) => return Err(format!("fails: {reason}")),
            Err(TestError::Abort(reason)) => Err(format!("could not be tested: {reason}")),
        };
        if self != Self::Confluence {
            return tested;
        }
        let finding = Analysis::new(theory)
            .confluence()
            .map_err(|error| format!("could not be tested: {error}"))?;
        match finding.verdict {
            Verdict::Yes => Ok(()),
            Verdict::No => Err(format!("fails: {}", report(&finding))),
            Verdict::Maybe => tested,
        }
    }
}

fn config() -> Config {
    let usual = Config::default();
    Config {
        rng_seed: match usual.rng_seed {
            RngSeed::Random => RngSeed::Fixed(0),
            given => given,
        },
        max_global_rejects: usual.cases,
        max_shrink_iters: MOST_SHRINKING_TESTS,
        failure_persistence: None,
        ..usual
    }
}
