//! Rewriting one step at a time, for explanations and for the analyses that choose their own strategy.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::matching::{Extent, Match, Matcher, Pattern, Value};
use super::reducer::{Reducer, RuleIndex};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Signature, Store, TermId};
use crate::theory::FlatRule;

/// One rule applied once to a whole term.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub rule: usize,
    /// An identity, read from right to left.
    pub reversed: bool,
    /// Argument positions, down to the node that holds the redex.
    pub path: Vec<usize>,
    pub extent: Extent,
    pub values: Vec<TermId>,
    pub before: TermId,
    pub after: TermId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// The engines' own: leftmost innermost.
    Innermost,
    Outermost,
}

pub(crate) struct Stepper<'t> {
    pub rules: &'t [FlatRule],
    /// The one-way rules, which also evaluate conditions.
    pub index: RuleIndex<'t>,
    /// For each head, its one-way rules with all their matches and with the narrowest.
    by_head: FxHashMap<Head, Vec<(usize, [Pattern<'t>; 2])>>,
}

/// Is told the rule, the match, and the node with the redex replaced; answers whether to stop.
type Visit<'v, 's> = &'v mut dyn FnMut(&mut Store<'s>, Step) -> Result<bool>;

impl<'t> Stepper<'t> {
    /// Rules that cannot be run are left out.
    pub fn new(signature: &Signature, rules: &'t [FlatRule]) -> Result<Self> {
        let mut by_head = FxHashMap::<_, Vec<_>>::default();
        for (number, rule) in rules
            .iter()
            .enumerate()
            .filter(|(_, rule)| !rule.two_way && rule.is_usable())
        {
            let patterns = [
                Pattern::new(Cow::Borrowed(rule), signature),
                Pattern::narrow(Cow::Borrowed(rule), signature),
            ];
            by_head
                .entry(patterns[0].head())
                .or_default()
                .push((number, patterns));
        }
        Ok(Self {
            rules,
            index: RuleIndex::new(signature, rules.iter().filter(|rule| rule.is_usable()))?,
            by_head,
        })
    }

