//! The instructions of the term machine.
//!
//! Each symbol with rules is a function of arguments in normal form, which it finds in the first
//! registers. Jumps go forwards only. A call saves the live registers on the stack.
//! The collector's roots are the stack and the registers that a `Reserve` lists.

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

#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    /// Makes room for `words` on the heap and on the stack, and counts as that much work.
    Reserve {
        words: u32,
        live: List,
    },
    /// `cases` holds pairs of a symbol and an address, in order of symbols.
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
    /// A node that was built before the program started.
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

/// Marks a site number on the stack, and a forwarding address on the heap.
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
    pub(super) registers: usize,
}

impl Program {
    #[inline]
    pub(super) fn list(&self, list: List) -> &[u32] {
        &self.operands[list.start as usize..][..list.len as usize]
    }

    pub(super) fn add_list(&mut self, items: &[u32]) -> List {
        self.operands.extend_from_slice(items);
        List {
            start: (self.operands.len() - items.len()) as u32,
            len: items.len() as u32,
        }
    }
}
