//! From the machine's instructions to Cranelift's.
//!
//! All hot functions become one native function, so a call is a push and a jump, the tops of the
//! heap and the stack stay in registers, and the native stack never grows. Whatever is rare (a
//! cold function, a collection, a long comparison, a boxed number) is an exit to the interpreter.

mod arithmetic;

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, Function, InstBuilder, JumpTableData, MemFlagsData, SigRef, Signature, Value,
};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch, Variable};
use rustc_hash::FxHashMap;

use super::code::{Address, Instruction, List, Program, RETURN, Register, TAG};
use super::native::{Context, DIFFERENT, UNDECIDED};

struct Translator<'a> {
    builder: FunctionBuilder<'a>,
    program: &'a Program,
    translated: &'a [bool],
    compare: (SigRef, i64),
    context: Value,
    heap: Value,
    top: Variable,
    /// The address of the first free word of the stack.
    stack: Variable,
    room: Variable,
    registers: Vec<Variable>,
    blocks: FxHashMap<Address, Block>,
    /// Returns register 0 to the site on top of the stack.
    dispatch: Block,
    /// Takes the address at which the interpreter goes on.
    exit: Block,
}

const MEMORY: MemFlagsData = MemFlagsData::trusted();

/// Builds `fn(context, entry) -> Address`. Entry 0 returns; entry n + 1 calls the function of symbol n.
pub(super) fn translate(
    program: &Program,
    translated: &[bool],
    compare: i64,
    function: &mut Function,
    target: TargetFrontendConfig,
) {
    function.signature.params = vec![AbiParam::new(I64), AbiParam::new(I32)];
    function.signature.returns = vec![AbiParam::new(I32)];
    let params = vec![AbiParam::new(I64); 3];
    let returns = vec![AbiParam::new(I64)];
    let compare = (
        function.import_signature(Signature {
            params,
            returns,
            call_conv: target.default_call_conv,
        }),
        compare,
    );
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut scratch);
    let [start, dispatch, exit] = [(); 3].map(|()| builder.create_block());
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let context = builder.block_params(start)[0];
    let entry = builder.block_params(start)[1];
    let heap = builder
        .ins()
        .load(I64, MEMORY, context, offset_of!(Context<'_>, heap) as i32);
    let [top, stack, room] = [(); 3].map(|()| builder.declare_var(I64));
    let registers = (0..program.registers)
        .map(|_| builder.declare_var(I64))
        .collect();
    let blocks = FxHashMap::default();
    let mut translator = Translator {
        builder,
        program,
        translated,
        compare,
        context,
        heap,
        top,
        stack,
        room,
        registers,
        blocks,
        dispatch,
        exit,
    };
    translator.entries(entry);
    for symbol in (0..translated.len()).filter(|&symbol| translated[symbol]) {
        translator.function(symbol);
    }
    translator.returns();
    translator.epilogue();
    translator.builder.seal_all_blocks();
    translator.builder.finalize(target);
}

impl Translator<'_> {
    fn field(&mut self, offset: usize) -> Value {
        self.builder
            .ins()
            .load(I64, MEMORY, self.context, offset as i32)
    }

    fn block(&mut self, at: Address) -> Block {
        *self
            .blocks
            .entry(at)
            .or_insert_with(|| self.builder.create_block())
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    fn get(&mut self, register: Register) -> Value {
        self.builder.use_var(self.registers[register as usize])
    }

    fn get_all(&mut self, list: List) -> Vec<Value> {
        self.program
            .list(list)
            .iter()
            .map(|&register| self.get(register))
            .collect()
    }

    fn set(&mut self, register: Register, value: Value) {
        self.builder
            .def_var(self.registers[register as usize], value);
    }

    fn constant(&mut self, value: i64) -> Value {
        self.builder.ins().iconst(I64, value)
    }

    fn bump(&mut self, variable: Variable, by: i64) -> Value {
        let old = self.builder.use_var(variable);
        let by = self.constant(by);
        let new = self.builder.ins().iadd(old, by);
        self.builder.def_var(variable, new);
        new
    }

    /// The address of word `index` of an array.
    fn word(&mut self, base: Value, index: Value) -> Value {
        let two = self.constant(2);
        let bytes = self.builder.ins().ishl(index, two);
        self.builder.ins().iadd(base, bytes)
    }

    fn store_all(&mut self, address: Value, values: &[Value]) {
        for (index, &value) in values.iter().enumerate() {
            self.builder
                .ins()
                .istore32(MEMORY, value, address, 4 * index as i32);
        }
    }

    fn symbol_of(&mut self, node: Value) -> Value {
        let address = self.word(self.heap, node);
        self.builder.ins().load(I32, MEMORY, address, 0)
    }

    /// As `Heap::key`. A program without numbers does not pay for the test.
    fn key_of(&mut self, term: Value) -> Value {
        if self.program.small.is_none() {
            return self.symbol_of(term);
        }
        let node = self.builder.create_block();
        let done = self.builder.create_block();
        let key = self.builder.append_block_param(done, I32);
        let is_small = self.is_small(term);
        let word = self.builder.ins().ireduce(I32, term);
        self.builder
            .ins()
            .brif(is_small, done, &[word.into()], node, &[]);
        self.builder.switch_to_block(node);
        let symbol = self.symbol_of(term);
        self.builder.ins().jump(done, &[symbol.into()]);
        self.builder.switch_to_block(done);
        key
    }

    /// Goes on in a new block if `condition` holds.
    fn require(&mut self, condition: Value, otherwise: Block) {
        let next = self.builder.create_block();
        self.builder
            .ins()
            .brif(condition, next, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    /// Hands `live` registers to the interpreter, which goes on at `at`.
    fn leave(&mut self, at: Address, live: &[Register]) {
        let file = self.field(offset_of!(Context<'_>, registers));
        for &register in live {
            let value = self.get(register);
            self.builder
                .ins()
                .istore32(MEMORY, value, file, 4 * register as i32);
        }
        let at = self.builder.ins().iconst(I32, i64::from(at));
        self.builder.ins().jump(self.exit, &[at.into()]);
    }

    fn jump_table(&mut self, index: Value, targets: &[Block], otherwise: Block) {
        let mut call = |block| self.builder.func.dfg.block_call(block, &[]);
        let table = JumpTableData::new(
            call(otherwise),
            &targets.iter().copied().map(call).collect::<Vec<_>>(),
        );
        let table = self.builder.create_jump_table(table);
        self.builder.ins().br_table(index, table);
    }

    fn entries(&mut self, entry: Value) {
        let top = self.field(offset_of!(Context<'_>, top));
        let room = self.field(offset_of!(Context<'_>, room));
        let base = self.field(offset_of!(Context<'_>, stack));
        let depth = self.field(offset_of!(Context<'_>, depth));
        let stack = self.word(base, depth);
        let file = self.field(offset_of!(Context<'_>, registers));
        for (variable, value) in [(self.top, top), (self.room, room), (self.stack, stack)] {
            self.builder.def_var(variable, value);
        }
        let returning = self.builder.create_block();
        let mut ways = vec![(returning, 1, self.dispatch)];
        let mut targets = vec![returning; self.translated.len() + 1];
        for symbol in (0..self.translated.len()).filter(|&symbol| self.translated[symbol]) {
            targets[symbol + 1] = self.builder.create_block();
            ways.push((
                targets[symbol + 1],
                self.program.arities[symbol],
                self.block(self.program.functions[symbol].start),
            ));
        }
        self.jump_table(entry, &targets, returning);
        for (block, arity, target) in ways {
            self.builder.switch_to_block(block);
            for register in 0..arity {
                let value = self
                    .builder
                    .ins()
                    .uload32(MEMORY, file, 4 * register as i32);
                self.set(register, value);
            }
            self.builder.ins().jump(target, &[]);
        }
    }

    fn returns(&mut self) {
        self.builder.switch_to_block(self.dispatch);
        let stack = self.builder.use_var(self.stack);
        let tag = self.builder.ins().iconst(I32, i64::from(!TAG));
        let tagged = self.builder.ins().load(I32, MEMORY, stack, -4);
        let number = self.builder.ins().band(tagged, tag);
        let cold = self.cold_block();
        let sites = &self.program.sites;
        let targets: Vec<Block> = sites
            .iter()
            .enumerate()
            .map(
                |(number, site)| match number > 0 && self.translated[site.caller as usize] {
                    true => self.builder.create_block(),
                    false => cold,
                },
            )
            .collect();
        self.jump_table(number, &targets, cold);
        for (site, &block) in sites.iter().zip(&targets).filter(|pair| *pair.1 != cold) {
            self.builder.switch_to_block(block);
            let result = self.get(0);
            let frame = self.bump(self.stack, -4 * (1 + i64::from(site.saved.len)));
            for (index, &register) in self.program.list(site.saved).iter().enumerate() {
                let value = self.builder.ins().uload32(MEMORY, frame, 4 * index as i32);
                self.set(register, value);
            }
            self.set(site.result, result);
            let resume = self.block(site.resume);
            self.builder.ins().jump(resume, &[]);
        }
        self.builder.switch_to_block(cold);
        self.leave(RETURN, &[0]);
    }

    fn epilogue(&mut self) {
        let at = self.builder.append_block_param(self.exit, I32);
        self.builder.switch_to_block(self.exit);
        let [top, room, stack] =
            [self.top, self.room, self.stack].map(|variable| self.builder.use_var(variable));
        let base = self.field(offset_of!(Context<'_>, stack));
        let two = self.constant(2);
        let bytes = self.builder.ins().isub(stack, base);
        let depth = self.builder.ins().ushr(bytes, two);
        for (value, offset) in [
            (top, offset_of!(Context<'_>, top)),
            (room, offset_of!(Context<'_>, room)),
            (depth, offset_of!(Context<'_>, depth)),
        ] {
            self.builder
                .ins()
                .store(MEMORY, value, self.context, offset as i32);
        }
        self.builder.ins().return_(&[at]);
    }

    fn function(&mut self, symbol: usize) {
        let mut open = false;
        for at in self.program.functions[symbol].clone() {
            // Jumps go forwards, so every way to reach an instruction has been seen by now.
            if let Some(&block) = self.blocks.get(&at) {
                if open {
                    self.builder.ins().jump(block, &[]);
                }
                self.builder.switch_to_block(block);
                open = true;
            }
            if let Instruction::Call { site, .. } = self.program.code[at as usize] {
                self.block(self.program.sites[site as usize].resume);
            }
            open = open && self.instruction(at);
        }
    }

    /// Returns whether control can go on to the next instruction.
    fn instruction(&mut self, at: Address) -> bool {
        match self.program.code[at as usize] {
            Instruction::Reserve { words: 0, .. } => {}
            Instruction::Reserve { words, live } => {
                let room = self.bump(self.room, -i64::from(words));
                let zero = self.constant(0);
                let full = self.cold_block();
                let next = self.builder.create_block();
                let exhausted = self.builder.ins().icmp(IntCC::SignedLessThan, room, zero);
                self.builder.ins().brif(exhausted, full, &[], next, &[]);
                self.builder.switch_to_block(full);
                self.leave(at, self.program.list(live));
                self.builder.switch_to_block(next);
            }
            Instruction::Switch {
                on,
                cases,
                otherwise,
            } => {
                self.switch(on, self.program.list(cases).as_chunks().0, otherwise);
                return false;
            }
            Instruction::Unpack { from, to, count } => {
                let node = self.get(from);
                for index in 0..count {
                    let address = self.word(self.heap, node);
                    let value = self
                        .builder
                        .ins()
                        .uload32(MEMORY, address, 4 + 4 * index as i32);
                    self.set(to + index, value);
                }
            }
            Instruction::Constant { to, node } => {
                let node = self.constant(node.into());
                self.set(to, node);
            }
            Instruction::Make { to, symbol, args } => {
                let node = self.builder.use_var(self.top);
                let words = [vec![self.constant(symbol.into())], self.get_all(args)].concat();
                let address = self.word(self.heap, node);
                self.store_all(address, &words);
                self.bump(self.top, words.len() as i64);
                self.set(to, node);
            }
            Instruction::Test {
                a,
                b,
                equal,
                shallow,
                live,
                otherwise,
            } => {
                let next = self.builder.create_block();
                let otherwise = self.block(otherwise);
                let (same, different) = if equal {
                    (next, otherwise)
                } else {
                    (otherwise, next)
                };
                let a = self.get(a);
                let b = self.get(b);
                let identical = self.builder.ins().icmp(IntCC::Equal, a, b);
                let deep = if shallow {
                    different
                } else {
                    self.builder.create_block()
                };
                self.builder.ins().brif(identical, same, &[], deep, &[]);
                if !shallow {
                    self.builder.switch_to_block(deep);
                    self.deep_comparison([a, b], [same, different], at, live);
                }
                self.builder.switch_to_block(next);
            }
            Instruction::Is {
                on,
                kind,
                negated,
                otherwise,
            } => {
                let next = self.builder.create_block();
                let otherwise = self.block(otherwise);
                let targets = if negated {
                    [otherwise, next]
                } else {
                    [next, otherwise]
                };
                self.branch_on_kind(on, kind, targets);
                self.builder.switch_to_block(next);
            }
            Instruction::Order {
                a,
                b,
                relation,
                live,
                otherwise,
            } => self.order([a, b], relation, otherwise, at, live),
            Instruction::Compute {
                operation,
                a,
                b,
                to,
                done,
            } => self.compute(operation, [a, b], to, done),
            Instruction::Evaluate {
                args, otherwise, ..
            } => {
                self.evaluate(args, otherwise, at);
                return false;
            }
            Instruction::Primitive(_) => unreachable!("a primitive is never translated"),
            Instruction::Jump(target) => {
                let target = self.block(target);
                self.builder.ins().jump(target, &[]);
                return false;
            }
            Instruction::Call { symbol, args, site } => {
                let frame = [
                    self.get_all(self.program.sites[site as usize].saved),
                    vec![self.constant((TAG | site).into())],
                ]
                .concat();
                let stack = self.builder.use_var(self.stack);
                self.store_all(stack, &frame);
                self.bump(self.stack, 4 * frame.len() as i64);
                self.tail_call(symbol as usize, args);
                return false;
            }
            Instruction::TailCall { symbol, args } => {
                self.tail_call(symbol as usize, args);
                return false;
            }
            Instruction::Return(result) => {
                let result = self.get(result);
                self.set(0, result);
                self.builder.ins().jump(self.dispatch, &[]);
                return false;
            }
        }
        true
    }

    fn switch(&mut self, on: Register, cases: &[[u32; 2]], otherwise: Address) {
        let node = self.get(on);
        let symbol = self.key_of(node);
        let otherwise = self.block(otherwise);
        if cases.len() > 4 {
            let mut switch = Switch::new();
            for &[symbol, target] in cases.iter() {
                switch.set_entry(symbol.into(), self.block(target));
            }
            return switch.emit(&mut self.builder, symbol, otherwise);
        }
        // A few conditional branches predict better than one indirect jump.
        for &[case, target] in cases {
            let case = self.builder.ins().iconst(I32, i64::from(case));
            let target = self.block(target);
            let next = self.builder.create_block();
            let matches = self.builder.ins().icmp(IntCC::Equal, symbol, case);
            self.builder.ins().brif(matches, target, &[], next, &[]);
            self.builder.switch_to_block(next);
        }
        self.builder.ins().jump(otherwise, &[]);
    }

    fn deep_comparison(
        &mut self,
        [a, b]: [Value; 2],
        [same, different]: [Block; 2],
        at: Address,
        live: List,
    ) {
        let call = self.builder.create_block();
        let decided = self.builder.create_block();
        let undecided = self.cold_block();
        let left = self.key_of(a);
        let right = self.key_of(b);
        let alike = self.builder.ins().icmp(IntCC::Equal, left, right);
        self.builder.ins().brif(alike, call, &[], different, &[]);
        self.builder.switch_to_block(call);
        let function = self.constant(self.compare.1);
        let call =
            self.builder
                .ins()
                .call_indirect(self.compare.0, function, &[self.context, a, b]);
        let answer = self.builder.inst_results(call)[0];
        for (value, yes, no) in [
            (UNDECIDED, undecided, decided),
            (DIFFERENT, different, same),
        ] {
            let value = self.constant(value as i64);
            let is = self.builder.ins().icmp(IntCC::Equal, answer, value);
            self.builder.ins().brif(is, yes, &[], no, &[]);
            self.builder
                .switch_to_block(if yes == undecided { decided } else { undecided });
        }
        self.leave(at, self.program.list(live));
    }

    fn tail_call(&mut self, symbol: usize, args: List) {
        for (register, value) in (0..).zip(self.get_all(args)) {
            self.set(register, value);
        }
        let entry = self.program.functions[symbol].start;
        if self.translated[symbol] {
            let entry = self.block(entry);
            self.builder.ins().jump(entry, &[]);
        } else {
            self.leave(entry, &Vec::from_iter(0..args.len));
        }
    }
}
