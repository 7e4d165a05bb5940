//! Where the rules of a theory that are neither arithmetic nor relations might apply.
//!
//! A rule for a call such as `d(f, x)` is tried whenever such a call is built, and needs nothing
//! here. These are the rules whose redexes sums and products could make.

use rustc_hash::FxHashSet;

use crate::term::Symbol;

/// The operations in whose course a rule might apply.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    /// Those that make new monomials: products, quotients and powers.
    Products,
    /// Sums and differences too.
    Sums,
}

pub(crate) struct Trigger {
    pub reach: Reach,
    /// Each of these is the head of some factor in a redex.
    pub heads: Vec<Symbol>,
}

#[derive(Default)]
pub(crate) struct OtherRules {
    pub triggers: Vec<Trigger>,
    /// The symbols that a rule can bring into a term.
    pub introduced: FxHashSet<Symbol>,
    /// The names that a relation can bring into a product.
    pub related: FxHashSet<Symbol>,
}

impl OtherRules {
    /// Whether a rule of at least this reach might apply among factors with these heads.
    pub(super) fn may_apply(&self, reach: Reach, has_head: impl Fn(Symbol) -> bool) -> bool {
        let mut triggers = self
            .triggers
            .iter()
            .filter(|trigger| trigger.reach >= reach);
        triggers.any(|trigger| trigger.heads.iter().all(|&head| has_head(head)))
    }

    /// Whether a rule might apply to a product of names that has this one.
    pub(super) fn concern(&self, name: Option<Symbol>) -> bool {
        let concerns = |trigger: &Trigger| {
            trigger.heads.is_empty() || name.is_some_and(|name| trigger.heads.contains(&name))
        };
        self.triggers.iter().any(concerns)
    }
}