    pub fn normalize(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<TermId> {
        Reducer::new(store, &self.index, &mut (), budget).normalize_stored(term)
    }

    /// Visits the steps of one pattern at the root of `node`; with `end`, only runs that end there.
    fn matches<'s>(
        &self,
        store: &mut Store<'s>,
        (rule, pattern): (usize, &Pattern<'_>),
        (node, end): (TermId, Option<usize>),
        most: usize,
        budget: &Budget<'_>,
        visit: Visit<'_, 's>,
    ) -> Result<bool> {
        let mut matcher = Matcher::new(pattern, &*store, budget);
        let mut found = Vec::new();
        let mut keep = |matcher: &Matcher<'_>, extent| {
            found.push(matcher.keep(extent));
            budget.memory(found.len() * (size_of::<Match>() + 4 * store.args(node).len()))?;
            Ok(found.len() >= most && !pattern.conditional)
        };
        match end {
            Some(end) => matcher.final_run(&store.args(node)[..end], &mut keep)?,
            None => matcher.anywhere(store.args(node), &mut keep)?,
        };
        drop(matcher);
        for Match { values, extent } in found {
            let values: Vec<TermId> = values.iter().map(|value| value.term(store)).collect();
            if pattern.conditional {
                let normal = values
                    .iter()
                    .map(|&value| self.normalize(store, value, budget).map(Value::One))
                    .collect::<Result<Vec<_>>>()?;
                if !Reducer::new(store, &self.index, &mut (), budget)
                    .conditions_hold(pattern, &normal)?
                {
                    continue;
                }
            }
            let reduct = store.instantiate(&pattern.rule.right, &values);
            let after = match extent {
                Extent::Whole => reduct,
                _ => store.apply(store.head(node), &extent.splice(store.args(node), reduct)),
            };
            budget.spend(8 + pattern.rule.right.len() + store.args(node).len())?;
            budget.memory(store.bytes())?;
            if visit(
                store,
                Step {
                    rule,
                    reversed: false,
                    path: Vec::new(),
                    extent,
                    values,
                    before: node,
                    after,
                },
            )? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The step at the root of `node` that the engines would take.
    fn first_at(
        &self,
        store: &mut Store<'_>,
        node: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<Step>> {
        let head = store.head(node);
        let mut first = None;
        let is_run = store.signature.is_assoc(head) && !store.signature.is_comm(head);
        for end in if is_run {
            2..store.args(node).len() + 1
        } else {
            0..1
        } {
            for (rule, [_, narrow]) in self.by_head.get(&head).into_iter().flatten() {
                let keep = &mut |_: &mut Store<'_>, step| Ok(first.replace(step).is_none());
                if self.matches(
                    store,
                    (*rule, narrow),
                    (node, is_run.then_some(end)),
                    1,
                    budget,
                    keep,
                )? {
                    return Ok(first);
                }
            }
        }
        Ok(None)
    }

    /// Walks the positions of a term, but not into `skipped`, until `at` answers `true`.
    fn walk<'s>(
        store: &mut Store<'s>,
        term: TermId,
        strategy: Strategy,
        skipped: &mut FxHashSet<TermId>,
        mut at: impl FnMut(&mut Store<'s>, TermId, &[usize]) -> Result<bool>,
        remember: bool,
    ) -> Result<bool> {
        // `path[i]` is the argument of `nodes[i]` being visited, or about to be.
        let mut nodes = vec![term];
        let mut path = vec![0];
        while let (Some(&node), Some(&next)) = (nodes.last(), path.last()) {
            let child = store.args(node).get(next).copied();
            let fresh = !skipped.contains(&node);
            let due = if strategy == Strategy::Outermost {
                next == 0
            } else {
                child.is_none()
            };
            if due && fresh && at(store, node, &path[..path.len() - 1])? {
                return Ok(true);
            }
            if let Some(child) = child.filter(|_| fresh) {
                nodes.push(child);
                path.push(0);
                continue;
            }
            skipped.extend(nodes.pop().filter(|_| remember));
            path.pop();
            path.last_mut()
                .into_iter()
                .for_each(|position| *position += 1);
        }
        Ok(false)
    }

    fn lift(store: &mut Store<'_>, term: TermId, path: &[usize], step: Step) -> Step {
        Step {
            path: path.to_vec(),
            before: term,
            after: store.replace_at(term, path, step.after),
            ..step
        }
    }

    /// The steps to a normal form, or `None` if there are more than `most`.
    pub fn derive(
        &self,
        store: &mut Store<'_>,
        mut term: TermId,
        strategy: Strategy,
        most: usize,
        budget: &Budget<'_>,
    ) -> Result<Option<Vec<Step>>> {
        let mut steps = Vec::<Step>::new();
        let mut normal = FxHashSet::default();
        let mut bytes = 0;
        loop {
            let mut next = None;
            let at = |store: &mut Store<'_>, node, path: &[usize]| {
                next = self
                    .first_at(store, node, budget)?
                    .map(|step| Self::lift(store, term, path, step));
                budget
                    .spend(1 + if next.is_some() { path.len() } else { 0 })
                    .map(|()| next.is_some())
            };
            let walked = Self::walk(store, term, strategy, &mut normal, at, true)
                .and_then(|_| budget.memory(bytes + store.bytes()));
            walked.map_err(|error| {
                error.firing(
                    steps
                        .iter()
                        .rev()
                        .take(32)
                        .map(|step| self.rules[step.rule].name.as_str()),
                )
            })?;
            let Some(step) = next else {
                return Ok(Some(steps));
            };
            if steps.len() == most {
                return Ok(None);
            }
            term = step.after;
            bytes = bytes + 2 * size_of::<Step>() + 8 * step.path.len();
            steps.push(step);
        }
    }

    /// The steps that the one-way rules can take, up to `most` of them, and a few for each rule and node.
    pub fn steps(
        &self,
        store: &mut Store<'_>,
        term: TermId,
        most: usize,
        budget: &Budget<'_>,
    ) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        let at = |store: &mut Store<'_>, node, path: &[usize]| {
            budget.spend(1)?;
            for (rule, [wide, _]) in self.by_head.get(&store.head(node)).into_iter().flatten() {
                self.matches(
                    store,
                    (*rule, wide),
                    (node, None),
                    8,
                    budget,
                    &mut |store, step| {
                        steps.push(Self::lift(store, term, path, step));
                        budget.spend(path.len()).map(|()| false)
                    },
                )?;
            }
            Ok(steps.len() >= most)
        };
        Self::walk(
            store,
            term,
            Strategy::Outermost,
            &mut FxHashSet::default(),
            at,
            false,
        )?;
        Ok(steps)
    }

    /// A step from `before` to `after` by the first one-way rule that has one.
    pub fn step_between(
        &self,
        store: &mut Store<'_>,
        before: TermId,
        after: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<Step>> {
        let mut one_way = (0..self.rules.len()).filter(|&rule| !self.rules[rule].two_way);
        one_way
            .find_map(|rule| {
                self.connect(store, (rule, false), before, after, budget)
                    .transpose()
            })
            .transpose()
    }

    /// A step from `before` to `after` by one rule or identity, read one way.
    pub fn connect(
        &self,
        store: &mut Store<'_>,
        (rule, reversed): (usize, bool),
        before: TermId,
        after: TermId,
        budget: &Budget<'_>,
    ) -> Result<Option<Step>> {
        let way = if reversed {
            Cow::Owned(self.rules[rule].reversed())
        } else {
            Cow::Borrowed(&self.rules[rule])
        };
        if !way.is_usable() {
            return Ok(None);
        }
        let pattern = Pattern::new(way, store.signature);
        let mut found = None;
        let at = |store: &mut Store<'_>, node, path: &[usize]| {
            budget.spend(1)?;
            Ok(store.head(node) == pattern.head()
                && self.matches(
                    store,
                    (rule, &pattern),
                    (node, None),
                    100_000,
                    budget,
                    &mut |store, step| {
                        found = Some(Self::lift(store, before, path, Step { reversed, ..step }))
                            .filter(|step| step.after == after);
                        Ok(found.is_some())
                    },
                )?)
        };
        Self::walk(
            store,
            before,
            Strategy::Outermost,
            &mut FxHashSet::default(),
            at,
            false,
        )?;
        Ok(found)
    }
}
