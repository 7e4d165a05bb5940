//! The Knuth-Bendix order, on flat nodes as in Yamada, Winkler, Hirokawa and Middeldorp ("AC-KBO
//! revisited", 2016).

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{Balance, Multiset, TermOrder, without_common};
use crate::limits::deeper;

use crate::logic::unify::paired_arguments;
use crate::term::{Head, Store, TermId};

pub(super) fn greater(order: &TermOrder, store: &Store<'_>, s: TermId, t: TermId) -> bool {
    let f = store.head(s);
    let g = store.head(t);
    if s == t || f.var().is_some() {
        return order.precedes(f, g);
    }
    let balance = balance(order, store, s, t);
    if balance != Some(Ordering::Equal) {
        return balance == Some(Ordering::Greater);
    }
    if f != g {
        return g.var().is_some() || order.precedes(f, g);
    }
    deeper(|| {
        if store.signature.is_assoc(f) {
            members_are_greater(order, store, f, store.args(s), store.args(t))
        } else if store.signature.is_comm(f) {
            multisets(order, store, store.args(s), store.args(t)) == Multiset::Greater
        } else {
            let first = paired_arguments(store, s, t).find(|(a, b)| a != b);
            first.is_some_and(|(a, b)| greater(order, store, a, b))
        }
    })
}

fn balance(order: &TermOrder, store: &Store<'_>, s: TermId, t: TermId) -> Option<Ordering> {
    let mut balance = Balance::default();
    let mut pending = SmallVec::<[TermId; 32]>::new();
    for (term, sign) in [(s, 1), (t, -1)] {
        pending.push(term);
        while let Some(node) = pending.pop() {
            let args = store.args(node);
            let is_flat = args.len() > 2 && store.signature.is_assoc(store.head(node));
            let uses = if is_flat { args.len() as i64 - 1 } else { 1 };
            balance.add(order, store.head(node), sign * uses);
            for &arg in args {
                pending.push(arg);
            }
        }
    }
    balance.sign()
}

fn multisets(order: &TermOrder, store: &Store<'_>, left: &[TermId], right: &[TermId]) -> Multiset {
    Multiset::compare(left, right, |s, t| greater(order, store, s, t))
}

/// The members with big heads decide, then the number of members, then those with small heads.
fn members_are_greater(
    order: &TermOrder,
    store: &Store<'_>,
    op: Head,
    left: &[TermId],
    right: &[TermId],
) -> bool {
    let is_variable = |member: &TermId| store.head(*member).var().is_some();
    let is_big = |member: &TermId| order.precedes(store.head(*member), op);
    let [mut left_rest, mut right_rest] = without_common(left, right);
    let left_big: Vec<TermId> = left_rest.extract_if(.., |member| is_big(member)).collect();
    // A variable that only the right has may come to stand for a big member.
    let right_big: Vec<TermId> = right_rest
        .extract_if(.., |member| is_big(member) || is_variable(member))
        .collect();
    left_rest.retain(|member| !is_variable(member));
    match multisets(order, store, &left_big, &right_big) {
        Multiset::Greater => true,
        Multiset::Neither => false,
        Multiset::Equal if left.len() != right.len() => left.len() > right.len(),
        Multiset::Equal => multisets(order, store, &left_rest, &right_rest) == Multiset::Greater,
    }
}
