//! The instructions of the term machine.
//!
//! Each symbol with rules is a function of arguments in normal form, which it finds in the first
//! registers. Jumps go forwards only. A call saves the live registers on the stack.
//! The collector's roots are the stack and the registers that a `Reserve` lists.

use super::bags::Primitives;
use super::boxes::Boxes;
use super::small::SmallIntegers;
use crate::term::Arithmetic;
use crate::theory::Relation;

/// An index into the register file.
pub(super) type Register = u32;
/// An index into the instructions.
pub(super) type Address = u32;

/// A range of `Program::operands`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct List {
    pub start: u32,
    pub len: u32,
}

/// The classes of constants that no `Switch` can list. Each includes the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Integer,
    Number,
    Constant,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    /// Makes room for `words` on the heap and on the stack, and counts as that much work.
    Reserve {
        words: u32,
        live: List,
    },
    /// `cases` holds pairs of a key and an address, in order. A key is a symbol or a small integer.
    Switch {
        on: Register,
        cases: List,
        otherwise: Address,
    },
    Unpack {
        from: Register,
        to: Register,
        count: u32,
    },
    /// A small integer, or a node that was built before the program started.
    Constant {
        to: Register,
        node: u32,
    },
    Make {
        to: Register,
        symbol: u32,
        args: List,
    },
    /// Goes on if the two terms are equal, or if they are not, as `equal` says.
    /// A `shallow` test has a constant on one side, so it compares addresses.
    Test {
        a: Register,
        b: Register,
        equal: bool,
        shallow: bool,
        live: List,
        otherwise: Address,
    },
    /// Goes on if the term is of this kind, or if it is not, as `negated` says.
    Is {
        on: Register,
        kind: Kind,
        negated: bool,
        otherwise: Address,
    },
    /// Goes on if an order guard holds.
    Order {
        a: Register,
        b: Register,
        relation: Relation,
        live: List,
        otherwise: Address,
    },
    /// Jumps to `done` if arithmetic on small integers gives the result. A call of the operator follows.
    Compute {
        operation: Arithmetic,
        a: Register,
        b: Register,
        to: Register,
        done: Address,
    },
    /// Starts the function of an operator: goes on if the operation has a value on its arguments.
    Evaluate {
        operation: Arithmetic,
        args: List,
        to: Register,
        otherwise: Address,
    },
    /// A whole function, which only the interpreter runs.
    Primitive(u32),
    Jump(Address),
    Call {
        symbol: u32,
        args: List,
        site: u32,
    },
    TailCall {
        symbol: u32,
        args: List,
    },
    Return(Register),
}

/// Where a call comes back to.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Site {
    pub caller: u32,
    pub saved: List,
    pub result: Register,
    pub resume: Address,
}

/// Marks a site number on the stack, and a forwarding address on the heap. No word that has it is
/// a node: small integers and the handles of boxed numbers have it too.
pub(super) const TAG: u32 = 1 << 31;
/// The site that returns to the host.
pub(super) const HALT: u32 = 0;
/// The first instruction returns register 0.
pub(super) const RETURN: Address = 0;

#[derive(Debug, Default)]
pub(crate) struct Program {
    pub(super) code: Vec<Instruction>,
    pub(super) operands: Vec<u32>,
    pub(super) sites: Vec<Site>,
    /// For each symbol, its instructions; none for a constructor.
    pub(super) functions: Vec<std::ops::Range<Address>>,
    pub(super) arities: Vec<u32>,
    /// For each instruction, the rule that it belongs to.
    pub(super) rules: Vec<Option<u32>>,
    /// The start of the heap: one word for each symbol, which is the node of a constant, then ground terms.
    pub(super) constants: Vec<u32>,
    /// The boxed numbers among the constants.
    pub(super) boxes: Boxes,
    /// `None` if the theory has no numbers.
    pub(super) small: Option<SmallIntegers>,
    pub(super) primitives: Primitives,
    pub(super) registers: usize,
}

impl Program {
    #[inline]
    pub(super) fn list(&self, list: List) -> &[u32] {
        &self.operands[list.start as usize..][..list.len as usize]
    }

    pub(super) fn is_primitive(&self, symbol: usize) -> bool {
        let code = &self.functions[symbol];
        !code.is_empty() && matches!(self.code[code.start as usize], Instruction::Primitive(_))
    }

    pub(super) fn add_list(&mut self, items: &[u32]) -> List {
        self.operands.extend_from_slice(items);
        List {
            start: (self.operands.len() - items.len()) as u32,
            len: items.len() as u32,
        }
    }
}
