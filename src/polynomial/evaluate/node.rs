//! The value of one node, given those of its operands.

use rustc_hash::FxHashSet;

use super::{Argument, Evaluator, Reach, Value};
use crate::error::Result;
use crate::polynomial::sum::Sum;
use crate::polynomial::terms::factors;
use crate::polynomial::{Exponents, Polynomial, Ring};
use crate::term::{Arithmetic, Head, NodeId, Number, TermId, Tree, written_copies};

impl Evaluator<'_, '_> {
    /// The term that the rules give, with its powers written out.
    fn term(&mut self, value: &Value, ring: Ring<'_>) -> Result<TermId> {
        match value {
            Value::Stored(term) => Ok(*term),
            Value::Polynomial(polynomial) => {
                self.indeterminates
                    .write(self.store, polynomial, Exponents::WrittenOut, ring)
            }
        }
    }

    pub(super) fn node(
        &mut self,
        tree: &Tree,
        node: NodeId,
        args: Vec<Argument>,
        ring: Ring<'_>,
    ) -> Result<Value> {
        if let Some(number) = tree.number(node) {
            return Ok(Value::Polynomial(Polynomial::constant(number.clone())));
        }
        let head = self.store.adopt(tree, tree.head(node));
        if args.is_empty() {
            return self.name(head, ring);
        }
        let operation = self.store.signature.arithmetic(head);
        let Some(operation) = operation.filter(|&operation| self.can_compute(operation, &args))
        else {
            return self.hand_over(head, &args, ring);
        };
        let mut operands = Vec::with_capacity(args.len());
        for Argument { value, copies } in args {
            let operand = self.polynomial(value, ring)?;
            operands.push(match copies {
                1 => operand,
                _ => self.quotient.power(&operand, &copies.into(), ring)?,
            });
        }
        let polynomial = match (operation, &operands[..]) {
            (Arithmetic::Multiply, _) => {
                return self
                    .quotient
                    .product_of(operands, ring)
                    .map(Value::Polynomial);
            }
            (Arithmetic::Divide, [a, b]) => self.divide(a, b, ring)?,
            (Arithmetic::Power, [base, exponent]) => self.power(base, exponent, ring)?,
            _ => Some(signed_sum(operation, &operands, ring)?),
        };
        if let Some(polynomial) = polynomial {
            return Ok(Value::Polynomial(polynomial));
        }
        let argument = |polynomial| Argument {
            value: Value::Polynomial(polynomial),
            copies: 1,
        };
        let args = Vec::from_iter(operands.into_iter().map(argument));
        self.hand_over(head, &args, ring)
    }

    fn name(&mut self, head: Head, ring: Ring<'_>) -> Result<Value> {
        let leaf = self.store.leaf(head);
        if self.is_reached(Reach::Products, [&Value::Stored(leaf)]) {
            return self.hand_over(head, &[], ring);
        }
        let letter = self.indeterminates.letter(self.store, leaf);
        let polynomial = Polynomial::term(Number::ONE, &[letter]);
        self.quotient
            .reduce(polynomial, ring)
            .map(Value::Polynomial)
    }

    /// Whether an operation is one of a ring, in which no other rule can interfere.
    fn can_compute(&self, operation: Arithmetic, args: &[Argument]) -> bool {
        let reach = match operation {
            Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Negate => Reach::Sums,
            Arithmetic::Multiply | Arithmetic::Divide | Arithmetic::Power => Reach::Products,
            _ => return false,
        };
        !self.is_reached(reach, args.iter().map(|argument| &argument.value))
    }

