//! The total order on terms that sorts commutative operators and breaks ties in extraction.
//!
//! Smaller size first; then the head, a number before a symbol, by value, rank and name; then fewer arguments; then argument by
//! argument. It never looks at ids, so it does not depend on the order in which terms were built.
//! On rational expressions it is Vcsn's order.

use std::cmp::Ordering;

use super::{Atom, Head, Number, Store, TermId};

impl Store<'_> {
    #[inline]
    pub fn compare(&self, mut a: TermId, mut b: TermId) -> Ordering {
        // Equal subterms have equal ids, so only the first pair that differs needs a visit.
        while a != b {
            let key = self.keys[a.index()];
            let other = self.keys[b.index()];
            if key != other {
                return key.cmp(&other);
            }
            let left = self.args(a);
            let right = self.args(b);
            let order = self
                .compare_heads(self.head(a), self.head(b))
                .then(left.len().cmp(&right.len()));
            match left.iter().zip(right).find(|(x, y)| x != y) {
                Some((&x, &y)) if order.is_eq() => (a, b) = (x, y),
                _ => return order,
            }
        }
        Ordering::Equal
    }

    #[inline]
    fn compare_heads(&self, a: Head, b: Head) -> Ordering {
        if a == b {
            Ordering::Equal
        } else {
            self.head_key(a).cmp(&self.head_key(b))
        }
    }

    /// The leading bits of a head's key, which settle most comparisons.
    pub(super) fn digest(&self, head: Head) -> u32 {
        let (kind, rank, name, _) = self.head_key(head);
        let prefix = (0..4).fold(0, |prefix, index| {
            prefix << 7 | u32::from(*name.as_bytes().get(index).unwrap_or(&0)).min(127)
        });
        // Only ASCII fits seven bits, so nothing after another byte may count.
        let unclear = name
            .bytes()
            .take(4)
            .position(|byte| byte >= 127)
            .map_or(0, |index| 7 * (3 - index));
        kind << 30
            | if rank > 0 {
                1 << 29 | rank.min((1 << 29) - 1)
            } else {
                prefix >> unclear << unclear
            }
    }

    fn head_key(&self, head: Head) -> (u32, u32, &str, Option<&Number>) {
        match head {
            Head::Var(var) => (1, var.0, "", None),
            Head::Symbol(symbol) => {
                // An inverse comes directly after its name, so that sorting lets the two cancel.
                let inverted = self.signature[symbol].inverse_of;
                let operator = &self.signature[inverted.unwrap_or(symbol)];
                let exponent = inverted.map(|_| &Number::MINUS_ONE);
                (2, operator.rank, operator.name.as_str(), exponent)
            }
            Head::Atom(atom) => match self.atom(atom) {
                Atom::Name(name) | Atom::Tuple { name, .. } => (2, 0, &**name, None),
                Atom::Number(number) => (0, 0, "", Some(number)),
            },
        }
    }

    #[inline]
    pub fn without_coefficient(&self, term: TermId) -> TermId {
        match self.signature.coefficient {
            Some(coefficient) if self.head(term) == coefficient => self.args(term)[0],
            _ => term,
        }
    }

    /// Sorts the members of a commutative node. A coefficient counts only between like terms.
    pub fn sort(&self, members: &mut [TermId]) {
        if self.signature.coefficient.is_none() {
            return members.sort_by(|&a, &b| self.compare(a, b));
        }
        let bare = |term| self.without_coefficient(term);
        members.sort_by(|&a, &b| {
            self.compare(bare(a), bare(b))
                .then_with(|| self.compare(a, b))
        });
    }
}
