//! Rewriting inside a node of an associative operator. The redex that ends first goes first.

use super::rules::{Greedy, OperatorRules};
use super::{Ids, Memory, Outcome, Reducer};
use crate::engine::matching::{Extent, Match, Pattern, Value, Values, head_bit};
use crate::error::Result;
use crate::term::{Head, TermId};

/// Up to this many members, copying a growing result costs less than working on halves.
const SHORT_RUN: usize = 16;

/// A redex at the end of a run.
struct Redex {
    pattern: usize,
    start: usize,
    values: Values<'static>,
}

impl<'a, M: Memory> Reducer<'a, '_, M> {
    pub(super) fn rules_of(&self, op: Head) -> &'a OperatorRules {
        &self.rules.operators[op.symbol().expect("only symbols have attributes").index()]
    }

    pub(super) fn run(&mut self, op: Head, mut members: Ids, mark: usize) -> Result<Outcome> {
        let rules = self.rules_of(op);
        self.store.fold_numbers(op, &mut members);
        let present = self.head_bits(&members);
        let possible = |&index: &usize| self.rules.patterns[index].required_heads & !present == 0;
        if rules.runs.is_empty() && !rules.patterns.iter().any(possible) {
            return Ok(Outcome::Normal(self.store.join(op, &members)));
        }
        if rules.absorbs && members.len() > SHORT_RUN {
            // From left to right, a rule like <k>E.F => <k>(EF) would copy its growing result n times.
            let mut halves = self.sink(op);
            for half in members.chunks(members.len().div_ceil(2)) {
                self.reduce(op, Ids::from_slice(half), &mut halves)?;
            }
            members = halves.ids;
        }
        let mut done = smallvec::SmallVec::<[TermId; 16]>::with_capacity(members.len());
        let mut pending = members;
        pending.reverse();
        while let Some(member) = pending.pop() {
            if let Some(both) = done
                .last()
                .and_then(|&last| self.store.combine(op, last, member))
            {
                done.pop();
                pending.extend_from_slice(self.store.members(op, &both));
                continue;
            }
            done.push(member);
            let Some(Redex {
                pattern,
                mut start,
                mut values,
            }) = self.final_redex(rules, &done)?
            else {
                continue;
            };
            let [first, last] = self.rules.greedy[pattern];
            if let Some(Greedy { var, .. }) = first
                && start > 0
            {
                values[var.index()] = Value::Many(op, done[..=start].to_vec().into());
                start = 0;
            }
            if let Some(Greedy { var, copied }) = last {
                // Copying members that still have to be rewritten would repeat that work in each copy.
                let is_inert = |&member: &TermId| {
                    !copied || head_bit(self.store.head(member)) & rules.triggers == 0
                };
                let kept = pending.len()
                    - pending
                        .iter()
                        .rev()
                        .take_while(|member| is_inert(member))
                        .count();
                if kept < pending.len() {
                    values[var.index()] = Value::Many(
                        op,
                        [member]
                            .into_iter()
                            .chain(pending.drain(kept..).rev())
                            .collect(),
                    );
                }
            }
            done.truncate(start);
            if done.is_empty() && pending.is_empty() {
                return Ok(Outcome::Step(pattern, values));
            }
            pending.extend(
                self.replacement(op, pattern, &mut values)?
                    .into_iter()
                    .rev(),
            );
            self.budget.size((done.len() + pending.len()) as u64)?;
            if self.should_collect(mark) {
                let split = done.len();
                done.extend(pending);
                self.collect_garbage(mark, &mut done);
                pending = done.drain(split..).collect();
            }
        }
        Ok(Outcome::Normal(self.store.join(op, &done)))
    }

    /// The first pattern that `members` ends with, and where its redex starts.
    fn final_redex(&mut self, rules: &OperatorRules, members: &[TermId]) -> Result<Option<Redex>> {
        let (ground, read) = rules.runs.find(self.store, members);
        self.budget.spend(1 + read)?;
        for &index in rules
            .patterns
            .iter()
            .take_while(|&&index| ground.is_none_or(|ground| index < ground))
        {
            if self.may_end_with(members, &self.rules.patterns[index])
                && let Some(Match {
                    values,
                    extent: Extent::Run(run),
                }) = self.find(index, members, |matcher, members, found| {
                    matcher.final_run(members, found)
                })?
            {
                return Ok(Some(Redex {
                    pattern: index,
                    start: run.start,
                    values,
                }));
            }
        }
        let Some(pattern) = ground else {
            return Ok(None);
        };
        self.note(pattern);
        let start = members.len() - self.rules.patterns[pattern].members().len();
        Ok(Some(Redex {
            pattern,
            start,
            values: Values::new(),
        }))
    }

    #[inline]
    fn may_end_with(&self, members: &[TermId], pattern: &Pattern<'_>) -> bool {
        let aligned = pattern
            .members()
            .iter()
            .rev()
            .take_while(|&&part| !pattern.is_wide(part));
        pattern.members().len() <= members.len()
            && aligned.zip(members.iter().rev()).all(|(&part, &member)| {
                pattern
                    .left()
                    .head(part)
                    .symbol()
                    .is_none_or(|symbol| self.store.head(member) == symbol)
            })
    }
}
