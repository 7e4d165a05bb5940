//! Products and powers of commuting polynomials, on monomials that are packed into integers.
//!
//! The digits of a key are the degree and then each exponent but the last, in a mixed radix that is
//! wide enough for the result. So multiplying monomials is adding keys, and falling keys are the
//! order in which terms are printed. Coefficients are integers or residues.
//!
//! Where the keys do not fit, as with a hundred indeterminates, the caller hashes monomials instead.

mod heap;
mod kronecker;
mod power;
mod windows;

pub(super) use power::power;

use super::monomial::{LARGEST_EXPONENT, degree};
use super::{Indeterminate, Polynomial, Power, Ring};
use crate::error::Result;
use crate::term::Number;

/// The other bits of a key are left for the digits of large coefficients.
const KEY_BITS: u32 = 108;

type Key = u128;

#[derive(Clone)]
struct Term {
    key: Key,
    coefficient: Number,
}

/// The terms are in falling order of their keys.
#[derive(Clone, Default)]
struct Packed {
    terms: Vec<Term>,
    /// The bits of the longest coefficient.
    bits: u64,
    number_bytes: usize,
}

impl Packed {
    fn with_capacity(terms: usize) -> Self {
        Self {
            terms: Vec::with_capacity(terms),
            ..Self::default()
        }
    }

    fn len(&self) -> usize {
        self.terms.len()
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.terms[..]) + self.number_bytes
    }

    #[inline]
    fn push(&mut self, key: Key, coefficient: Number, ring: Ring<'_>) -> Result<()> {
        if coefficient.is_zero() {
            return Ok(());
        }
        let bits = coefficient.bits();
        ring.spend_product(bits, 0)?;
        self.bits = self.bits.max(bits);
        self.number_bytes += coefficient.bytes();
        self.terms.push(Term { key, coefficient });
        ring.hold(self.len(), self.bytes())
    }
}

/// The least and the greatest value of a digit among some terms.
#[derive(Clone, Copy, Default)]
struct Span {
    least: i128,
    most: i128,
}

/// The spans of the degree and of the exponent of each base. A key counts from their least values.
#[derive(Clone)]
struct Spans(Vec<Span>);

impl Spans {
    /// The polynomial is not zero, and has no other bases than these.
    fn of(polynomial: &Polynomial, bases: &[Indeterminate]) -> Self {
        let empty = Span {
            least: i128::MAX,
            most: i128::MIN,
        };
        let mut spans = vec![empty; 1 + bases.len()];
        for monomial in polynomial.monomials.iter() {
            for (span, digit) in spans.iter_mut().zip(digits(monomial, bases)) {
                span.least = span.least.min(digit);
                span.most = span.most.max(digit);
            }
        }
        Self(spans)
    }

    /// Those of a product.
    fn plus(&self, other: &Self) -> Self {
        let add = |(a, b): (&Span, &Span)| Span {
            least: a.least + b.least,
            most: a.most + b.most,
        };
        Self(self.0.iter().zip(&other.0).map(add).collect())
    }

    /// Those of a power.
    fn times(&self, copies: u64) -> Self {
        let scale = |span: &Span| Span {
            least: span.least.saturating_mul(copies.into()),
            most: span.most.saturating_mul(copies.into()),
        };
        Self(self.0.iter().map(scale).collect())
    }
}

/// The degree, and then the exponent of each base.
#[inline]
fn digits(monomial: &[Power], bases: &[Indeterminate]) -> impl Iterator<Item = i128> {
    let mut powers = monomial.iter().peekable();
    let exponents = bases.iter().map(move |&base| {
        let power = powers.next_if(|power| { power.base } == base);
        power.map_or(0, |power| power.exponent.into())
    });
    std::iter::once(degree(monomial)).chain(exponents)
}

/// The indeterminates of some polynomials in increasing order, if they all commute and are few.
fn bases(polynomials: &[&Polynomial]) -> Option<Vec<Indeterminate>> {
    let mut bases = Vec::new();
    for base in polynomials.iter().flat_map(|polynomial| polynomial.bases()) {
        if let Err(place) = bases.binary_search(&base) {
            if !base.is_central() || bases.len() == KEY_BITS as usize {
                return None;
            }
            bases.insert(place, base);
        }
    }
    Some(bases)
}

/// How the monomials of one computation become keys.
struct Packing {
    bases: Vec<Indeterminate>,
    result: Spans,
    /// The radix of each digit. The exponent of the last base follows from the others.
    radices: Vec<u64>,
}

