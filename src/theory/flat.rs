//! Rules in the form that matching needs.

use super::Rule;
use crate::error::Result;
use crate::limits::Limits;
use crate::notation::Notation;
use crate::term::Signature;

/// A rule in which no associative operator stands directly under itself, and no word has a power.
///
/// The members of a commutative operator stay in the order of the file, which steers the matcher.
#[derive(Clone, Debug)]
pub(crate) struct FlatRule(Rule);

impl FlatRule {
    /// `signature` must be final: a later file can still make an operator associative.
    pub fn new(
        rule: &Rule,
        notation: &dyn Notation,
        signature: &Signature,
        limits: &Limits,
    ) -> Result<Self> {
        let flat = rule.map_terms(|term| match notation.alphabet() {
            Some(alphabet) => alphabet.flatten(term, limits),
            None => term.rebuild(signature, |arena, head, args| Ok(arena.push(head, args))),
        });
        flat.map(Self)
    }

    pub fn reversed(&self) -> Self {
        Self(self.0.reversed())
    }
}

impl std::ops::Deref for FlatRule {
    type Target = Rule;

    fn deref(&self) -> &Rule {
        &self.0
    }
}
