//! Plain rules, and all that a term can become by them. Its own variables stay as they are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::peaks::Peak;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::logic::unify::{Substitution, is_linear, matches, paired_arguments};
use crate::term::{Head, Store, TermId};

/// No larger term is rewritten, which also bounds every recursion here.
const LARGEST_REWRITTEN: u64 = 200;
/// The reducts among which a common one is looked for.
pub(super) const MOST_REDUCTS: usize = 150;
/// A list of the results of one parallel step, or of one development, is cut here.
const MOST_AT_ONCE: usize = 60;

pub(super) struct Rules<'a, 's> {
    pub store: &'a mut Store<'s>,
    pub list: Vec<Pair>,
    pub(super) peaks: Option<Rc<[Peak]>>,
    successors: FxHashMap<TermId, Rc<[TermId]>>,
}

pub(super) struct Reducts {
    /// Each with the position of the one that it came from. The first is the term itself.
    pub terms: IndexMap<TermId, usize, FxBuildHasher>,
    /// There is no other.
    pub is_complete: bool,
}

impl Reducts {
    pub fn has(&self, term: TermId) -> bool {
        self.terms.contains_key(&term)
    }

    /// The terms of a derivation from the first to another.
    pub fn derivation(&self, term: TermId) -> Vec<TermId> {
        let back = std::iter::successors(self.terms.get_index_of(&term), |&index| {
            (index > 0).then(|| self.terms[index])
        });
        let mut derivation: Vec<TermId> = back
            .filter_map(|index| Some(*self.terms.get_index(index)?.0))
            .collect();
        derivation.reverse();
        derivation
    }

    /// Of some terms, the one that was reached first.
    pub fn nearest(&self, terms: impl IntoIterator<Item = TermId>) -> Option<TermId> {
        let place = |term| Some((self.terms.get_index_of(&term)?, term));
        terms
            .into_iter()
            .filter_map(place)
            .min()
            .map(|found| found.1)
    }
}

/// Steps at places of which none is above another.
#[derive(Clone)]
pub(super) struct ParallelStep {
    pub result: TermId,
    /// For each of them, its rule and what it puts in its place.
    pub redexes: Vec<(usize, TermId)>,
}

impl<'a, 's> Rules<'a, 's> {
    pub fn new(store: &'a mut Store<'s>, pairs: Vec<Pair>) -> Self {
        let changing = pairs.into_iter().filter(|pair| pair.left != pair.right);
        let distinct: IndexSet<Pair> = changing.map(|pair| pair.renamed(store, 0)).collect();
        Self {
            store,
            list: distinct.into_iter().collect(),
            peaks: None,
            successors: FxHashMap::default(),
        }
    }

    pub fn is_left_linear(&self) -> bool {
        self.list
            .iter()
            .all(|rule| is_linear(self.store, rule.left))
    }

    pub fn is_linear(&self) -> bool {
        self.is_left_linear()
            && self
                .list
                .iter()
                .all(|rule| is_linear(self.store, rule.right))
    }

    pub fn independent_parts(&self) -> Vec<Vec<Pair>> {
        let mut parts: Vec<(IndexSet<Head>, Vec<Pair>)> = Vec::new();
        for &rule in &self.list {
            let nodes = self
                .store
                .preorder(rule.left)
                .chain(self.store.preorder(rule.right));
            let mut symbols: IndexSet<Head> = nodes
                .map(|node| self.store.head(node))
                .filter(|head| head.var().is_none())
                .collect();
            let mut members = Vec::new();
            for (shared, others) in
                Vec::from_iter(parts.extract_if(.., |part| !part.0.is_disjoint(&symbols)))
            {
                symbols.extend(shared);
                members.extend(others);
            }
            members.push(rule);
            parts.push((symbols, members));
        }
        parts.into_iter().map(|part| part.1).collect()
    }

    fn matching(&self, term: TermId, budget: &Budget<'_>) -> Result<Vec<(usize, Substitution)>> {
        budget.spend(2 + self.list.len() / 2)?;
        budget.memory(self.store.bytes())?;
        let fitting = self
            .list
            .iter()
            .enumerate()
            .filter(|(_, rule)| self.store.head(rule.left) == self.store.head(term));
        Ok(fitting
            .filter_map(|(number, rule)| Some((number, matches(self.store, rule.left, term)?)))
            .collect())
    }

    /// The rules that apply at the root, with their results.
    pub fn at_root(&mut self, term: TermId, budget: &Budget<'_>) -> Result<Vec<(usize, TermId)>> {
        let mut steps = Vec::new();
        for (number, values) in self.matching(term, budget)? {
            budget.spend(2 * self.store.size(self.list[number].right) as usize)?;
            steps.push((number, values.apply(self.store, self.list[number].right)));
        }
        Ok(steps)
    }

    /// All results of one step.
    pub fn successors(&mut self, term: TermId, budget: &Budget<'_>) -> Result<Rc<[TermId]>> {
        if let Some(known) = self.successors.get(&term) {
            return Ok(Rc::clone(known));
        }
        let mut all = Vec::from_iter(self.at_root(term, budget)?.into_iter().map(|step| step.1));
        let mut args = self.store.args(term).to_vec();
        for position in 0..args.len() {
            let arg = args[position];
            for &result in crate::limits::deeper(|| self.successors(arg, budget))?.iter() {
                budget.spend(2)?;
                args[position] = result;
                all.push(self.store.intern(self.store.head(term), &args));
            }
            args[position] = arg;
        }
        Ok(Rc::clone(self.successors.entry(term).or_insert(all.into())))
    }

