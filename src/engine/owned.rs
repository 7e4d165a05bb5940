//! A normalizer that can be stored, since it borrows nothing.

use super::{Canonical, Engine, Normalizer};
use crate::error::Result;
use crate::limits::Limits;
use crate::term::Term;
use crate::theory::Theory;

self_cell::self_cell!(
    struct Compiled {
        owner: Theory,
        #[not_covariant]
        dependent: Normalizer,
    }
);

/// A [`Normalizer`] that owns its theory.
///
/// ```
/// # use canonry::{Engine, OwnedNormalizer, Theory};
/// let mut normalizer = OwnedNormalizer::new(Theory::load("higman")?, Engine::Auto)?;
/// let form = normalizer.normalize_text("x a1 x a2 L")?;
/// assert_eq!(form.term, normalizer.theory().parse("x")?);
/// # Ok::<(), canonry::Error>(())
/// ```
pub struct OwnedNormalizer(Compiled);

impl OwnedNormalizer {
    /// Compiles the rules.
    pub fn new(theory: Theory, engine: Engine) -> Result<Self> {
        Compiled::try_new(theory, |theory| Normalizer::new(theory, engine)).map(Self)
    }

    /// The theory, to parse and print with.
    pub fn theory(&self) -> &Theory {
        self.0.borrow_owner()
    }

    /// As [`Normalizer::normalize`].
    pub fn normalize(&mut self, term: &Term) -> Result<Canonical> {
        self.0.with_dependent_mut(|_, inner| inner.normalize(term))
    }

    /// As [`Normalizer::normalize_within`].
    pub fn normalize_within(&mut self, term: &Term, limits: &Limits) -> Result<Canonical> {
        self.0
            .with_dependent_mut(|_, inner| inner.normalize_within(term, limits))
    }

    /// As [`Normalizer::normalize_text`].
    pub fn normalize_text(&mut self, text: &str) -> Result<Canonical> {
        self.0
            .with_dependent_mut(|_, inner| inner.normalize_text(text))
    }
}
