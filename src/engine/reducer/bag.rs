//! Rewriting inside a node of an associative and commutative operator. The first rule that has a
//! redex among the members goes first.

use super::join::Join;
use super::{Ids, Memory, Outcome, Reducer};
use crate::engine::matching::{Extent, Match};
use crate::error::Result;
use crate::term::{Head, Id};

/// Up to this many members, searching them all beats an index.
const FEW: usize = 8;

/// What the members offer, as far as a pattern's cheap requirements go.
#[derive(Clone, Copy)]
struct Offer {
    heads: u64,
    twins: bool,
}

impl<M: Memory> Reducer<'_, '_, M> {
    fn may_apply(&self, pattern: usize, offer: Offer) -> bool {
        let pattern = &self.rules.patterns[pattern];
        pattern.required_heads & !offer.heads == 0 && (offer.twins || !pattern.requires_twins)
    }

    pub(super) fn bag(&mut self, op: Head, mut members: Ids, mark: usize) -> Result<Outcome> {
        let patterns = &self.rules_of(op).patterns;
        'search: loop {
            self.budget.spend(members.len())?;
            self.store.sort(&mut members);
            let offer =
                Offer { heads: self.head_bits(&members), twins: members.windows(2).any(|pair| pair[0] == pair[1]) };
            if members.len() > FEW && patterns.iter().any(|&pattern| self.may_apply(pattern, offer)) {
                if self.large_bag(op, &mut members, offer, mark)? {
                    self.store.sort(&mut members);
                    break;
                }
                self.collect_garbage(mark, &mut members);
                continue;
            }
            for &pattern in patterns {
                if self.may_apply(pattern, offer)
                    && let Some(Match { values, extent: Extent::Members(taken) }) =
                        self.find(pattern, &members, |matcher, members, found| {
                            matcher.sub_multiset(members, None, found)
                        })?
                {
                    if taken.len() == members.len() {
                        return Ok(Outcome::Step(pattern, values));
                    }
                    taken.iter().rev().for_each(|&position| _ = members.remove(position));
                    members.extend(self.replacement(op, pattern, &values)?);
                    self.collect_garbage(mark, &mut members);
                    continue 'search;
                }
            }
            break;
        }
        Ok(Outcome::Normal(self.store.join(op, &members)))
    }

    /// Each rule reads the members once, new ones included, and joins each with those before it.
    /// Returns whether no redex is left; if one may be, there is garbage to collect first.
    fn large_bag(&mut self, op: Head, members: &mut Ids, mut offer: Offer, mark: usize) -> Result<bool> {
        let (rules, patterns) = (self.rules_of(op), &self.rules.patterns);
        let mut joins: Vec<Join<'_>> =
            rules.patterns.iter().zip(&rules.plans).map(|(&index, plan)| Join::new(&patterns[index], plan)).collect();
        let (mut positions, mut candidates) = (Vec::new(), Vec::new());
        let (mut alive, mut finished) = (members.len(), true);
        'members: while let Some(rule) = (0..joins.len())
            .find(|&rule| joins[rule].read < members.len() && self.may_apply(rules.patterns[rule], offer))
        {
            let (join, pattern) = (&mut joins[rule], rules.patterns[rule]);
            let position = join.read;
            join.read += 1;
            if members[position] == Id::NONE {
                continue;
            }
            let roles = join.roles(self.store, members[position], self.budget)?;
            for &(role, key) in &roles {
                if !join.partners(self.store, members, position, (role, key), &mut positions) {
                    continue;
                }
                candidates.clear();
                candidates.extend(positions.iter().map(|&position| members[position]));
                let anchor = join.anchor(role);
                if let Some(Match { values, extent: Extent::Members(taken) }) =
                    self.find(pattern, &candidates, |matcher, members, found| {
                        matcher.sub_multiset(members, anchor, found)
                    })?
                {
                    taken.iter().for_each(|&index| members[positions[index]] = Id::NONE);
                    if members[position] != Id::NONE {
                        join.read -= 1;
                    }
                    let new = self.replacement(op, pattern, &values)?;
                    offer = Offer { heads: offer.heads | self.head_bits(&new), twins: true };
                    members.extend_from_slice(&new);
                    alive = alive + new.len() - taken.len();
                    self.budget.size(alive as u64)?;
                    self.budget.memory(self.store.bytes() + 32 * members.len() * joins.len())?;
                    if self.should_collect(mark) || members.len() > 4 * alive + (1 << 16) {
                        finished = false;
                        break 'members;
                    }
                    continue 'members;
                }
            }
            join.file(self.store, position, &roles);
        }
        members.retain(|member| *member != Id::NONE);
        Ok(finished)
    }
}
