//! A Knuth-Bendix order that looks inside some symbols last.
//!
//! It compares weights; then the skeletons, in which an opaque symbol is a constant, by KBO; and if
//! those are equal, the multisets of what the opaque symbols hide. That is lighter than the whole, so
//! the order is well founded. Unlike KBO it orients `g(x) f(y) = f(y) g(x)`.

use std::cmp::Ordering;

use super::{Balance, Multiset, TermOrder};
use crate::limits::deeper;

use crate::logic::unify::paired_arguments;
use crate::term::{Head, Store, TermId};

pub(super) fn greater(order: &TermOrder, store: &Store<'_>, s: TermId, t: TermId) -> bool {
    let view = View {
        order,
        store,
        opaque: &order.opaque,
    };
    match (View {
        opaque: &[],
        ..view
    })
    .balance(s, t)
    {
        Some(Ordering::Equal) if view.are_alike(s, t) => {
            let inside = |s, t| deeper(|| greater(order, store, s, t));
            Multiset::compare(&view.hidden(s), &view.hidden(t), inside) == Multiset::Greater
        }
        Some(Ordering::Equal) => view.is_greater(s, t),
        balance => balance == Some(Ordering::Greater),
    }
}

/// Terms as they look when some symbols are taken for constants.
#[derive(Clone, Copy)]
struct View<'a, 's> {
    order: &'a TermOrder,
    store: &'a Store<'s>,
    opaque: &'a [Head],
}

impl View<'_, '_> {
    fn is_opaque(self, term: TermId) -> bool {
        self.opaque.contains(&self.store.head(term))
    }

    fn nodes(self, term: TermId) -> Vec<TermId> {
        let mut nodes = vec![term];
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            if !self.is_opaque(node) {
                nodes.extend_from_slice(self.store.args(node));
            }
            next += 1;
        }
        nodes
    }

    fn hidden(self, term: TermId) -> Vec<TermId> {
        let opaque = self
            .nodes(term)
            .into_iter()
            .filter(|&node| self.is_opaque(node));
        opaque
            .flat_map(|node| self.store.args(node))
            .copied()
            .collect()
    }

    fn are_alike(self, s: TermId, t: TermId) -> bool {
        let heads = |term| {
            self.nodes(term)
                .into_iter()
                .map(|node| self.store.head(node))
        };
        s == t || heads(s).eq(heads(t))
    }

    /// How the weights compare; `None` if `t` has more of some variable.
    fn balance(self, s: TermId, t: TermId) -> Option<Ordering> {
        let mut balance = Balance::default();
        for (term, sign) in [(s, 1), (t, -1)] {
            for node in self.nodes(term) {
                balance.add(self.order, self.store.head(node), sign);
            }
        }
        balance.sign()
    }

    /// For terms that are not alike.
    fn is_greater(self, s: TermId, t: TermId) -> bool {
        let f = self.store.head(s);
        let g = self.store.head(t);
        match self.balance(s, t) {
            Some(Ordering::Equal) if f != g => g.var().is_some() || self.order.precedes(f, g),
            Some(Ordering::Equal) => {
                let first =
                    paired_arguments(self.store, s, t).find(|&(a, b)| !self.are_alike(a, b));
                first.is_some_and(|(a, b)| deeper(|| self.is_greater(a, b)))
            }
            balance => balance == Some(Ordering::Greater),
        }
    }
}