impl Packing {
    /// `None` if the keys or the exponents of the result would not fit.
    fn new(bases: Vec<Indeterminate>, result: Spans) -> Option<Self> {
        let exponents = -i128::from(LARGEST_EXPONENT)..=LARGEST_EXPONENT.into();
        let fits = |span: &Span| exponents.contains(&span.least) && exponents.contains(&span.most);
        if bases.is_empty() || !result.0.iter().all(fits) {
            return None;
        }
        let radix = |span: &Span| (span.most - span.least + 1) as u64;
        let radices = Vec::from_iter(result.0[..bases.len()].iter().map(radix));
        let keys = radices
            .iter()
            .try_fold(1, |keys: Key, &radix| keys.checked_mul(radix.into()))?;
        (keys >> KEY_BITS == 0).then_some(Self {
            bases,
            result,
            radices,
        })
    }

    /// The number of digits that vary.
    fn dimensions(&self) -> usize {
        self.radices.iter().filter(|&&radix| radix > 1).count()
    }

    fn pack(&self, polynomial: &Polynomial, spans: &Spans, ring: Ring<'_>) -> Result<Packed> {
        let mut packed = Packed::with_capacity(polynomial.len());
        for (coefficient, monomial) in polynomial.terms() {
            let places = self.radices.iter().zip(&spans.0);
            let key = places
                .zip(digits(monomial, &self.bases))
                .fold(0, |key, ((&radix, span), digit)| {
                    key * Key::from(radix) + (digit - span.least) as Key
                });
            packed.push(key, coefficient.clone(), ring)?;
        }
        packed
            .terms
            .sort_unstable_by_key(|term| std::cmp::Reverse(term.key));
        Ok(packed)
    }

    fn unpack(&self, packed: Packed, ring: Ring<'_>) -> Result<Polynomial> {
        let beside = size_of_val(&packed.terms[..]);
        let mut polynomial = Polynomial::default();
        polynomial.coefficients.reserve_exact(packed.len());
        let mut powers = Vec::with_capacity(self.bases.len());
        // The digits count down from the first key that is out of range, whose digits are all zero.
        let mut digits = vec![0; self.radices.len()];
        let mut previous: Key = self.radices.iter().copied().map(Key::from).product();
        for Term { key, coefficient } in packed.terms {
            self.count_down(&mut digits, previous - key);
            previous = key;
            self.read_powers(&digits, &mut powers);
            polynomial.push(coefficient, &powers);
            ring.budget.spend(1 + digits.len() / 8)?;
            ring.budget.memory(beside + polynomial.bytes())?;
        }
        Ok(polynomial)
    }

    /// Neighbouring keys share their high digits, so subtracting takes fewer divisions than reading.
    #[inline]
    fn count_down(&self, digits: &mut [u64], mut difference: Key) {
        for (digit, &radix) in digits.iter_mut().zip(&self.radices).rev() {
            let higher = match u64::try_from(difference) {
                Ok(0) => return,
                Ok(word) => Key::from(word / radix),
                Err(_) => difference / Key::from(radix),
            };
            let here = (difference - higher * Key::from(radix)) as u64;
            let borrows = *digit < here;
            *digit = *digit + if borrows { radix } else { 0 } - here;
            difference = higher + Key::from(borrows);
        }
    }

    #[inline]
    fn read_powers(&self, digits: &[u64], powers: &mut Vec<Power>) {
        let value = |place: usize| digits[place] as i64 + self.result.0[place].least as i64;
        // What is left of the degree at the end is an exponent, even if it overflows on the way.
        let mut rest = value(0);
        powers.clear();
        for (place, &base) in (1..).zip(&self.bases) {
            let exponent = if place < digits.len() {
                value(place)
            } else {
                rest
            };
            rest = rest.wrapping_sub(exponent);
            if exponent != 0 {
                powers.push(Power { base, exponent });
            }
        }
    }
}

/// The product of one or more polynomials; `None` if they cannot be packed.
pub(super) fn product(factors: &[&Polynomial], ring: Ring<'_>) -> Result<Option<Polynomial>> {
    let is_packable = |factor: &&Polynomial| !factor.is_zero() && factor.is_integral();
    let Some(bases) = bases(factors).filter(|_| factors.iter().all(is_packable)) else {
        return Ok(None);
    };
    let spans = Vec::from_iter(factors.iter().map(|factor| Spans::of(factor, &bases)));
    let result = spans[1..]
        .iter()
        .fold(spans[0].clone(), |sum, next| sum.plus(next));
    let Some(packing) = Packing::new(bases, result) else {
        return Ok(None);
    };
    let mut packed = Vec::new();
    for (factor, spans) in factors.iter().zip(&spans) {
        packed.push(packing.pack(factor, spans, ring)?);
    }
    let product = multiply_all(packed, packing.dimensions() <= 1, ring)?;
    packing.unpack(product, ring).map(Some)
}

