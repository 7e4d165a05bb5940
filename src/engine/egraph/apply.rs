//! Adding what saturation finds to the e-graph.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::direction::{Direction, Goal};
use super::explain::reason;
use super::extract::Best;
use super::graph::{Class, Classes, Graph};
use super::snapshot::{ClassId, ENodeId, Snapshot};
use super::witness::Sample;
use crate::engine::matching::{Extent, Value};
use crate::engine::reducer::{Memory, NormalForms, RuleIndex};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Store, TermId, Tree};

/// What changes as matches are applied.
pub(super) struct Target<'a, 's> {
    pub graph: Graph,
    pub store: &'a mut Store<'s>,
    pub one_way: &'a RuleIndex<'a>,
    pub goal: Goal,
    pub normal_forms: NormalForms,
    /// The least term of each class of the snapshot; empty until something needs them.
    pub best: Vec<Option<Best>>,
    /// Some terms of classes of the snapshot, by the depth to which they vary.
    pub samples: FxHashMap<(ClassId, usize), Sample<TermId>>,
    /// In this round, a guard failed of the terms that were tried, and may hold of others.
    pub undecided: bool,
}

/// A match in the snapshot.
pub(super) struct Redex<'m> {
    pub node: ENodeId,
    pub extent: &'m Extent,
    pub values: &'m [Value<'m, ClassId>],
}

/// Part of a right side: a class, or a flat node that is added only if its parent cannot absorb it.
#[derive(Clone)]
pub(super) enum Piece {
    Old(ClassId),
    New(Class),
    Flat(Head, Classes),
}

impl Target<'_, '_> {
    pub fn find_least_terms(&mut self, snapshot: &Snapshot, budget: &Budget<'_>) -> Result<()> {
        if self.best.is_empty() {
            let build =
                |store: &mut Store<'_>, head, args: &[TermId]| Ok(Some(store.apply(head, args)));
            self.best = super::extract::least_terms(snapshot, self.store, budget, build)?;
        }
        Ok(())
    }

    pub fn least(&self, class: ClassId) -> TermId {
        self.best[class.index()]
            .expect("every class holds a finite term")
            .term
    }

    /// Returns whether the guards held.
    pub fn apply(
        &mut self,
        snapshot: &Snapshot,
        direction: &Direction<'_>,
        redex: &Redex<'_>,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let pattern = &direction.pattern;
        let rule = &pattern.rule;
        budget.spend(3 * rule.right.len() + snapshot.arena.args(redex.node).len())?;
        budget.memory(self.graph.bytes() + self.store.bytes())?;
        let keeps_order = self.goal == Goal::Simplify && !rule.is_identity();
        if !pattern.conditional && !keeps_order && !self.graph.keeps_reasons() {
            self.add_reduct(snapshot, &rule.right, redex);
            return Ok(true);
        }

        self.find_least_terms(snapshot, budget)?;
        let Some(values) = self.witness(snapshot, pattern, redex.values, budget)? else {
            return Ok(false);
        };
        let before = self.instance(snapshot, &rule.left, &values, redex);
        let after = self.instance(snapshot, &rule.right, &values, redex);
        if self.graph.keeps_reasons() {
            let [before, after] = [before, after].map(|term| self.graph.load(self.store, term));
            self.graph
                .unite_because(before, after, &reason(direction.rule, direction.backwards));
            return Ok(true);
        }
        if keeps_order && let Some(normal) = self.normalize(before, budget)? {
            // The term goes where the order of the rules takes it, and this step counts only if it leads there.
            let class = self.graph.load(self.store, normal);
            self.graph
                .unite(snapshot.history[redex.node.index()].class, class);
            if self.normalize(after, budget)? != Some(normal) {
                return Ok(true);
            }
        }
        self.add_reduct(snapshot, &rule.right, redex);
        Ok(true)
    }

    /// `None` if the rules do not seem to end on the term.
    pub fn normalize(&mut self, term: TermId, budget: &Budget<'_>) -> Result<Option<TermId>> {
        self.normal_forms.of(self.store, self.one_way, term, budget)
    }

