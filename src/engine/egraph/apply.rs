//! Adding what saturation finds to the e-graph, and keeping its nodes flat and sorted.

use smallvec::SmallVec;

use super::extract::Best;
use super::saturate::Direction;
use super::snapshot::{ClassId, ENodeId, Snapshot};
use super::{Class, Classes, Graph};
use crate::engine::matching::{Extent, Value};
use crate::engine::reducer::{Memory, Reducer, RuleIndex};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Store, TermId, Tree};

/// What changes as matches are applied.
pub(super) struct Target<'a, 's> {
    pub graph: Graph,
    pub store: &'a mut Store<'s>,
    pub one_way: &'a RuleIndex<'a>,
    /// Left empty where no rule needs them.
    pub best: Vec<Option<Best>>,
    pub explaining: bool,
    pub changed: bool,
}

/// Part of a right side: a class, or a flat node that is added only if its parent cannot absorb it.
#[derive(Clone)]
enum Piece {
    /// A class of the snapshot.
    Old(ClassId),
    New(Class),
    Flat(Head, Classes),
}

impl Target<'_, '_> {
    fn unite(&mut self, a: Class, b: Class, reason: impl FnOnce() -> String) {
        let egraph = &mut self.graph.egraph;
        if egraph.find(a) != egraph.find(b) {
            self.changed = true;
            if self.explaining {
                egraph.union_trusted(a, b, reason())
            } else {
                egraph.union(a, b)
            };
        }
    }

    fn term(&self, class: ClassId) -> TermId {
        self.best[class.index()]
            .expect("every class holds a finite term")
            .term
    }

    /// Keeps nodes sorted, and splices into a flat node each member whose least term has the same
    /// operator. If `speculative`, it splices any other node of a member too, one at a time.
    pub fn flatten(
        &mut self,
        snapshot: &Snapshot,
        speculative: bool,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let arena = &snapshot.arena;
        let signature = self.store.signature;
        let subject = snapshot.subject(signature, false);
        let superseded = |node: ENodeId| snapshot.history[node.index()].superseded;
        for node in snapshot
            .visible
            .iter()
            .cloned()
            .flatten()
            .map(|node| ENodeId::new(node as usize))
        {
            let head = arena.head(node);
            let members = arena.args(node);
            if !signature.is_assoc(head) && (speculative || !signature.is_comm(head)) {
                continue;
            }
            let absorbed = |inner: &ENodeId| {
                let unit = signature.operator(head).and_then(|op| op.unit);
                signature.is_assoc(head)
                    && (arena.head(*inner) == head
                        || unit.is_some_and(|unit| arena.head(*inner) == unit))
            };
            let least: Vec<Option<ENodeId>> = members
                .iter()
                .map(|member| Some(self.best[member.index()]?.node).filter(absorbed))
                .collect();
            let mut choices = Vec::new();
            if speculative {
                for (position, &member) in members.iter().enumerate() {
                    for inner in subject
                        .ids(member)
                        .filter(|inner| absorbed(inner) && !superseded(node) && !superseded(*inner))
                    {
                        budget.spend(members.len())?;
                        choices.push(
                            (0..members.len())
                                .map(|other| (other == position).then_some(inner))
                                .collect(),
                        );
                    }
                }
            } else if least.iter().any(Option::is_some)
                || snapshot.since[node.index()] > 1 && signature.is_comm(head)
            {
                choices.push(least);
            }
            choices
                .iter()
                .try_for_each(|choice| self.splice(snapshot, node, choice, budget))?;
        }
        Ok(())
    }