    /// The reducts of a term, the small and the near ones first, until there are at least `most`.
    pub fn reducts(&mut self, term: TermId, most: usize, budget: &Budget<'_>) -> Result<Reducts> {
        let mut reducts = Reducts {
            terms: IndexMap::from_iter([(term, 0)]),
            is_complete: true,
        };
        let mut queue = BinaryHeap::from([Reverse((0, 0, 0, term))]);
        while let Some(Reverse((_, index, steps, next))) = queue.pop() {
            if reducts.terms.len() >= most || self.store.size(next) > LARGEST_REWRITTEN {
                reducts.is_complete = false;
                break;
            }
            for &result in self.successors(next, budget)?.iter() {
                budget.spend(1)?;
                if !reducts.has(result) {
                    queue.push(Reverse((
                        self.store.size(result) + steps,
                        reducts.terms.len(),
                        steps + 1,
                        result,
                    )));
                    reducts.terms.insert(result, index);
                }
            }
        }
        Ok(reducts)
    }

    /// The terms of a derivation from one term to another, if one is found.
    pub fn reach(
        &mut self,
        from: TermId,
        to: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<Vec<TermId>>> {
        let reducts = self.reducts(from, MOST_REDUCTS, budget)?;
        Ok(reducts.has(to).then(|| reducts.derivation(to)))
    }

    /// The derivations from two terms to the smallest common reduct that is found.
    pub fn join(
        &mut self,
        a: TermId,
        b: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<[Vec<TermId>; 2]>> {
        for most in [MOST_REDUCTS / 10, MOST_REDUCTS] {
            let of_a = self.reducts(a, most, budget)?;
            let of_b = self.reducts(b, most, budget)?;
            let common = of_a.terms.keys().copied().filter(|&term| of_b.has(term));
            if let Some(least) = common.min_by_key(|&term| self.store.size(term)) {
                return Ok(Some([of_a.derivation(least), of_b.derivation(least)]));
            }
        }
        Ok(None)
    }

    /// Whether one parallel step leads there, in which each result is `allowed`.
    pub fn is_parallel_step(
        &mut self,
        from: TermId,
        to: TermId,
        allowed: &impl Fn(&Store<'_>, TermId) -> bool,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        if from == to
            || self.at_root(from, budget)?.iter().any(|step| step.1 == to)
                && allowed(self.store, to)
        {
            return Ok(true);
        } else if self.store.head(from) != self.store.head(to)
            || self.store.size(from) > LARGEST_REWRITTEN
        {
            return Ok(false);
        }
        for (from, to) in Vec::from_iter(paired_arguments(self.store, from, to)) {
            if !self.is_parallel_step(from, to, allowed, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Some parallel steps, the empty one first.
    pub fn parallel_steps(
        &mut self,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<Vec<ParallelStep>> {
        let mut steps = vec![ParallelStep {
            result: term,
            redexes: Vec::new(),
        }];
        if self.store.size(term) > LARGEST_REWRITTEN {
            return Ok(steps);
        }
        for (position, arg) in self.store.args(term).to_vec().into_iter().enumerate() {
            let before = steps.len();
            for inner in self.parallel_steps(arg, budget)?.into_iter().skip(1) {
                for index in 0..before.min(MOST_AT_ONCE.saturating_sub(steps.len())) {
                    budget.spend(4)?;
                    steps.push(ParallelStep {
                        result: self.store.replace_at(
                            steps[index].result,
                            &[position],
                            inner.result,
                        ),
                        redexes: [&steps[index].redexes[..], &inner.redexes].concat(),
                    });
                }
            }
        }
        steps.extend(
            self.at_root(term, budget)?
                .into_iter()
                .map(|step| ParallelStep {
                    result: step.1,
                    redexes: vec![step],
                }),
        );
        Ok(steps)
    }

    /// Some results of contracting, at once, redexes that the term has from the start.
    pub fn developments(&mut self, term: TermId, budget: &Budget<'_>) -> Result<Vec<TermId>> {
        let mut results = vec![term];
        if self.store.size(term) > LARGEST_REWRITTEN {
            return Ok(results);
        }
        for (position, arg) in self.store.args(term).to_vec().into_iter().enumerate() {
            let choices = self.developments(arg, budget)?;
            let pairs = Vec::from_iter(
                choices
                    .iter()
                    .flat_map(|&choice| results.iter().map(move |&result| (result, choice)))
                    .take(MOST_AT_ONCE),
            );
            budget.spend(4 * pairs.len())?;
            results = pairs
                .into_iter()
                .map(|(result, choice)| self.store.replace_at(result, &[position], choice))
                .collect();
        }
        for (number, values) in self.matching(term, budget)? {
            let mut choices = vec![Substitution::default()];
            for (var, value) in values.bindings() {
                let developed = self.developments(value, budget)?;
                let extended = developed.iter().flat_map(|&value| {
                    choices.iter().cloned().map(move |mut choice| {
                        choice.bind(var, value);
                        choice
                    })
                });
                choices = extended.take(MOST_AT_ONCE).collect();
            }
            budget.spend(2 * choices.len() * self.store.size(self.list[number].right) as usize)?;
            results.extend(
                choices
                    .iter()
                    .map(|choice| choice.apply(self.store, self.list[number].right)),
            );
        }
        Ok(results)
    }
}