    /// The whole node as a term, with an instance of `side` in the place of the redex.
    fn instance(
        &mut self,
        snapshot: &Snapshot,
        side: &Tree,
        values: &[TermId],
        redex: &Redex<'_>,
    ) -> TermId {
        let instance = self.store.instantiate(side, values);
        if matches!(redex.extent, Extent::Whole) {
            return instance;
        }
        let members = snapshot.arena.args(redex.node).iter();
        let context: Vec<TermId> = members.map(|&member| self.least(member)).collect();
        self.store.apply(
            snapshot.arena.head(redex.node),
            &redex.extent.splice(&context, instance),
        )
    }

    fn add_reduct(&mut self, snapshot: &Snapshot, right: &Tree, redex: &Redex<'_>) {
        let mut reduct = self.instantiate(snapshot, right, redex.values);
        if !matches!(redex.extent, Extent::Whole) {
            let head = snapshot.arena.head(redex.node);
            let mut members = Classes::new();
            for member in redex
                .extent
                .splice(snapshot.arena.args(redex.node), ClassId::NONE)
            {
                let piece = if member == ClassId::NONE {
                    reduct.clone()
                } else {
                    Piece::Old(member)
                };
                self.push_member(snapshot, head, piece, &mut members);
            }
            reduct = Piece::Flat(head, members);
        }
        let reduct = self.class(snapshot, reduct);
        self.graph
            .unite(snapshot.history[redex.node.index()].class, reduct);
    }

    fn instantiate(
        &mut self,
        snapshot: &Snapshot,
        right: &Tree,
        values: &[Value<'_, ClassId>],
    ) -> Piece {
        let signature = self.store.signature;
        let mut pieces = SmallVec::<[Piece; 8]>::new();
        for node in right.ids() {
            let head = self.store.adopt(right, right.head(node));
            let args = right
                .args(node)
                .iter()
                .map(|arg| pieces[arg.index()].clone());
            let piece = match head.var().map(|var| &values[var.index()]) {
                Some(Value::One(class)) => Piece::Old(*class),
                Some(Value::Many(op, members)) => {
                    let classes = members
                        .iter()
                        .map(|member| snapshot.classes[member.index()]);
                    Piece::Flat(*op, classes.collect())
                }
                _ if signature.computes_weight(head) => {
                    let terms = self.least_values(values);
                    let part = Tree {
                        arena: right.arena.clone(),
                        root: node,
                    };
                    let number = self.store.instantiate(&part, &terms);
                    Piece::New(self.graph.load(self.store, number))
                }
                _ if signature.is_assoc(head) => {
                    let mut members = Classes::new();
                    for arg in args {
                        self.push_member(snapshot, head, arg, &mut members);
                    }
                    Piece::Flat(head, members)
                }
                _ => {
                    let children = args.map(|arg| self.class(snapshot, arg)).collect();
                    Piece::New(self.graph.add(head, children, self.store))
                }
            };
            pieces.push(piece);
        }
        pieces.swap_remove(right.root.index())
    }

    fn push_member(&mut self, snapshot: &Snapshot, op: Head, piece: Piece, members: &mut Classes) {
        match piece {
            Piece::Flat(head, inner) if head == op => members.extend(inner),
            // A class with a term of another head must also stay a member, or that term is lost.
            Piece::Old(class)
                if let Some(best) = self.best[class.index()]
                    && self.has_only(snapshot, class, op) =>
            {
                members.extend(snapshot.children(best.node));
            }
            _ => members.push(self.class(snapshot, piece)),
        }
    }

    fn has_only(&self, snapshot: &Snapshot, class: ClassId, head: Head) -> bool {
        let mut nodes = snapshot.subject(self.store.signature, true).ids(class);
        nodes.all(|node| snapshot.arena.head(node) == head)
    }

    #[inline]
    pub fn class(&mut self, snapshot: &Snapshot, piece: Piece) -> Class {
        match piece {
            Piece::Old(class) => snapshot.classes[class.index()],
            Piece::New(class) => class,
            Piece::Flat(op, members) => match members[..] {
                [] => {
                    let unit = self.store.join(op, &[]);
                    self.graph.load(self.store, unit)
                }
                [only] => only,
                _ => self.graph.add(op, members, self.store),
            },
        }
    }
}
