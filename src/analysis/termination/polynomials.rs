//! Termination of relations between polynomials, by an order on monomials.
//!
//! Take a term for the multiset of the monomials that expanding it gives, before any cancel. The
//! rules for polynomials never raise that multiset and terminate by themselves, and a relation
//! lowers it if its left side is above every monomial of its right side.

use super::ORDER_WORK;
use super::proof::{MonomialOrder, Termination};
use super::weights::by_weights;
use crate::analysis::nesting::Reading;
use crate::analysis::relations::Relations;
use crate::analysis::terms::{Encoding, Terms};
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::encoding::{Status, find_kbo, find_lpo};
use crate::logic::overlap::Pair;
use crate::term::{Store, Symbol, TermId};
use crate::theory::Theory;

pub(super) fn find_order(
    theory: &Theory,
    relations: &Relations,
    budget: &Budget<'_>,
) -> Result<Option<Termination>> {
    if relations.list.is_empty() {
        return Ok(Some(Termination::Polynomials(None)));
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
    let found = budget.attempt(3 * ORDER_WORK, |budget| {
        let order = match find_kbo(&store, &words, budget)? {
            None => find_lpo(&store, &words, Status::LeftToRight, budget)?,
            order => order,
        };
        match order {
            Some(order) => {
                Ok(by_weights(&store, &degrees, budget)?.map(|weights| (order, weights)))
            }
            None => Ok(None),
        }
    })?;
    Ok(found.flatten().map(|(words, degrees)| {
        Termination::Polynomials(Some(Box::new(MonomialOrder {
            terms: Terms::new(store, Encoding::Words(Reading::FromTheLeft)),
            words,
            degrees,
        })))
    }))
}

/// A word as a nest of unary symbols.
fn chain(store: &mut Store<'_>, word: &[Symbol]) -> TermId {
    let end = store.variable(0);
    word.iter()
        .rev()
        .fold(end, |rest, &letter| store.intern(letter.into(), &[rest]))
}
