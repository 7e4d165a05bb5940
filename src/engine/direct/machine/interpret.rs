//! The interpreter of the term machine.

use smallvec::SmallVec;

use super::code::{Address, HALT, Instruction, RETURN, TAG};
use super::native::Entry;
use super::small::is_small;
use super::symbols::Symbols;
use super::{Machine, State};
use crate::error::Result;
use crate::limits::{Budget, Limits};

/// Calls that are watched after a limit was hit, to see which rules are firing.
const SAMPLE: usize = 2_000;

impl Machine<'_> {
    /// Runs the function of `symbol`, which starts at `entry`, and returns its result.
    #[inline]
    pub(super) fn call(
        &mut self,
        symbol: usize,
        entry: Address,
        symbols: &Symbols<'_>,
        budget: &Budget<'_>,
    ) -> Result<u32> {
        let mut at = self
            .tier
            .enter(&self.program, symbol, &mut self.state, budget)
            .unwrap_or(entry);
        self.interpret::<false>(&mut at, symbols, budget, &mut Vec::new())
            .map_err(|error| {
                // The machine stopped before an instruction took effect, so it can go on from there.
                let mut sample = Vec::new();
                let grace = Limits {
                    time: Some(std::time::Duration::from_millis(100)),
                    memory: u64::MAX,
                    ..Limits::default()
                };
                sample.extend(self.program.rules[at as usize]);
                let _ = self.interpret::<true>(&mut at, symbols, &Budget::new(&grace), &mut sample);
                error.firing(
                    sample
                        .iter()
                        .map(|&rule| self.names[rule as usize].as_str()),
                )
            })
    }

    fn interpret<const SAMPLING: bool>(
        &mut self,
        stopped_at: &mut Address,
        symbols: &Symbols<'_>,
        budget: &Budget<'_>,
        sample: &mut Vec<u32>,
    ) -> Result<u32> {
        let Self {
            signature,
            program,
            state,
            tier,
            ..
        } = self;
        let mut at = *stopped_at;
        let mut moved = SmallVec::<[u32; 8]>::new();
        loop {
            let instruction = program.code[at as usize];
            let State {
                heap,
                stack,
                depth,
                registers,
                ..
            } = state;
            at = match instruction {
                Instruction::Reserve { words, live } => {
                    state
                        .reserve(words, program.list(live), budget)
                        .inspect_err(|_| *stopped_at = at)?;
                    at + 1
                }
                Instruction::Switch {
                    on,
                    cases,
                    otherwise,
                } => {
                    let symbol = heap.key(registers[on as usize]);
                    let cases = program.list(cases).as_chunks::<2>().0;
                    match cases.len() {
                        ..=8 => cases
                            .iter()
                            .find(|case| case[0] == symbol)
                            .map_or(otherwise, |case| case[1]),
                        _ => cases
                            .binary_search_by_key(&symbol, |case| case[0])
                            .map_or(otherwise, |index| cases[index][1]),
                    }
                }
                Instruction::Unpack { from, to, count } => {
                    let node = registers[from as usize] as usize;
                    for index in 0..count as usize {
                        registers[to as usize + index] = heap.words[node + 1 + index];
                    }
                    at + 1
                }
                Instruction::Constant { to, node } => {
                    registers[to as usize] = node;
                    at + 1
                }
                Instruction::Make { to, symbol, args } => {
                    let node = heap.top;
                    heap.words[node] = symbol;
                    for (index, &arg) in program.list(args).iter().enumerate() {
                        heap.words[node + 1 + index] = registers[arg as usize];
                    }
                    heap.top += 1 + args.len as usize;
                    registers[to as usize] = node as u32;
                    at + 1
                }
                Instruction::Test {
                    a,
                    b,
                    equal,
                    shallow,
                    otherwise,
                    ..
                } => {
                    let a = registers[a as usize];
                    let b = registers[b as usize];
                    let same = a == b
                        || !shallow
                            && heap.equal(a, b, budget).inspect_err(|_| *stopped_at = at)?;
                    if same == equal { at + 1 } else { otherwise }
                }
                Instruction::Is {
                    on,
                    kind,
                    negated,
                    otherwise,
                } => {
                    let holds = heap.is(registers[on as usize], kind) != negated;
                    if holds { at + 1 } else { otherwise }
                }
                Instruction::Order {
                    a,
                    b,
                    relation,
                    otherwise,
                    ..
                } => {
                    let a = registers[a as usize];
                    let b = registers[b as usize];
                    let holds = if is_small(a & b) {
                        relation.holds(a.cmp(&b))
                    } else {
                        heap.is_ordered([a, b], relation, signature, symbols, budget)
                            .inspect_err(|_| *stopped_at = at)?
                    };
                    if holds { at + 1 } else { otherwise }
                }
                Instruction::Compute {
                    operation,
                    a,
                    b,
                    to,
                    done,
                } => {
                    let a = registers[a as usize];
                    let b = registers[b as usize];
                    match program
                        .small
                        .and_then(|small| small.compute(operation, a, b))
                    {
                        Some(value) => {
                            registers[to as usize] = value;
                            done
                        }
                        None => at + 1,
                    }
                }
                Instruction::Evaluate {
                    operation,
                    args,
                    to,
                    otherwise,
                } => {
                    let operands = [registers[0], registers[args.len as usize - 1]];
                    let value = state
                        .evaluate(operation, operands, signature, budget)
                        .inspect_err(|_| *stopped_at = at)?;
                    match value {
                        Some(value) => {
                            state.registers[to as usize] = value;
                            at + 1
                        }
                        None => otherwise,
                    }
                }
                Instruction::Primitive(index) => {
                    state
                        .run_primitive(&program.primitives, index, budget)
                        .inspect_err(|_| *stopped_at = at)?;
                    RETURN
                }
                Instruction::Jump(target) => target,
                Instruction::Call { symbol, args, .. } | Instruction::TailCall { symbol, args } => {
                    if let Instruction::Call { site, .. } = instruction {
                        for &saved in program.list(program.sites[site as usize].saved) {
                            stack[*depth] = registers[saved as usize];
                            *depth += 1;
                        }
                        stack[*depth] = TAG | site;
                        *depth += 1;
                    }
                    match *program.list(args) {
                        [a] => registers[0] = registers[a as usize],
                        [a, b] => {
                            (registers[0], registers[1]) =
                                (registers[a as usize], registers[b as usize])
                        }
                        ref args => {
                            moved.clear();
                            moved.extend(args.iter().map(|&arg| registers[arg as usize]));
                            registers[..moved.len()].copy_from_slice(&moved);
                        }
                    }
                    let entry = program.functions[symbol as usize].start;
                    if !SAMPLING {
                        tier.enter(program, symbol as usize, state, budget)
                            .unwrap_or(entry)
                    } else if sample.len() < SAMPLE {
                        sample.extend(program.rules[at as usize]);
                        entry
                    } else {
                        return Ok(0);
                    }
                }
                Instruction::Return(result) => {
                    let result = registers[result as usize];
                    let number = stack[*depth - 1] & !TAG;
                    let site = &program.sites[number as usize];
                    if number == HALT {
                        *depth -= 1;
                        return Ok(result);
                    }
                    if let Some(native) = tier
                        .native
                        .as_ref()
                        .filter(|native| !SAMPLING && native.has(site.caller as usize))
                    {
                        registers[0] = result;
                        native.run(Entry::Return, state)
                    } else {
                        *depth -= 1 + site.saved.len as usize;
                        for (&saved, &value) in
                            program.list(site.saved).iter().zip(&stack[*depth..])
                        {
                            registers[saved as usize] = value;
                        }
                        registers[site.result as usize] = result;
                        site.resume
                    }
                }
            };
        }
    }
}
