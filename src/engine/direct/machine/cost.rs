//! What translating to native code will cost.
//!
//! Cranelift cannot be interrupted and does not count its memory, so the limits are kept by
//! estimating beforehand. The constants are upper bounds, fitted to wide symbols, thousands of
//! rules, deep right sides, and calls with many live registers.

use std::time::Duration;

use super::code::{Instruction, Program};
use crate::limits::Budget;

const BYTES_PER_INSTRUCTION: u64 = 2_000;
const BYTES_PER_OPERAND: u64 = 1_000;
/// Building SSA form keeps a table of the blocks for each register.
const BYTES_PER_REGISTER_AND_INSTRUCTION: u64 = 16;
/// Time follows memory, but for the search for a free register among all that are live.
const NANOS_PER_BYTE: u64 = 20;
const NANOS_PER_CONFLICT: u64 = 100;

/// The allocator may keep what Cranelift frees, so this share can come on top of a full heap.
const MEMORY_SHARE: u64 = 6;
/// Leaves a margin for a machine that is slower than the one that was measured.
const TIME_SHARE: u32 = 2;

/// The measures of some functions that decide the cost of translating them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cost {
    instructions: u64,
    /// Registers that are read, written, saved, or kept alive across a branch.
    operands: u64,
    /// Pairs of registers that are live at once.
    conflicts: u64,
    /// The most registers that one function uses.
    registers: u64,
}

impl Cost {
    /// The jump tables, which have an entry for each symbol and site, translated or not.
    pub fn of_tables(program: &Program) -> Self {
        /// Entries that cost about as much as one operand.
        const ENTRIES: usize = 4;
        Self {
            operands: ((program.functions.len() + program.sites.len()) / ENTRIES) as u64,
            ..Self::default()
        }
    }

    pub fn of_function(program: &Program, symbol: usize) -> Self {
        let arity = program.arities[symbol];
        let mut cost = Self {
            registers: arity.into(),
            ..Self::default()
        };
        cost.count(arity);
        for at in program.functions[symbol].clone() {
            let instruction = program.code[at as usize];
            cost.count(operands(program, instruction));
            cost.instructions += extra_blocks(program, instruction);
            let written = match instruction {
                Instruction::Unpack { to, count, .. } => to + count,
                Instruction::Constant { to, .. }
                | Instruction::Make { to, .. }
                | Instruction::Compute { to, .. }
                | Instruction::Evaluate { to, .. } => to + 1,
                Instruction::Call { site, .. } => program.sites[site as usize].result + 1,
                _ => 0,
            };
            cost.registers = cost.registers.max(written.into());
        }
        cost
    }

    fn count(&mut self, operands: u32) {
        let operands = u64::from(operands);
        self.instructions += 1;
        self.operands += operands;
        self.conflicts = self.conflicts.saturating_add(operands * operands);
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            instructions: self.instructions + other.instructions,
            operands: self.operands + other.operands,
            conflicts: self.conflicts.saturating_add(other.conflicts),
            registers: self.registers.max(other.registers),
        }
    }

    fn bytes(self) -> u64 {
        let per_instruction =
            BYTES_PER_INSTRUCTION + BYTES_PER_REGISTER_AND_INSTRUCTION * self.registers;
        let code = self.instructions.saturating_mul(per_instruction);
        code.saturating_add(self.operands * BYTES_PER_OPERAND)
    }

    fn time(self) -> Duration {
        let building = self.bytes().saturating_mul(NANOS_PER_BYTE);
        let allocating = self.conflicts.saturating_mul(NANOS_PER_CONFLICT);
        Duration::from_nanos(building.saturating_add(allocating))
    }

    pub fn fits(self, budget: &Budget<'_>) -> bool {
        self.bytes() <= budget.limits.memory / MEMORY_SHARE
            && budget
                .time_left()
                .is_none_or(|left| self.time() <= left / TIME_SHARE)
    }
}

fn operands(program: &Program, instruction: Instruction) -> u32 {
    match instruction {
        Instruction::Reserve { live, .. }
        | Instruction::Test { live, .. }
        | Instruction::Order { live, .. } => live.len,
        Instruction::Switch { .. } | Instruction::Is { .. } => 1,
        Instruction::Compute { .. } | Instruction::Evaluate { .. } => 3,
        Instruction::Unpack { count, .. } => count,
        Instruction::Make { args, .. } | Instruction::TailCall { args, .. } => args.len,
        Instruction::Call { args, site, .. } => args.len + program.sites[site as usize].saved.len,
        Instruction::Constant { .. }
        | Instruction::Jump(_)
        | Instruction::Return(_)
        | Instruction::Primitive(_) => 0,
    }
}

/// The blocks that tell small integers from nodes. Each costs about as much as an instruction.
fn extra_blocks(program: &Program, instruction: Instruction) -> u64 {
    match instruction {
        Instruction::Compute { .. } | Instruction::Evaluate { .. } => 4,
        Instruction::Is { .. } | Instruction::Order { .. } => 2,
        Instruction::Switch { .. } | Instruction::Test { .. } if program.small.is_some() => 2,
        _ => 0,
    }
}
