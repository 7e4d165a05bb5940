//! Directions without laws on their left and without guards, compiled for a backtracking machine
//! (de Moura and Bjørner).
//!
//! Nearly every match of a long saturation finds what the graph has already. So the right side is
//! looked up in a small table first, and only what that lacks reaches egg. A match that needs a new
//! class waits in a backlog. Most such classes would turn out to equal another, and multiply the nodes
//! above them until they did; by its turn, the other usually has the node.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::graph::{Class, Graph};
use super::schedule::Record;
use super::snapshot::{ClassId, ENodeId, Snapshot, View};
use crate::engine::reducer::Memory;
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, NodeId, Store, Tree};
use crate::theory::FlatRule;

/// Each node of the two sides has a register.
const REGISTERS: usize = 64;
/// The work of asking egg for a node, where looking it up takes one unit.
const ADDITION_WORK: usize = 12;

type Register = u8;

/// A node of the left side that is not a variable.
struct Choice {
    head: Head,
    /// Holds the class in which it is looked for.
    class: Register,
    /// Its arguments go to the registers from here on.
    first: Register,
    /// The occurrences of one variable.
    equal: SmallVec<[[Register; 2]; 2]>,
}

/// A node of the right side that is not a variable.
struct Construction {
    head: Head,
    args: SmallVec<[Register; 4]>,
    result: Register,
}

pub(super) struct Program {
    /// The root first, and each node before its arguments.
    choices: Vec<Choice>,
    /// Each node after its arguments.
    constructions: Vec<Construction>,
    /// The registers of the left side.
    inputs: usize,
    result: Register,
}

impl Program {
    pub fn new(rule: &FlatRule, store: &mut Store<'_>) -> Option<Self> {
        let signature = store.signature;

        let has_none = |side: &Tree, test: &dyn Fn(Head) -> bool| {
            side.ids().all(|node| !test(side.head(node)))
        };
        let is_plain = rule.guards.is_empty()
            && rule.left.head(rule.left.root).var().is_none()
            && rule.left.tree_size().saturating_add(rule.right.tree_size()) <= REGISTERS as u64
            && has_none(&rule.left, &|head| {
                signature.is_assoc(head) || signature.is_comm(head)
            })
            && has_none(&rule.right, &|head| {
                signature.is_assoc(head) || signature.computes_weight(head)
            });
        if !is_plain {
            return None;
        }

        let left = &rule.left;
        let mut variables = vec![None; rule.variables.len()];
        let mut nodes = vec![left.root];
        let mut choices = Vec::new();
        let mut class = 0;
        while let Some(&node) = nodes.get(class) {
            if left.head(node).var().is_none() {
                let mut choice = Choice {
                    head: store.adopt(left, left.head(node)),
                    class: class as Register,
                    first: nodes.len() as Register,
                    equal: SmallVec::new(),
                };
                for &arg in left.args(node) {
                    let register = nodes.len() as Register;
                    nodes.push(arg);
                    if let Some(var) = left.head(arg).var() {
                        let first = *variables[var.index()].get_or_insert(register);
                        choice
                            .equal
                            .extend((first != register).then_some([first, register]));
                    }
                }
                choices.push(choice);
            }
            class += 1;
        }

        let mut program = Self {
            choices,
            constructions: Vec::new(),
            inputs: nodes.len(),
            result: 0,
        };
        program.result = program.construct(&rule.right, rule.right.root, &variables, store)?;
        Some(program)
    }

    fn construct(
        &mut self,
        right: &Tree,
        node: NodeId,
        variables: &[Option<Register>],

        store: &mut Store<'_>,
    ) -> Option<Register> {
        if let Some(var) = right.head(node).var() {
            return variables[var.index()];
        }
        let args = right
            .args(node)
            .iter()
            .map(|&arg| self.construct(right, arg, variables, store))
            .collect::<Option<_>>()?;
        let result = (self.inputs + self.constructions.len()) as Register;
        self.constructions.push(Construction {
            head: store.adopt(right, right.head(node)),
            args,
            result,
        });
        Some(result)
    }
}

/// The classes of the nodes with one child or two: those of a snapshot, and those added since.
#[derive(Default)]
pub(super) struct Table(FxHashMap<Key, Class>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    head: u32,
    first: Class,
    second: Class,
}

impl Key {
    #[inline(always)]
    fn new<T: Copy>(head: Head, args: &[T], class: impl Fn(T) -> Class) -> Option<Self> {
        let (first, second) = match *args {
            [only] => (only, only),
            [first, second] => (first, second),
            _ => return None,
        };
        Some(Self {
            head: head.pack(),
            first: class(first),
            second: class(second),
        })
    }
}

impl Table {
    pub fn bytes(&self) -> usize {
        self.0.capacity() * (1 + size_of::<(Key, Class)>())
    }

    pub fn refill(&mut self, snapshot: &Snapshot) {
        self.0.clear();
        self.0.reserve(snapshot.arena.len());
        for (node, history) in snapshot.arena.ids().zip(&snapshot.history) {
            let class = |arg: ClassId| snapshot.classes[arg.index()];
            if let Some(key) = Key::new(snapshot.arena.head(node), snapshot.arena.args(node), class)
            {
                self.0.insert(key, history.class);
            }
        }
    }
}

/// The matches that wait for a new class, each as the registers of its left side.
pub(super) type Backlog = VecDeque<Class>;

pub(super) struct Machine<'a, 's> {
    pub program: &'a Program,
    pub record: &'a mut Record,
    pub snapshot: &'a Snapshot,
    pub view: View<'a>,
    pub graph: &'a mut Graph,
    pub table: &'a mut Table,
    pub store: &'a Store<'s>,
    pub budget: &'a Budget<'a>,
}

