//! A left side with bags, as a sequence of steps (after Eker).
//!
//! All that is rigid goes first. Then what is bound is looked up, and then the member of which most is
//! known is sought. No plan lists sub-multisets: a left side that would need that has none.

use smallvec::SmallVec;

use super::super::compile::key;
use super::super::small::SmallIntegers;
use crate::engine::matching::Pattern;
use crate::term::{Head, NodeId, Signature, Var};
use crate::theory::Guard;

/// A search recurses once for each step.
const LARGEST_SIDE: u64 = 200;

/// Holds a term or a tree while a plan runs.
pub(super) type Slot = usize;

/// A part of the members that are sought. Those before it have shown that the path exists.
#[derive(Debug)]
pub(super) struct Probe {
    pub path: SmallVec<[u32; 4]>,
    pub wanted: Wanted,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Wanted {
    Key(u32),
    Value(Slot),
}

#[derive(Debug)]
pub(super) enum Step {
    /// The term has this key. So many of its arguments go to the slots from `first` on.
    Node {
        term: Slot,
        key: u32,
        first: Slot,
        count: usize,
    },
    Same(Slot, Slot),
    /// Tries each member that the probes admit, or only one if `any` will do.
    Pick {
        tree: Slot,
        probes: Vec<Probe>,
        any: bool,
        member: Slot,
    },
    /// Takes out one member, or if it `spreads` all those of a bag.
    Remove {
        op: u32,
        tree: Slot,
        term: Slot,
        spreads: bool,
        rest: Slot,
    },
    /// The tree has at least so many members, and at most so many.
    Count {
        tree: Slot,
        least: u32,
        most: u32,
    },
    /// A tree that is not empty, as a term.
    Close {
        tree: Slot,
        term: Slot,
    },
}

#[derive(Debug)]
pub(in super::super) struct Plan {
    pub(super) steps: Vec<Step>,
    pub(super) slots: usize,
    /// For each variable; `None` if the rule does not need it.
    pub(super) values: Vec<Option<Slot>>,
    /// For a rule at the root of a bag, the members that it leaves.
    pub(super) rest: Slot,
}

/// One plan for each member of the left side. It starts with a tree, and a member of that to match it.
pub(in super::super) type RootPlans = Vec<Plan>;
pub(super) const TREE: Slot = 0;
pub(super) const ANCHOR: Slot = 1;

/// A bag, and the members of the left side that it has yet to give.
struct Problem {
    op: u32,
    tree: Slot,
    members: Vec<NodeId>,
    /// It is the root's, and may have others left over.
    is_open: bool,
}

struct Planner<'a> {
    pattern: &'a Pattern<'a>,
    signature: &'a Signature,
    plan: Plan,
    problems: Vec<Problem>,
    guarded: Vec<Var>,
}

impl Plan {
    /// For a left side whose root is free. Its arguments are in the first slots.
    pub fn nested(pattern: &Pattern<'_>, signature: &Signature) -> Option<Self> {
        let mut planner = Planner::new(pattern, signature, pattern.members().len())?;
        for (slot, &arg) in pattern.members().iter().enumerate() {
            planner.rigid(arg, slot)?;
        }
        planner.solve()
    }

    /// `None` unless every partner of a member is found without a scan.
    pub fn at_root(pattern: &Pattern<'_>, signature: &Signature) -> Option<RootPlans> {
        let op = pattern.head().symbol()?.0;
        let roles = pattern.members();
        let has_guards = pattern
            .rule
            .guards
            .iter()
            .any(|guard| !matches!(guard, Guard::Member(_)));
        if has_guards || roles.iter().any(|&role| pattern.is_wide(role)) {
            return None;
        }
        let anchored = |anchor: usize| {
            let mut planner = Planner::new(pattern, signature, 2)?;
            planner.rigid(roles[anchor], ANCHOR)?;
            let tree = planner.remove(op, TREE, ANCHOR, false);
            let members = [&roles[..anchor], &roles[anchor + 1..]].concat();
            planner.problems.push(Problem {
                op,
                tree,
                members,
                is_open: true,
            });
            planner.solve()
        };
        (0..roles.len()).map(anchored).collect()
    }

