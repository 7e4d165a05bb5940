//! Finds steps between two terms.
//!
//! One-way rules are replayed one step at a time, in the engines' own order. Steps by identities
//! come from egg's explanation of the equality, each matched again on the whole term.

use indexmap::IndexMap;

use super::Move;
use crate::domain::model;
use crate::engine::Engine;
use crate::engine::egraph::{Goal, Link, Saturation};
use crate::engine::matching::Extent;
use crate::engine::reducer::check_usable;
use crate::engine::stepper::{Step, Stepper, Strategy};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Store, Term, TermId};
use crate::theory::Theory;

/// Keeping reasons makes a saturation dearer, and it must still get as far as one without them.
const REASONS_FACTOR: u64 = 4;

/// Steps by identities say more than one by the model, so they get one part in so many of the work first.
const IDENTITIES_FIRST: u64 = 10;

#[derive(Clone, Copy, PartialEq)]
enum Means {
    Rules,
    RulesAndModel,
}

pub(super) struct Search<'t, 'b> {
    /// The equations that the theory's model has given. They are numbered after the rules.
    pub by_model: Vec<[TermId; 2]>,
    theory: &'t Theory,
    pub store: Store<'t>,
    stepper: Stepper<'t>,
    budget: &'b Budget<'b>,
}

/// Where some steps from `start` end.
pub(super) fn end(steps: &[Step], start: TermId) -> TermId {
    steps.last().map_or(start, |step| step.after)
}

impl<'t, 'b> Search<'t, 'b> {
    pub fn new(theory: &'t Theory, budget: &'b Budget<'b>) -> Result<Self> {
        let rules = theory.rules()?;
        for rule in rules.iter().filter(|rule| !rule.is_identity()) {
            check_usable(rule)?;
        }
        Ok(Self {
            by_model: Vec::new(),
            theory,
            store: Store::new(&theory.signature),
            stepper: Stepper::new(&theory.signature, rules)?,
            budget,
        })
    }

    pub fn import(&mut self, term: &Term) -> Result<TermId> {
        let tree = self.theory.tree(term)?;
        self.theory
            .intern(&mut self.store, tree, self.budget.limits)
    }

    pub fn derive(&mut self, term: TermId) -> Result<Vec<Step>> {
        let steps = self.stepper.derive(
            &mut self.store,
            term,
            Strategy::Innermost,
            usize::MAX,
            self.budget,
        )?;
        Ok(steps.unwrap_or_default())
    }

    /// Steps of one-way rules from `start` to `goal`, if that is its normal form.
    ///
    /// In a flat node the engines choose the members that are quickest to find. Where that
    /// matters, their way is looked for depth first, preferring terms with the same normal form.
    pub fn forwards(&mut self, start: TermId, goal: TermId) -> Result<Option<Vec<Move>>> {
        let Self {
            store,
            stepper,
            budget,
            ..
        } = self;
        if stepper.normalize(store, start, budget)? != goal && self.theory.has_identities() {
            return Ok(None);
        }
        let mut reached = IndexMap::<TermId, Option<Step>>::from([(start, None)]);
        let mut pending = vec![start];
        budget.attempt(budget.limits.work, |budget| {
            while let Some(term) = pending.pop().filter(|_| !reached.contains_key(&goal)) {
                let mut next = Vec::new();
                for step in stepper.all_steps(store, term, budget)? {
                    if !reached.contains_key(&step.after) {
                        let agrees = stepper.normalize(store, step.after, budget)? == goal;
                        next.push(((agrees, step.path.len()), step.after));
                        reached.insert(step.after, Some(step));
                    }
                }
                next.reverse();
                next.sort_by_key(|&(promise, _)| promise);
                pending.extend(next.into_iter().map(|(_, term)| term));
            }
            Ok(())
        })?;
        let Some(last) = reached.get(&goal) else {
            return Ok(None);
        };
        let back = std::iter::successors(last.as_ref(), |step| reached[&step.before].as_ref());
        let mut moves: Vec<Move> = Move::forwards(back.cloned()).collect();
        moves.reverse();
        Ok(Some(moves))
    }

