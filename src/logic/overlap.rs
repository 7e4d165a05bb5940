//! Rules as pairs of stored terms, and the critical pairs where they overlap.

use super::unify::{EXTENDING, Sorts, Substitution, has_laws, paths, rename, unifiers};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Store, TermId};
use crate::theory::Rule;

/// The analyses leave rules with more nodes than this alone.
pub(crate) const LARGEST_SIDE: u64 = 2_000;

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

    /// The rule from the first term of a derivation to its last.
    pub fn shortcut(derivation: &[TermId]) -> Self {
        Self {
            left: derivation[0],
            right: derivation[derivation.len() - 1],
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

    /// By how much the right side is larger than the left.
    pub fn growth(self, store: &Store<'_>) -> i64 {
        store.size(self.right) as i64 - store.size(self.left) as i64
    }

    pub fn map(self, mut map: impl FnMut(TermId) -> TermId) -> Self {
        Self {
            left: map(self.left),
            right: map(self.right),
        }
    }

    /// The rule as it applies to part of a flat node, with variables from `first` on for the rest
    /// (Peterson and Stickel).
    pub fn extended(self, store: &mut Store<'_>, rest: Rest, first: usize) -> Self {
        let op = store.head(self.left);
        let before = store.variable(first);
        let after = store.variable(first + 1);
        self.map(|side| match rest {
            Rest::Nothing => side,
            Rest::Before => store.apply(op, &[before, side]),
            Rest::After => store.apply(op, &[side, after]),
            Rest::Around => store.apply(op, &[before, side, after]),
        })
    }

    /// Where the rest of a node can lie, other than in one of the rule's own variables.
    pub fn rests(self, store: &mut Store<'_>, sorts: &Sorts) -> &'static [Rest] {
        let op = store.head(self.left);
        if !store.signature.is_assoc(op) {
            return &[Rest::Nothing];
        }
        if !store.signature.is_comm(op) {
            return &[Rest::Nothing, Rest::Before, Rest::After, Rest::Around];
        }
        let extended = self.extended(store, Rest::After, EXTENDING);
        let rest = store.variable(EXTENDING + 1);
        for member in store.args(self.left).to_vec() {
            if let Some(var) = store
                .head(member)
                .var()
                .filter(|var| !sorts.guarded.contains(var))
            {
                let wider = Substitution::of(var, store.apply(op, &[member, rest]));
                if self.map(|side| wider.apply(store, side)) == extended {
                    return &[Rest::Nothing];
                }
            }
        }
        &[Rest::Nothing, Rest::After]
    }
}

/// The members of a flat node that a redex leaves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rest {
    Nothing,
    Before,
    After,
    Around,
}

/// A most general term to which two rules apply, one at its root.
pub(crate) struct CriticalPair {
    pub peak: TermId,
    /// What the rule at the root gives, and what the other gives.
    pub outer: TermId,
    pub inner: TermId,
    /// What the other rewrites, and where.
    pub redex: TermId,
    pub path: Vec<usize>,
    pub unifier: Substitution,
}

/// Two rules overlap at the root in both of their orders, and only one need look there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Root {
    Included,
    Skipped,
}

impl Root {
    /// For a rule and a copy of itself, which overlap at the root only if it matches in several ways.
    pub fn for_copy(store: &Store<'_>, rule: Pair) -> Self {
        if has_laws(store, rule.left) {
            Self::Included
        } else {
            Self::Skipped
        }
    }
}

pub(crate) struct Overlaps {
    pub pairs: Vec<CriticalPair>,
    /// Unification may have infinitely many answers under `assoc`, and then some pairs are missing.
    pub is_complete: bool,
}

/// Where the left side of `inner`, whose variables are renamed apart, overlaps that of `outer`.
pub(crate) fn critical_pairs(
    store: &mut Store<'_>,
    outer: Pair,
    inner: Pair,
    root: Root,
    sorts: &Sorts,
    budget: &Budget<'_>,
) -> Result<Overlaps> {
    let mut overlaps = Overlaps {
        pairs: Vec::new(),
        is_complete: true,
    };
    let head = store.head(inner.left);
    // A variable that can only be a constant is part of the redex, as the constant would be.
    let can_overlap = |store: &Store<'_>, node| match store.head(node) {
        Head::Var(var) => store.args(inner.left).is_empty() && sorts.constants.contains(&var),
        own => own == head,
    };
    let skipped = usize::from(root == Root::Skipped);
    budget.spend(store.size(outer.left) as usize)?;
    if !store
        .preorder(outer.left)
        .skip(skipped)
        .any(|node| can_overlap(store, node))
    {
        return Ok(overlaps);
    }
    for (path, node) in paths(store, outer.left).into_iter().skip(skipped) {
        if !can_overlap(store, node) {
            continue;
        }
        let outer_rests = if path.is_empty() {
            outer.rests(store, sorts)
        } else {
            &[Rest::Nothing]
        };
        for &outer_rest in outer_rests {
            for &inner_rest in inner.rests(store, sorts) {
                if !store.signature.is_comm(head) && share_an_end(outer_rest, inner_rest) {
                    continue;
                }
                let outer = outer.extended(store, outer_rest, EXTENDING);
                let inner = inner.extended(store, inner_rest, EXTENDING + 2);
                let redex = if path.is_empty() { outer.left } else { node };
                let unifiers = unifiers(store, [redex, inner.left], sorts, budget)?;
                overlaps.is_complete &= unifiers.is_complete;
                for unifier in unifiers.found {
                    let unifier = unifier.solved(store);
                    let replaced = store.replace_at(outer.left, &path, inner.right);
                    let [peak, redex, outer, inner] =
                        [outer.left, inner.left, outer.right, replaced]
                            .map(|term| unifier.apply(store, term));
                    budget.spend(8 * store.size(peak).min(LARGEST_SIDE) as usize)?;
                    budget.memory(store.bytes())?;
                    overlaps.pairs.push(CriticalPair {
                        peak,
                        outer,
                        inner,
                        redex,
                        path: path.clone(),
                        unifier,
                    });
                }
            }
        }
    }
    Ok(overlaps)
}

/// If two redexes in a run both leave its first member, or its last, a shorter run has the same overlap.
fn share_an_end(a: Rest, b: Rest) -> bool {
    let is_proper = a != Rest::Nothing && b != Rest::Nothing;
    is_proper && (a == b || a == Rest::Around || b == Rest::Around)
}