struct Frame {
    registers: [Class; REGISTERS],
    /// The left side's registers again, as the snapshot numbers them.
    classes: [ClassId; REGISTERS],
}

impl Frame {
    fn new() -> Self {
        Self {
            registers: [Class::from(0); REGISTERS],
            classes: [ClassId::NONE; REGISTERS],
        }
    }

    #[inline(always)]
    fn get(&self, register: Register) -> Class {
        self.registers[usize::from(register)]
    }
}

impl Machine<'_, '_> {
    /// Applies the new matches at some nodes, or adds them to the backlog.
    pub fn search(&mut self, roots: impl Iterator<Item = ENodeId>) -> Result<()> {
        let mut frame = Frame::new();
        for root in roots {
            self.budget.spend(1)?;
            self.check_memory()?;
            frame.registers[0] = self.snapshot.history[root.index()].class;
            self.take(&mut frame, 0, root, false)?;
        }
        Ok(())
    }

    /// Applies the oldest matches of the backlog, until they have added so many classes.
    pub fn catch_up(&mut self, ration: usize) -> Result<()> {
        let mut frame = Frame::new();
        let most_classes = self.graph.classes().saturating_add(ration);
        while !self.record.backlog.is_empty() && self.graph.classes() < most_classes {
            for (register, class) in self.record.backlog.drain(..self.program.inputs).enumerate() {
                frame.registers[register] = self.graph.find(class);
            }
            self.budget.spend(1 + self.program.constructions.len())?;
            for construction in &self.program.constructions {
                let class = match self.lookup(construction, &frame) {
                    Some(class) => class,
                    None => self.add(construction, &frame)?,
                };
                frame.registers[usize::from(construction.result)] = self.graph.find(class);
            }
            self.graph
                .unite(frame.get(0), frame.get(self.program.result));
        }
        Ok(())
    }

    /// Goes on with `node` for one of the choices.
    #[inline(always)]
    fn take(&mut self, frame: &mut Frame, index: usize, node: ENodeId, is_new: bool) -> Result<()> {
        let snapshot = self.snapshot;
        let choice = &self.program.choices[index];
        let is_last = index + 1 == self.program.choices.len();
        let is_new = is_new || snapshot.history[node.index()].since > self.record.last_round;
        if is_last && !is_new {
            return Ok(());
        }
        for (register, &arg) in (usize::from(choice.first)..).zip(snapshot.arena.args(node)) {
            frame.classes[register] = arg;
            frame.registers[register] = snapshot.classes[arg.index()];
        }
        if choice
            .equal
            .iter()
            .any(|&[a, b]| frame.get(a) != frame.get(b))
        {
            Ok(())
        } else if is_last {
            self.apply(frame)
        } else {
            self.choose(frame, index + 1, is_new)
        }
    }

    fn choose(&mut self, frame: &mut Frame, index: usize, is_new: bool) -> Result<()> {
        let snapshot = self.snapshot;
        let choice = &self.program.choices[index];
        let class = frame.classes[usize::from(choice.class)];
        let is_last = index + 1 == self.program.choices.len();
        if is_last && !is_new && snapshot.newest[class.index()] <= self.record.last_round {
            return Ok(());
        }
        let nodes = self.view.ids(class);
        self.budget.spend(1 + nodes.len() / 8)?;
        for node in nodes {
            if snapshot.arena.head(node) == choice.head {
                self.take(frame, index, node, is_new)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn apply(&mut self, frame: &mut Frame) -> Result<()> {
        let program = self.program;
        self.record.matches += 1;
        self.budget.spend(program.constructions.len())?;
        for construction in &program.constructions {
            frame.registers[usize::from(construction.result)] =
                match self.lookup(construction, frame) {
                    Some(class) => class,
                    None if construction.result == program.result => {
                        let class = self.add(construction, frame)?;
                        self.graph.unite(frame.get(0), class);
                        self.remember(construction, frame, frame.get(0));
                        return Ok(());
                    }
                    None => {
                        self.record
                            .backlog
                            .extend(&frame.registers[..program.inputs]);
                        return Ok(());
                    }
                };
        }
        if frame.get(program.result) != frame.get(0) {
            self.graph.unite(frame.get(0), frame.get(program.result));
        }
        Ok(())
    }

    #[inline(always)]
    fn lookup(&self, construction: &Construction, frame: &Frame) -> Option<Class> {
        self.table.0.get(&construction.key(frame)?).copied()
    }

    fn remember(&mut self, construction: &Construction, frame: &Frame, class: Class) {
        if let Some(key) = construction.key(frame) {
            self.table.0.insert(key, class);
        }
    }

    #[inline(never)]
    fn add(&mut self, construction: &Construction, frame: &Frame) -> Result<Class> {
        self.budget.spend(ADDITION_WORK)?;
        self.check_memory()?;
        let children = construction
            .args
            .iter()
            .map(|&register| frame.get(register));
        let class = self
            .graph
            .add(construction.head, children.collect(), self.store);
        self.remember(construction, frame, class);
        Ok(class)
    }

    fn check_memory(&self) -> Result<()> {
        let backlog = self.record.backlog.capacity() * size_of::<Class>();
        self.budget
            .memory(self.graph.bytes() + self.store.bytes() + self.table.bytes() + backlog)
    }
}

impl Construction {
    #[inline(always)]
    fn key(&self, frame: &Frame) -> Option<Key> {
        Key::new(self.head, &self.args, |register| frame.get(register))
    }
}