    /// Any steps from `start` to `goal`.
    pub fn connect(
        &mut self,
        start: TermId,
        goal: TermId,
        engine: Engine,
    ) -> Result<Option<Vec<Move>>> {
        let mut down = self.derive(start)?;
        let mut up = self.derive(goal)?;
        let ends = [end(&down, start), end(&up, goal)];
        let middle = if ends[0] == ends[1] {
            // The two ways down may meet before their end.
            while let (Some(a), Some(b)) = (down.last(), up.last())
                && a.before == b.before
            {
                down.pop();
                up.pop();
            }
            Vec::new()
        } else if engine == Engine::Direct {
            return Ok(None);
        } else if let Some(middle) = self.bridge(ends)? {
            middle
        } else if ends == [start, goal] {
            return Ok(None);
        } else {
            // An identity may need a term that the one-way rules have rewritten away.
            return self.bridge([start, goal]);
        };
        let undone = up.into_iter().rev().map(|step| Move { step, undo: true });
        Ok(Some(
            Move::forwards(down).chain(middle).chain(undone).collect(),
        ))
    }

    /// The moves between two terms that saturation can join.
    fn bridge(&mut self, [from, to]: [TermId; 2]) -> Result<Option<Vec<Move>>> {
        let work = self.budget.limits.work;
        let mut chain = None;
        if self.theory.equates_languages() {
            chain = self.chain(from, to, Means::Rules, work / IDENTITIES_FIRST)?;
            if chain.is_none()
                && let Some(step) = self.model_step(from, to)?
            {
                return Ok(Some(vec![Move { step, undo: false }]));
            }
        }
        if chain.is_none() {
            chain = self.chain(
                from,
                to,
                Means::RulesAndModel,
                work.saturating_mul(REASONS_FACTOR),
            )?;
        }
        let Some(chain) = chain else {
            return Ok(None);
        };
        let mut moves = Vec::new();
        let mut before = from;
        for link in chain {
            let Some(found) = self.replay(before, link)? else {
                return Ok(None);
            };
            moves.push(found);
            before = link.term;
        }
        Ok(Some(moves))
    }

    /// One step between two terms, if the theory's model equates them.
    pub fn model_step(&mut self, before: TermId, after: TermId) -> Result<Option<Step>> {
        let [left, right] = [before, after].map(|term| self.store.export(term));
        if !model::equates(self.theory, &left, &right, self.budget)? {
            return Ok(None);
        }
        let rule = self.stepper.rules.len() + self.by_model.len();
        self.by_model.push([before, after]);
        Ok(Some(Step {
            rule,
            reversed: false,
            path: Vec::new(),
            extent: Extent::Whole,
            values: Vec::new(),
            before,
            after,
        }))
    }

    fn chain(
        &mut self,
        from: TermId,
        to: TermId,
        means: Means,
        work: u64,
    ) -> Result<Option<Vec<Link>>> {
        let Self {
            theory,
            store,
            stepper,
            budget,
            ..
        } = self;
        for goal in [Goal::Simplify, Goal::Connect] {
            let mut saturation =
                Saturation::new(store, stepper.rules, &stepper.index, goal, budget).with_reasons();
            if means == Means::RulesAndModel {
                saturation.use_model(theory, from, budget)?;
            }
            saturation.run(Some((from, to)), work, budget)?;
            if saturation.are_equal(from, to) {
                return saturation.chain(from, to, budget).map(Some);
            }
        }
        Ok(None)
    }

    /// Finds the place and the substitution of a link.
    fn replay(&mut self, before: TermId, link: Link) -> Result<Option<Move>> {
        if link.rule == self.stepper.rules.len() {
            return Ok(self
                .model_step(before, link.term)?
                .map(|step| Move { step, undo: false }));
        }
        replay_rule(&self.stepper, &mut self.store, before, link, self.budget)
    }
}

/// Finds the place and the substitution of a link by one of the theory's rules.
pub(super) fn replay_rule(
    stepper: &Stepper<'_>,
    store: &mut Store<'_>,
    before: TermId,
    link: Link,
    budget: &Budget<'_>,
) -> Result<Option<Move>> {
    for undo in [false, true] {
        let reversed = link.backwards != undo;
        if reversed && !stepper.rules[link.rule].is_identity() {
            continue;
        }
        let (source, target) = if undo {
            (link.term, before)
        } else {
            (before, link.term)
        };
        if let Some(step) = stepper.connect(store, (link.rule, reversed), source, target, budget)? {
            return Ok(Some(Move { step, undo }));
        }
    }
    Ok(None)
}
