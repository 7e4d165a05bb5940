//! Multiplication by merging rows of products with a heap (Johnson, 1974).
//!
//! It is the method of choice where one factor has only a few terms, or the coefficients are so
//! long that their products take all the time.

use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::{Key, Packed};
use crate::error::Result;
use crate::polynomial::Ring;
use crate::term::Number;

/// The time for a pair of terms, for each level of the heap, and for a product that leaves the
/// machine word. The unit is a product of machine words.
const PAIR_COST: u128 = 12;
const LEVEL_COST: u128 = 5;
const LONG_COST: u128 = 150;

/// Two positions, and the sum of the keys there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pair {
    pub key: Key,
    pub row: u32,
    pub column: u32,
}

/// All pairs from two lists with falling keys, by falling sums. Each function gives the key at a
/// position of its list. The heap holds one pair for each row, so the rows should be the fewer.
pub(super) fn falling_pairs(
    rows: impl Fn(usize) -> Option<Key>,
    columns: impl Fn(usize) -> Option<Key>,
) -> impl Iterator<Item = Pair> {
    let pair = move |row: u32, column: u32| {
        let key = rows(row as usize)? + columns(column as usize)?;
        Some(Pair { key, row, column })
    };
    let mut heap = BinaryHeap::from_iter(pair(0, 0));
    std::iter::from_fn(move || {
        let greatest = {
            let mut top = heap.peek_mut()?;
            match pair(top.row, top.column + 1) {
                Some(next) => std::mem::replace(&mut *top, next),
                None => PeekMut::pop(top),
            }
        };
        // A row waits until the one before it has begun, which keeps the heap small.
        if greatest.column == 0 {
            heap.extend(pair(greatest.row + 1, 0));
        }
        Some(greatest)
    })
}

pub(super) fn cost(a: &Packed, b: &Packed) -> u128 {
    let words = |factor: &Packed| u128::from(factor.bits / u64::from(u64::BITS) + 1);
    let arithmetic = match a.bits + b.bits < u64::from(i64::BITS) {
        true => 0,
        false => LONG_COST + words(a) * words(b) / 2,
    };
    let levels = u128::from(a.len().min(b.len()).ilog2());
    a.len() as u128 * b.len() as u128 * (PAIR_COST + LEVEL_COST * levels + arithmetic)
}

pub(super) fn multiply(a: &Packed, b: &Packed, ring: Ring<'_>) -> Result<Packed> {
    let (rows, columns) = match a.len() <= b.len() {
        true => (&a.terms, &b.terms),
        false => (&b.terms, &a.terms),
    };
    let pairs = falling_pairs(
        |row| Some(rows.get(row)?.key),
        |column| Some(columns.get(column)?.key),
    );
    let mut product = Packed::with_capacity(columns.len());
    let mut key = 0;
    let mut sum = Number::ZERO;
    for pair in pairs {
        if pair.key != key {
            product.push(key, std::mem::replace(&mut sum, Number::ZERO), ring)?;
            key = pair.key;
        }
        let (row, column) = (&rows[pair.row as usize], &columns[pair.column as usize]);
        ring.add_product(&mut sum, &column.coefficient, &row.coefficient)?;
    }
    product.push(key, sum, ring)?;
    Ok(product)
}