    /// The slots of the members that a match takes out.
    pub(super) fn taken(&self) -> impl Iterator<Item = Slot> {
        self.steps.iter().filter_map(|step| match *step {
            Step::Remove { term, .. } => Some(term),
            _ => None,
        })
    }

    /// For a plan at the root: whether its anchor can have this key.
    pub(super) fn may_start_with(&self, own: u32) -> bool {
        !matches!(self.steps[0], Step::Node { key, .. } if key != own)
    }
}

impl<'a> Planner<'a> {
    fn new(pattern: &'a Pattern<'a>, signature: &'a Signature, slots: usize) -> Option<Self> {
        let guards = pattern
            .rule
            .guards
            .iter()
            .filter(|guard| !matches!(guard, Guard::Member(_)));
        (pattern.left().tree_size() <= LARGEST_SIDE).then(|| Self {
            pattern,
            signature,
            plan: Plan {
                steps: Vec::new(),
                slots,
                values: vec![None; pattern.variables.len()],
                rest: TREE,
            },
            problems: Vec::new(),
            guarded: guards.flat_map(Guard::variables).collect(),
        })
    }

    fn slots(&mut self, count: usize) -> Slot {
        self.plan.slots += count;
        self.plan.slots - count
    }

    fn value(&self, node: NodeId) -> Option<Slot> {
        self.plan.values[self.pattern.left().head(node).var()?.index()]
    }

    fn key(&self, node: NodeId) -> Option<u32> {
        key(
            self.pattern.left(),
            node,
            SmallIntegers::new(self.signature),
        )
    }

    /// Matches a node as far down as its bags, which become problems.
    fn rigid(&mut self, node: NodeId, term: Slot) -> Option<()> {
        let left = self.pattern.left();
        if let Head::Var(var) = left.head(node) {
            let first = *self.plan.values[var.index()].get_or_insert(term);
            self.plan
                .steps
                .extend((first != term).then_some(Step::Same(first, term)));
            return Some(());
        }
        let key = self.key(node)?;
        let is_bag = self.signature.is_assoc(left.head(node));
        let args = if is_bag { &[] } else { left.args(node) };
        let first = self.slots(args.len());
        self.plan.steps.push(Step::Node {
            term,
            key,
            first,
            count: args.len(),
        });
        if is_bag {
            self.problems.push(Problem {
                op: key,
                tree: term,
                members: left.args(node).to_vec(),
                is_open: false,
            });
        }
        args.iter()
            .zip(first..)
            .try_for_each(|(&arg, slot)| self.rigid(arg, slot))
    }

    fn remove(&mut self, op: u32, tree: Slot, term: Slot, spreads: bool) -> Slot {
        let rest = self.slots(1);
        self.plan.steps.push(Step::Remove {
            op,
            tree,
            term,
            spreads,
            rest,
        });
        rest
    }

    /// What is known of the beginning of a member, and whether every member that begins so matches.
    fn probes(&self, member: NodeId) -> Option<(Vec<Probe>, bool)> {
        let left = self.pattern.left();
        let mut probes = Vec::new();
        let mut pending = vec![(member, SmallVec::new())];
        while let Some((node, path)) = pending
            .pop_if(|(node, _)| left.head(*node).var().is_none() || self.value(*node).is_some())
        {
            let wanted = match self.value(node) {
                Some(slot) => Wanted::Value(slot),
                None => Wanted::Key(self.key(node)?),
            };
            probes.push(Probe {
                path: path.clone(),
                wanted,
            });
            if self.signature.is_assoc(left.head(node)) {
                return Some((probes, false));
            }
            for (index, &arg) in left.args(node).iter().enumerate().rev() {
                pending.push((arg, path.iter().copied().chain([index as u32]).collect()));
            }
        }
        let mut seen = Vec::new();
        let is_exact = pending.iter().all(|&(node, _)| {
            let head = left.head(node);
            let is_new =
                head.var().is_some() && self.value(node).is_none() && !seen.contains(&head);
            seen.push(head);
            is_new
        });
        Some((probes, is_exact))
    }

