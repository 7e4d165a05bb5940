//! Matching under an associative and commutative operator.

use std::cell::Cell;

use smallvec::SmallVec;

use super::{Deferred, Extent, Found, Matcher, Stop, Subject, Then, Value};
use crate::limits::deeper;
use crate::term::{Head, Index, NodeId, Var};

type Patterns = SmallVec<[NodeId; 4]>;

/// The members of a node, and which of them the match has taken so far.
struct Multiset<'a, I> {
    op: Head,
    members: &'a [I],
    taken: SmallVec<[Cell<bool>; 16]>,
    /// Every member must be taken.
    exact: bool,
}

impl<'a, I: Index> Multiset<'a, I> {
    fn new(op: Head, members: &'a [I], exact: bool) -> Self {
        Self {
            op,
            members,
            taken: members.iter().map(|_| Cell::new(false)).collect(),
            exact,
        }
    }

    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.members.len()).filter(|&position| !self.taken[position].get())
    }

    /// Taking the second of two equal free members would only repeat the search.
    fn is_repeat(&self, position: usize) -> bool {
        position > 0
            && self.members[position - 1] == self.members[position]
            && !self.taken[position - 1].get()
    }

    fn taking(&self, positions: &[usize], then: impl FnOnce() -> Stop) -> Stop {
        for &position in positions.iter() {
            self.taken[position].set(true);
        }
        let stop = then();
        for &position in positions.iter() {
            self.taken[position].set(false);
        }
        stop
    }

    /// Free positions that hold exactly `wanted`.
    fn locate(&self, wanted: &[I]) -> Option<SmallVec<[usize; 4]>> {
        let mut missing = SmallVec::<[I; 4]>::from_slice(wanted);
        missing.sort_unstable();
        let mut positions = SmallVec::new();
        for position in self.free() {
            if let Ok(index) = missing.binary_search(&self.members[position]) {
                missing.remove(index);
                positions.push(position);
                if missing.is_empty() {
                    return Some(positions);
                }
            }
        }
        None
    }
}

