//! Recognizes rules that have the shape of a polycyclic presentation, so that a collector can run them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::limits::Budget;
use crate::notation::group::collect::{evaluate, factors};
use crate::theory::{Group, Rule, Theory};
use crate::words::{Collector, Element, Letter, PcPresentation};

type Word = Vec<(usize, u32)>;

/// A collector that gives the normal forms of `rules`, if there is one.
///
/// For each generator `g` there must be exactly the rules `g^o => w`, `g^-1 => u` and, for each
/// later `h`, `h*g => g*w`, where `w` is a word in later generators; and they must be consistent.
pub(crate) fn collector(
    theory: &Theory,
    rules: &[&Rule],
    budget: &Budget<'_>,
) -> Option<Arc<Collector>> {
    let alphabet = theory.alphabet().ok()?;
    let n = alphabet.generators().len();
    if n == 0 || alphabet.len() != 2 * n || rules.len() != 2 * n + n * (n - 1) / 2 {
        return None;
    }
    let positive = |word: &[(Letter, i64)]| -> Option<Word> {
        word.iter()
            .map(|&(letter, times)| {
                Some((
                    letter as usize / 2,
                    times.try_into().ok().filter(|_| letter % 2 == 0)?,
                ))
            })
            .collect()
    };
    let mut orders = vec![0; n];
    let mut values = FxHashMap::<(usize, usize), Word>::default();
    let mut inverses = FxHashMap::default();
    for rule in rules {
        let left = alphabet.syllables(&rule.left, budget.limits).ok()?;
        let right = alphabet.syllables(&rule.right, budget.limits).ok()?;
        let right = positive(&right)?;
        let (i, j, value) = match (&left[..], positive(&left).as_deref()) {
            (&[(letter, 1)], None) => {
                inverses.insert(letter as usize / 2, &rule.right);
                continue;
            }
            (_, Some(&[(i, order @ 2..)])) => {
                orders[i] = order;
                (i, i, &right[..])
            }
            (_, Some(&[(j, 1), (i, 1)])) if i < j => (i, j, right.strip_prefix(&[(i, 1)])?),
            _ => return None,
        };
        values.insert(
            (i, j),
            value
                .iter()
                .all(|syllable| syllable.0 > i)
                .then(|| value.to_vec())?,
        );
    }
    let is_normal = |word: &Word| {
        word.is_sorted_by(|a, b| a.0 < b.0) && word.iter().all(|&(j, times)| times < orders[j])
    };
    if values.len() + inverses.len() != rules.len() || !values.values().all(is_normal) {
        return None;
    }
    let conjugate = |i, j| {
        values
            .get(&(i, j))
            .filter(|&value| j > i && *value != [(j, 1)])
            .cloned()
    };
    let conjugates = (0..n)
        .map(|i| (0..n).map(|j| conjugate(i, j)).collect())
        .collect();
    let presentation = PcPresentation {
        powers: (0..n).map(|i| values[&(i, i)].clone()).collect(),
        orders,
        conjugates,
    };
    let group = match &theory.group {
        Some(Group::Polycyclic(declared)) if declared.presentation == presentation => {
            Arc::clone(declared)
        }
        _ => {
            let value = |group: &Collector, i, j| -> Element { group.element(&values[&(i, j)]) };
            let built = Collector::new(
                presentation.orders,
                |group, i| Ok(value(group, i, i)),
                |group, i, j| Ok(Some(value(group, i, j))),
                budget,
            );
            Arc::new(built.ok()?.ok()?)
        }
    };
    let inverts = |(&i, word): (&usize, &&crate::term::Tree)| {
        let value = evaluate(&group, word, factors(word), budget)
            .and_then(|x| group.product(&x, &group.element(&[(i, 1)]), budget));
        value.is_ok_and(|value| value == group.identity())
    };
    inverses.iter().all(inverts).then_some(group.clone())
}
