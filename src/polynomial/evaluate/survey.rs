//! The shape of a term that is to be evaluated: its nests of sums and products, and its plain terms.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::polynomial::monomial::{LARGEST_EXPONENT, collect};
use crate::polynomial::sum::Sum;
use crate::polynomial::{Power, Ring};
use crate::term::{Arithmetic, Head, NodeId, Number, Signature, Tree};

/// A product of more nodes is not read as one term, so that a failed attempt costs little.
const LARGEST_PLAIN_TERM: usize = 128;

/// An argument of a node, or a member of its nest.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub node: NodeId,
    pub is_subtracted: bool,
    /// In a product, so many copies of the node stand side by side.
    pub copies: u32,
}

pub(super) struct Survey<'t> {
    tree: &'t Tree,
    signature: &'t Signature,
    /// How many nodes have each as an argument, up to the most that the type holds.
    parents: Vec<u8>,
    /// The names that no rule can touch.
    plain: FxHashMap<Head, Power>,
    /// No other rule can apply to a sum, so a nest of sums and differences is added in one go.
    adds_freely: bool,
}

impl<'t> Survey<'t> {
    pub fn new(
        tree: &'t Tree,
        signature: &'t Signature,
        plain: FxHashMap<Head, Power>,
        adds_freely: bool,
    ) -> Self {
        let mut parents = vec![0_u8; tree.len()];
        for arg in tree.ids().flat_map(|node| tree.args(node)) {
            parents[arg.index()] = parents[arg.index()].saturating_add(1);
        }
        Self {
            tree,
            signature,
            parents,
            plain,
            adds_freely,
        }
    }

    /// Such a node is evaluated once, and is not merged into a nest.
    pub fn is_shared(&self, node: NodeId) -> bool {
        self.parents[node.index()] > 1
    }

    fn operation(&self, node: NodeId) -> Option<Arithmetic> {
        self.signature.arithmetic(self.tree.head(node))
    }

    pub fn is_free_sum(&self, node: NodeId) -> bool {
        use Arithmetic::{Add, Negate, Subtract};
        self.adds_freely && matches!(self.operation(node), Some(Add | Subtract | Negate))
    }

    /// The operands of a node, last first.
    pub fn operands(&self, root: NodeId) -> Vec<Operand> {
        let head = self.tree.head(root);
        let is_sum = self.is_free_sum(root);
        let is_product = self.operation(root) == Some(Arithmetic::Multiply);
        let is_in_nest = |node| match is_sum {
            true => self.is_free_sum(node),
            false => self.tree.head(node) == head && self.signature.is_assoc(head),
        };
        let mut operands: Vec<Operand> = Vec::new();
        let mut stack = vec![(root, false)];
        while let Some((node, is_subtracted)) = stack.pop() {
            if node == root || (is_in_nest(node) && !self.is_shared(node)) {
                let args = self.tree.args(node);
                let flips = is_sum && self.operation(node) != Some(Arithmetic::Add);
                let sign = |index: usize| is_subtracted != (flips && index + 1 == args.len());
                stack.extend(
                    args.iter()
                        .enumerate()
                        .map(|(index, &arg)| (arg, sign(index))),
                );
                continue;
            }
            match operands.last_mut() {
                Some(last) if is_product && last.node == node => last.copies += 1,
                _ => operands.push(Operand {
                    node,
                    is_subtracted,
                    copies: 1,
                }),
            }
        }
        operands
    }

    /// Adds the next operands of a sum, as long as each is a product of numbers and powers of plain
    /// names. A long polynomial is read in this loop alone.
    pub fn add_plain_terms(
        &self,
        pending: &mut Vec<Operand>,
        sum: &mut Sum,
        ring: Ring<'_>,
    ) -> Result<()> {
        let mut powers = Vec::new();
        while let Some(&operand) = pending.last() {
            let mut term = PlainTerm {
                coefficient: ring.sign(operand.is_subtracted),
                powers: &mut powers,
                nodes: 0,
            };
            if !self.read_factor(operand.node, &mut term, ring)? {
                break;
            }
            let coefficient = term.coefficient;
            collect(&mut powers, ring.budget.limits)?;
            sum.add(&coefficient, &Number::ONE, &powers, ring)?;
            powers.clear();
            pending.pop();
        }
        Ok(())
    }

    /// Multiplies a term by a node, unless that is not plain.
    fn read_factor(&self, node: NodeId, term: &mut PlainTerm<'_>, ring: Ring<'_>) -> Result<bool> {
        let tree = self.tree;
        term.nodes += 1;
        let name = |node| self.plain.get(&tree.head(node)).copied();
        let (factor, rest) = match (self.operation(node), tree.args(node)) {
            _ if term.nodes > LARGEST_PLAIN_TERM => return Ok(false),
            (None, []) if let Some(number) = tree.number(node) => (number.clone(), &[][..]),
            (None, []) if let Some(letter) = name(node) => {
                term.powers.push(letter);
                return Ok(true);
            }
            (Some(Arithmetic::Power), &[base, exponent])
                if let (Some(letter), Some(&Number::Small(copies @ 0..=LARGEST_EXPONENT))) =
                    (name(base), tree.number(exponent)) =>
            {
                term.powers.push(letter.with_len(copies as u64));
                return Ok(true);
            }
            (Some(Arithmetic::Multiply), factors) => (Number::ONE, factors),
            (Some(Arithmetic::Negate), operand) => (ring.minus_one(), operand),
            (Some(Arithmetic::Divide), [dividend, divisor])
                if let Some(divisor) = tree.number(*divisor)
                    && let Some(reciprocal) = ring.reciprocal(divisor)? =>
            {
                (reciprocal, std::slice::from_ref(dividend))
            }
            _ => return Ok(false),
        };
        term.coefficient = ring.times(&term.coefficient, &factor)?;
        for &inner in rest {
            if !self.read_factor(inner, term, ring)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// A term while its factors are read.
struct PlainTerm<'p> {
    coefficient: Number,
    powers: &'p mut Vec<Power>,
    nodes: usize,
}
