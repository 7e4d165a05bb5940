//! Conjugacy classes in free groups, and in free products of groups of order two.

use rustc_hash::FxHashMap;

use super::lyndon::least_rotation;
use crate::engine::direct::string_alphabet;
use crate::engine::{Canonical, Engine, Normalizer};
use crate::error::{Error, Result};
use crate::term::Term;
use crate::theory::Theory;
use crate::words::Letter;

/// Finds the canonical representative of a word's conjugacy class: it is reduced by the theory's
/// rules, then cyclically, and then rotated to be least.
pub struct CyclicNormalizer<'t> {
    theory: &'t Theory,
    normalizer: Normalizer<'t>,
    /// For each letter that cancels, the letter that it cancels with.
    partners: FxHashMap<Letter, Letter>,
}

impl<'t> CyclicNormalizer<'t> {
    /// Fails unless each rule renames a letter or cancels two, and the letters cancel in pairs.
    pub fn new(theory: &'t Theory, engine: Engine) -> Result<Self> {
        let unfit = || {
            Error::unsupported(format!("the conjugacy classes of `{}` have no canonical form here", theory.name()))
                .help("that needs rules that only cancel a letter with its inverse, as in free-group and involution")
        };
        let alphabet = string_alphabet(theory, theory.written.iter())
            .filter(|_| !theory.has_identities())
            .ok_or_else(unfit)?;
        let mut partners = FxHashMap::default();
        let mut renamed = Vec::new();
        for rule in theory.written.iter() {
            match (
                &alphabet.word(&rule.left, &theory.limits)?[..],
                &alphabet.word(&rule.right, &theory.limits)?[..],
            ) {
                (&[a, b], []) if *partners.entry(a).or_insert(b) == b => {}
                (&[a], [] | [_]) => renamed.push(a),
                _ => return Err(unfit()),
            }
        }
        if partners
            .iter()
            .any(|(a, b)| partners.get(b) != Some(a) || renamed.contains(a))
        {
            return Err(unfit());
        }
        Ok(Self {
            theory,
            normalizer: Normalizer::new(theory, engine)?,
            partners,
        })
    }

    /// The representative of the class of `word`.
    pub fn normalize(&mut self, word: &Term) -> Result<Canonical> {
        let form = self.normalizer.normalize(word)?;
        let alphabet = self.theory.alphabet()?;
        let letters = alphabet.word(self.theory.tree(&form.term)?, &self.theory.limits)?;
        let mut core = &letters[..];
        while let [first, inner @ .., last] = core
            && self.partners.get(last) == Some(first)
        {
            core = inner;
        }
        let (back, front) = core.split_at(least_rotation(core));
        let rotation = alphabet.term(front.iter().chain(back).copied());
        Ok(Canonical {
            term: self.theory.term(rotation),
            ..form
        })
    }
}
