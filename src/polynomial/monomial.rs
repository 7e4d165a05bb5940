//! Monomials, as lists of powers.
//!
//! The powers of the central indeterminates come first, in increasing order of those. The others
//! follow as a word. No exponent is zero and no two neighbours have one base, so each monomial has
//! one list. A negative exponent counts copies of the inverse of an invertible name.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::error::Result;
use crate::limits::{Limit, Limits};

/// Two exponents of this size can be added in a machine word.
pub(crate) const LARGEST_EXPONENT: i64 = 1_000_000_000_000_000_000;

/// Those that commute with all others come first in the order of this type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Indeterminate(u32);

impl Indeterminate {
    const NOT_CENTRAL: u32 = 1 << 31;

    pub fn new(index: usize, is_central: bool) -> Self {
        Self(index as u32 | if is_central { 0 } else { Self::NOT_CENTRAL })
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.0 & !Self::NOT_CENTRAL) as usize
    }

    #[inline]
    pub fn is_central(self) -> bool {
        self.0 < Self::NOT_CENTRAL
    }
}

/// Powers are most of a large polynomial's memory, so they are stored without padding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(Rust, packed(4))]
pub(crate) struct Power {
    pub base: Indeterminate,
    pub exponent: i64,
}

impl Power {
    pub fn with_exponent(self, exponent: i64) -> Self {
        Self { exponent, ..self }
    }

    /// So many copies of its factor.
    pub fn with_len(self, len: u64) -> Self {
        self.with_exponent(len as i64 * self.exponent.signum())
    }

    /// One of its factors: the base, or the inverse of that.
    pub fn letter(self) -> Self {
        self.with_exponent(self.exponent.signum())
    }

    pub fn inverse(self) -> Self {
        self.with_exponent(-self.exponent)
    }

    /// The number of its factors.
    pub fn len(self) -> u64 {
        self.exponent.unsigned_abs()
    }

    /// Whether it has all the factors of `other`.
    pub fn covers(self, other: Self) -> bool {
        self.letter() == other.letter() && self.len() >= other.len()
    }

    /// What is left when the factors of `other` are taken away, if anything is.
    pub fn without(self, other: Self) -> Option<Self> {
        (self != other).then(|| self.with_exponent(self.exponent - other.exponent))
    }
}

pub(crate) type Monomial = [Power];

/// Fails if a monomial cannot hold the exponent.
#[inline]
pub(super) fn checked_exponent(exponent: i128, limits: &Limits) -> Result<i64> {
    if exponent.unsigned_abs() > LARGEST_EXPONENT as u128 {
        let error = limits.exceeded(Limit::Exponent);
        return Err(error.with_value(LARGEST_EXPONENT as u64));
    }
    Ok(exponent as i64)
}

/// The central part, and the word.
#[inline]
pub(crate) fn split(monomial: &Monomial) -> (&Monomial, &Monomial) {
    monomial.split_at(monomial.partition_point(|power| power.base.is_central()))
}

/// The sum of the exponents, in which an inverse counts as -1.
pub(crate) fn degree(monomial: &Monomial) -> i128 {
    monomial
        .iter()
        .map(|power| i128::from(power.exponent))
        .sum()
}

/// The number of factors, or `u64::MAX`.
pub(crate) fn length(monomial: &Monomial) -> u64 {
    let lengths = monomial.iter().map(|power| power.len());
    lengths.fold(0, u64::saturating_add)
}

/// The factors one by one.
pub(crate) fn letters(monomial: &Monomial) -> impl DoubleEndedIterator<Item = Power> {
    let copies = |power: &Power| std::iter::repeat_n(power.letter(), power.len() as usize);
    monomial.iter().flat_map(copies)
}

/// Makes a monomial of any list of powers, which stands for their product.
pub(crate) fn collect(powers: &mut Vec<Power>, limits: &Limits) -> Result<()> {
    let place = |power: &Power| power.base.min(Indeterminate(Indeterminate::NOT_CENTRAL));
    // The sort is stable, so the word keeps its order.
    if !powers.is_sorted_by_key(place) {
        powers.sort_by_key(place);
    }
    let mut kept: usize = 0;
    for index in 0..powers.len() {
        let mut power = powers[index];
        if kept > 0 && { powers[kept - 1].base } == { power.base } {
            kept -= 1;
            let sum = power.exponent + powers[kept].exponent;
            power.exponent = checked_exponent(sum.into(), limits)?;
        }
        powers[kept] = power;
        kept += usize::from(power.exponent != 0);
    }
    powers.truncate(kept);
    Ok(())
}

