//! Numbers as the prefix and infix notations read them.
//!
//! Modulo N an exponent is no residue: `x^7` is not `x^0` modulo 7. So arithmetic on literals is
//! followed over the integers too, and a power stands for a product. It is written out at once,
//! unless the term is for the arithmetic of polynomials alone.

use dashu_int::{IBig, UBig};
use rustc_hash::FxHashMap;

use super::Builder;
use crate::error::{Error, Result, abridge};
use crate::polynomial::Exponents;
use crate::term::{Arithmetic, Domain, Evaluation, Head, NodeId, Number, Numbers, written_copies};

/// What reading modulo a number keeps beside the term.
#[derive(Default)]
pub(super) struct Residues {
    /// The values over the integers of the nodes, as far as they are not the nodes' own numbers.
    integers: FxHashMap<NodeId, Option<Number>>,
    /// Some quotient so far does not exist.
    has_undefined: bool,
}

impl Builder<'_> {
    /// Digits with an optional minus, and an optional decimal point or denominator.
    pub fn numeral(&mut self, numbers: &Numbers, text: &str) -> Result<NodeId> {
        let integer =
            |digits: &str| Number::integer(digits).expect("the grammars admit only digits");
        if let Some((above, below)) = text.split_once('/') {
            let args = [above, below].map(|digits| self.integer(numbers, integer(digits)));
            if numbers.domain == Domain::Rational
                && let Evaluation::Number(fraction) =
                    numbers.evaluate(Arithmetic::Divide, &integer(above), &integer(below))
            {
                return Ok(self.arena.push_number(fraction));
            }
            let divide = self.head("/");
            return self.operation(divide, &args);
        }
        let Some((whole, decimals)) = text.split_once('.') else {
            return Ok(self.integer(numbers, integer(text)));
        };
        if numbers.domain != Domain::Rational {
            let message = format!(
                "`{}` is not a number under `numbers {}`",
                abridge(text),
                numbers.domain
            );
            return Err(Error::invalid(message).help("decimals need `numbers rational`"));
        }
        let scaled = integer(&format!("{whole}{decimals}"));
        let scale = integer(&format!("1{}", "0".repeat(decimals.len())));
        match numbers.evaluate(Arithmetic::Divide, &scaled, &scale) {
            Evaluation::Number(fraction) => Ok(self.arena.push_number(fraction)),
            _ => Err(self.limits.exceeded(crate::Limit::Exponent)),
        }
    }

    fn integer(&mut self, numbers: &Numbers, integer: Number) -> NodeId {
        if numbers.modulus().is_none() {
            return self.arena.push_number(integer);
        }
        let node = self.arena.push_number(numbers.literal(integer.clone()));
        self.set_exact(node, Some(integer));
        node
    }

    /// A number of another term. Modulo N it is a residue, whose integer is not known.
    pub fn copied_number(&mut self, head: Head) -> NodeId {
        let node = self.arena.push(head, &[]);
        if self.signature.is_modular() {
            self.set_exact(node, None);
        }
        node
    }

    /// The value over the integers of a constant expression, if it has one.
    fn exact(&self, node: NodeId) -> Option<&Number> {
        let other = self.residues.integers.get(&node);
        other.map_or(self.arena.number(node), Option::as_ref)
    }

    fn set_exact(&mut self, node: NodeId, integer: Option<Number>) {
        if self.exact(node) != integer.as_ref() {
            self.residues.integers.insert(node, integer);
        }
    }

    /// A node whose arity is known to be right.
    pub(super) fn operation(&mut self, head: Head, args: &[NodeId]) -> Result<NodeId> {
        let signature = self.signature;
        let (Some(operation), Some(numbers)) = (signature.arithmetic(head), signature.numbers())
        else {
            return Ok(self.arena.push(head, args));
        };
        if !matches!(numbers.domain, Domain::Modulo(_)) {
            return Ok(self.arena.push(head, args));
        }
        let integers = Numbers {
            domain: Domain::Integer,
            ..*numbers
        };
        let exact = args.iter().map(|&arg| self.exact(arg));
        let exact = evaluate(&integers, operation, exact);
        let node = if operation == Arithmetic::Power {
            self.power(numbers, args[0], args[1])?
        } else {
            match evaluate(
                numbers,
                operation,
                args.iter().map(|&arg| self.arena.number(arg)),
            ) {
                Some(Evaluation::Number(residue)) => self.arena.push_number(residue),
                outcome => {
                    let divides = matches!(operation, Arithmetic::Divide | Arithmetic::Remainder);
                    let by_zero = divides && self.arena.number(args[1]) == Some(&Number::ZERO);
                    self.residues.has_undefined |=
                        by_zero || outcome == Some(Evaluation::Undefined);
                    self.arena.push(head, args)
                }
            }
        };
        match exact {
            Some(Evaluation::Number(integer)) => self.set_exact(node, Some(integer)),
            _ => self.set_exact(node, None),
        }
        Ok(node)
    }

    fn power(&mut self, numbers: &Numbers, base: NodeId, exponent: NodeId) -> Result<NodeId> {
        let Some(exponent) = self.exact(exponent) else {
            let domain = &numbers.domain;
            let message =
                format!("under `numbers {domain}` an exponent must be a constant integer");
            return Err(Error::unsupported(message)
                .help("an exponent is not a residue, so the power stands for a product"));
        };
        let copies = exponent.magnitude();
        if !exponent.is_negative() {
            return self.product(numbers, base, &copies);
        }
        // A relation might take the power of an invertible name to a sum, which has no inverse.
        if self.signature.has_inverses() {
            let inverse = self.reciprocal(base)?;
            return self.product(numbers, inverse, &copies);
        }
        let product = self.product(numbers, base, &copies)?;
        self.reciprocal(product)
    }

    fn reciprocal(&mut self, divisor: NodeId) -> Result<NodeId> {
        let one = self.arena.push_number(Number::ONE);
        let divide = self.head("/");
        self.operation(divide, &[one, divisor])
    }

    fn product(&mut self, numbers: &Numbers, factor: NodeId, copies: &UBig) -> Result<NodeId> {
        let residue = self.arena.number(factor);
        if let Some(power) = residue.and_then(|residue| numbers.raise(residue, copies)) {
            return Ok(self.arena.push_number(power));
        }
        if copies.is_zero() {
            if self.residues.has_undefined {
                return Err(Error::invalid(
                    "this term has a quotient that does not exist",
                ));
            }
            return Ok(self.arena.push_number(Number::ONE));
        }
        let copies = Number::from(IBig::from(copies.clone()));
        if self.powers == Exponents::Kept && copies != Number::ONE {
            let raise = self.head("^");
            let exponent = self.arena.push_number(copies);
            return Ok(self.arena.push(raise, &[factor, exponent]));
        }
        let copies = written_copies(Some(&copies), self.limits)?;
        let times = self.head("*");
        self.check_room(copies * size_of::<[NodeId; 4]>())?;
        Ok((1..copies).fold(factor, |product, _| {
            self.arena.push(times, &[product, factor])
        }))
    }
}

/// An operation on all its arguments, if they are all known.
fn evaluate<'n>(
    numbers: &Numbers,
    operation: Arithmetic,
    args: impl Iterator<Item = Option<&'n Number>>,
) -> Option<Evaluation> {
    let args: Vec<&Number> = args.collect::<Option<_>>()?;
    let mut value = numbers.evaluate(operation, args[0], args.get(1).unwrap_or(&args[0]));
    for arg in args.iter().skip(2) {
        if let Evaluation::Number(so_far) = &value {
            value = numbers.evaluate(operation, so_far, arg);
        }
    }
    Some(value)
}
