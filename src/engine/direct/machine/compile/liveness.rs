//! The last pass over a function: what each instruction must keep alive, and make room for.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::super::boxes::BOX_WORDS;
use super::super::code::{Address, Instruction, Register, Site};
use super::Compiler;
use crate::error::Result;

impl Compiler<'_> {
    /// Resolves the labels, then works backwards to find the live registers and the room needed at each point.
    pub(super) fn finish(&mut self, caller: u32, start: Address) -> Result<()> {
        let program = &mut self.program;
        let mut targets = FxHashMap::<Address, (BTreeSet<Register>, u32)>::from_iter(
            self.labels.iter().map(|&at| (at, Default::default())),
        );
        let mut live = BTreeSet::new();
        let mut words = 0;
        for at in (start..program.code.len() as Address).rev() {
            let mut instruction = program.code[at as usize];
            if matches!(
                instruction,
                Instruction::Switch { .. }
                    | Instruction::Jump(_)
                    | Instruction::TailCall { .. }
                    | Instruction::Return(_)
            ) {
                (live, words) = Default::default();
            }
            let mut branch = |target: &mut Address| {
                *target = self.labels[*target as usize];
                live.extend(&targets[target].0);
                words = words.max(targets[target].1);
            };
            match &mut instruction {
                Instruction::Switch {
                    on,
                    cases,
                    otherwise,
                } => {
                    for case in
                        program.operands[cases.start as usize..][..cases.len as usize].chunks_mut(2)
                    {
                        branch(&mut case[1]);
                    }
                    branch(otherwise);
                    live.insert(*on);
                }
                Instruction::Test {
                    a,
                    b,
                    otherwise,
                    live: list,
                    ..
                }
                | Instruction::Order {
                    a,
                    b,
                    otherwise,
                    live: list,
                    ..
                } => {
                    branch(otherwise);
                    live.extend([*a, *b]);
                    *list = program.add_list(&Vec::from_iter(live.iter().copied()));
                }
                Instruction::Is { on, otherwise, .. } => {
                    branch(otherwise);
                    live.insert(*on);
                }
                // The call that follows keeps the operands alive.
                Instruction::Compute { to, done, .. } => {
                    branch(done);
                    live.remove(to);
                }
                Instruction::Evaluate {
                    args,
                    to,
                    otherwise,
                    ..
                } => {
                    branch(otherwise);
                    live.remove(to);
                    live.extend(program.list(*args));
                    words += BOX_WORDS as u32;
                }
                Instruction::Primitive(_) => unreachable!("a primitive is a function of its own"),
                Instruction::Jump(target) => branch(target),
                Instruction::Unpack { from, to, count } => {
                    for register in *to..*to + *count {
                        live.remove(&register);
                    }
                    live.insert(*from);
                }
                Instruction::Constant { to, .. } => _ = live.remove(to),
                Instruction::Make { to, args, .. } => {
                    live.remove(to);
                    live.extend(program.list(*args));
                    words += 1 + args.len;
                }
                Instruction::Call { args, site, .. } => {
                    live.remove(&program.sites[*site as usize].result);
                    let saved = program.add_list(&Vec::from_iter(live.iter().copied()));
                    program.sites[*site as usize] = Site {
                        caller,
                        saved,
                        ..program.sites[*site as usize]
                    };
                    live.extend(program.list(*args));
                    words = saved.len + 1;
                }
                Instruction::TailCall { args, .. } => live.extend(program.list(*args)),
                Instruction::Return(result) => _ = live.insert(*result),
                Instruction::Reserve { .. } => {
                    // Entering a function always costs something, or a loop could outrun the clock.
                    let words = std::mem::take(&mut words) + u32::from(at == start);
                    let live = Vec::from_iter(live.iter().copied());
                    instruction = Instruction::Reserve {
                        words,
                        live: program.add_list(&live),
                    };
                }
            }
            program.code[at as usize] = instruction;
            self.budget.spend(1 + live.len() / 8)?;
            self.budget.memory(size_of_val(&program.operands[..]))?;
            if let Some(target) = targets.get_mut(&at) {
                *target = (live.clone(), words);
            }
        }
        self.labels.clear();
        Ok(())
    }
}
