//! Matching modulo associativity and commutativity by plain backtracking.
//!
//! It shares nothing with the engines' matcher. Under a commutative operator it takes the parts of
//! the pattern with the fewest choices first, and never lists the sub-multisets ahead of need.

use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::term::{Head, NodeId, Store, TermId, Tree};

/// What is left to be matched.
#[derive(Clone)]
enum Task {
    Term(NodeId, TermId),
    /// Parts of the pattern, against all the members of a node of `op`.
    Members {
        op: Head,
        parts: Vec<NodeId>,
        members: Vec<TermId>,
    },
    /// The same for the root of a redex in a multiset, where members may be left over.
    SomeMembers {
        op: Head,
        parts: Vec<NodeId>,
        members: Vec<TermId>,
    },
}

/// Is told the values of the variables and the members left over; answers whether to stop.
pub(super) type Found<'f, 's> =
    &'f mut dyn FnMut(&mut Store<'s>, &[TermId], &[TermId]) -> Result<bool>;

pub(super) struct Search<'a, 's> {
    store: &'a mut Store<'s>,
    pattern: &'a Tree,
    budget: &'a Budget<'a>,
    values: Vec<TermId>,
    left_over: Vec<TermId>,
    found: Found<'a, 's>,
}

impl<'a, 's> Search<'a, 's> {
    pub fn new(
        store: &'a mut Store<'s>,
        pattern: &'a Tree,
        variables: usize,
        budget: &'a Budget<'a>,
        found: Found<'a, 's>,
    ) -> Self {
        Self {
            store,
            pattern,
            budget,
            values: vec![TermId::NONE; variables],
            left_over: Vec::new(),
            found,
        }
    }

    /// The matches with `term` or, if its head is associative and commutative, with some of its members.
    pub fn run(&mut self, term: TermId) -> Result<bool> {
        let op = self.store.head(term);
        let signature = self.store.signature;
        let root = self.pattern.root;
        self.solve(&[
            if signature.is_assoc(op) && signature.is_comm(op) && op == self.pattern.head(root) {
                Task::SomeMembers {
                    op,
                    parts: self.pattern.args(root).to_vec(),
                    members: self.store.args(term).to_vec(),
                }
            } else {
                Task::Term(root, term)
            },
        ])
    }

    fn solve(&mut self, tasks: &[Task]) -> Result<bool> {
        self.budget.spend(1 + tasks.len())?;
        let _level = self.budget.descend()?;
        let Some((task, rest)) = tasks.split_last() else {
            return (self.found)(self.store, &self.values, &self.left_over);
        };
        deeper(|| match task {
            Task::Term(node, term) => self.term(*node, *term, rest),
            Task::Members { parts, members, .. } if parts.is_empty() => {
                Ok(members.is_empty() && self.solve(rest)?)
            }
            Task::SomeMembers { parts, members, .. } if parts.is_empty() => {
                self.left_over.clone_from(members);
                self.solve(rest)
            }
            Task::Members { op, parts, members } => {
                self.next_part(*op, parts, members, rest, &|parts, members| Task::Members {
                    op: *op,
                    parts,
                    members,
                })
            }
            Task::SomeMembers { op, parts, members } => {
                self.next_part(*op, parts, members, rest, &|parts, members| {
                    Task::SomeMembers {
                        op: *op,
                        parts,
                        members,
                    }
                })
            }
        })
    }

    fn term(&mut self, node: NodeId, term: TermId, rest: &[Task]) -> Result<bool> {
        let head = self.pattern.head(node);
        if let Head::Var(var) = head {
            let old = self.values[var.index()];
            if old != TermId::NONE && old != term {
                return Ok(false);
            }
            self.values[var.index()] = term;
            let stop = self.solve(rest);
            self.values[var.index()] = old;
            return stop;
        }
        let op = self.store.head(term);
        if !self.pattern.same_head(head, self.store, op) {
            return Ok(false);
        }
        let parts = self.pattern.args(node).to_vec();
        let members = self.store.args(term).to_vec();
        self.solve(&[rest, &[Task::Members { op, parts, members }]].concat())
    }

    fn value(&self, node: NodeId) -> Option<TermId> {
        Some(self.values[self.pattern.head(node).var()?.index()])
    }

    /// Matches one of the parts in every way; `remainder` makes the task for the others.
    fn next_part(
        &mut self,
        op: Head,
        parts: &[NodeId],
        members: &[TermId],
        rest: &[Task],
        remainder: &dyn Fn(Vec<NodeId>, Vec<TermId>) -> Task,
    ) -> Result<bool> {
        let signature = self.store.signature;
        let is_open = |part: &NodeId| self.value(*part) == Some(TermId::NONE);
        let closed = parts.iter().position(|part| !is_open(part));
        let index = if signature.is_comm(op) {
            closed.unwrap_or(0)
        } else {
            0
        };
        let mut others = parts.to_vec();
        let part = others.remove(index);
        let copies = parts
            .iter()
            .filter(|&&other| self.pattern.head(other) == self.pattern.head(part))
            .count();
        let takes_all =
            others.is_empty() && matches!(remainder(Vec::new(), Vec::new()), Task::Members { .. });
        let value = self.value(part).filter(|_| signature.is_assoc(op));
        let mut take = |this: &mut Self, taken: &[TermId]| {
            this.budget.spend(members.len())?;
            let Some(free) = without(members, taken, signature.is_comm(op)) else {
                return Ok(false);
            };
            let term = this.store.join(op, taken);
            this.solve(
                &[
                    rest,
                    &[remainder(others.clone(), free), Task::Term(part, term)],
                ]
                .concat(),
            )
        };
        match value {
            _ if members.len() < parts.len() => Ok(false),
            None if signature.is_comm(op) => {
                for run in members.chunk_by(|a, b| a == b) {
                    if take(self, &run[..1])? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            None => take(self, &members[..1]),
            Some(TermId::NONE) if takes_all => take(self, members),
            Some(TermId::NONE) if signature.is_comm(op) => {
                // A variable that is there several times can take only what is there as often.
                let runs = members.chunk_by(|a, b| a == b);
                let offered: Vec<TermId> = runs
                    .flat_map(|run| &run[..run.len() / copies])
                    .copied()
                    .collect();
                self.sub_multisets(&offered, &mut Vec::new(), &mut take)
            }
            Some(TermId::NONE) => {
                for length in 1..=members.len() {
                    if take(self, &members[..length])? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Some(bound) => {
                let taken = self.store.members(op, &bound).to_vec();
                take(self, &taken)
            }
        }
    }

    /// Tries `chosen` with each sub-multiset of `offered` that is not empty.
    fn sub_multisets(
        &mut self,
        offered: &[TermId],
        chosen: &mut Vec<TermId>,
        take: &mut dyn FnMut(&mut Self, &[TermId]) -> Result<bool>,
    ) -> Result<bool> {
        for (index, &member) in offered.iter().enumerate() {
            if index > 0 && offered[index - 1] == member {
                continue;
            }
            chosen.push(member);
            if take(self, chosen)?
                || deeper(|| self.sub_multisets(&offered[index + 1..], chosen, take))?
            {
                return Ok(true);
            }
            chosen.pop();
        }
        Ok(false)
    }
}

/// The members that are left when `taken` go: from anywhere, or else from the front.
fn without(members: &[TermId], taken: &[TermId], anywhere: bool) -> Option<Vec<TermId>> {
    if !anywhere {
        return members.strip_prefix(taken).map(<[_]>::to_vec);
    }
    let mut free = members.to_vec();
    for member in taken {
        free.remove(free.iter().position(|other| other == member)?);
    }
    Some(free)
}
