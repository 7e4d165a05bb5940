//! Numbers as the prefix and infix notations read them.
//!
//! Modulo N an exponent is no residue: `x^7` is not `x^0` modulo 7. So arithmetic on literals is
//! followed over the integers too, and a power is written out as a product at once.

use dashu_int::UBig;
use dashu_int::ops::UnsignedAbs;
use rustc_hash::FxHashMap;

use super::Builder;
use crate::error::{Error, Result, abridge};
use crate::term::{Arithmetic, Domain, Evaluation, Head, NodeId, Number, Numbers};

/// What reading modulo a number keeps beside the term.
#[derive(Default)]
pub(super) struct Residues {
    /// The value over the integers of each constant expression that has one.
    integers: FxHashMap<NodeId, Number>,
    /// Some quotient so far does not exist.
    has_undefined: bool,
}

impl Residues {
    pub fn is_empty(&self) -> bool {
        self.integers.is_empty()
    }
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
        let node = self.arena.push_number(numbers.literal(integer.clone()));
        if matches!(numbers.domain, Domain::Modulo(_)) {
            self.residues.integers.insert(node, integer);
        }
        node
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
        let exact = args.iter().map(|arg| self.residues.integers.get(arg));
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
        if let Some(Evaluation::Number(integer)) = exact {
            self.residues.integers.insert(node, integer);
        }
        Ok(node)
    }

    fn power(&mut self, numbers: &Numbers, base: NodeId, exponent: NodeId) -> Result<NodeId> {
        let exponent = self.residues.integers.get(&exponent);
        let Some(integer) = exponent.and_then(Number::as_integer) else {
            let domain = &numbers.domain;
            let message =
                format!("under `numbers {domain}` an exponent must be a constant integer");
            return Err(Error::unsupported(message)
                .help("an exponent is not a residue, so the power stands for a product"));
        };
        let is_negative = exponent.is_some_and(Number::is_negative);
        let copies = (&*integer).unsigned_abs();
        let residue = self.arena.number(base);
        let product = match residue.and_then(|residue| numbers.raise(residue, &copies)) {
            Some(power) => self.arena.push_number(power),
            None => self.product(base, &copies)?,
        };
        if !is_negative {
            return Ok(product);
        }
        let one = self.arena.push_number(Number::ONE);
        let divide = self.head("/");
        self.operation(divide, &[one, product])
    }

    fn product(&mut self, factor: NodeId, copies: &UBig) -> Result<NodeId> {
        if copies.is_zero() {
            if self.residues.has_undefined {
                return Err(Error::invalid(
                    "this term has a quotient that does not exist",
                ));
            }
            return Ok(self.arena.push_number(Number::ONE));
        }
        let copies = self.exponent(&copies.to_string())?;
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
