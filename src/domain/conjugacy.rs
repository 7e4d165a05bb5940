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

/// A rule that replaces a letter by another, or by the empty word.
struct Renaming {
    from: Letter,
    to: Option<Letter>,
}

/// What each renamed letter ends as; `None` if one has two such forms, or is renamed for ever.
fn final_forms(renamings: &[Renaming]) -> Option<FxHashMap<Letter, Option<Letter>>> {
    let mut next = FxHashMap::default();
    for renaming in renamings {
        next.entry(renaming.from).or_insert(renaming.to);
    }
    let mut forms = FxHashMap::default();
    for renaming in renamings {
        let mut chain = Vec::new();
        let mut form = Some(renaming.from);
        while let Some(letter) = form
            && let Some(&renamed) = next.get(&letter)
        {
            if chain.len() == next.len() {
                return None;
            }
            chain.push(letter);
            form = forms.get(&letter).copied().unwrap_or(renamed);
        }
        forms.extend(chain.into_iter().map(|letter| (letter, form)));
    }
    // The engines take only the first rule for a letter. Each other one must agree with it.
    let form_of = |letter| forms.get(&letter).copied().unwrap_or(Some(letter));
    let agrees = |renaming: &Renaming| form_of(renaming.from) == renaming.to.and_then(form_of);
    if !renamings.iter().all(agrees) {
        return None;
    }
    Some(forms)
}

impl<'t> CyclicNormalizer<'t> {
    /// Fails unless each rule renames a letter or cancels two, the letters cancel in pairs, and
    /// all the renamings of a letter end in one form.
    pub fn new(theory: &'t Theory, engine: Engine) -> Result<Self> {
        let unfit = || {
            Error::unsupported(format!("the conjugacy classes of `{}` have no canonical form here", theory.name()))
                .help("that needs rules that only cancel a letter with its inverse, as in free-group and involution")
        };
        let alphabet = string_alphabet(theory, theory.written.iter())
            .filter(|_| !theory.has_identities())
            .ok_or_else(unfit)?;
        let mut partners = FxHashMap::default();
        let mut renamings = Vec::new();
        for rule in theory.written.iter() {
            match (
                &alphabet.word(&rule.left, &theory.limits)?[..],
                &alphabet.word(&rule.right, &theory.limits)?[..],
            ) {
                (&[a, b], []) if *partners.entry(a).or_insert(b) == b => {}
                (&[from], to @ ([] | [_])) => renamings.push(Renaming {
                    from,
                    to: to.first().copied(),
                }),
                _ => return Err(unfit()),
            }
        }
        let Some(renamed) = final_forms(&renamings) else {
            return Err(unfit().help("its rules rename a letter to two forms, or in a circle"));
        };
        for (letter, partner) in &partners {
            if partners.get(partner) != Some(letter) || renamed.contains_key(letter) {
                return Err(unfit());
            }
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