    /// Unites a node with its sorted form, in which some members give way to the arguments of a node of theirs.
    fn splice(
        &mut self,
        snapshot: &Snapshot,
        node: ENodeId,
        inner: &[Option<ENodeId>],
        budget: &Budget<'_>,
    ) -> Result<()> {
        let arena = &snapshot.arena;
        let head = snapshot.arena.head(node);
        let classes = |node: ENodeId| {
            arena
                .args(node)
                .iter()
                .map(|arg| snapshot.classes[arg.index()])
        };
        let mut flat = Classes::new();
        for (member, inner) in classes(node).zip(inner) {
            match inner {
                Some(inner) => flat.extend(classes(*inner)),
                None => flat.push(member),
            }
        }
        budget.spend(4 + flat.len())?;
        if self.explaining {
            return self.splice_with_reasons(snapshot, node, inner, flat);
        }
        let flat = self.class(snapshot, Piece::Flat(head, flat));
        self.unite(snapshot.history[node.index()].class, flat, String::new);
        budget.memory(self.graph.bytes())
    }

    /// An explanation speaks of terms, so each union must be between two that are equal modulo the attributes.
    fn splice_with_reasons(
        &mut self,
        snapshot: &Snapshot,
        node: ENodeId,
        inner: &[Option<ENodeId>],
        flat: Classes,
    ) -> Result<()> {
        let sorted = |this: &mut Self, node: ENodeId| {
            let head = snapshot.arena.head(node);
            let class = snapshot.history[node.index()].class;
            let children: Classes = snapshot
                .arena
                .args(node)
                .iter()
                .map(|arg| snapshot.classes[arg.index()])
                .collect();
            let egraph = &this.graph.egraph;
            let key = |children: &[Class]| {
                let mut key: Classes = children.iter().map(|&child| egraph.find(child)).collect();
                key.sort_unstable();
                key
            };
            let held = egraph[class]
                .iter()
                .find(|held| held.head == head && key(&held.children) == key(&children))
                .cloned();
            let new = this
                .graph
                .add(head, children, this.store.signature.is_comm(head));
            if let Some(held) = held.filter(|_| this.store.signature.is_comm(head)) {
                let old = this.graph.add(head, held.children.clone(), false);
                let resorted = this.graph.add(head, held.children, true);
                this.unite(old, resorted, String::new);
            }
            new
        };
        sorted(self, node);
        let members = snapshot.arena.args(node).iter().zip(inner);
        let nested = members
            .map(|(member, inner)| {
                inner.map_or(snapshot.classes[member.index()], |inner| {
                    sorted(self, inner)
                })
            })
            .collect();
        let head = snapshot.arena.head(node);
        let nested = self
            .graph
            .add(head, nested, self.store.signature.is_comm(head));
        let flat = self.class(snapshot, Piece::Flat(head, flat));
        self.unite(nested, flat, String::new);
        Ok(())
    }