/// Sets `product` to the product of some monomials.
#[inline]
pub(crate) fn multiply<const N: usize>(
    factors: [&Monomial; N],
    product: &mut Vec<Power>,
    limits: &Limits,
) -> Result<()> {
    product.clear();
    for factor in factors {
        product.extend_from_slice(factor);
    }
    collect(product, limits)
}

/// The monomials on either side of a divisor.
pub(crate) struct Cofactors {
    pub before: Vec<Power>,
    pub after: Vec<Power>,
}

/// Whether `divisor` divides `monomial` with nothing cancelled, and if so the index of the power in
/// the word at which the word of the divisor first starts.
pub(crate) fn find(monomial: &Monomial, divisor: &Monomial) -> Option<usize> {
    let (central, word) = split(monomial);
    let (wanted_central, wanted) = split(divisor);
    let is_covered = |wanted: &Power| central.iter().any(|power| power.covers(*wanted));
    if !wanted_central.iter().all(is_covered) {
        return None;
    }
    match wanted {
        [] => Some(0),
        [only] => word.iter().position(|power| power.covers(*only)),
        [first, middle @ .., last] => word.windows(wanted.len()).position(|part| {
            let end = part.len() - 1;
            part[0].covers(*first) && part[1..end] == *middle && part[end].covers(*last)
        }),
    }
}

/// What is left of `monomial` around the first occurrence of `divisor`.
pub(crate) fn divide(monomial: &Monomial, divisor: &Monomial) -> Option<Cofactors> {
    let start = find(monomial, divisor)?;
    let (central, word) = split(monomial);
    let (wanted_central, wanted) = split(divisor);
    let rest = |&power: &Power| match wanted_central.iter().find(|&&part| power.covers(part)) {
        Some(&part) => power.without(part),
        None => Some(power),
    };
    let mut before = Vec::from_iter(central.iter().filter_map(rest));
    before.extend_from_slice(&word[..start]);
    let end = start + wanted.len();
    let mut after = Vec::new();
    if let [first, _, ..] = *wanted {
        before.extend(word[start].without(first));
    }
    if let [.., last] = *wanted {
        after.extend(word[end - 1].without(last));
    }
    after.extend_from_slice(&word[end..]);
    Some(Cofactors { before, after })
}

/// A list of monomials in one allocation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Monomials {
    powers: Vec<Power>,
    ends: Vec<u32>,
}

impl Monomials {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn push(&mut self, monomial: &Monomial) {
        self.powers.extend_from_slice(monomial);
        self.ends.push(self.powers.len() as u32);
    }

    pub fn iter(&self) -> impl Iterator<Item = &Monomial> {
        (0..self.len()).map(|index| &self[index])
    }

    /// The powers of all the monomials.
    pub fn powers(&self) -> &[Power] {
        &self.powers
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        size_of_val(&self.powers[..]) + size_of_val(&self.ends[..])
    }
}

impl std::ops::Index<usize> for Monomials {
    type Output = Monomial;

    #[inline]
    fn index(&self, index: usize) -> &Monomial {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.powers[start as usize..self.ends[index] as usize]
    }
}

/// Numbers distinct monomials in the order in which they are met.
#[derive(Default)]
pub(crate) struct MonomialTable {
    pub list: Monomials,
    table: HashTable<Entry>,
}

/// It carries its hash, so that growing the table need not read the monomials.
#[derive(Clone, Copy)]
struct Entry {
    index: u32,
    hash: u32,
}

impl MonomialTable {
    #[inline]
    pub fn intern(&mut self, monomial: &Monomial) -> usize {
        // The table takes its bucket from the low bits of a hash and its tag from the high ones.
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let hash = FxBuildHasher.hash_one(monomial) as u32;
        let list = &mut self.list;
        let is_it = |entry: &Entry| entry.hash == hash && list[entry.index as usize] == *monomial;
        let entry = self
            .table
            .entry(spread(hash), is_it, |entry| spread(entry.hash));
        let entry = entry.or_insert_with(|| {
            let index = list.len() as u32;
            list.push(monomial);
            Entry { index, hash }
        });
        entry.get().index as usize
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.list.bytes() + self.table.capacity() * size_of::<Entry>()
    }
}
