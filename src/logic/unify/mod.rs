//! Syntactic matching and unification on stored terms, and what goes with them.

mod diophantine;
mod modulo;

pub(crate) use modulo::{Sorts, has_laws, unifiers};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::limits::deeper;
use crate::term::{Arena, Head, Store, TermId, Var};

/// Most terms are small, and a table of what has been visited pays only beyond these.
const SIZE_WORTH_CACHING: u64 = 48;
const UNRECORDED_VISITS: usize = 32;
const UNRECORDED_PAIRS: usize = 64;

/// Variables from here on belong to the second of two rules that are being overlapped.
pub(crate) const APART: usize = 1 << 20;
/// Those from here on extend a rule, and those from `FRESH` on are made by unification.
pub(crate) const EXTENDING: usize = 2 * APART;
const FRESH: usize = 3 * APART;
/// Those from here on stand for terms in increasing order, and the orders compare them so.
pub(crate) const RANKED: usize = 4 * APART;
/// A recursion on a term of up to this size needs no look at the stack.
const SHALLOW: u64 = 64;

/// How often a variable is replaced.
#[derive(Clone, Copy)]
enum Replace {
    Once,
    Exhaustively,
}

/// The values of variables, by their numbers. A unifier's values may hold variables that it binds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Substitution(SmallVec<[(Var, TermId); 8]>);

impl Substitution {
    pub fn get(&self, var: Var) -> Option<TermId> {
        self.0
            .iter()
            .find(|binding| binding.0 == var)
            .map(|binding| binding.1)
    }

    pub fn bind(&mut self, var: Var, value: TermId) {
        self.0.push((var, value));
    }

    pub fn of(var: Var, value: TermId) -> Self {
        Self(SmallVec::from_slice(&[(var, value)]))
    }

    pub fn values(&self) -> impl Iterator<Item = TermId> {
        self.0.iter().map(|binding| binding.1)
    }

    pub fn bindings(&self) -> impl Iterator<Item = (Var, TermId)> {
        self.0.iter().copied()
    }

    /// The values, by the numbers of their variables.
    pub fn in_order(mut self) -> Vec<TermId> {
        self.0.sort_unstable();
        self.values().collect()
    }

    /// The same unifier, with no bound variable left in its values.
    pub fn solved(&self, store: &mut Store<'_>) -> Self {
        let mut known = FxHashMap::default();
        let solve = |(var, value)| {
            (
                var,
                self.image(store, value, Replace::Exhaustively, &mut known),
            )
        };
        Self(self.bindings().map(solve).collect())
    }

    /// Replaces each variable once, as for a match.
    pub fn apply(&self, store: &mut Store<'_>, term: TermId) -> TermId {
        self.image(store, term, Replace::Once, &mut FxHashMap::default())
    }

    /// Replaces variables until none that is bound is left, as for a unifier.
    pub fn resolve(&self, store: &mut Store<'_>, term: TermId) -> TermId {
        self.image(
            store,
            term,
            Replace::Exhaustively,
            &mut FxHashMap::default(),
        )
    }

    fn image(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        replace: Replace,
        known: &mut FxHashMap<TermId, TermId>,
    ) -> TermId {
        let head = store.head(term);
        let large = store.size(term) > SIZE_WORTH_CACHING;
        if let Some(value) = head.var().and_then(|var| self.get(var)) {
            return match replace {
                Replace::Once => value,
                Replace::Exhaustively if let Some(&image) = known.get(&term) => image,
                Replace::Exhaustively => {
                    let image = deeper(|| self.image(store, value, replace, known));
                    if store.size(image) > SIZE_WORTH_CACHING {
                        known.insert(term, image);
                    }
                    image
                }
            };
        }
        if let Some(&image) = known.get(&term) {
            return image;
        }
        let mut args = SmallVec::<[TermId; 4]>::from_slice(store.args(term));
        deeper(|| {
            for arg in &mut args {
                *arg = self.image(store, *arg, replace, known);
            }
        });
        let image = if args[..] == *store.args(term) {
            term
        } else {
            store.apply(head, &args)
        };
        // Sharing, in the term or through the bindings, would otherwise take exponential time.
        if large {
            known.insert(term, image);
        }
        image
    }

    fn walk(&self, store: &Store<'_>, mut term: TermId) -> TermId {
        while let Some(value) = store.head(term).var().and_then(|var| self.get(var)) {
            term = value;
        }
        term
    }

    pub fn occurs(&self, store: &Store<'_>, variable: TermId, term: TermId) -> bool {
        let mut stack = SmallVec::<[TermId; 16]>::from_slice(&[term]);
        let mut seen = FxHashSet::default();
        let mut visits = 0;
        while let Some(term) = stack.pop().map(|term| self.walk(store, term)) {
            if term == variable {
                return true;
            }
            visits += 1;
            if visits < UNRECORDED_VISITS || seen.insert(term) {
                stack.extend_from_slice(store.args(term));
            }
        }
        false
    }
}

