//! Rules under an AC operator that only change how often a member occurs, as those for a neutral or an
//! absorbing element, idempotence and nilpotence do. Where they come first, one pass over the
//! members takes all their steps.

use super::{Ids, Memory, Reducer};
use crate::engine::matching::Pattern;
use crate::term::{Head, Symbol, Tree};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Multiplicity {
    /// `$x + c => $x`.
    Neutral(Symbol),
    /// `$x * c => c`.
    Absorbing(Symbol),
    /// So many copies of a member become fewer. If none, they become the neutral element of the first rule.
    Power { copies: usize, keeps: usize },
}

/// How many copies of `head` a side consists of, if it has nothing else.
fn copies(side: &Tree, op: Head, head: Head) -> Option<usize> {
    let members = if side.head(side.root) == op {
        side.args(side.root)
    } else {
        std::slice::from_ref(&side.root)
    };
    members
        .iter()
        .all(|&member| side.head(member) == head)
        .then_some(members.len())
}

impl Multiplicity {
    /// `first` is the first rule of the operator, unless this is.
    pub fn of(pattern: &Pattern<'_>, first: Option<Self>) -> Option<Self> {
        let (left, right) = (pattern.left(), &pattern.rule.right);
        let op = pattern.head();
        let members = pattern.members();
        let variable = members
            .iter()
            .map(|&member| left.head(member))
            .find(|head| head.var().is_some())?;
        if !pattern.rule.guards.is_empty() {
            return None;
        }
        let result = right.head(right.root);
        if let Some(copies_before) = copies(left, op, variable) {
            let is_neutral = matches!(first, Some(Self::Neutral(neutral)) if result == neutral);
            let keeps = if is_neutral {
                0
            } else {
                copies(right, op, variable)?
            };
            return (keeps < copies_before).then_some(Self::Power {
                copies: copies_before,
                keeps,
            });
        }
        let &[a, b] = members else { return None };
        let constant = [a, b]
            .into_iter()
            .filter(|&member| left.args(member).is_empty())
            .find_map(|member| left.head(member).symbol())?;
        match result {
            _ if result == variable => Some(Self::Neutral(constant)),
            _ => (result == constant).then_some(Self::Absorbing(constant)),
        }
    }

    pub fn constant(self) -> Option<Symbol> {
        match self {
            Self::Neutral(constant) | Self::Absorbing(constant) => Some(constant),
            Self::Power { .. } => None,
        }
    }
}

impl<M: Memory> Reducer<'_, '_, M> {
    /// Applies some rules in order, to members of which equal ones stand together. None can give an earlier one a redex, but by a
    /// neutral element that it drops at once.
    pub(super) fn count_members(&mut self, rules: &[Multiplicity], members: &mut Ids) {
        for &rule in rules {
            match rule {
                _ if members.len() < 2 => return,
                Multiplicity::Neutral(constant) => {
                    let any = members[0];
                    members.retain(|member| self.store.head(*member) != constant);
                    if members.is_empty() {
                        members.push(any);
                    }
                }
                Multiplicity::Absorbing(constant) => {
                    if let Some(&absorbing) = members
                        .iter()
                        .find(|&&member| self.store.head(member) == constant)
                    {
                        members.clear();
                        members.push(absorbing);
                    }
                }
                Multiplicity::Power { copies, keeps } => {
                    shorten_runs(members, copies, keeps);
                    if let Some(neutral) = rules[0].constant().filter(|_| members.is_empty()) {
                        members.push(self.store.leaf(neutral));
                    }
                }
            }
        }
    }
}

fn shorten_runs(members: &mut Ids, copies: usize, keeps: usize) {
    let slots = members.as_mut_slice();
    let mut kept = 0;
    let mut run = 0;
    for index in 0..slots.len() {
        let member = slots[index];
        run = if kept > 0 && slots[kept - 1] == member {
            run + 1
        } else {
            1
        };
        slots[kept] = member;
        kept += 1;
        if run == copies {
            kept -= copies - keeps;
            run = keeps;
        }
    }
    members.truncate(kept);
}
