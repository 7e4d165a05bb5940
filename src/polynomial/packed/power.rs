//! Powers of packed polynomials.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_int::{IBig, UBig};

use super::{Key, Method, Packed, Packing, Spans, bases, multiply};
use crate::error::Result;
use crate::polynomial::ring::by_squares_or_steps;
use crate::polynomial::{Polynomial, Ring};
use crate::term::{Domain, Number, Numbers};

/// The time to read and write a term in a product, in products of machine words.
const TERM_COST: u128 = 100;
/// The same for a pair of terms in Miller's recurrence.
const RECURRENCE_COST: u128 = 80;

/// A power of residues is computed over the integers only if its coefficients have at most these bits.
const LONGEST_LIFT: u128 = 1_000;

/// `None` if the polynomial cannot be packed. The exponent is positive.
pub(in crate::polynomial) fn power(
    base: &Polynomial,
    exponent: &UBig,
    ring: Ring<'_>,
) -> Result<Option<Polynomial>> {
    let is_packable = !base.is_zero() && base.is_integral();
    let (Some(bases), Ok(copies), true) = (bases(&[base]), u64::try_from(exponent), is_packable)
    else {
        return Ok(None);
    };
    let spans = Spans::of(base, &bases);
    let Some(packing) = Packing::new(bases, spans.times(copies)) else {
        return Ok(None);
    };
    let base = packing.pack(base, &spans, ring)?;
    let suits_recurrence = is_recurrence_cheaper(&base, copies, packing.dimensions());
    let power = match ring.numbers.modulus() {
        None if suits_recurrence => by_recurrence(&base, copies, ring)?,
        Some(&Number::Small(modulus)) if modulus as u64 <= copies && is_prime(modulus, ring)? => {
            by_frobenius(&base, copies, modulus as u64, ring)?
        }
        Some(_) if suits_recurrence && power_bits(&base, copies) <= LONGEST_LIFT => {
            by_way_of_integers(&base, copies, ring)?
        }
        _ => by_products(&base, copies, ring)?,
    };
    packing.unpack(power, ring).map(Some)
}

fn by_products(base: &Packed, copies: u64, ring: Ring<'_>) -> Result<Packed> {
    let is_square_cheaper = |power: &Packed, copies: u64| {
        if power.terms.is_empty() {
            return true;
        }
        let step = Method::best(power, base, ring).1 + TERM_COST * power.len() as u128;
        // The powers grow, so the later steps cost more than this one.
        Method::best(power, power, ring).1 <= step.saturating_mul(2 * u128::from(copies))
    };
    by_squares_or_steps(base, &copies.into(), is_square_cheaper, |a, b| {
        multiply(a, b, ring)
    })
}

fn by_way_of_integers(base: &Packed, copies: u64, ring: Ring<'_>) -> Result<Packed> {
    let numbers = &Numbers {
        domain: Domain::Integer,
        ..*ring.numbers
    };
    let lifted = by_recurrence(base, copies, Ring { numbers, ..ring })?;
    let mut power = Packed::with_capacity(lifted.len());
    for term in lifted.terms {
        power.push(term.key, ring.numbers.literal(term.coefficient), ring)?;
    }
    Ok(power)
}

fn is_prime(number: i64, ring: Ring<'_>) -> Result<bool> {
    for divisor in 2..=number.isqrt() {
        ring.budget.spend(1)?;
        if number % divisor == 0 {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Modulo a prime p, the p-th power of a polynomial is the sum of the p-th powers of its monomials
/// with the same coefficients. The powers below it can be dense where it is sparse.
fn by_frobenius(base: &Packed, copies: u64, prime: u64, ring: Ring<'_>) -> Result<Packed> {
    if copies < prime {
        return by_products(base, copies, ring);
    }
    let mut power = by_frobenius(base, copies / prime, prime, ring)?;
    for term in &mut power.terms {
        term.key *= Key::from(prime);
    }
    match copies % prime {
        0 => Ok(power),
        rest => multiply(&power, &by_products(base, rest, ring)?, ring),
    }
}

/// About how long the coefficients of a power are over the integers.
fn power_bits(base: &Packed, copies: u64) -> u128 {
    u128::from(copies) * u128::from(base.bits + u64::from(base.len().ilog2()))
}

/// The recurrence pairs each term of the base with each of the result. Repeated products do so with
/// each term of each lower power, but more cheaply. In d dimensions the n-th power has about n^d
/// terms, so those are 1 + n / (d + 1) times as many.
fn is_recurrence_cheaper(base: &Packed, copies: u64, key_digits: usize) -> bool {
    let terms = base.len() as u128;
    let dimensions = key_digits.min(base.len() - 1) as u128;
    let passes = 1 + u128::from(copies) / (dimensions + 1);
    let words = 1 + power_bits(base, copies) / u128::from(u64::BITS);
    passes.saturating_mul(TERM_COST + terms * words) > terms * RECURRENCE_COST
}

/// J. C. P. Miller's recurrence, with a heap for sparse polynomials as Monagan and Pearce use it.
///
/// Count keys down from the first term, so that f = Σ f_d x^d and g = f^n = Σ g_t x^t. Comparing
/// coefficients in f g' = n f' g gives t f_0 g_t = Σ (n d - (t - d)) f_d g_(t-d), over the d > 0.
/// The division by t f_0 is exact over the integers, and not possible modulo a number.
fn by_recurrence(base: &Packed, copies: u64, ring: Ring<'_>) -> Result<Packed> {
    /// A later term of the base, and how many terms of the power it has been paired with.
    struct Row {
        depth: Key,
        coefficient: IBig,
        paired: usize,
    }
    let integer = |number: &Number| number.as_integer().unwrap_or_default().into_owned();
    let (first, later) = (&base.terms[0], &base.terms[1..]);
    let mut rows = Vec::from_iter(later.iter().map(|term| Row {
        depth: first.key - term.key,
        coefficient: integer(&term.coefficient),
        paired: 0,
    }));
    let top = first.key * Key::from(copies);
    let deepest = rows.last().map_or(0, |row| row.depth) * Key::from(copies);
    let leading = integer(&first.coefficient);
    let mut power = Packed::default();
    power.push(top, ring.raise(&first.coefficient, &copies.into())?, ring)?;

    // The rows whose next partner has not been computed yet wait outside the heap.
    let mut waiting = Vec::from_iter(0..rows.len());
    let mut heap = BinaryHeap::new();
    loop {
        waiting.retain(|&index| {
            let row = &rows[index];
            let partner = power.terms.get(row.paired);
            heap.extend(partner.map(|term| Reverse((top - term.key + row.depth, index))));
            partner.is_none()
        });
        ring.budget.spend(waiting.len() / 16)?;
        let Some(&Reverse((depth, _))) = heap.peek().filter(|next| next.0.0 <= deepest) else {
            return Ok(power);
        };
        let mut sum = IBig::ZERO;
        while let Some(&Reverse((_, index))) = heap.peek().filter(|next| next.0.0 == depth) {
            heap.pop();
            let row = &mut rows[index];
            let partner = &power.terms[row.paired].coefficient;
            let weight = (row.depth * Key::from(copies)) as i128 - (depth - row.depth) as i128;
            ring.spend_product(partner.bits(), later[index].coefficient.bits())?;
            sum += &*partner.as_integer().unwrap_or_default() * (&row.coefficient * weight);
            row.paired += 1;
            waiting.push(index);
        }
        let coefficient = Number::from(sum / (&leading * depth));
        ring.allow_bits(coefficient.bits())?;
        power.push(top - depth, coefficient, ring)?;
    }
}
