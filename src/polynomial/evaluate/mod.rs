//! Takes a term to its normal form from the leaves up, with polynomials as the values of its nodes.
//!
//! A node that is no polynomial, or at which another rule might apply, is handed to the caller with
//! its arguments as stored terms. So such a rule costs time only at the nodes that it can reach.

mod node;
mod reach;
mod survey;

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use reach::{OtherRules, Reach, Trigger};

use super::sum::Sum;
use super::{Indeterminates, Polynomial, Quotient, Relations, Ring};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, NodeId, Store, Symbol, TermId, Tree};
use survey::{Operand, Survey};

/// Gives the normal form of a node whose arguments are in normal form.
pub(crate) type Rewriting<'a, 's> =
    &'a dyn Fn(&mut Store<'s>, Head, &[TermId], &Budget<'_>) -> Result<TermId>;

/// A normal form, in the shape in which it arose.
#[derive(Clone)]
pub(crate) enum Value {
    Stored(TermId),
    Polynomial(Polynomial),
}

impl Value {
    fn bytes(&self) -> usize {
        match self {
            Self::Stored(_) => 0,
            Self::Polynomial(polynomial) => polynomial.bytes(),
        }
    }
}

pub(crate) struct Evaluator<'a, 's> {
    pub store: &'a mut Store<'s>,
    pub indeterminates: Indeterminates,
    pub quotient: Quotient<'a>,
    pub others: &'a OtherRules,
    pub rewrite: Rewriting<'a, 's>,
}

/// A node whose operands are being evaluated.
struct Frame {
    node: NodeId,
    /// Those still to come, last first.
    pending: Vec<Operand>,
    gathered: Gathered,
    /// What the frames below this one hold.
    below: usize,
}

enum Gathered {
    Sum(Box<Sum>),
    Arguments { list: Vec<Argument>, bytes: usize },
}

struct Argument {
    value: Value,
    /// So many equal factors stand side by side.
    copies: u32,
}

impl Frame {
    fn new(survey: &Survey<'_>, node: NodeId, below: usize) -> Self {
        let gathered = match survey.is_free_sum(node) {
            true => Gathered::Sum(Box::default()),
            false => Gathered::Arguments {
                list: Vec::new(),
                bytes: 0,
            },
        };
        Self {
            node,
            pending: survey.operands(node),
            gathered,
            below,
        }
    }

    /// What this frame and those below it hold.
    fn bytes(&self) -> usize {
        let gathered = match &self.gathered {
            Gathered::Sum(sum) => size_of::<Sum>() + sum.bytes(),
            Gathered::Arguments { list, bytes } => size_of_val(&list[..]) + bytes,
        };
        self.below + size_of::<Self>() + size_of_val(&self.pending[..]) + gathered
    }
}

impl<'a, 's> Evaluator<'a, 's> {
    /// One that knows the arithmetic of polynomials and no rule.
    pub fn without_rules(store: &'a mut Store<'s>) -> Self {
        static NO_RELATIONS: LazyLock<Relations> = LazyLock::new(Relations::none);
        static NO_RULES: LazyLock<OtherRules> = LazyLock::new(OtherRules::default);
        Self {
            store,
            indeterminates: Indeterminates::default(),
            quotient: Quotient::new(&NO_RELATIONS),
            others: &NO_RULES,
            rewrite: &|store, head, args, _| Ok(store.apply(head, args)),
        }
    }

    /// The normal form of a term, as a polynomial.
    pub fn expand(&mut self, tree: &Tree, ring: Ring<'_>) -> Result<Polynomial> {
        let value = self.evaluate(tree, ring)?;
        self.polynomial(value, ring)
    }

