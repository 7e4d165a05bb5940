//! Derivatives of weighted expressions (Antimirov; Lombardy and Sakarovitch).
//!
//! The derivative by a letter is a linear combination of expressions, and the weight of a word is
//! the constant term of what its letters lead to. This follows the meaning of each operator, and
//! knows nothing of the rule files, which it is the oracle for. Over the Booleans an expression
//! has finitely many derivatives.

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::letters::Letters;
use crate::error::{Error, Result};
use crate::limits::{Budget, deeper};
use crate::notation::vcsn::{self, Vcsn};
use crate::term::{Head, Number, Semiring, Signature, Symbol, Tree};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Expression(u32);

pub(crate) const ZERO: Expression = Expression(0);
const ONE: Expression = Expression(1);

/// In order of expressions, without zero weights.
type Polynomial = Rc<[(Expression, Number)]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Node {
    One,
    Letter(usize),
    Sum(Polynomial),
    /// A product, a conjunction, a shuffle or an infiltration.
    Binary(Symbol, Expression, Expression),
    Star(Expression),
    Complement(Expression),
}

pub(crate) struct Derivatives {
    pub weights: &'static dyn Semiring,
    /// With sums and products flat, whatever the theory says.
    signature: Signature,
    /// The number of letters. Variables are numbered after them.
    alphabet: usize,
    /// Each node with its constant term.
    nodes: IndexMap<Node, Number, FxBuildHasher>,
    known: FxHashMap<(Expression, usize), Expression>,
    bytes: usize,
}

impl Derivatives {
    pub fn new(vcsn: &Vcsn) -> Self {
        let weights = vcsn.weights;
        let mut signature = crate::notation::Notation::signature(vcsn);
        signature[vcsn::SUM].assoc = true;
        signature[vcsn::PRODUCT].assoc = true;
        let mut derivatives = Self {
            weights,
            signature,
            alphabet: 0,
            nodes: IndexMap::default(),
            known: FxHashMap::default(),
            bytes: 0,
        };
        derivatives.clear(0);
        derivatives
    }

    pub fn clear(&mut self, alphabet: usize) {
        self.alphabet = alphabet;
        self.nodes = IndexMap::from_iter([
            (Node::Sum(Rc::new([])), self.weights.zero()),
            (Node::One, self.weights.one()),
        ]);
        (self.known, self.bytes) = Default::default();
    }

    /// The weight of the empty word.
    pub fn constant(&self, expression: Expression) -> &Number {
        &self.nodes[expression.0 as usize]
    }

    pub fn accepts(&self, expression: Expression) -> bool {
        *self.constant(expression) != self.weights.zero()
    }

    /// The letters of all the expressions so far, and the first other one, which stands for the rest.
    pub fn telling_letters(&self) -> Vec<usize> {
        let used = self.nodes.keys().filter_map(|node| match node {
            Node::Letter(letter) => Some(*letter),
            _ => None,
        });
        let other =
            (0..self.alphabet).find(|&letter| !self.nodes.contains_key(&Node::Letter(letter)));
        let mut letters: Vec<usize> = used.chain(other).collect();
        letters.sort_unstable();
        letters
    }

    fn add(&mut self, node: Node, constant: Number) -> Expression {
        let terms = if let Node::Sum(terms) = &node {
            terms.iter().map(|term| 24 + term.1.bytes()).sum()
        } else {
            0
        };
        let bytes = 100 + terms + constant.bytes();
        let (index, old) = self.nodes.insert_full(node, constant);
        self.bytes += if old.is_none() { bytes } else { 0 };
        Expression(index as u32)
    }

    fn node(&self, expression: Expression) -> &Node {
        self.nodes
            .get_index(expression.0 as usize)
            .expect("expressions are never removed")
            .0
    }

    fn terms(&self, expression: Expression) -> Polynomial {
        match self.node(expression) {
            Node::Sum(terms) => Rc::clone(terms),
            _ => Rc::new([(expression, self.weights.one())]),
        }
    }

    fn sum(&mut self, scaled: impl IntoIterator<Item = (Expression, Number)>) -> Expression {
        let weights = self.weights;
        let mut sum = BTreeMap::new();
        for (expression, factor) in scaled {
            for (term, weight) in self.terms(expression).iter() {
                let entry = sum.entry(*term).or_insert_with(|| weights.zero());
                *entry = weights.add(entry, &weights.multiply(&factor, weight));
            }
        }
        let terms: Polynomial = sum
            .into_iter()
            .filter(|term| term.1 != weights.zero())
            .collect();
        if let [(only, weight)] = &terms[..]
            && *weight == weights.one()
        {
            return *only;
        }
        let constant = terms.iter().fold(weights.zero(), |sum, (term, weight)| {
            weights.add(&sum, &weights.multiply(weight, self.constant(*term)))
        });
        self.add(Node::Sum(terms), constant)
    }

    fn binary(&mut self, op: Symbol, a: Expression, b: Expression) -> Expression {
        match (a, b) {
            (ZERO, _) | (_, ZERO) => ZERO,
            (ONE, other) | (other, ONE) if op != vcsn::CONJUNCTION => other,
            _ => self.add(
                Node::Binary(op, a, b),
                self.weights.multiply(self.constant(a), self.constant(b)),
            ),
        }
    }

    /// One for each word whose weight in `operand` is zero, and zero for the others.
    fn complement(&mut self, operand: Expression) -> Expression {
        self.add(
            Node::Complement(operand),
            if self.accepts(operand) {
                self.weights.zero()
            } else {
                self.weights.one()
            },
        )
    }