/// In one dimension a product is about as long as its factors together, so halves are best. In
/// more, one short factor at a time is far cheaper.
fn multiply_all(mut factors: Vec<Packed>, by_halves: bool, ring: Ring<'_>) -> Result<Packed> {
    if by_halves && factors.len() > 2 {
        let later = factors.split_off(factors.len() / 2);
        factors = vec![
            multiply_all(factors, by_halves, ring)?,
            multiply_all(later, by_halves, ring)?,
        ];
    }
    let first = factors.remove(0);
    factors
        .iter()
        .try_fold(first, |product, factor| multiply(&product, factor, ring))
}

/// The bits that a coefficient of a product can have, without its sign.
fn product_bits(a: &Packed, b: &Packed) -> u64 {
    let summands = a.len().min(b.len());
    a.bits + b.bits + u64::from(summands.next_power_of_two().ilog2())
}

#[derive(Clone, Copy, Debug)]
enum Method {
    Windows,
    Kronecker,
    Heap,
}

impl Method {
    const ALL: [Self; 3] = [Self::Windows, Self::Kronecker, Self::Heap];

    /// An estimate of the time, in products of machine words; `None` if the method cannot be used.
    fn cost(self, a: &Packed, b: &Packed, ring: Ring<'_>) -> Option<u128> {
        match self {
            Self::Windows => windows::cost(a, b),
            Self::Kronecker => kronecker::cost(a, b, ring),
            Self::Heap => Some(heap::cost(a, b)),
        }
    }

    /// The cheapest for two polynomials that are not zero, and its cost.
    fn best(a: &Packed, b: &Packed, ring: Ring<'_>) -> (Self, u128) {
        let costed = |method: Self| Some((method, method.cost(a, b, ring)?));
        let usable = Self::ALL.into_iter().filter_map(costed);
        usable
            .min_by_key(|&(_, cost)| cost)
            .expect("the heap takes any factors")
    }

    fn multiply(self, a: &Packed, b: &Packed, ring: Ring<'_>) -> Result<Packed> {
        match self {
            Self::Windows => windows::multiply(a, b, ring),
            Self::Kronecker => kronecker::multiply(a, b, ring),
            Self::Heap => heap::multiply(a, b, ring),
        }
    }
}

fn multiply(a: &Packed, b: &Packed, ring: Ring<'_>) -> Result<Packed> {
    if a.terms.is_empty() || b.terms.is_empty() {
        return Ok(Packed::default());
    }
    ring.allow_bits(a.bits + b.bits)?;
    ring.beside(a.bytes() + b.bytes(), |ring| {
        Method::best(a, b, ring).0.multiply(a, b, ring)
    })
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;
    use fastrand::Rng;

    use super::*;
    use crate::limits::{Budget, Limits};
    use crate::term::{Domain, Numbers};

    /// Many coefficients are the largest of their length, so that sums come near to overflowing.
    fn random_packed(random: &mut Rng, keys: Key, ring: Ring<'_>) -> Packed {
        let bits = random
            .choice([3_usize, 29, 31, 55, 56, 62, 63, 64, 112, 300])
            .unwrap();
        let has_signs = random.bool();
        let mut keys = Vec::from_iter((0..random.usize(1..60)).map(|_| random.u128(..keys)));
        keys.sort_unstable();
        keys.dedup();
        let mut packed = Packed::default();
        for key in keys.into_iter().rev() {
            let size = (IBig::ONE << bits) - random.choice([0_u8, 1, 1, 1, 5]).unwrap();
            let sign: i64 = if has_signs && random.bool() { -1 } else { 1 };
            let coefficient = ring.numbers.literal((size * sign).into());
            packed.push(key, coefficient, ring).unwrap();
        }
        packed
    }

    #[test]
    fn the_methods_agree() {
        let limits = Limits::default();
        let budget = Budget::new(&limits);
        let mut random = Rng::with_seed(1);
        let domains = ["integer", "integer", "mod 12", "mod 9223372036854775783"];
        for domain in domains.repeat(100) {
            let numbers = Numbers {
                domain: Domain::parse(domain).unwrap(),
                most_bits: 10_000,
            };
            let ring = Ring {
                numbers: &numbers,
                budget: &budget,
            };
            let keys = random.choice([40, 3_000, 100_000, 1 << 100]).unwrap();
            let [a, b] = [(); 2].map(|()| random_packed(&mut random, keys, ring));
            if a.terms.is_empty() || b.terms.is_empty() {
                continue;
            }
            let terms = |method: Method| {
                let terms = method.multiply(&a, &b, ring).unwrap().terms.into_iter();
                Vec::from_iter(terms.map(|term| (term.key, term.coefficient)))
            };
            assert_eq!(terms(Method::Windows), terms(Method::Heap));
            if keys <= 3_000 {
                assert_eq!(terms(Method::Kronecker), terms(Method::Heap));
            }
        }
    }
}