impl<'a, S: Subject<'a>> Matcher<'a, S> {
    /// Every redex made of some of `members`. With an `anchor`, that member of the left side takes the first.
    pub fn sub_multiset(
        &mut self,
        members: &'a [S::Id],
        anchor: Option<usize>,
        found: Found<'_, 'a, S>,
    ) -> Stop {
        let multiset = Multiset::new(self.pattern.head(), members, false);
        let mut patterns = Patterns::from_slice(self.pattern.members());
        let mut report = |this: &mut Self| {
            let taken = || {
                (0..members.len())
                    .filter(|&position| multiset.taken[position].get())
                    .collect()
            };
            this.finish(&mut |this| found(this, Extent::Members(taken())))
        };
        let Some(anchor) = anchor.map(|anchor| patterns.remove(anchor)) else {
            return self.multiset(&patterns, &multiset, &mut report);
        };
        multiset.taking(&[0], || {
            self.class(anchor, members[0], &mut |this| {
                this.multiset(&patterns, &multiset, &mut report)
            })
        })
    }

    pub(super) fn whole_multiset(
        &mut self,
        node: NodeId,
        members: &'a [S::Id],
        then: Then<'_, 'a, S>,
    ) -> Stop {
        let left = self.pattern.left();
        let is_open = |&&member: &&NodeId| {
            left.head(member)
                .var()
                .is_some_and(|var| !self.is_bound(var))
        };
        if left.args(node).iter().filter(is_open).count() < 2 {
            return self.multiset(
                left.args(node),
                &Multiset::new(left.head(node), members, true),
                then,
            );
        }
        self.deferred.push(Deferred { node, members });
        let stop = then(self);
        self.deferred.pop();
        stop
    }

    /// Solves what was put off.
    #[inline]
    pub(super) fn finish(&mut self, then: Then<'_, 'a, S>) -> Stop {
        let Some(Deferred { node, members }) = self.deferred.pop() else {
            return then(self);
        };
        let left = self.pattern.left();
        let others = std::mem::take(&mut self.deferred);
        let stop = self.multiset(
            left.args(node),
            &Multiset::new(left.head(node), members, true),
            &mut |this| {
                this.deferred.extend_from_slice(&others);
                let stop = this.finish(then);
                this.deferred.truncate(this.deferred.len() - others.len());
                stop
            },
        );
        self.deferred = others;
        self.deferred.push(Deferred { node, members });
        stop
    }

    /// The members of a node that was put off, which has another operator and must give `var` its value.
    fn alien_members(&self, var: Var, op: Head) -> Option<&'a [S::Id]> {
        let left = self.pattern.left();
        let has_var = |node| {
            left.args(node)
                .iter()
                .any(|&member| left.head(member) == Head::Var(var))
        };
        let is_alien = |deferred: &&Deferred<'a, S::Id>| {
            left.head(deferred.node) != op && has_var(deferred.node)
        };
        Some(self.deferred.iter().find(is_alien)?.members)
    }

    fn is_bound(&self, var: Var) -> bool {
        !matches!(self.values[var.index()], Value::Unbound)
    }

    fn multiset(
        &mut self,
        patterns: &[NodeId],
        multiset: &Multiset<'a, S::Id>,
        then: Then<'_, 'a, S>,
    ) -> Stop {
        let left = self.pattern.left();
        let members = multiset.members;
        // What has the fewest ways to match goes first.
        let freedom = |&index: &usize| match left.head(patterns[index]).var() {
            Some(var) if self.is_bound(var) => 0,
            None => 1,
            Some(_) => 2 + u8::from(self.pattern.is_wide(patterns[index])),
        };
        let Some(index) = (0..patterns.len()).min_by_key(freedom) else {
            return if multiset.exact && multiset.free().next().is_some() {
                Ok(false)
            } else {
                then(self)
            };
        };
        self.budget.spend(1 + members.len() / 4)?;
        let node = patterns[index];
        let wide = self.pattern.is_wide(patterns[index]);
        let var = left.head(node).var().filter(|_| wide);
        let takes_the_rest = multiset.exact && patterns.len() == 1;
        let alien = var
            .filter(|&var| !self.is_bound(var) && !takes_the_rest)
            .and_then(|var| self.alien_members(var, multiset.op));
        if var.is_some_and(|var| !self.is_bound(var))
            && !self.deferred.is_empty()
            && !takes_the_rest
            && alien.is_none()
        {
            return self.finish(&mut |this| this.multiset(patterns, multiset, then));
        }
        let mut others = Patterns::from_slice(patterns);
        others.remove(index);
        let mut rest = |this: &mut Self| this.nested(|this| this.multiset(&others, multiset, then));
        if let Some(var) = var.filter(|&var| !self.is_bound(var) && alien.is_none()) {
            return self.sub_multisets(var, &others, multiset, &mut rest);
        }
        for position in multiset
            .free()
            .filter(|&position| !multiset.is_repeat(position))
        {
            if multiset.taking(&[position], || {
                self.class(node, members[position], &mut rest)
            })? {
                return Ok(true);
            }
        }
        if let Some((var, alien)) = var.zip(alien) {
            // To be several members here, it must be one there.
            for &class in alien {
                for list in self.subject.lists(class, multiset.op) {
                    if let Some(positions) = multiset.locate(list)
                        && multiset
                            .taking(&positions, || self.bind(var, Value::One(class), &mut rest))?
                    {
                        return Ok(true);
                    }
                }
            }
            return Ok(false);
        }

        let spread: SmallVec<[_; 1]> = match var.map(|var| &self.values[var.index()]) {
            Some(Value::Many(op, wanted)) if *op == multiset.op => {
                multiset.locate(wanted).into_iter().collect()
            }
            Some(&Value::One(class)) => self
                .subject
                .lists(class, multiset.op)
                .filter_map(|list| multiset.locate(list))
                .collect(),
            _ => SmallVec::new(),
        };
        for positions in spread {
            if multiset.taking(&positions, || rest(self))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tries `var` on each sub-multiset of the free members; `others` are the variables still to come.
    fn sub_multisets(
        &mut self,
        var: Var,
        others: &[NodeId],
        multiset: &Multiset<'a, S::Id>,
        then: Then<'_, 'a, S>,
    ) -> Stop {
        let mut free: Vec<usize> = multiset.free().collect();
        let copies = 1 + others
            .iter()
            .filter(|&&other| self.pattern.left().head(other) == Head::Var(var))
            .count();
        let widest = free.len().saturating_sub(others.len() + 1 - copies) / copies;
        let mut take = |this: &mut Self, positions: &[usize]| {
            this.budget.spend(positions.len())?;
            let value = match *positions {
                [only] => Value::One(multiset.members[only]),
                _ => Value::Many(
                    multiset.op,
                    positions
                        .iter()
                        .map(|&position| multiset.members[position])
                        .collect(),
                ),
            };
            multiset.taking(positions, || this.bind(var, value, then))
        };
        if widest == 0 {
            return Ok(false);
        }
        if multiset.exact && copies == others.len() + 1 {
            if copies > 1 {
                free.sort_by_key(|&position| multiset.members[position]);
                free = free.into_iter().step_by(copies).collect();
                free.sort_unstable();
            }
            return take(self, &free);
        }
        // Halving first keeps a rule such as distributivity at O(n log n).
        if multiset.exact && widest > 2 && take(self, &free[..widest.div_ceil(2)])? {
            return Ok(true);
        }
        let mut chosen = Vec::new();
        for width in 1..=widest {
            if self.combinations(multiset.members, &free, width, &mut chosen, &mut take)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn combinations(
        &mut self,
        members: &[S::Id],
        free: &[usize],
        width: usize,
        chosen: &mut Vec<usize>,
        take: &mut dyn FnMut(&mut Self, &[usize]) -> Stop,
    ) -> Stop {
        if width == 0 {
            return take(self, chosen);
        }
        for first in
            (0..=free.len() - width).filter(|&i| i == 0 || members[free[i]] != members[free[i - 1]])
        {
            chosen.push(free[first]);
            let stop =
                deeper(|| self.combinations(members, &free[first + 1..], width - 1, chosen, take))?;
            chosen.pop();
            if stop {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