    /// Returns whether the conditions held.
    pub fn apply(
        &mut self,
        snapshot: &Snapshot,
        direction: &Direction<'_>,
        node: ENodeId,
        values: &[Value<'_, ClassId>],
        extent: &Extent,
        budget: &Budget<'_>,
    ) -> Result<bool> {
        let rule = &direction.pattern.rule;
        let head = snapshot.arena.head(node);
        let members = snapshot.arena.args(node);
        budget.spend(3 * rule.right.len() + members.len())?;
        budget.memory(self.graph.bytes() + self.store.bytes())?;
        if direction.pattern.conditional {
            let terms = self.terms(values);
            let mut memory = ();
            let mut reducer = Reducer::new(self.store, self.one_way, &mut memory, budget);
            let normal = terms
                .iter()
                .map(|&term| reducer.normalize_stored(term).map(Value::One))
                .collect::<Result<Vec<_>>>()?;
            if !reducer.conditions_hold(&direction.pattern, &normal)? {
                return Ok(false);
            }
        }
        if self.explaining {
            let terms = self.terms(values);
            let context: Vec<TermId> = members.iter().map(|&member| self.term(member)).collect();
            let [redex, reduct] = [&rule.left, &rule.right].map(|side| {
                let instance = self.store.instantiate(side, &terms);
                let whole = if matches!(extent, Extent::Whole) {
                    instance
                } else {
                    self.store.apply(head, &extent.splice(&context, instance))
                };
                self.graph.load(self.store, whole)
            });
            self.unite(redex, reduct, || {
                super::explain::reason(direction.rule, direction.backwards)
            });
            return Ok(true);
        }
        let mut reduct = self.instantiate(snapshot, &rule.right, values);
        if !matches!(extent, Extent::Whole) {
            let mut flat = Classes::new();
            for member in extent.splice(members, ClassId::NONE) {
                self.push_member(
                    snapshot,
                    head,
                    if member == ClassId::NONE {
                        reduct.clone()
                    } else {
                        Piece::Old(member)
                    },
                    &mut flat,
                );
            }
            reduct = Piece::Flat(head, flat);
        }
        let reduct = self.class(snapshot, reduct);
        self.unite(snapshot.history[node.index()].class, reduct, String::new);
        Ok(true)
    }

    fn terms(&mut self, values: &[Value<'_, ClassId>]) -> Vec<TermId> {
        let term = |value: &Value<'_, ClassId>| match value {
            Value::One(class) => self.term(*class),
            Value::Many(op, members) => {
                let members: Vec<TermId> =
                    members.iter().map(|&member| self.term(member)).collect();
                self.store.apply(*op, &members)
            }
            Value::Unbound => TermId::NONE,
        };
        values.iter().map(term).collect()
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
            let piece = match head.var().map(|var| &values[var.index()]) {
                Some(Value::One(class)) => Piece::Old(*class),
                Some(Value::Many(op, members)) => Piece::Flat(
                    *op,
                    members
                        .iter()
                        .map(|member| snapshot.classes[member.index()])
                        .collect(),
                ),
                _ if signature
                    .operator(head)
                    .is_some_and(|op| op.arithmetic.is_some()) =>
                {
                    let terms = self.terms(values);
                    let part = Tree {
                        arena: right.arena.clone(),
                        root: node,
                    };
                    let number = self.store.instantiate(&part, &terms);
                    Piece::New(self.graph.load(self.store, number))
                }
                _ if signature.is_assoc(head) => {
                    let mut members = Classes::new();
                    for arg in right.args(node).iter() {
                        self.push_member(snapshot, head, pieces[arg.index()].clone(), &mut members);
                    }
                    Piece::Flat(head, members)
                }
                _ => {
                    let children = right
                        .args(node)
                        .iter()
                        .map(|arg| self.class(snapshot, pieces[arg.index()].clone()))
                        .collect();
                    Piece::New(self.graph.add(head, children, signature.is_comm(head)))
                }
            };
            pieces.push(piece);
        }
        pieces.swap_remove(right.root.index())
    }

    fn push_member(&mut self, snapshot: &Snapshot, op: Head, piece: Piece, members: &mut Classes) {
        match piece {
            Piece::Flat(head, inner) if head == op => members.extend(inner),
            Piece::Old(class)
                if let Some(best) = self.best[class.index()]
                    .filter(|best| snapshot.arena.head(best.node) == op) =>
            {
                members.extend(
                    snapshot
                        .arena
                        .args(best.node)
                        .iter()
                        .map(|member| snapshot.classes[member.index()]),
                );
            }
            _ => members.push(self.class(snapshot, piece)),
        }
    }

    #[inline]
    fn class(&mut self, snapshot: &Snapshot, piece: Piece) -> Class {
        let signature = self.store.signature;
        match piece {
            Piece::Old(class) => snapshot.classes[class.index()],
            Piece::New(class) => class,
            Piece::Flat(op, members) => {
                match (&members[..], signature.operator(op).and_then(|op| op.unit)) {
                    (&[only], _) => only,
                    ([], Some(unit)) => self.graph.add(unit.into(), members, false),
                    _ => self.graph.add(op, members, signature.is_comm(op)),
                }
            }
        }
    }
}
