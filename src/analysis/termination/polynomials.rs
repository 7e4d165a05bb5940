//! Termination of relations between polynomials, by an order on monomials.
//!
//! Take a term for the multiset of the monomials that expanding it gives, before any cancel. The
//! rules for polynomials never raise that multiset and terminate by themselves, and a relation
//! lowers it if its left side is above every monomial of its right side.

use super::ORDER_WORK;
use super::weights::by_weights;
use crate::analysis::relations::Relations;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::encoding::{Status, find_kbo, find_lpo};
use crate::logic::overlap::Pair;
use crate::term::{Store, Symbol, TermId};
use crate::theory::Theory;

/// Monomials are compared by the names that do not commute, and then by a weighted degree in the others.
pub(super) fn find_order(
    theory: &Theory,
    relations: &Relations,
    budget: &Budget<'_>,
) -> Result<Option<String>> {
    if relations.list.is_empty() {
        return Ok(Some(
            "the rules only expand and collect polynomials".to_owned(),
        ));
    }
    let mut store = Store::new(&theory.signature);
    let mut words = Vec::new();
    let mut degrees = Vec::new();
    for relation in &relations.list {
        let (left_central, left_word) = relations.split(&relation.left);
        for monomial in &relation.right {
            let (right_central, right_word) = relations.split(monomial);
            if left_word == right_word {
                degrees.push(Pair {
                    left: chain(&mut store, &left_central),
                    right: chain(&mut store, &right_central),
                });
            } else {
                words.push(Pair {
                    left: chain(&mut store, &left_word),
                    right: chain(&mut store, &right_word),
                });
            }
        }
    }
    let is_found = budget.attempt(3 * ORDER_WORK, |budget| {
        let orders_words = find_kbo(&store, &words, budget)?.is_some()
            || find_lpo(&store, &words, Status::LeftToRight, budget)?.is_some();
        Ok(orders_words && by_weights(&store, &degrees, budget)?.is_some())
    })?;
    let reason =
        "every relation replaces a monomial by smaller ones, in an order that multiplication keeps";
    Ok((is_found == Some(true)).then(|| reason.to_owned()))
}

/// A word as a nest of unary symbols.
fn chain(store: &mut Store<'_>, word: &[Symbol]) -> TermId {
    let end = store.variable(0);
    word.iter()
        .rev()
        .fold(end, |rest, &letter| store.intern(letter.into(), &[rest]))
}
