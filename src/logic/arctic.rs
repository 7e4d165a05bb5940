//! The arctic semiring, whose sum is the maximum and whose product is the sum (Koprowski and Waldmann).
//!
//! Minus infinity is kept as 0, and a number n as n + 1. For the solver that is in unary.

use num_bigint::BigUint;

use super::matrix::Arithmetic;
use super::sat::{Formula, Natural};
use crate::error::Result;

/// The number that an entry stands for; `None` for minus infinity.
pub(crate) fn decode(entry: &BigUint) -> Option<BigUint> {
    (entry.bits() > 0).then(|| entry - 1_u32)
}

pub(super) struct Unary<'f, 'b>(pub &'f mut Formula<'b>);

impl Arithmetic for Unary<'_, '_> {
    type Number = Natural;

    fn number(&self, value: u64) -> Natural {
        vec![self.0.yes; value as usize]
    }

    fn add_product(&mut self, sum: &Natural, a: &Natural, b: &Natural) -> Result<Natural> {
        let formula = &mut *self.0;
        let mut result = sum.clone();
        for (i, &x) in a.iter().enumerate() {
            for (j, &y) in b.iter().enumerate() {
                let both = formula.and(x, y);
                if i + j >= formula.width {
                    formula.require(&[!both]);
                    continue;
                }
                result.resize(result.len().max(i + j + 1), !formula.yes);
                result[i + j] = formula.or(result[i + j], both);
            }
        }
        formula.check().map(|()| result)
    }
}

pub(super) struct Exact;

impl Arithmetic for Exact {
    type Number = BigUint;

    fn number(&self, value: u64) -> BigUint {
        value.into()
    }

    fn add_product(&mut self, sum: &BigUint, a: &BigUint, b: &BigUint) -> Result<BigUint> {
        let is_finite = a.bits() > 0 && b.bits() > 0;
        Ok(if is_finite {
            (a + b - 1_u32).max(sum.clone())
        } else {
            sum.clone()
        })
    }
}
