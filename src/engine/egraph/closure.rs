//! What a finished saturation proves.
//!
//! A graph is closed if every step that its goal allows leads from a term of a class to a term of
//! the same class. Closed under all equations, a class is a whole class of the theory, and its least
//! irreducible term is the same for every input in it.

use super::Saturation;
use super::direction::{Directions, Goal};

use crate::engine::matching::Matcher;
use crate::error::Result;
use crate::limits::{Budget, Limit};
use crate::term::TermId;
use crate::theory::RuleKind;

/// Undoing rules often never ends. So closing a graph gets only a few times the work of
/// simplifying it, and this much more, which is enough for a small term.
const CLOSING_WORK: u64 = 30_000;
const CLOSING_FACTOR: u64 = 3;

impl Saturation<'_, '_> {
    /// Whether the graph is closed, after a run that ended with nothing changing.
    pub fn is_closed(&self, budget: &Budget<'_>) -> Result<bool> {
        Ok(!self.directions.incomplete
            && !self.target.undecided
            && !self.generates(&self.directions, budget)?)
    }

    /// Whether a direction with a new variable on its right matches.
    fn generates(&self, directions: &Directions<'_>, budget: &Budget<'_>) -> Result<bool> {
        let subject = self.snapshot.subject(self.target.store.signature, true);
        for pattern in &directions.generative {
            let mut matcher = Matcher::new(pattern, subject, budget);
            for node in self.snapshot.roots(pattern.head(), true) {
                if matcher.anywhere(self.snapshot.arena.args(node), &mut |_, _| Ok(true))? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Whether `form`, which was extracted for `term` after simplifying ended with nothing changing, is shown
    /// to be the least irreducible term among all that equal it. The graph is of no use afterwards.
    pub fn is_canonical(
        &mut self,
        form: TermId,
        term: TermId,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let work = budget
            .limits
            .work
            .min(CLOSING_WORK + CLOSING_FACTOR * self.work());
        match budget.attempt(work.saturating_mul(2), |budget| {
            self.close(form, term, work, budget)
        }) {
            Err(error) if error.limit() == Some(Limit::Time) => Ok(false),
            shown => Ok(shown? == Some(true)),
        }
    }

    fn close(
        &mut self,
        form: TermId,
        term: TermId,
        work: u64,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        if !self.directions.incomplete
            && self
                .rules
                .iter()
                .all(|rule| rule.kind == RuleKind::Identity)
        {
            return self.is_closed(budget);
        }
        let directions = Directions::new(
            self.rules,
            Goal::Close,
            self.target.store,
            self.target.one_way,
            budget,
        );
        if directions.incomplete || self.generates(&directions, budget)? {
            return Ok(false);
        }

        self.directions = directions;
        self.target.goal = Goal::Close;
        for history in &mut self.snapshot.history {
            history.superseded = false;
        }
        if self.run(None, work, budget)?.is_some() || !self.is_closed(budget)? {
            return Ok(false);
        }

        let class = self.class_of(term);
        Ok(self.least_irreducible(class, form, budget)? == form)
    }
}