/// A pattern with a value for each variable. It takes the time of the pattern as a tree.
pub(crate) fn instance(
    store: &mut Store<'_>,
    pattern: TermId,
    value: &impl Fn(Var) -> TermId,
) -> TermId {
    let head = store.head(pattern);
    if let Head::Var(var) = head {
        return value(var);
    }
    let mut args = SmallVec::<[TermId; 4]>::from_slice(store.args(pattern));
    if args.is_empty() {
        return pattern;
    }
    for arg in &mut args {
        *arg = match store.head(*arg) {
            Head::Var(var) => value(var),
            _ if store.size(*arg) <= SHALLOW => instance(store, *arg, value),
            _ => deeper(|| instance(store, *arg, value)),
        };
    }
    store.apply(head, &args)
}

fn alike(store: &Arena<TermId>, a: TermId, b: TermId) -> bool {
    store.head(a) == store.head(b) && store.args(a).len() == store.args(b).len()
}

pub(crate) fn paired_arguments(
    store: &Arena<TermId>,
    a: TermId,
    b: TermId,
) -> impl Iterator<Item = (TermId, TermId)> {
    let left = store.args(a).iter().copied();
    left.zip(store.args(b).iter().copied())
}

pub(crate) fn matches(
    store: &Arena<TermId>,
    pattern: TermId,
    term: TermId,
) -> Option<Substitution> {
    let mut substitution = Substitution::default();
    let mut pairs = SmallVec::<[(TermId, TermId); 16]>::from_slice(&[(pattern, term)]);
    while let Some((pattern, term)) = pairs.pop() {
        if let Some(var) = store.head(pattern).var() {
            match substitution.get(var) {
                None => substitution.bind(var, term),
                Some(value) if value == term => {}
                Some(_) => return None,
            }
        } else if alike(store, pattern, term) {
            pairs.extend(paired_arguments(store, pattern, term));
        } else {
            return None;
        }
    }
    Some(substitution)
}

/// The most general unifier.
pub(crate) fn unify(store: &Store<'_>, a: TermId, b: TermId) -> Option<Substitution> {
    let mut unifier = Substitution::default();
    let mut pairs = SmallVec::<[(TermId, TermId); 16]>::from_slice(&[(a, b)]);
    let mut seen = FxHashSet::default();
    let mut visits = 0;
    while let Some((a, b)) = pairs.pop() {
        let a = unifier.walk(store, a);
        let b = unifier.walk(store, b);
        visits += 1;
        if a == b || (visits > UNRECORDED_PAIRS && !seen.insert((a, b))) {
            continue;
        }
        match (store.head(a), store.head(b)) {
            (_, Head::Var(var)) if !unifier.occurs(store, b, a) => unifier.bind(var, a),
            (Head::Var(var), _) if !unifier.occurs(store, a, b) => unifier.bind(var, b),
            _ if alike(store, a, b) => pairs.extend(paired_arguments(store, a, b)),
            _ => return None,
        }
    }
    Some(unifier)
}

/// The distinct variables of some terms, in order of appearance.
pub(crate) fn variables(store: &Arena<TermId>, terms: &[TermId]) -> Vec<Var> {
    let found: indexmap::IndexSet<Var> = terms
        .iter()
        .flat_map(|&term| store.postorder(term))
        .filter_map(|node| store.head(node).var())
        .collect();
    found.into_iter().collect()
}

pub(crate) fn is_linear(store: &Arena<TermId>, term: TermId) -> bool {
    store
        .preorder(term)
        .filter(|&node| store.head(node).var().is_some())
        .count()
        == variables(store, &[term]).len()
}

/// Numbers the variables of some terms from `first`, in order of appearance.
pub(crate) fn rename<const N: usize>(
    store: &mut Store<'_>,
    terms: [TermId; N],
    first: usize,
) -> [TermId; N] {
    let renaming = Substitution(
        variables(store, &terms)
            .into_iter()
            .zip(first..)
            .map(|(var, number)| (var, store.variable(number)))
            .collect(),
    );
    terms.map(|term| renaming.apply(store, term))
}

/// The subterms in prefix order, each with its path.
pub(crate) fn paths(store: &Arena<TermId>, term: TermId) -> Vec<(Vec<usize>, TermId)> {
    let mut found = Vec::new();
    let mut stack = vec![(Vec::new(), term)];
    while let Some((path, node)) = stack.pop() {
        for (index, &arg) in store.args(node).iter().enumerate().rev() {
            stack.push(([&path[..], &[index]].concat(), arg));
        }
        found.push((path, node));
    }
    found
}

/// Those that are not variables.
pub(crate) fn positions(store: &Store<'_>, term: TermId) -> Vec<(Vec<usize>, TermId)> {
    let mut found = paths(store, term);
    found.retain(|&(_, node)| store.head(node).var().is_none());
    found
}
