//! A term-rewriting engine driven by rule files.
//!
//! A [`Theory`] is loaded from a rule file, and parses and prints its own [`Term`]s. A
//! [`Normalizer`] takes them to canonical forms.
//!
//! ```
//! use canonry::{Engine, Normalizer, Style, Theory};
//!
//! let theory = Theory::load("higman")?;
//! let mut normalizer = Normalizer::new(&theory, Engine::Auto)?;
//! let form = normalizer.normalize(&theory.parse("x a1 a1 x a1 a2 L")?)?;
//! assert_eq!(theory.print(&form.term, Style::Text)?, "x1 a1");
//! # Ok::<(), canonry::Error>(())
//! ```
//!
//! Nothing here prints or panics on bad input, and every job ends within its [`Limits`].
//!
//! Two features are on by default: `cli` builds the command, and `native` translates hot rules to
//! machine code. The results are the same without them. The feature `proptest` adds a strategy for
//! terms, and ready [properties](property).

mod analysis;
mod domain;
mod engine;
mod error;
mod format;
mod limits;
mod load;
mod logic;
mod notation;
mod picture;
mod polynomial;
mod proof;
pub mod series;
mod term;
mod text;
mod theory;
mod words;

pub use analysis::{
    Analysis, Completer, Completion, Count, Elements, Equality, EqualityDecider, Finding,
    Judgement, Ordering, Progress, Remark, Uncertified, Verdict, property,
};
pub use domain::{CyclicNormalizer, Substitution, automaton, higman, lyndon, polycyclic};
pub use engine::{
    Canonical, Engine, Normalizer, OwnedNormalizer, RuleStatistics, Statistics, Status,
};
pub use error::{Cause, Error, InputError, Place, Result};
pub use format::rules::outline;
pub use limits::{Limit, LimitError, Limits};
pub use load::{Files, Loader};
pub use notation::Style;
pub use proof::{Countermodel, Explanation, Lemma, Proof, ProofStep, Rejection, Verified, Witness};
pub use term::{Node, Subterm, Term};
pub use text::{Lines, Source};
pub use theory::{LoadedRule, Theory};

/// The manual's examples in Rust run as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/property-tests.md")]
struct Manual;
