//! Associative and commutative operators on the term machine.
//!
//! A flat node is a *bag*: a balanced search tree of its members, which shares all but one path with
//! the bag that it was made from ([`tree`]). Rules that have such nodes are [`lower`]ed to plain rules
//! over a few primitives, which the interpreter carries out. So all else is compiled as ever, and so is
//! a step on two or three members.

pub(super) mod lower;
mod order;
pub(super) mod plan;
mod search;
pub(super) mod tree;

use smallvec::SmallVec;

use super::State;
use super::heap::Heap;
use crate::error::Result;
use crate::limits::Budget;
use plan::{Plan, RootPlans};
use tree::EMPTY;

/// The words that a primitive may build between two looks at the memory limit.
const UNCHECKED_WORDS: usize = 1 << 12;

/// So many places of a list are searched for a member that is gone.
const NEAR_THE_FRONT: usize = 8;

/// The constructors that primitives and lowered rules have in common.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shared {
    /// A constant: no further match, or no further member.
    pub nothing: u32,
    /// A list, of a member and the rest.
    pub link: u32,
    /// Holds a bag that has no redex.
    pub done: u32,
}

/// The rules at the root of one operator.
#[derive(Debug)]
pub(super) struct RootRules {
    pub op: u32,
    /// A bag that is being rewritten: its tree, and for each rule a list of the members that it has yet to try.
    pub state: u32,
    /// For each rule, the constructor of its values and the state that is left, and its plans.
    pub rules: Vec<(u32, RootPlans)>,
}

#[derive(Debug)]
pub(super) enum Primitive {
    /// A node of a symbol to which no rule applies.
    Construct(u32),
    /// The bag of all the members of its arguments.
    Union(u32),
    /// The matches of its arguments, as a list in which `found` holds the values and the further ones.
    Match {
        plan: Plan,
        found: u32,
        wants_all: bool,
    },
    /// Adds the members of the further arguments to a state, and finds the first redex of some [`RootRules`].
    Advance(usize),
}

#[derive(Debug, Default)]
pub(super) struct Primitives {
    pub shared: Shared,
    pub roots: Vec<RootRules>,
    /// Each with its symbol.
    pub list: Vec<(u32, Primitive)>,
}

/// The heap, while a primitive runs. Nothing is collected meanwhile.
struct Bags<'a> {
    heap: &'a mut Heap,
    budget: &'a Budget<'a>,
    shared: Shared,
    checked_top: usize,
}

impl State {
    /// Runs a primitive on the first registers, and leaves its result in the first.
    pub(super) fn run_primitive(
        &mut self,
        primitives: &Primitives,
        index: u32,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let (symbol, primitive) = &primitives.list[index as usize];
        let registers = std::mem::take(&mut self.registers);
        let args = &registers[..self.heap.arities[*symbol as usize] as usize];
        let outcome = self.with_bags(primitives, budget, |bags| match primitive {
            Primitive::Construct(symbol) => Ok(bags.push(*symbol, args)),
            Primitive::Union(op) => bags.union(*op, args),
            Primitive::Match {
                plan,
                found,
                wants_all,
            } => bags.matches(plan, args, *found, *wants_all),
            Primitive::Advance(root) => bags.advance(&primitives.roots[*root], args[0], &args[1..]),
        });
        self.registers = registers;
        self.registers[0] = outcome?;
        Ok(())
    }

    /// For a flat node of the input: its normal form, or if its operator has rules the outcome of [`Primitive::Advance`].
    pub(super) fn gather(
        &mut self,
        primitives: &Primitives,
        op: u32,
        args: &[u32],
        budget: &Budget<'_>,
    ) -> Result<u32> {
        self.with_bags(primitives, budget, |bags| {
            match primitives.roots.iter().find(|root| root.op == op) {
                Some(root) => bags.advance(root, bags.shared.nothing, args),
                None => bags.union(op, args),
            }
        })
    }

    fn with_bags(
        &mut self,
        primitives: &Primitives,
        budget: &Budget<'_>,
        run: impl FnOnce(&mut Bags<'_>) -> Result<u32>,
    ) -> Result<u32> {
        let before = self.heap.top;
        let outcome = run(&mut Bags {
            heap: &mut self.heap,
            budget,
            shared: primitives.shared,
            checked_top: before,
        });
        // The heap has grown as it had to, and what is left of the room is still free.
        self.room -= (self.heap.top - before) as i64;
        outcome
    }
}

impl Bags<'_> {
    #[inline(always)]
    fn push(&mut self, symbol: u32, args: &[u32]) -> u32 {
        if self.heap.words.len() <= self.heap.top + args.len() {
            self.heap.reserve(UNCHECKED_WORDS + args.len());
        }
        self.heap.push(symbol, args)
    }

