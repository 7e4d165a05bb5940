//! Multiplication by Kronecker's substitution, for long and dense polynomials.
//!
//! Each factor becomes one integer, with a field for each key that is wide enough for a coefficient
//! of the product. Integers of that size are multiplied in nearly linear time.

use std::time::Duration;

use dashu_int::{IBig, UBig};

use super::{Key, Packed, product_bits};
use crate::error::Result;
use crate::polynomial::Ring;

/// The time for a byte of the integer product, in products of machine words.
const BYTE_COST: u128 = 40;
/// A cautious guess at the same on the clock.
const BYTE_TIME: Duration = Duration::from_nanos(100);
/// The multiplication holds so many bytes for each byte of its result.
const SCRATCH_FACTOR: usize = 12;

/// The bytes of a field: a coefficient, its sign, and a bit for what the field below borrows.
fn field_bytes(a: &Packed, b: &Packed) -> usize {
    (product_bits(a, b) + 2).div_ceil(8) as usize
}

fn least_key(factor: &Packed) -> Key {
    factor.terms[factor.len() - 1].key
}

fn fields(factor: &Packed) -> Key {
    factor.terms[0].key - least_key(factor) + 1
}

/// The product of two integers cannot be interrupted, so one that might break a limit is not begun.
pub(super) fn cost(a: &Packed, b: &Packed, ring: Ring<'_>) -> Option<u128> {
    let bytes = (fields(a) + fields(b)).checked_mul(field_bytes(a, b) as u128)?;
    let bytes = u32::try_from(bytes).ok()?;
    let scratch = (bytes as usize).checked_mul(SCRATCH_FACTOR)?;
    let has_room = ring.budget.memory(scratch).is_ok();
    let time = ring.budget.limits.time;
    let has_time = time.is_none_or(|time| BYTE_TIME * bytes < time / 2);
    (has_room && has_time).then(|| BYTE_COST * u128::from(bytes))
}

pub(super) fn multiply(a: &Packed, b: &Packed, ring: Ring<'_>) -> Result<Packed> {
    let width = field_bytes(a, b);
    let length = (fields(a) + fields(b) - 1) as usize * width;
    ring.budget.spend(length)?;
    let first = substitute(a, width);
    let integer = if std::ptr::eq(a, b) {
        first.sqr().into()
    } else {
        first * substitute(b, width)
    };
    let mut bytes = integer.to_le_bytes().into_vec();
    bytes.resize(length, if integer < IBig::ZERO { u8::MAX } else { 0 });

    let least = least_key(a) + least_key(b);
    let mut product = Packed::default();
    for (index, field) in bytes.chunks(width).enumerate().rev() {
        // In two's complement, a field that reads as negative has borrowed 1 from the one above.
        let has_lent = index > 0 && bytes[index * width - 1].cast_signed() < 0;
        let coefficient = IBig::from_le_bytes(field) + u8::from(has_lent);
        let coefficient = ring.numbers.literal(coefficient.into());
        product.push(least + index as Key, coefficient, ring)?;
    }
    Ok(product)
}

/// The value of a polynomial at the power of two that has `width` bytes.
fn substitute(factor: &Packed, width: usize) -> IBig {
    let least = least_key(factor);
    let part = |is_negative: bool| {
        let mut bytes = vec![0; fields(factor) as usize * width];
        for term in &factor.terms {
            if term.coefficient.is_negative() == is_negative {
                let digits = term.coefficient.magnitude().to_le_bytes();
                let start = (term.key - least) as usize * width;
                bytes[start..][..digits.len()].copy_from_slice(&digits);
            }
        }
        IBig::from(UBig::from_le_bytes(&bytes))
    };
    part(false) - part(true)
}
