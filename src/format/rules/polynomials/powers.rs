//! Powers in the rules of a theory of polynomials.
//!
//! Where the rules expand powers, no term that a rule meets has one. So a power on a left side stands
//! for its product.

use super::inverses::with_inverses;
use crate::error::Result;
use crate::limits::{Limit, Limits};
use crate::term::{Arithmetic, Signature, Tree};
use crate::theory::{Draft, Rule};

impl Draft {
    /// Makes inverses of negative powers, and products of those that no term would have.
    pub(in crate::format::rules) fn read_powers(&mut self) -> Result<()> {
        let signature = &self.signature;
        if signature.has_inverses() {
            let mut rules = Vec::new();
            for rule in &self.rules {
                let read = rule.map_terms(|side| with_inverses(side, signature))?;
                // A rule such as `1/q => q^-1` now says nothing.
                if !read.left.same(&read.right) || rule.left.same(&rule.right) {
                    rules.push(read);
                }
            }
            self.rules = rules;
        }
        let is_associative = signature[signature.symbol_of(Arithmetic::Multiply)].assoc;
        let expands = self
            .rules
            .iter()
            .any(|rule| expands_powers(rule, signature));
        if !is_associative || !expands {
            return Ok(());
        }
        let mut bytes = 0;
        for rule in self.rules.iter_mut().filter(|rule| !rule.is_identity()) {
            if let Some(product) = left_as_product(rule, signature, &self.limits) {
                bytes += product.bytes() as u64;
                self.limits.allow(Limit::Memory, bytes)?;
                let as_written = std::mem::replace(&mut rule.left, product);
                self.left_sides_with_powers
                    .insert(rule.label.clone(), as_written);
            }
        }
        Ok(())
    }
}

/// Whether a rule takes any power to a product.
fn expands_powers(rule: &Rule, signature: &Signature) -> bool {
    let operation = |side: &Tree| signature.arithmetic(side.head(side.root));
    let mut args = rule.left.args(rule.left.root).iter();
    !rule.is_identity()
        && operation(&rule.left) == Some(Arithmetic::Power)
        && operation(&rule.right) == Some(Arithmetic::Multiply)
        && args.all(|&arg| rule.left.head(arg).var().is_some())
}

/// `None` if the left side stays as it is. One whose powers are too large to write out does, and
/// then draws the note that the rule never fires.
fn left_as_product(rule: &Rule, signature: &Signature, limits: &Limits) -> Option<Tree> {
    let is_power = |node| signature.arithmetic(rule.left.head(node)) == Some(Arithmetic::Power);
    if !rule.left.ids().any(is_power) {
        return None;
    }
    let written_out = |side: &Tree| {
        let product = side.with_powers_written_out(signature, limits).ok()?;
        product.simplified(signature, |_| None).ok()
    };
    let left = written_out(&rule.left).filter(|left| !left.same(&rule.left))?;
    // Rules such as `$a^1 => $a` and `$a^2 => $a*$a` are about the power itself, and would loop.
    let would_loop = left.head(left.root).var().is_some()
        || written_out(&rule.right).is_some_and(|right| left.same(&right));
    (!would_loop).then_some(left)
}
