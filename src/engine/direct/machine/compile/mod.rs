//! From rules to instructions.
//!
//! The left sides of a symbol become a backtracking automaton (Augustsson), whose size is linear
//! in the rules. Right sides and conditions are numbered by value: a subterm that was matched, or
//! computed for an earlier condition, is never computed again, even by the next rule.

mod liveness;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::bags::Primitives;
use super::boxes::Boxes;
use super::code::{Address, Instruction, Kind, List, Program, Register, Site};
use super::small::{SmallIntegers, is_small};
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::term::{Head, NodeId, Number, Signature, Symbol, Tree};
use crate::theory::{Class, Guard, Relation, Rule};

/// A rule in the middle of being matched.
#[derive(Clone)]
struct Row {
    rule: usize,
    /// Registers that must still match a node of the left side.
    tests: Vec<(Register, NodeId)>,
    bindings: Vec<(usize, Register)>,
    /// Registers that must equal a boxed numeral of the left side, which no `Switch` can tell.
    numerals: Vec<(Register, NodeId)>,
}

impl Row {
    fn expect(
        &mut self,
        left: &Tree,
        first: Register,
        nodes: &[NodeId],
        small: Option<SmallIntegers>,
    ) {
        for (register, &node) in (first..).zip(nodes) {
            match left.head(node) {
                Head::Var(var) => self.bindings.push((var.index(), register)),
                _ if key(left, node, small).is_some() => self.tests.push((register, node)),
                _ => self.numerals.push((register, node)),
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operand {
    Register(Register),
    Constant(u32),
    /// The result of a tail call.
    Returned,
}

/// How much is known at a point of the current path.
#[derive(Clone, Copy)]
struct Mark {
    known: usize,
    next_register: Register,
}

/// The way from a rule's guards to the next rule.
struct Failure {
    label: u32,
    /// What was computed before the first guard is there for the next rule too.
    first_guard: Option<Mark>,
}

struct Compiler<'a> {
    signature: &'a Signature,
    program: Program,
    rules: &'a [&'a Rule],
    defined: Vec<bool>,
    budget: &'a Budget<'a>,
    /// The terms that are in registers on the current path.
    known: IndexMap<(u32, Vec<Operand>), Register, FxBuildHasher>,
    next_register: Register,
    ground: FxHashMap<Vec<u32>, u32>,
    boxed: FxHashMap<Number, u32>,
    /// Jumps hold indices into this until their function is done.
    labels: Vec<Address>,
    rule: Option<u32>,
}

pub(super) fn compile(
    signature: &Signature,
    rules: &[&Rule],
    primitives: Primitives,
    budget: &Budget<'_>,
) -> Result<Program> {
    let small = SmallIntegers::new(signature);
    let mut rows: Vec<Vec<Row>> = vec![Vec::new(); signature.len()];
    for (index, rule) in rules.iter().enumerate() {
        let mut row = Row {
            rule: index,
            tests: Vec::new(),
            bindings: Vec::new(),
            numerals: Vec::new(),
        };
        row.expect(&rule.left, 0, rule.left.args(rule.left.root), small);
        rows[symbol(&rule.left, rule.left.root) as usize].push(row);
    }
    let mut arities: Vec<u32> = signature
        .symbols()
        .map(|symbol| signature[symbol].arity as u32)
        .collect();
    let boxes = Boxes::new(&mut arities);
    let constants = (0..arities.len() as u32).collect();
    let numbers: FxHashMap<u32, u32> = primitives
        .list
        .iter()
        .map(|entry| entry.0)
        .zip(0..)
        .collect();
    let is_defined = |symbol: Symbol| {
        numbers.contains_key(&symbol.0)
            || !rows[symbol.index()].is_empty()
            || signature.arithmetic(symbol.into()).is_some()
    };
    let mut compiler = Compiler {
        signature,
        program: Program {
            primitives,
            boxes,
            small,
            arities,
            constants,
            sites: vec![Site::default()],
            registers: 1,
            ..Program::default()
        },
        rules,
        defined: signature.symbols().map(is_defined).collect(),
        budget,
        known: IndexMap::default(),
        next_register: 0,
        ground: FxHashMap::default(),
        boxed: FxHashMap::default(),
        labels: Vec::new(),
        rule: None,
    };
    compiler.emit(Instruction::Return(0));
    for (symbol, rows) in rows.into_iter().enumerate() {
        let start = compiler.here();
        if let Some(&number) = numbers.get(&(symbol as u32)) {
            compiler.next_register = 0;
            compiler.registers(compiler.program.arities[symbol]);
            compiler.emit(Instruction::Primitive(number));
        } else if compiler.defined[symbol] {
            compiler.function(symbol as u32, &rows)?;
        }
        compiler.program.functions.push(start..compiler.here());
    }
    Ok(compiler.program)
}

fn symbol(term: &Tree, node: NodeId) -> u32 {
    term.head(node)
        .symbol()
        .expect("a rule has only symbols, variables and numbers")
        .0
}

/// The key by which a `Switch` knows a node of a left side. A boxed number has none.
pub(super) fn key(left: &Tree, node: NodeId, small: Option<SmallIntegers>) -> Option<u32> {
    match left.number(node) {
        Some(number) => small?.unboxed(number),
        None => Some(symbol(left, node)),
    }
}

const RESERVE: Instruction = Instruction::Reserve {
    words: 0,
    live: List { start: 0, len: 0 },
};

impl Compiler<'_> {
    fn here(&self) -> Address {
        self.program.code.len() as Address
    }

    fn emit(&mut self, instruction: Instruction) {
        self.program.code.push(instruction);
        self.program.rules.push(self.rule);
    }

    fn label(&mut self) -> u32 {
        self.labels.push(0);
        self.labels.len() as u32 - 1
    }

    fn place(&mut self, label: u32) {
        self.labels[label as usize] = self.here();
    }

    fn registers(&mut self, count: u32) -> Register {
        self.next_register += count;
        self.program.registers = self.program.registers.max(self.next_register as usize);
        self.next_register - count
    }

    fn function(&mut self, symbol: u32, rows: &[Row]) -> Result<()> {
        let start = self.here();
        let stuck = self.label();
        let arity = self.program.arities[symbol as usize];
        self.known.clear();
        self.next_register = 0;
        self.registers(arity);
        let args = self.program.add_list(&Vec::from_iter(0..arity));
        self.emit(RESERVE);
        if let Some(operation) = self.signature.arithmetic(Symbol(symbol).into()) {
            let to = self.registers(1);
            let otherwise = self.label();
            self.emit(Instruction::Evaluate {
                operation,
                args,
                to,
                otherwise,
            });
            self.emit(Instruction::Return(to));
            self.place(otherwise);
        }
        self.rows(rows, stuck)?;
        self.place(stuck);
        let to = self.registers(1);
        self.emit(if arity == 0 {
            Instruction::Constant { to, node: symbol }
        } else {
            Instruction::Make { to, symbol, args }
        });
        self.emit(Instruction::Return(to));
        self.finish(symbol, start)
    }

    /// Tries the rows in order, and jumps to `failure` if none applies.
    fn rows(&mut self, mut rows: &[Row], failure: u32) -> Result<()> {
        while let Some(first) = rows.first() {
            let run = |&(register, _): &(Register, NodeId)| {
                (
                    rows.iter()
                        .take_while(|row| row.tests.iter().any(|test| test.0 == register))
                        .count(),
                    register,
                )
            };
            let next = self.label();
            match first
                .tests
                .iter()
                .take(8)
                .rev()
                .map(run)
                .max_by_key(|run| run.0)
            {
                Some((count, register)) => {
                    let group = rows.split_off(..count).unwrap_or_default();
                    deeper(|| {
                        self.switch(
                            register,
                            group,
                            if rows.is_empty() { failure } else { next },
                        )
                    })?;
                }
                None if self.rule(first, next)? => rows = &rows[1..],
                None => return Ok(()),
            }
            self.place(next);
        }
        self.emit(Instruction::Jump(failure));
        Ok(())
    }

    fn switch(&mut self, on: Register, rows: &[Row], otherwise: u32) -> Result<()> {
        let _level = self.budget.descend()?;
        let first = self.next_register;
        let mut cases = std::collections::BTreeMap::<u32, Vec<Row>>::new();
        for row in rows {
            let (mut row, left) = (row.clone(), &self.rules[row.rule].left);
            self.budget
                .spend(1 + row.tests.len() + row.bindings.len())?;
            let node = row
                .tests
                .remove(row.tests.iter().position(|test| test.0 == on).unwrap_or(0))
                .1;
            row.expect(left, first, left.args(node), self.program.small);
            let key = key(left, node, self.program.small).expect("a test has a key");
            cases.entry(key).or_default().push(row);
        }
        let table: Vec<u32> = cases
            .keys()
            .flat_map(|&symbol| [symbol, self.label()])
            .collect();
        let list = self.program.add_list(&table);
        self.emit(Instruction::Switch {
            on,
            cases: list,
            otherwise,
        });
        for ((symbol, rows), case) in cases.into_iter().zip(table.chunks(2)) {
            let known = self.known.len();
            let count = if is_small(symbol) {
                0
            } else {
                self.program.arities[symbol as usize]
            };
            self.place(case[1]);
            if count > 0 {
                let to = self.registers(count);
                self.emit(Instruction::Unpack {
                    from: on,
                    to,
                    count,
                });
                self.known
                    .entry((symbol, (to..to + count).map(Operand::Register).collect()))
                    .or_insert(on);
            }
            self.rows(&rows, otherwise)?;
            self.known.truncate(known);
            self.next_register = first;
        }
        Ok(())
    }

    /// Emits a rule whose symbols have matched. Returns whether it can still fail.
    fn rule(&mut self, row: &Row, failure: u32) -> Result<bool> {
        let rule = self.rules[row.rule];
        self.rule = Some(row.rule as u32);
        let mut failure = Failure {
            label: failure,
            first_guard: None,
        };
        for &(register, node) in &row.numerals {
            let numeral = rule.left.number(node).expect("it is a numeral");
            let numeral = self.numeral(numeral);
            self.compare(
                Operand::Register(register),
                Relation::Equal,
                numeral,
                &mut failure,
            );
        }
        let mut variables: Vec<Option<Register>> = vec![None; rule.variables.len()];
        for &(var, register) in &row.bindings {
            let first = *variables[var].get_or_insert(register);
            if first != register {
                let [a, b] = [first, register].map(Operand::Register);
                self.compare(a, Relation::Equal, b, &mut failure);
            }
        }
        // Classes come before conditions, which need not end on a term outside the class.
        for guard in &rule.guards {
            if let Guard::Is {
                var,
                class,
                negated,
            } = guard
            {
                let on = variables[var.index()].expect("the rule is usable");
                self.classify(on, class, *negated, &mut failure);
            }
        }
        for (left, relation, right) in rule.conditions() {
            let left = self.term(left, &variables, false)?;
            let right = self.term(right, &variables, false)?;
            self.compare(left, relation, right, &mut failure);
        }
        let result = self.term(&rule.right, &variables, true)?;
        if result != Operand::Returned {
            let result = self.register(result);
            self.emit(Instruction::Return(result));
        }
        self.rule = None;
        let Some(mark) = failure.first_guard else {
            return Ok(false);
        };
        self.known.truncate(mark.known);
        self.next_register = mark.next_register;
        Ok(true)
    }

    /// The label for a guard that is about to be emitted.
    fn fail(&self, failure: &mut Failure) -> u32 {
        failure.first_guard.get_or_insert(Mark {
            known: self.known.len(),
            next_register: self.next_register,
        });
        failure.label
    }

    fn compare(&mut self, a: Operand, relation: Relation, b: Operand, failure: &mut Failure) {
        let is_leaf = |operand| match operand {
            Operand::Constant(term) => is_small(term) || (term as usize) < self.defined.len(),
            _ => false,
        };
        let shallow = is_leaf(a) || is_leaf(b);
        let a = self.register(a);
        let b = self.register(b);
        let live = List::default();
        let otherwise = self.fail(failure);
        self.emit(match relation {
            Relation::Equal | Relation::Different => Instruction::Test {
                a,
                b,
                equal: relation == Relation::Equal,
                shallow,
                live,
                otherwise,
            },
            Relation::Less | Relation::AtMost => Instruction::Order {
                a,
                b,
                relation,
                live,
                otherwise,
            },
        });
    }

    fn classify(&mut self, on: Register, class: &Class, negated: bool, failure: &mut Failure) {
        let otherwise = self.fail(failure);
        let kind = match class {
            Class::Constant => Kind::Constant,
            Class::Number => Kind::Number,
            Class::Integer => Kind::Integer,
            Class::Listed { symbols, .. } => {
                let next = self.label();
                let [listed, otherwise] = if negated {
                    [otherwise, next]
                } else {
                    [next, otherwise]
                };
                let mut cases: Vec<[u32; 2]> =
                    symbols.iter().map(|symbol| [symbol.0, listed]).collect();
                cases.dedup();
                let cases = self.program.add_list(cases.as_flattened());
                self.emit(Instruction::Switch {
                    on,
                    cases,
                    otherwise,
                });
                return self.place(next);
            }
        };
        self.emit(Instruction::Is {
            on,
            kind,
            negated,
            otherwise,
        });
    }

    fn numeral(&mut self, number: &Number) -> Operand {
        let Program {
            small,
            boxes,
            constants,
            ..
        } = &mut self.program;
        if let Some(word) = small.and_then(|small| small.unboxed(number)) {
            return Operand::Constant(word);
        }
        Operand::Constant(*self.boxed.entry(number.clone()).or_insert_with(|| {
            let node = constants.len() as u32;
            constants.extend(boxes.add(number.clone(), node));
            node
        }))
    }

    fn register(&mut self, operand: Operand) -> Register {
        match operand {
            Operand::Register(register) => register,
            Operand::Returned => unreachable!("nothing follows a tail call"),
            Operand::Constant(node) => {
                let to = self.registers(1);
                self.emit(Instruction::Constant { to, node });
                to
            }
        }
    }

    /// Emits the normal form of an instance.
    fn term(&mut self, term: &Tree, variables: &[Option<Register>], tail: bool) -> Result<Operand> {
        let mut operands = FxHashMap::<NodeId, Operand>::default();
        for node in term.postorder(term.root) {
            self.budget.spend(1)?;
            let operand = match term.head(node) {
                Head::Var(var) => {
                    Operand::Register(variables[var.index()].expect("the rule is usable"))
                }
                _ if let Some(number) = term.number(node) => self.numeral(number),
                _ => self.node(
                    symbol(term, node),
                    term.args(node).iter().map(|arg| operands[arg]).collect(),
                    tail && node == term.root,
                ),
            };
            operands.insert(node, operand);
        }
        Ok(operands[&term.root])
    }

    fn node(&mut self, symbol: u32, args: Vec<Operand>, tail: bool) -> Operand {
        let defined = self.defined[symbol as usize];
        let constant = |arg: &Operand| {
            if let Operand::Constant(node) = arg {
                Some(*node)
            } else {
                None
            }
        };
        if !defined
            && let Some(words) = std::iter::once(Some(symbol))
                .chain(args.iter().map(constant))
                .collect::<Option<Vec<_>>>()
        {
            let constants = &mut self.program.constants;
            return Operand::Constant(match args.len() {
                0 => symbol,
                _ => *self.ground.entry(words).or_insert_with_key(|words| {
                    constants.extend(words);
                    (constants.len() - words.len()) as u32
                }),
            });
        }
        let key = (symbol, args);
        if let Some(&register) = self.known.get(&key) {
            return Operand::Register(register);
        }
        let registers: Vec<Register> = key.1.iter().map(|&arg| self.register(arg)).collect();
        let args = self.program.add_list(&registers);
        let to = self.registers(1);
        if !defined {
            self.emit(Instruction::Make { to, symbol, args });
        } else if tail {
            let computed = self.compute(symbol, &registers, to);
            self.emit(Instruction::TailCall { symbol, args });
            let Some(done) = computed else {
                return Operand::Returned;
            };
            self.place(done);
        } else {
            let computed = self.compute(symbol, &registers, to);
            self.program.sites.push(Site {
                result: to,
                resume: self.here() + 1,
                ..Site::default()
            });
            self.emit(Instruction::Call {
                symbol,
                args,
                site: self.program.sites.len() as u32 - 1,
            });
            if let Some(done) = computed {
                self.place(done);
            }
            self.emit(RESERVE);
        }
        self.known.insert(key, to);
        Operand::Register(to)
    }

    /// Emits the way round a call for small integers, if there is one. Returns the label it goes to.
    fn compute(&mut self, symbol: u32, args: &[Register], to: Register) -> Option<u32> {
        let operation = self.signature.arithmetic(Symbol(symbol).into())?;
        if !self.program.small?.computes(operation) {
            return None;
        }
        let done = self.label();
        self.emit(Instruction::Compute {
            operation,
            a: args[0],
            b: args[args.len() - 1],
            to,
            done,
        });
        Some(done)
    }
}