    /// Whether an unbound variable occurs only among these members, and in no guard.
    fn is_local(&self, member: NodeId, members: &[NodeId]) -> bool {
        let left = self.pattern.left();
        left.head(member).var().is_some_and(|var| {
            let copies = members
                .iter()
                .filter(|&&other| left.head(other) == Head::Var(var))
                .count();
            copies == self.pattern.variables[var.index()].occurrences
                && !self.guarded.contains(&var)
        })
    }

    /// Whether a variable can take whatever the others leave.
    fn absorbs(&self, member: NodeId) -> bool {
        self.pattern.is_wide(member) && self.is_local(member, &[member])
    }

    /// How good a choice a member is for the next step; `None` if it cannot be made yet.
    fn merit(&self, problem: &Problem, index: usize) -> Option<(u8, usize)> {
        let members = &problem.members;
        let member = members[index];
        if self.value(member).is_some() {
            Some((5, 0))
        } else if !self.pattern.is_wide(member) {
            let (probes, _) = self.probes(member)?;
            let values = probes
                .iter()
                .filter(|probe| matches!(probe.wanted, Wanted::Value(_)))
                .count();
            Some((if values > 0 { 4 } else { 2 }, probes.len()))
        } else if members.len() == 1 {
            Some((3, 0))
        } else {
            // If a match gives it several members, another gives it one.
            let is_absorbed =
                (0..members.len()).any(|other| other != index && self.absorbs(members[other]));
            (self.is_local(member, members) && is_absorbed)
                .then_some((1, usize::from(!self.absorbs(member))))
        }
    }

    fn solve(mut self) -> Option<Plan> {
        while !self.problems.is_empty() {
            let choices =
                self.problems.iter().enumerate().flat_map(|(at, problem)| {
                    (0..problem.members.len()).map(move |index| (at, index))
                });
            let rated = choices.filter_map(|(at, index)| {
                Some((self.merit(&self.problems[at], index)?, at, index))
            });
            // Of equally good choices, the first.
            let (_, at, index) = rated.min_by_key(|choice| std::cmp::Reverse(choice.0))?;
            let mut problem = self.problems.remove(at);
            let member = problem.members.remove(index);
            if self.take(&mut problem, member)? == Outcome::Solved {
                continue;
            }
            match (problem.members.is_empty(), problem.is_open) {
                (false, _) => self.problems.insert(at, problem),
                (true, true) => self.plan.rest = problem.tree,
                (true, false) => self.plan.steps.push(Step::Count {
                    tree: problem.tree,
                    least: 0,
                    most: 0,
                }),
            }
        }
        Some(self.plan)
    }

    fn take(&mut self, problem: &mut Problem, member: NodeId) -> Option<Outcome> {
        let Problem { op, tree, .. } = *problem;
        let is_wide = self.pattern.is_wide(member);
        if let Some(value) = self.value(member) {
            problem.tree = self.remove(op, tree, value, is_wide);
            return Some(Outcome::Open);
        }
        let term = self.slots(1);
        if is_wide && problem.members.is_empty() {
            self.plan.steps.push(Step::Count {
                tree,
                least: 1,
                most: u32::MAX,
            });
            self.plan.steps.push(Step::Close { tree, term });
            return self.rigid(member, term).map(|()| Outcome::Solved);
        }

        let (probes, is_exact) = self.probes(member)?;
        if problem.is_open && !is_exact {
            return None;
        }
        let any = self.absorbs(member) && problem.members.iter().all(|&other| self.absorbs(other));
        self.plan.steps.push(Step::Pick {
            tree,
            probes,
            any,
            member: term,
        });
        self.rigid(member, term)?;
        // The rest is not built for a variable that only has to stand for something.
        if let [last] = problem.members[..]
            && self.absorbs(last)
            && !self
                .pattern
                .rule
                .right
                .variables()
                .any(|var| self.pattern.left().head(last) == Head::Var(var))
        {
            self.plan.steps.push(Step::Count {
                tree,
                least: 2,
                most: u32::MAX,
            });
            return Some(Outcome::Solved);
        }
        problem.tree = self.remove(op, tree, term, false);
        Some(Outcome::Open)
    }
}

/// What a step leaves of a problem.
#[derive(PartialEq)]
enum Outcome {
    Solved,
    Open,
}