    #[inline]
    fn spend(&mut self, work: usize) -> Result<()> {
        if self.heap.top > self.checked_top + UNCHECKED_WORDS {
            self.checked_top = self.heap.top;
            self.budget.memory(self.heap.bytes())?;
        }
        self.budget.spend(work)
    }

    /// The position of the argument with the most members, if any is a bag.
    fn largest(&self, op: u32, args: &[u32]) -> Option<usize> {
        let bags = (0..args.len()).filter(|&index| self.heap.key(args[index]) == op);
        bags.max_by_key(|&index| tree::total(&self.heap.words, args[index]))
    }

    /// The members of some terms, each with its multiplicity.
    fn entries(&self, op: u32, terms: impl Iterator<Item = u32>) -> tree::Entries {
        let mut entries = tree::Entries::new();
        for term in terms {
            if self.heap.key(term) == op {
                tree::collect(&self.heap.words, term, &mut entries);
            } else {
                entries.push(tree::Entry {
                    member: term,
                    count: 1,
                });
            }
        }
        entries
    }

    fn union(&mut self, op: u32, args: &[u32]) -> Result<u32> {
        let base = self.largest(op, args);
        let others = (0..args.len())
            .filter(|&index| Some(index) != base)
            .map(|index| args[index]);
        let entries = self.entries(op, others);
        self.insert_all(op, base.map_or(EMPTY, |base| args[base]), entries)
    }

    /// Takes the members that a redex has used up off the fronts of a state's lists. One that stayed
    /// would be compared with its successor, which for a counter takes as long as it has counted.
    fn forget_taken(&mut self, plan: &Plan, slots: &[u32], parts: &mut [u32]) -> Result<()> {
        for member in plan.taken().map(|slot| slots[slot]) {
            if self.heap.args_or_none(member).is_empty() || self.contains(parts[0], member)? {
                continue;
            }
            for list in &mut parts[1..] {
                *list = self.without(*list, member, NEAR_THE_FRONT);
            }
        }
        Ok(())
    }

    fn without(&mut self, list: u32, member: u32, reach: usize) -> u32 {
        let (&[first, rest], 1..) = (self.heap.args_or_none(list), reach) else {
            return list;
        };
        if first == member {
            return rest;
        }
        match self.without(rest, member, reach - 1) {
            same if same == rest => list,
            shorter => self.push(self.shared.link, &[first, shorter]),
        }
    }

    /// A bag in normal form has no redex among its own members, so those of the largest are not tried.
    fn advance(&mut self, root: &RootRules, state: u32, args: &[u32]) -> Result<u32> {
        let op = root.op;
        let mut parts = SmallVec::<[u32; 16]>::from_elem(EMPTY, 1 + root.rules.len());
        if state != self.shared.nothing {
            parts.copy_from_slice(self.heap.args(state));
        }
        let size = |tree| tree::total(&self.heap.words, tree);
        let base = self
            .largest(op, args)
            .filter(|&index| size(args[index]) > size(parts[0]));
        let others = (0..args.len())
            .filter(|&index| Some(index) != base)
            .map(|index| args[index]);
        let mut fresh = self.entries(op, others);
        if let Some(base) = base {
            tree::collect(&self.heap.words, parts[0], &mut fresh);
            parts.fill(EMPTY);
            parts[0] = args[base];
        }

        for entry in &fresh {
            self.spend(root.rules.len())?;
            let key = self.heap.key(entry.member);
            for ((_, plans), untried) in root.rules.iter().zip(&mut parts[1..]) {
                if plans.iter().any(|plan| plan.may_start_with(key)) {
                    *untried = self.push(self.shared.link, &[entry.member, *untried]);
                }
            }
        }
        parts[0] = self.insert_all(op, parts[0], fresh)?;

        for (index, (redex, plans)) in root.rules.iter().enumerate() {
            while parts[1 + index] != EMPTY {
                let list = self.heap.args(parts[1 + index]);
                let (member, later) = (list[0], list[1]);
                if let Some((plan, slots)) = self.redex(plans, parts[0], member)? {
                    parts[0] = slots[plan.rest];
                    self.forget_taken(plan, &slots, &mut parts)?;
                    let state = if parts[0] == EMPTY {
                        self.shared.nothing
                    } else {
                        self.push(root.state, &parts)
                    };
                    return Ok(self.push_values(*redex, plan, &slots, state));
                }
                parts[1 + index] = later;
            }
        }
        let term = tree::as_term(&self.heap.words, parts[0]);
        Ok(self.push(self.shared.done, &[term]))
    }
}
