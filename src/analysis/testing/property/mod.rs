//! Property tests for a program that embeds a theory.
//!
//! The terms come from the generator of `rewrite check`, which favours those in which two left
//! sides overlap. [`draw_term`] and [`Property::test`] serve any framework. The feature `proptest`
//! adds the strategy `terms`, and `Property::check` and `Property::assert`.
//!
//! ```
//! use canonry::property::{Outcome, Property};
//! use canonry::{Loader, Source};
//!
//! let theory = Loader::new().load_source(Source::new("twice.rules", "rule: f(f($x)) => g($x)"))?;
//! let term = theory.parse("h(f(f(f(f(f(a))))))")?;
//! let Outcome::Fails(failure) = Property::Confluence.test(&theory, &term)? else {
//!     panic!("the rule overlaps itself");
//! };
//! let smallest = Property::Confluence.shrink(&theory, failure)?;
//! assert_eq!(smallest.term, theory.parse("f(f(f(x)))")?);
//! # Ok::<(), canonry::Error>(())
//! ```

mod forms;
#[cfg(feature = "proptest")]
mod strategy;

use std::fmt;

#[cfg(feature = "proptest")]
pub use strategy::{Sample, terms};

use super::runner::CASE_WORK;
use super::{Case, Generator, Tape, shrink};
use crate::analysis::confluence::ForkSearch;
use crate::analysis::finding::Grounds;
use crate::analysis::{Analysis, Finding};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Store, Term};
use crate::theory::Theory;

/// One term in so many is built without regard to the rules.
const UNGUIDED_ODDS: usize = 4;
const UNGUIDED_DEPTH: usize = 4;

/// A term of the theory, made from the answers of `choose`. That is asked for a number below its
/// argument, again and again, and smaller answers give smaller terms.
///
/// ```
/// # use canonry::{Theory, property::draw_term};
/// let theory = Theory::load("higman")?;
/// assert_eq!(draw_term(&theory, |_| 0)?, theory.parse("x")?);
/// # Ok::<(), canonry::Error>(())
/// ```
pub fn draw_term(theory: &Theory, mut choose: impl FnMut(usize) -> usize) -> Result<Term> {
    let mut store = Store::new(&theory.signature);
    let generator = Generator::new(&Analysis::new(theory), &mut store)?;
    let tape = &mut Tape::Asked(&mut choose);
    let term = match tape.below(UNGUIDED_ODDS) {
        0 => generator.term(&mut store, tape, UNGUIDED_DEPTH),
        _ => generator.overlap(&mut store, tape),
    };
    Ok(theory.term(store.export(term)))
}

/// Something that should hold of every term of a theory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// The order in which rules are applied to the term does not change its normal form.
    Confluence,
    /// Normalizing the term's canonical form changes nothing.
    Idempotence,
    /// The texts of the term and of its canonical form read back as the same terms, or at least as
    /// terms with the same canonical forms.
    Printing,
}

/// What a test of one term has shown.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// Nothing was found against the property. For confluence, not every order of steps is tried.
    Passes,
    /// The term has no value, as `1/0` has none, or the fixed work for one test did not suffice.
    Undecided,
    /// The property is refuted.
    Fails(Failure),
}

/// A term that refutes a property. It is displayed as its report.
#[derive(Clone)]
#[non_exhaustive]
pub struct Failure {
    /// The term.
    pub term: Term,
    /// What goes wrong, in the theory's notation. That of a fork has the lines that `check` prints.
    pub report: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report)
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Failure").field(&self.report).finish()
    }
}

impl Property {
    /// Tests one term. The outcome is the same each time.
    pub fn test(self, theory: &Theory, term: &Term) -> Result<Outcome> {
        let analysis = Analysis::new(theory);
        // A term of another theory is an error, and must not pass for one without a value.
        theory.tree_with_powers(term)?;
        let case = analysis
            .budget()
            .attempt(CASE_WORK, |budget| self.try_on(&analysis, term, budget))?;
        Ok(match case {
            Some(Case::Passed) => Outcome::Passes,
            Some(Case::Failed(failure)) => Outcome::Fails(failure),
            Some(Case::Undecided) | None => Outcome::Undecided,
        })
    }

    /// Replaces parts of the failure's term by smaller ones, for as long as it still fails.
    pub fn shrink(self, theory: &Theory, failure: Failure) -> Result<Failure> {
        let analysis = Analysis::new(theory);
        let mut store = Store::new(&theory.signature);
        let generator = Generator::new(&analysis, &mut store)?;
        let start = theory.intern(&mut store, theory.tree(&failure.term)?, &theory.limits)?;
        let (_, smallest) = shrink(
            &mut store,
            &generator,
            (start, failure),
            |&(term, _)| term,
            |store, smaller, budget| {
                let case = self.try_on(&analysis, &theory.term(store.export(smaller)), budget)?;
                Ok(case.failure().map(|failure| (smaller, failure)))
            },
            &analysis.budget(),
        );
        Ok(smallest)
    }

    fn try_on(
        self,
        analysis: &Analysis<'_>,
        term: &Term,
        budget: &Budget<'_>,
    ) -> Result<Case<Failure>> {
        let case = match self {
            Self::Confluence => confluence(analysis, term, budget)?,
            Self::Idempotence => forms::idempotence(analysis.theory, term, budget)?,
            Self::Printing => forms::printing(analysis.theory, term, budget)?,
        };
        Ok(case.map(|report| Failure {
            term: term.clone(),
            report,
        }))
    }
}

fn confluence(analysis: &Analysis<'_>, term: &Term, budget: &Budget<'_>) -> Result<Case<String>> {
    let theory = analysis.theory;
    let mut store = Store::new(&theory.signature);
    let peak = theory.intern(&mut store, theory.tree(term)?, &theory.limits)?;
    let fork = match ForkSearch::new(analysis)?.examine(&mut store, peak, 0, budget)? {
        Case::Passed => return Ok(Case::Passed),
        Case::Undecided => return Ok(Case::Undecided),
        Case::Failed(fork) => fork,
    };
    let finding = analysis.refute_by(store, fork, budget)?.finding(analysis)?;
    Ok(Case::Failed(report(&finding)))
}

fn report(finding: &Finding) -> String {
    let details = finding.details.iter();
    details.fold(finding.reason.clone(), |text, line| text + "\n    " + line)
}
