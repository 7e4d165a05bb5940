//! Looks for a term that rewrites to something that holds an instance of it, by unfolding (Payet).
//!
//! A derivation is lengthened at either end by narrowing, the smallest first. It is a loop if its
//! first term matches a subterm of its last, or does so after the two are unified.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::logic::unify::APART;
use crate::logic::unify::{is_linear, matches, positions, unify};
use crate::term::{Store, TermId};

/// Longer derivations than this are not narrowed at a variable, which every rule can do.
const LONGEST_AT_VARIABLES: u64 = 4;
/// A loop through larger terms would not be found in time anyway.
const LARGEST_UNFOLDING: u64 = 200;
/// An unfolding with its path and its entries in the queue and the table.
const UNFOLDING_BYTES: usize = 200;

/// A term, and the steps that take it round.
pub(super) struct Loop {
    start: TermId,
    steps: Vec<Application>,
}

#[derive(Clone)]
struct Application {
    rule: usize,
    path: Vec<usize>,
}

/// The end at which a derivation is lengthened.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    First,
    Last,
}

impl End {
    /// Puts this end on the right, or back again.
    fn face(self, pair: Pair) -> Pair {
        match self {
            Self::First => pair.reversed(),
            Self::Last => pair,
        }
    }
}

struct Unfolding {
    ends: Pair,
    /// The derivation that this one lengthens.
    parent: Option<usize>,
    lengthened: End,
    step: Application,
    length: u64,
}

fn looping_start(store: &mut Store<'_>, ends: Pair) -> Option<TermId> {
    let calls: Vec<TermId> = store
        .preorder(ends.right)
        .filter(|&node| store.head(node) == store.head(ends.left))
        .collect();
    calls.into_iter().find_map(|call| {
        let unifier = || unify(store, ends.left, call);
        if matches(store, ends.left, call).is_some() {
            Some(ends.left)
        } else {
            unifier().map(|unifier| unifier.resolve(store, ends.left))
        }
    })
}

pub(super) fn find(
    store: &mut Store<'_>,
    rules: &[Pair],
    budget: &Budget<'_>,
) -> Result<Option<Loop>> {
    let apart: Vec<Pair> = rules
        .iter()
        .map(|rule| rule.renamed(store, APART))
        .collect();
    let defined: FxHashSet<_> = rules.iter().map(|rule| store.head(rule.left)).collect();
    let mut found = Vec::<Unfolding>::new();
    let mut seen = FxHashSet::default();
    let mut queue = BinaryHeap::new();
    let mut fresh: Vec<Unfolding> = (0..rules.len())
        .map(|rule| Unfolding {
            ends: rules[rule],
            parent: None,
            lengthened: End::Last,
            step: Application {
                rule,
                path: Vec::new(),
            },
            length: 1,
        })
        .collect();
    loop {
        for mut unfolding in fresh.drain(..) {
            let size = unfolding.ends.size(store);
            let is_too_large = size > LARGEST_UNFOLDING && unfolding.parent.is_some();
            let can_go_on = |node| defined.contains(&store.head(node));
            if is_too_large || !store.preorder(unfolding.ends.right).any(can_go_on) {
                continue;
            }
            budget.spend(10 + 5 * size as usize)?;
            unfolding.ends = unfolding.ends.renamed(store, 0);
            if seen.insert(unfolding.ends) {
                let start = looping_start(store, unfolding.ends);
                queue.push(Reverse((size + 2 * unfolding.length, found.len())));
                found.push(unfolding);
                if let Some(start) = start {
                    return Ok(Some(Loop {
                        start,
                        steps: steps(&found),
                    }));
                }
            }
        }
        let Some(Reverse((_, parent))) = queue.pop() else {
            return Ok(None);
        };
        let ends = found[parent].ends;
        let length = found[parent].length + 1;
        budget.memory(store.bytes() + UNFOLDING_BYTES * found.len())?;
        for end in [End::Last, End::First] {
            let Pair {
                left: far,
                right: near,
            } = end.face(ends);
            let mut places = positions(store, near);
            // A variable that the step copies can go round by being rewritten in one copy.
            if end == End::Last && length <= LONGEST_AT_VARIABLES && !is_linear(store, near) {
                places.extend(variable_positions(store, near));
            }
            for (path, node) in places {
                budget.spend(rules.len())?;
                for (index, rule) in apart.iter().map(|&rule| end.face(rule)).enumerate() {
                    let plausible = store.head(rule.left) == store.head(node)
                        || store.head(node).var().is_some()
                        || (store.head(rule.left).var().is_some() && !path.is_empty());
                    if plausible && let Some(unifier) = unify(store, node, rule.left) {
                        let moved = store.replace_at(near, &path, rule.right);
                        let [left, right] = [far, moved].map(|term| unifier.resolve(store, term));
                        budget.spend(20 + 2 * ends.size(store) as usize)?;
                        fresh.push(Unfolding {
                            ends: end.face(Pair { left, right }),
                            parent: Some(parent),
                            lengthened: end,
                            step: Application {
                                rule: index,
                                path: path.clone(),
                            },
                            length,
                        });
                    }
                }
            }
        }
    }
}

fn variable_positions(store: &Store<'_>, term: TermId) -> Vec<(Vec<usize>, TermId)> {
    let below = |(path, node): (Vec<usize>, TermId)| {
        let variables = store
            .args(node)
            .iter()
            .enumerate()
            .filter(|arg| store.head(*arg.1).var().is_some());
        variables
            .map(|(index, &arg)| ([&path[..], &[index]].concat(), arg))
            .collect::<Vec<_>>()
    };
    positions(store, term).into_iter().flat_map(below).collect()
}

/// The steps of the last derivation.
fn steps(found: &[Unfolding]) -> Vec<Application> {
    let chain: Vec<&Unfolding> = std::iter::successors(found.last(), |unfolding| {
        unfolding.parent.map(|parent| &found[parent])
    })
    .collect();
    let (front, back): (Vec<&Unfolding>, Vec<&Unfolding>) = chain
        .into_iter()
        .partition(|unfolding| unfolding.lengthened == End::First);
    front
        .into_iter()
        .chain(back.into_iter().rev())
        .map(|unfolding| unfolding.step.clone())
        .collect()
}

impl Loop {
    /// The terms of the derivation, if it really is one and really comes round.
    pub fn replay(&self, store: &mut Store<'_>, rules: &[Pair]) -> Option<Vec<TermId>> {
        let mut terms = vec![self.start];
        for Application { rule, path } in &self.steps {
            let term = terms[terms.len() - 1];
            let redex = path
                .iter()
                .try_fold(term, |node, &index| store.args(node).get(index).copied())?;
            let reduct = matches(store, rules[*rule].left, redex)?.apply(store, rules[*rule].right);
            terms.push(store.replace_at(term, path, reduct));
        }
        store
            .postorder(terms[terms.len() - 1])
            .into_iter()
            .any(|node| matches(store, self.start, node).is_some())
            .then_some(terms)
    }
}
