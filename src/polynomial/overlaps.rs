//! Where two relations apply to one monomial, or a relation and the cancelling of an inverse do.

use std::collections::VecDeque;

use super::monomial::{Cofactors, collect, divide, find, letters, split};
use super::relation::{Recent, reduce};
use super::{Indeterminate, Monomial, Orientation, Polynomial, Power, Relation, Ring};
use crate::error::Result;

/// The multiples of a relation's difference by an inverse that cancels against its left side. Each
/// is zero in the quotient, and the relation alone need not reduce it to zero.
fn cancellations(
    relation: &Relation,
    is_invertible: &dyn Fn(Indeterminate) -> bool,
    ring: Ring<'_>,
) -> Result<Vec<Polynomial>> {
    let (central, word) = split(&relation.left);
    let inverse = |power: &Power| is_invertible(power.base).then(|| [power.letter().inverse()]);
    let difference = relation.difference(ring)?;
    let mut multiples = Vec::new();
    for before in central.iter().chain(word.first()).filter_map(inverse) {
        multiples.push(ring.between(&before, &difference, &[])?);
    }
    if let Some(after) = word.last().and_then(inverse) {
        multiples.push(ring.between(&[], &difference, &after)?);
    }
    Ok(multiples)
}

/// Relations that say the same as one, and in which no overlap with a cancellation is left. From
/// `K*E = q*E*K` this finds the relation that moves the inverse of `K` too. `None` if one of them
/// cannot be solved for its leading monomial. The search need not end before the budget does.
pub(crate) fn with_cancellations(
    relation: &Relation,
    orientation: &Orientation,
    is_invertible: &dyn Fn(Indeterminate) -> bool,
    ring: Ring<'_>,
) -> Result<Option<Vec<Relation>>> {
    let mut relations = vec![relation.clone()];
    let mut pending = VecDeque::from(cancellations(relation, is_invertible, ring)?);
    while let Some(difference) = pending.pop_front() {
        let difference = reduce(difference, &relations, &mut Recent::default(), ring)?;
        if difference.is_zero() {
            continue;
        }
        let Some(new) = orientation.solve(&difference, ring)? else {
            return Ok(None);
        };
        for old in relations.extract_if(.., |old| find(&old.left, &new.left).is_some()) {
            pending.push_front(old.difference(ring)?);
        }
        pending.extend(cancellations(&new, is_invertible, ring)?);
        relations.push(new);
    }
    Ok(Some(relations))
}

/// Whether some monomial may have two normal forms. For relations that mix central names with
/// others this is assumed, as their overlaps need not be finitely many.
pub(crate) fn have_a_fork(
    relations: &[Relation],
    is_invertible: &dyn Fn(Indeterminate) -> bool,
    ring: Ring<'_>,
) -> Result<bool> {
    let is_mixed = |relation: &Relation| {
        let (central, word) = split(&relation.left);
        let is_all_central =
            word.is_empty() && relation.right.bases().all(|base| base.is_central());
        !central.is_empty() && !is_all_central
    };
    if relations.iter().any(is_mixed) {
        return Ok(true);
    }
    for first in relations {
        let mut differences = cancellations(first, is_invertible, ring)?;
        for second in relations {
            for [a, b] in overlaps(&first.left, &second.left, ring)? {
                let a = ring.between(&a.before, &first.right, &a.after)?;
                let b = ring.between(&b.before, &second.right, &b.after)?;
                differences.push(ring.difference(&a, &b)?);
            }
        }
        for difference in differences {
            if !reduce(difference, relations, &mut Recent::default(), ring)?.is_zero() {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// For each least monomial in which `v` shares factors with `u` and starts no earlier, what stands
/// around `u` there and what stands around `v`. Each of them is central, or a word.
fn overlaps(u: &Monomial, v: &Monomial, ring: Ring<'_>) -> Result<Vec<[Cofactors; 2]>> {
    ring.budget.spend(1)?;
    if u[0].base.is_central() || v[0].base.is_central() {
        let cofactors = |multiple: Vec<Power>| Some([divide(&multiple, u)?, divide(&multiple, v)?]);
        return Ok(Vec::from_iter(common_multiple(u, v).and_then(cofactors)));
    }
    let [u, v] = [u, v].map(|word| Vec::from_iter(letters(word)));
    let monomial = |part: Option<&[Power]>| {
        let mut powers = part.unwrap_or_default().to_vec();
        collect(&mut powers, ring.budget.limits).map(|()| powers)
    };
    let mut found = Vec::new();
    for start in 0..u.len() {
        ring.budget.spend(1 + v.len() / 8)?;
        if u[start..].iter().zip(&v).all(|(a, b)| a == b) {
            let around_u = Cofactors {
                before: Vec::new(),
                after: monomial(v.get(u.len() - start..))?,
            };
            let around_v = Cofactors {
                before: monomial(u.get(..start))?,
                after: monomial(u.get(start + v.len()..))?,
            };
            found.push([around_u, around_v]);
        }
    }
    Ok(found)
}

/// The least common multiple of two central monomials that share a factor. If one has the inverse
/// of a factor of the other, it is not a multiple of both.
fn common_multiple(u: &Monomial, v: &Monomial) -> Option<Vec<Power>> {
    let mut multiple = [u, v].concat();
    multiple.sort_by_key(|power| (power.base, std::cmp::Reverse(power.len())));
    multiple.dedup_by_key(|power| power.base);
    (multiple.len() < u.len() + v.len()).then_some(multiple)
}