    fn star(&mut self, operand: Expression) -> Result<Expression> {
        let constant = self.constant(operand);
        let star = self.weights.star(constant).ok_or_else(|| {
            let name = self.weights.name();
            Error::invalid(format!(
                "a starred expression gives the empty word the weight {constant}, \
                 which has no star in {name}"
            ))
        })?;
        Ok(self.add(Node::Star(operand), star))
    }

    fn letter(&mut self, letter: usize) -> Expression {
        self.add(Node::Letter(letter), self.weights.zero())
    }

    fn plain_sum(&mut self, members: &[Expression]) -> Expression {
        let one = self.weights.one();
        self.sum(members.iter().map(|&member| (member, one.clone())))
    }

    pub(super) fn read(&mut self, term: &Tree, letters: &Letters<'_>) -> Result<Expression> {
        // A weight is carried up as the multiple of the empty word that has it as its constant term.
        term.fold(
            &self.signature.clone(),
            |head: Head, args: &[Expression]| {
                Ok(match head.symbol() {
                    Some(vcsn::ZERO) => ZERO,
                    Some(vcsn::ONE) => ONE,
                    Some(vcsn::SUM) => self.plain_sum(args),
                    Some(vcsn::LEFT_WEIGHT | vcsn::RIGHT_WEIGHT) => {
                        self.sum([(args[0], self.constant(args[1]).clone())])
                    }
                    Some(vcsn::COMPLEMENT) => self.complement(args[0]),
                    Some(vcsn::STAR) => self.star(args[0])?,
                    Some(vcsn::OPTION) => self.plain_sum(&[ONE, args[0]]),
                    Some(vcsn::PLUS) => {
                        let star = self.star(args[0])?;
                        self.binary(vcsn::PRODUCT, args[0], star)
                    }
                    _ if let Some(letters) = letters.of(head, term) => {
                        let members =
                            Vec::from_iter(letters.into_iter().map(|letter| self.letter(letter)));
                        self.plain_sum(&members)
                    }
                    _ if let Head::Var(var) = head => self.letter(self.alphabet + var.index()),
                    Some(op) => args
                        .iter()
                        .copied()
                        .rev()
                        .reduce(|rest, member| self.binary(op, member, rest))
                        .unwrap_or(ONE),
                    None => self.sum([(
                        ONE,
                        term.number_of(head).cloned().unwrap_or(self.weights.one()),
                    )]),
                })
            },
        )
    }

    /// The bilinear extension of `op`.
    fn distribute(
        &mut self,
        op: Symbol,
        a: &[(Expression, Number)],
        b: &[(Expression, Number)],
        out: &mut Vec<(Expression, Number)>,
        budget: &Budget<'_>,
    ) -> Result<()> {
        for (x, k) in a {
            budget.spend(4 * b.len())?;
            budget.memory(self.bytes + 24 * out.len())?;
            out.extend(
                b.iter()
                    .map(|(y, h)| (self.binary(op, *x, *y), self.weights.multiply(k, h))),
            );
        }
        Ok(())
    }

    pub fn derive(
        &mut self,
        expression: Expression,
        letter: usize,
        budget: &Budget<'_>,
    ) -> Result<Expression> {
        if let Some(&known) = self.known.get(&(expression, letter)) {
            return Ok(known);
        }
        let derivative = deeper(|| self.derive_afresh(expression, letter, budget))?;
        self.known.insert((expression, letter), derivative);
        budget.spend(8 + self.terms(derivative).len() + self.constant(derivative).bytes() / 8)?;
        budget
            .memory(self.bytes + 32 * self.known.len())
            .map(|()| derivative)
    }

    fn derive_afresh(
        &mut self,
        expression: Expression,
        letter: usize,
        budget: &Budget<'_>,
    ) -> Result<Expression> {
        let one = self.weights.one();
        let mut sum = Vec::new();
        let derive = |this: &mut Self, operand| {
            this.derive(operand, letter, budget)
                .map(|derivative| this.terms(derivative))
        };
        match self.node(expression).clone() {
            Node::Letter(own) if own == letter => return Ok(ONE),
            Node::One | Node::Letter(_) => {}
            Node::Sum(terms) => {
                for (term, weight) in terms.iter() {
                    sum.push((self.derive(*term, letter, budget)?, weight.clone()));
                }
            }
            Node::Complement(operand) => {
                return self
                    .derive(operand, letter, budget)
                    .map(|derivative| self.complement(derivative));
            }
            Node::Star(operand) => {
                let derivative = derive(self, operand)?;
                self.distribute(
                    vcsn::PRODUCT,
                    &derivative,
                    &[(expression, self.constant(expression).clone())],
                    &mut sum,
                    budget,
                )?;
            }
            Node::Binary(vcsn::PRODUCT, a, b) => {
                let derivative = derive(self, a)?;
                self.distribute(vcsn::PRODUCT, &derivative, &[(b, one)], &mut sum, budget)?;
                if self.accepts(a) {
                    sum.push((self.derive(b, letter, budget)?, self.constant(a).clone()));
                }
            }
            Node::Binary(op, a, b) => {
                let of_a = derive(self, a)?;
                let of_b = derive(self, b)?;
                if op != vcsn::CONJUNCTION {
                    self.distribute(op, &of_a, &[(b, one.clone())], &mut sum, budget)?;
                    self.distribute(op, &[(a, one)], &of_b, &mut sum, budget)?;
                }
                if op != vcsn::SHUFFLE {
                    self.distribute(op, &of_a, &of_b, &mut sum, budget)?;
                }
            }
        }
        Ok(self.sum(sum))
    }
}
