//! Rewriting inside a node of an associative and commutative operator. The first rule that has a
//! redex among the members goes first.

use smallvec::SmallVec;

use super::join::{Join, Slot, is_rigid_pair};
use super::{Ids, Memory, Outcome, Reducer};
use crate::engine::matching::{Extent, Match, Values};
use crate::error::Result;
use crate::term::{Head, TermId};

/// Up to this many members, searching them all beats an index.
const FEW: usize = 16;

/// What the members offer, as far as a pattern's cheap requirements go.
#[derive(Clone, Copy)]
struct Offer {
    heads: u64,
    twins: bool,
    /// The rule, as it was written, that has collected all that it can.
    collected: Option<usize>,
    /// The patterns below this number are known to have no redex.
    first_open: usize,
}

enum LikeTerms {
    Changed,
    Settled,
    /// Other members may form a redex too.
    NotAll,
}

impl<M: Memory> Reducer<'_, '_, M> {
    fn may_apply(&self, pattern: usize, offer: Offer) -> bool {
        let is_open = pattern >= offer.first_open;
        let pattern = &self.rules.patterns[pattern];
        is_open
            && pattern.required_heads & !offer.heads == 0
            && (offer.twins || !pattern.requires_twins)
            && offer.collected != Some(pattern.rule.source)
    }

