//! The order in which the terms of a polynomial are printed: by falling degree, and then
//! alphabetically by their factors, with each power taken as that many factors.

use std::cmp::Reverse;

use super::monomial::degree;
use super::{Monomial, Monomials};

/// Says where a word stands among those that agree with it before one of its powers.
///
/// Of two powers of one name, the shorter is followed sooner by another name. So it comes first if
/// that name is earlier in the alphabet, and last if it is later or there is none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PowerKey {
    name: u32,
    is_followed_by_later: bool,
    exponent: i64,
}

fn power_keys(monomial: &Monomial, ranks: &[u32]) -> impl Iterator<Item = PowerKey> {
    monomial.iter().enumerate().map(|(index, power)| {
        let name = ranks[power.base.index()];
        let next = monomial.get(index + 1);
        let is_followed_by_later = next.is_none_or(|next| ranks[next.base.index()] > name);
        let exponent = power.exponent;
        PowerKey {
            name,
            is_followed_by_later,
            exponent: if is_followed_by_later {
                -exponent
            } else {
                exponent
            },
        }
    })
}

/// The positions of the monomials in that order; equal ones keep theirs. `ranks` has the place in
/// the alphabet of each indeterminate, by its index.
pub(crate) fn print_order(monomials: &Monomials, ranks: &[u32]) -> Vec<u32> {
    let alphabetically = |a: u32, b: u32| {
        let (u, v) = (&monomials[a as usize], &monomials[b as usize]);
        // The key of the last common power depends on what follows it.
        let common = u.iter().zip(v).take_while(|(a, b)| a == b).count();
        let start = common.saturating_sub(1);
        power_keys(&u[start..], ranks).cmp(power_keys(&v[start..], ranks))
    };
    let positions = 0..monomials.len() as u32;
    let degrees = monomials.iter().map(degree).zip(positions.clone());
    if degrees.is_sorted_by(|a, b| a.0 > b.0 || (a.0 == b.0 && alphabetically(a.1, b.1).is_le())) {
        return positions.collect();
    }

    // Most comparisons are settled by the first few keys, packed into an integer.
    let lengths = monomials.powers().iter().map(|power| power.len());
    let longest = lengths.max().unwrap_or(0);
    let exponent_bits = u64::BITS - (2 * longest).leading_zeros();
    let name_bits = usize::BITS - ranks.len().leading_zeros();
    let key_bits = name_bits + 1 + exponent_bits;
    let digest = |monomial| {
        let mut keys = power_keys(monomial, ranks);
        (0..u128::BITS / key_bits).fold(0, |digest: u128, _| {
            let key = keys.next().map_or(0, |key| {
                let name = 2 * u128::from(key.name) + u128::from(key.is_followed_by_later);
                name << exponent_bits | (key.exponent + longest as i64) as u128
            });
            digest << key_bits | key
        })
    };
    let entry = |(monomial, index)| (Reverse(degree(monomial)), digest(monomial), index);
    let mut entries = Vec::from_iter(monomials.iter().zip(positions).map(entry));
    entries.sort_unstable_by(|a, b| {
        let by_digest = (a.0, a.1).cmp(&(b.0, b.1));
        by_digest.then_with(|| alphabetically(a.2, b.2).then(a.2.cmp(&b.2)))
    });
    entries.into_iter().map(|entry| entry.2).collect()
}
