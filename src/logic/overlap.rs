//! Rules as pairs of stored terms, and the critical pairs where they overlap.

use super::unify::{Substitution, positions, rename, unify};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Store, TermId};
use crate::theory::Rule;

/// The analyses leave rules with more nodes than this alone.
pub(crate) const LARGEST_SIDE: u64 = 2_000;
/// Variables from here on belong to the second of two rules that are being overlapped.
pub(crate) const APART: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pair {
    pub left: TermId,
    pub right: TermId,
}

impl Pair {
    pub fn of(rule: &Rule, store: &mut Store<'_>) -> Self {
        Self {
            left: store.import(&rule.left),
            right: store.import(&rule.right),
        }
    }

    pub fn renamed(self, store: &mut Store<'_>, first: usize) -> Self {
        let [left, right] = rename(store, [self.left, self.right], first);
        Self { left, right }
    }

    pub fn reversed(self) -> Self {
        Self {
            left: self.right,
            right: self.left,
        }
    }

    pub fn size(self, store: &Store<'_>) -> u64 {
        store.size(self.left).saturating_add(store.size(self.right))
    }
}

/// A most general term to which two rules apply, one at its root.
pub(crate) struct CriticalPair {
    pub peak: TermId,
    /// What the rule at the root gives, and what the other gives.
    pub outer: TermId,
    pub inner: TermId,
    pub path: Vec<usize>,
    pub unifier: Substitution,
}

/// Two rules overlap at the root in both of their orders, and only one need look there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Root {
    Included,
    Skipped,
}

/// Where the left side of `inner`, whose variables are renamed apart, overlaps that of `outer`.
pub(crate) fn critical_pairs(
    store: &mut Store<'_>,
    outer: Pair,
    inner: Pair,
    root: Root,
    budget: &Budget<'_>,
) -> Result<Vec<CriticalPair>> {
    let head = store.head(inner.left);
    let skipped = usize::from(root == Root::Skipped);
    budget.spend(store.size(outer.left) as usize)?;
    if !store
        .preorder(outer.left)
        .skip(skipped)
        .any(|node| store.head(node) == head && unify(store, node, inner.left).is_some())
    {
        return Ok(Vec::new());
    }
    let mut pairs = Vec::new();
    for (path, node) in positions(store, outer.left).into_iter().skip(skipped) {
        if let Some(unifier) = unify(store, node, inner.left) {
            budget.spend(4 * (outer.size(store) + inner.size(store)) as usize)?;
            budget.memory(store.bytes())?;
            let replaced = store.replace_at(outer.left, &path, inner.right);
            let [peak, outer, inner] =
                [outer.left, outer.right, replaced].map(|term| unifier.resolve(store, term));
            pairs.push(CriticalPair {
                peak,
                outer,
                inner,
                path,
                unifier,
            });
        }
    }
    Ok(pairs)
}