    /// Whether another rule might apply in the course of an operation on some values.
    fn is_reached<'v>(&self, reach: Reach, values: impl IntoIterator<Item = &'v Value>) -> bool {
        if self.others.triggers.is_empty() {
            return false;
        }
        let mut terms = FxHashSet::default();
        for value in values {
            match value {
                Value::Stored(term) => terms.extend(factors(self.store, term)),
                Value::Polynomial(polynomial) => {
                    let term = |base| self.indeterminates.term(base);
                    terms.extend(polynomial.bases().map(term));
                }
            }
        }
        let mut heads = FxHashSet::default();
        for term in terms {
            if let Some(symbol) = self.store.head(term).symbol() {
                let operator = &self.store.signature[symbol];
                heads.insert(symbol);
                heads.extend(operator.inverse.or(operator.inverse_of));
            }
        }
        let related = &self.others.related;
        let has_relations = !heads.is_disjoint(related);
        self.others.may_apply(reach, |head| {
            heads.contains(&head) || (has_relations && related.contains(&head))
        })
    }

    /// The inverse of a term whose number and names all have one.
    fn inverse(&mut self, polynomial: &Polynomial, ring: Ring<'_>) -> Result<Option<Polynomial>> {
        let is_invertible = |base| self.indeterminates.is_invertible(self.store, base);
        let term = polynomial
            .as_term()
            .filter(|_| polynomial.bases().all(is_invertible));
        let Some((coefficient, monomial)) = term else {
            return Ok(None);
        };
        let Some(reciprocal) = ring.reciprocal(coefficient)? else {
            return Ok(None);
        };
        let mut factors = vec![Polynomial::constant(reciprocal)];
        for power in monomial.iter().rev() {
            let letter = Polynomial::term(Number::ONE, &[power.letter().inverse()]);
            let letter = self.quotient.reduce(letter, ring)?;
            factors.push(self.quotient.power(&letter, &power.len().into(), ring)?);
        }
        self.quotient.product_of(factors, ring).map(Some)
    }

    /// `None` if the quotient is no polynomial.
    fn divide(
        &mut self,
        a: &Polynomial,
        b: &Polynomial,
        ring: Ring<'_>,
    ) -> Result<Option<Polynomial>> {
        let inverse = self.inverse(b, ring)?;
        let quotient = inverse.map(|inverse| self.quotient.product(a, &inverse, ring));
        quotient.transpose()
    }

    /// `None` if the power is no polynomial.
    fn power(
        &mut self,
        base: &Polynomial,
        exponent: &Polynomial,
        ring: Ring<'_>,
    ) -> Result<Option<Polynomial>> {
        let Some(exponent) = exponent.as_constant().filter(|number| number.is_integer()) else {
            return Ok(None);
        };
        let copies = exponent.magnitude();
        if !exponent.is_negative() {
            return self.quotient.power(base, &copies, ring).map(Some);
        }
        let inverse = self.inverse(base, ring)?;
        let power = inverse.map(|inverse| self.quotient.power(&inverse, &copies, ring));
        power.transpose()
    }

    /// Lets the caller's rules rewrite a node.
    fn hand_over(&mut self, mut head: Head, args: &[Argument], ring: Ring<'_>) -> Result<Value> {
        let budget = ring.budget;
        let mut terms = Vec::with_capacity(args.len());
        for Argument { value, copies } in args {
            let term = self.term(value, ring)?;
            terms.extend(std::iter::repeat_n(term, *copies as usize));
        }
        let signature = self.store.signature;
        if signature.is_modular() && signature.arithmetic(head) == Some(Arithmetic::Power) {
            // Modulo a number no rule knows powers, which stand for products.
            let copies = written_copies(self.store.number(terms[1]), budget.limits)?;
            budget.reserve_members(self.store.bytes(), copies)?;
            head = signature.symbol_of(Arithmetic::Multiply).into();
            terms = vec![terms[0]; copies];
        }
        (self.rewrite)(self.store, head, &terms, budget).map(Value::Stored)
    }
}

/// The value of a sum, a difference or a negation.
fn signed_sum(
    operation: Arithmetic,
    operands: &[Polynomial],
    ring: Ring<'_>,
) -> Result<Polynomial> {
    let mut sum = Sum::default();
    for (index, operand) in operands.iter().enumerate() {
        let is_subtracted = operation != Arithmetic::Add && index + 1 == operands.len();
        sum.add_multiple(&ring.sign(is_subtracted), operand, ring)?;
    }
    Ok(sum.finish())
}
