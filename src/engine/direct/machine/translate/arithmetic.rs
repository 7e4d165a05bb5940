//! Native code for small integers. A register holds their word with zeros above it.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::super::code::{Address, Kind, List, Register};
use super::super::native::Context;
use super::super::small::{FIRST_SMALL, SMALL_COUNT, SmallIntegers};
use super::{MEMORY, Translator};
use crate::term::Arithmetic;
use crate::theory::Relation;

impl Translator<'_> {
    fn compare_with(&mut self, condition: IntCC, value: Value, constant: u32) -> Value {
        let constant = self.constant(constant.into());
        self.builder.ins().icmp(condition, value, constant)
    }

    pub(super) fn is_small(&mut self, term: Value) -> Value {
        self.compare_with(IntCC::UnsignedGreaterThanOrEqual, term, FIRST_SMALL)
    }

    /// The words in two registers, on a path where both are small.
    fn small_operands(&mut self, operands: [Register; 2], otherwise: Block) -> [Value; 2] {
        let [a, b] = operands.map(|register| self.get(register));
        let common = self.builder.ins().band(a, b);
        let are_small = self.is_small(common);
        self.require(are_small, otherwise);
        [a, b]
    }

    /// As `Heap::is`.
    pub(super) fn branch_on_kind(&mut self, on: Register, kind: Kind, [yes, no]: [Block; 2]) {
        let term = self.get(on);
        let is_node = self.compare_with(IntCC::UnsignedLessThan, term, FIRST_SMALL);
        self.require(is_node, yes);
        let symbol = self.symbol_of(term);
        let symbol = self.builder.ins().uextend(I64, symbol);
        let boxes = &self.program.boxes;
        let mut holds = self.compare_with(IntCC::Equal, symbol, boxes.integer_symbol);
        if kind != Kind::Integer {
            let is_fraction = self.compare_with(IntCC::Equal, symbol, boxes.fraction_symbol);
            holds = self.builder.ins().bor(holds, is_fraction);
        }
        if kind == Kind::Constant {
            let table = self.field(offset_of!(Context<'_>, arity_table));
            let address = self.word(table, symbol);
            let arity = self.builder.ins().uload32(MEMORY, address, 0);
            let is_leaf = self.compare_with(IntCC::Equal, arity, 0);
            holds = self.builder.ins().bor(holds, is_leaf);
        }
        self.builder.ins().brif(holds, yes, &[], no, &[]);
    }

    pub(super) fn order(
        &mut self,
        operands: [Register; 2],
        relation: Relation,
        otherwise: Address,
        at: Address,
        live: List,
    ) {
        let slow = self.cold_block();
        let next = self.builder.create_block();
        let otherwise = self.block(otherwise);
        let [a, b] = self.small_operands(operands, slow);
        let condition = match relation {
            Relation::Equal => IntCC::Equal,
            Relation::Different => IntCC::NotEqual,
            Relation::Less => IntCC::UnsignedLessThan,
            Relation::AtMost => IntCC::UnsignedLessThanOrEqual,
        };
        let holds = self.builder.ins().icmp(condition, a, b);
        self.builder.ins().brif(holds, next, &[], otherwise, &[]);
        self.builder.switch_to_block(slow);
        self.leave(at, self.program.list(live));
        self.builder.switch_to_block(next);
    }

    /// Leaves numbers to the interpreter. Other operands go on to the operator's rules.
    pub(super) fn evaluate(&mut self, args: List, otherwise: Address, at: Address) {
        let otherwise = self.block(otherwise);
        let args = self.program.list(args);
        for &arg in args {
            let next = self.builder.create_block();
            self.branch_on_kind(arg, Kind::Number, [next, otherwise]);
            self.builder.switch_to_block(next);
        }
        self.leave(at, args);
    }

    /// As [`SmallIntegers::compute`].
    pub(super) fn compute(
        &mut self,
        operation: Arithmetic,
        operands: [Register; 2],
        to: Register,
        done: Address,
    ) {
        let small = self.program.small.expect("the theory has numbers");
        let slow = self.cold_block();
        let [a, b] = self.small_operands(operands, slow);
        let result = if let Some(condition) = comparison(operation) {
            let holds = self.builder.ins().icmp(condition, a, b);
            let [no, yes] = small.truth.map(|node| self.constant(node.into()));
            self.builder.ins().select(holds, yes, no)
        } else {
            let zero = self.constant(small.zero.into());
            let values = [a, b].map(|word| self.builder.ins().isub(word, zero));
            let value = self.operate(operation, values, slow);
            self.small_word(value, small, slow)
        };
        self.set(to, result);
        let done = self.block(done);
        self.builder.ins().jump(done, &[]);
        self.builder.switch_to_block(slow);
    }

    /// An operation among the integers. It goes to `slow` if it has no value there.
    fn operate(&mut self, operation: Arithmetic, [a, b]: [Value; 2], slow: Block) -> Value {
        if matches!(operation, Arithmetic::Divide | Arithmetic::Remainder) {
            let is_divisor = self.compare_with(IntCC::NotEqual, b, 0);
            self.require(is_divisor, slow);
        }
        match operation {
            Arithmetic::Add => self.builder.ins().iadd(a, b),
            Arithmetic::Subtract => self.builder.ins().isub(a, b),
            Arithmetic::Negate => self.builder.ins().ineg(a),
            Arithmetic::Multiply => self.builder.ins().imul(a, b),
            Arithmetic::Remainder => self.floored_remainder(a, b),
            Arithmetic::Divide => {
                let quotient = self.builder.ins().sdiv(a, b);
                let product = self.builder.ins().imul(quotient, b);
                let is_exact = self.builder.ins().icmp(IntCC::Equal, product, a);
                self.require(is_exact, slow);
                quotient
            }
            _ => unreachable!("{operation:?} gives no small integer in place"),
        }
    }

    /// The remainder that has the sign of `b`, which is not zero.
    fn floored_remainder(&mut self, a: Value, b: Value) -> Value {
        let truncated = self.builder.ins().srem(a, b);
        let product = self.builder.ins().imul(truncated, b);
        let has_other_sign = self.compare_with(IntCC::SignedLessThan, product, 0);
        let shifted = self.builder.ins().iadd(truncated, b);
        self.builder
            .ins()
            .select(has_other_sign, shifted, truncated)
    }

    /// The word for the number that an integer stands for. It goes to `slow` if there is none.
    fn small_word(&mut self, mut value: Value, small: SmallIntegers, slow: Block) -> Value {
        if let Some(modulus) = small.modulus {
            let modulus = self.constant(modulus.into());
            value = self.floored_remainder(value, modulus);
        } else {
            let negatives = self.constant((small.zero - FIRST_SMALL).into());
            let rank = self.builder.ins().iadd(value, negatives);
            let fits = self.compare_with(IntCC::UnsignedLessThan, rank, SMALL_COUNT);
            self.require(fits, slow);
        }
        let zero = self.constant(small.zero.into());
        self.builder.ins().iadd(value, zero)
    }
}

/// The condition on words that an operation stands for, if it gives a truth value.
fn comparison(operation: Arithmetic) -> Option<IntCC> {
    match operation {
        Arithmetic::Equal => Some(IntCC::Equal),
        Arithmetic::Different => Some(IntCC::NotEqual),
        Arithmetic::Less => Some(IntCC::UnsignedLessThan),
        Arithmetic::AtMost => Some(IntCC::UnsignedLessThanOrEqual),
        Arithmetic::Greater => Some(IntCC::UnsignedGreaterThan),
        Arithmetic::AtLeast => Some(IntCC::UnsignedGreaterThanOrEqual),
        _ => None,
    }
}