    pub(super) fn bag(&mut self, op: Head, mut members: Ids, mark: usize) -> Result<Outcome> {
        let patterns = &self.rules_of(op).patterns;
        let mut newest: Option<TermId> = None;
        'search: loop {
            self.budget.spend(members.len())?;
            let mut collected = None;
            if let Some(collection) = self.rules_of(op).collection
                && self.collect(op, collection, &mut members)?
            {
                collected = Some(collection.source);
            }
            let counting = &self.rules_of(op).multiplicities;
            if !counting.is_empty() {
                // Any order brings equal members together, and this one is far cheaper.
                members.sort_unstable();
                self.count_members(counting, &mut members);
            }
            self.store.sort(&mut members);
            self.store.fold_numbers(op, &mut members);
            let Some(&first_open) = patterns.get(counting.len()).filter(|_| members.len() > 1)
            else {
                break;
            };
            let offer = Offer {
                heads: self.head_bits(&members),
                twins: members.windows(2).any(|pair| pair[0] == pair[1]),
                collected,
                first_open,
            };
            if !patterns
                .iter()
                .any(|&pattern| self.may_apply(pattern, offer))
            {
                break;
            }
            if members.len() > FEW {
                match self.reduce_like_terms(op, &mut members, offer)? {
                    LikeTerms::Changed => continue,
                    LikeTerms::Settled => break,
                    LikeTerms::NotAll => {}
                }
                let before = self.steps;
                let finished = self.large_bag(op, &mut members, offer, mark)?;
                // The join knows nothing of numbers that have come to stand side by side.
                let is_arithmetic = self.store.signature.arithmetic(op).is_some();
                if finished
                    && (!is_arithmetic
                        || self.steps == before
                        || self.is_settled(op, &mut members, collected)?)
                {
                    self.store.sort(&mut members);
                    break;
                }
                self.collect_garbage(mark, &mut members);
                continue;
            }
            // The result of the last step goes first, so that one accumulator grows, not many.
            let front = newest
                .take()
                .and_then(|newest| members.iter().position(|&member| member == newest))
                .unwrap_or(0);
            members[..=front].rotate_right(1);
            for &pattern in patterns {
                if self.may_apply(pattern, offer)
                    && let Some((mut values, taken)) = self.redex_among(pattern, &members)?
                {
                    if taken.len() == members.len() {
                        return Ok(Outcome::Step(pattern, values));
                    }
                    for &position in taken.iter().rev() {
                        members.remove(position);
                    }
                    let new = self.replacement(op, pattern, &mut values)?;
                    members.extend_from_slice(&new);
                    self.collect_garbage(mark, &mut members);
                    newest = members.last().copied().filter(|_| !new.is_empty());
                    continue 'search;
                }
            }
            members[..=front].rotate_left(1);
            break;
        }
        Ok(Outcome::Normal(self.store.join(op, &members)))
    }

    /// Where only like terms can form a redex, each run of them is a sum of its own.
    fn reduce_like_terms(
        &mut self,
        op: Head,
        members: &mut Ids,
        offer: Offer,
    ) -> Result<LikeTerms> {
        let rules = self.rules_of(op);
        let mut open = rules
            .patterns
            .iter()
            .zip(&rules.plans)
            .filter(|entry| self.may_apply(*entry.0, offer));
        if !open.all(|entry| entry.1.needs_like_terms) {
            return Ok(LikeTerms::NotAll);
        }
        let bare: Vec<TermId> = members
            .iter()
            .map(|&member| self.store.without_coefficient(member))
            .collect();
        let is_nested = |&term: &TermId| self.store.without_coefficient(term) != term;
        if bare.iter().any(is_nested) || bare.first() == bare.last() {
            return Ok(LikeTerms::NotAll);
        }
        let mut sum = self.sink(op);
        let mut rest = &members[..];
        for run in bare.chunk_by(|a, b| a == b) {
            match rest.split_off(..run.len()).unwrap_or_default() {
                &[only] => sum.ids.push(only),
                like => self.reduce(op, Ids::from_slice(like), &mut sum)?,
            }
        }
        let has_changed = sum.ids != *members;
        *members = sum.ids;
        Ok(if has_changed {
            LikeTerms::Changed
        } else {
            LikeTerms::Settled
        })
    }

    /// Whether there is no arithmetic to do, and nothing to collect.
    fn is_settled(
        &mut self,
        op: Head,
        members: &mut Ids,
        collected: Option<usize>,
    ) -> Result<bool> {
        self.store.sort(members);
        let before = members.clone();
        let mut is_done = true;
        if let Some(collection) = self.rules_of(op).collection
            && collected.is_some()
        {
            is_done = self.collect(op, collection, members)?;
        }
        self.store.fold_numbers(op, members);
        Ok(is_done && *members == before)
    }

    /// The first redex among a few members, and its positions in increasing order.
    fn redex_among(
        &mut self,
        index: usize,
        members: &[TermId],
    ) -> Result<Option<(Values<'static>, SmallVec<[usize; 4]>)>> {
        let pattern = &self.rules.patterns[index];
        if !is_rigid_pair(pattern) {
            let found = self.find(index, members, |matcher, members, found| {
                matcher.sub_multiset(members, None, found)
            })?;
            return Ok(found.and_then(|found| {
                if let Extent::Members(taken) = found.extent {
                    Some((found.values, taken))
                } else {
                    None
                }
            }));
        }
        let head = |role: usize| pattern.left().head(pattern.members()[role]).symbol();
        let heads = [head(0), head(1)];
        let twins = pattern.requires_twins;
        for (i, &first) in members.iter().enumerate() {
            for j in (0..members.len()).filter(|&j| i != j && (!twins || members[j] == first)) {
                let fits = |role: usize, member| {
                    heads[role].is_none_or(|symbol| self.store.head(member) == symbol)
                };
                if !fits(0, first) {
                    break;
                } else if fits(1, members[j])
                    && let Some(values) = self.find_rigid(index, [first, members[j]].into_iter())?
                {
                    return Ok(Some((values, SmallVec::from_slice(&[i.min(j), i.max(j)]))));
                }
            }
        }
        Ok(None)
    }

    /// A redex of the member at `position`, in a role, and members that were filed before. Sets `positions` to its members.
    fn redex_with(
        &mut self,
        join: &mut Join<'_>,
        pattern: usize,
        members: &[TermId],
        position: usize,
        slot: Slot,
        positions: &mut Vec<usize>,
    ) -> Result<Option<Values<'static>>> {
        if join.is_pair() {
            let Some(partner) = join.partner(members, slot) else {
                return Ok(None);
            };
            positions.clear();
            positions.extend(if slot.0 == 0 {
                [position, partner]
            } else {
                [partner, position]
            });
            return self.find_rigid(pattern, positions.iter().map(|&position| members[position]));
        }
        if !join.partners(self.store, members, position, slot, positions) {
            return Ok(None);
        }
        let candidates: Ids = positions
            .iter()
            .map(|&position| members[position])
            .collect();
        let anchor = join.anchor(slot.0);
        let found = self.find(pattern, &candidates, |matcher, members, found| {
            matcher.sub_multiset(members, anchor, found)
        })?;
        let Some(Match {
            values,
            extent: Extent::Members(taken),
        }) = found
        else {
            return Ok(None);
        };
        *positions = taken.iter().map(|&index| positions[index]).collect();
        Ok(Some(values))
    }

    /// Each rule reads the members once, new ones first, and joins each with those before it.
    /// Returns whether no redex is left; if one may be, there is garbage to collect first.
    fn large_bag(
        &mut self,
        op: Head,
        members: &mut Ids,
        mut offer: Offer,
        mark: usize,
    ) -> Result<bool> {
        let rules = self.rules_of(op);
        let patterns = &self.rules.patterns;
        let mut joins: Vec<Join<'_>> = rules
            .patterns
            .iter()
            .zip(&rules.plans)
            .map(|(&index, plan)| Join::new(&patterns[index], plan, members.len()))
            .collect();
        let mut positions = Vec::new();
        let mut alive = members.len();
        let mut finished = true;
        'members: while let Some(rule) = (0..joins.len())
            .find(|&rule| joins[rule].has_unread() && self.may_apply(rules.patterns[rule], offer))
        {
            let join = &mut joins[rule];
            let pattern = rules.patterns[rule];
            let position = join.next_unread();
            if members[position] == TermId::NONE {
                continue;
            }
            let roles = join.roles(self.store, members[position], self.budget)?;
            for &(role, key) in &roles {
                if let Some(mut values) = self.redex_with(
                    join,
                    pattern,
                    members,
                    position,
                    (role, key),
                    &mut positions,
                )? {
                    for &taken in positions.iter() {
                        members[taken] = TermId::NONE;
                    }
                    if members[position] != TermId::NONE {
                        join.newer.push(position);
                    }
                    let new = self.replacement(op, pattern, &mut values)?;
                    offer = Offer {
                        heads: offer.heads | self.head_bits(&new),
                        twins: true,
                        first_open: 0,
                        ..offer
                    };
                    for join in joins.iter_mut() {
                        join.newer.extend(members.len()..members.len() + new.len());
                    }
                    members.extend_from_slice(&new);
                    alive = alive + new.len() - positions.len();
                    self.budget.size(alive as u64)?;
                    self.budget
                        .memory(self.store.bytes() + 32 * members.len() * joins.len())?;
                    if self.should_collect(mark) || members.len() > 4 * alive + (1 << 16) {
                        finished = false;
                        break 'members;
                    }
                    continue 'members;
                }
            }
            join.file(self.store, position, &roles);
        }
        members.retain(|member| *member != TermId::NONE);
        Ok(finished)
    }
}