    /// The normal form of a term that has no lazy argument.
    pub fn evaluate(&mut self, tree: &Tree, ring: Ring<'_>) -> Result<Value> {
        let survey = self.survey(tree, ring)?;
        let mut shared = FxHashMap::<NodeId, Value>::default();
        let mut shared_bytes = 0;
        let mut suspended = Vec::new();
        let mut frame = Frame::new(&survey, tree.root, 0);
        loop {
            ring.budget.spend(4)?;
            let held =
                frame.below + shared_bytes + self.store.bytes() + self.indeterminates.bytes();
            let budget = &ring.budget.beside(held);
            let ring = Ring { budget, ..ring };
            budget.memory(frame.bytes() - frame.below)?;
            if let Gathered::Sum(sum) = &mut frame.gathered {
                survey.add_plain_terms(&mut frame.pending, sum, ring)?;
            }
            if let Some(operand) = frame.pending.last() {
                if let Some(value) = shared.get(&operand.node) {
                    self.gather(&mut frame, value.clone(), ring)?;
                } else {
                    let inner = Frame::new(&survey, operand.node, frame.bytes());
                    suspended.push(std::mem::replace(&mut frame, inner));
                }
                continue;
            }
            let value = match frame.gathered {
                Gathered::Sum(sum) => Value::Polynomial(sum.finish()),
                Gathered::Arguments { list, .. } => self.node(tree, frame.node, list, ring)?,
            };
            if survey.is_shared(frame.node) {
                shared_bytes += size_of::<Value>() + value.bytes();
                shared.insert(frame.node, value.clone());
            }
            let Some(outer) = suspended.pop() else {
                return Ok(value);
            };
            frame = outer;
            self.gather(&mut frame, value, ring)?;
        }
    }

    /// Numbers the names of a term in alphabetical order, in which packed products then come out.
    fn survey<'t>(&mut self, tree: &'t Tree, ring: Ring<'_>) -> Result<Survey<'t>>
    where
        's: 't,
    {
        let signature = self.store.signature;
        ring.budget.spend(tree.len() / 4)?;
        let mut has_symbol = vec![false; signature.len()];
        let mut names = FxHashSet::default();
        for node in tree.ids() {
            let head = tree.head(node);
            if let Some(symbol) = head.symbol() {
                has_symbol[symbol.index()] = true;
            }
            if tree.args(node).is_empty() && tree.number_of(head).is_none() {
                names.insert(head);
            }
        }
        let mut names = Vec::from_iter(names);
        names.sort_unstable_by_key(|&head| (signature.name_of(head, tree), head));

        let mut plain = FxHashMap::default();
        for head in names {
            ring.budget.spend(8)?;
            let own = self.store.adopt(tree, head);
            let leaf = self.store.leaf(own);
            let letter = self.indeterminates.letter(self.store, leaf);
            let leads = self.quotient.relations.leads(letter.base.index());
            if !leads && !self.others.concern(head.symbol()) {
                plain.insert(head, letter);
            }
        }
        let can_occur =
            |symbol: Symbol| has_symbol[symbol.index()] || self.others.introduced.contains(&symbol);
        let adds_freely = !self.others.may_apply(Reach::Sums, can_occur);
        Ok(Survey::new(tree, signature, plain, adds_freely))
    }

    /// Takes the value of a frame's next operand.
    fn gather(&mut self, frame: &mut Frame, value: Value, ring: Ring<'_>) -> Result<()> {
        let operand = frame.pending.pop().expect("the value is of an operand");
        match &mut frame.gathered {
            Gathered::Sum(sum) => {
                let polynomial = self.polynomial(value, ring)?;
                sum.add_multiple(&ring.sign(operand.is_subtracted), &polynomial, ring)?;
            }
            Gathered::Arguments { list, bytes } => {
                *bytes += value.bytes();
                let copies = operand.copies;
                list.push(Argument { value, copies });
            }
        }
        Ok(())
    }

    fn polynomial(&mut self, value: Value, ring: Ring<'_>) -> Result<Polynomial> {
        match value {
            Value::Stored(term) => self.indeterminates.read(self.store, term, ring),
            Value::Polynomial(polynomial) => Ok(polynomial),
        }
    }
}
