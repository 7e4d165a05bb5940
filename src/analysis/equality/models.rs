//! The search for a finite model in which two terms differ, as in SEM and Mace4.
//!
//! The cells of the tables are filled in one by one. Each side of each instance of an equation waits
//! on the first empty cell that its value needs. When one side has a value and the other lacks only
//! its last cell, that cell is forced. Elements that no choice has named yet are alike, so only the
//! least of them is tried.

use super::axioms::Axioms;
use crate::error::Result;
use crate::limits::{Budget, deeper};
use crate::logic::overlap::Pair;
use crate::logic::unify::variables;
use crate::proof::{Interpretation, Table};
use crate::term::{Head, TermId, Var};

/// The values of an instance's variables are packed into one word, so many bits for each.
const BITS: usize = 4;
pub(super) const LARGEST_MODEL: usize = 1 << BITS;
const EMPTY: u8 = u8::MAX;
/// An instance with its two places in lists, or a cell with its list.
const ITEM_BYTES: usize = 64;
/// So many operations take one unit of work.
const OPERATIONS_PER_UNIT: usize = 6;

/// A term is a list of these, each after its arguments.
#[derive(Clone, Copy)]
enum Operation {
    Variable(usize),
    Lookup { first_cell: usize, arity: usize },
}

#[derive(Clone, Copy)]
enum Value {
    Known(u8),
    /// It is that of this cell.
    Cell(usize),
    /// It needs this cell, and others after it.
    Blocked(usize),
}

struct Equation {
    sides: [Vec<Operation>; 2],
    variables: usize,
}

#[derive(Clone, Copy)]
struct Watcher {
    /// The first is the goal, whose sides must differ.
    equation: u32,
    side: u8,
    values: u64,
}

enum Change {
    Filled(usize),
    Watched(usize),
}

struct Search<'a> {
    size: usize,
    equations: Vec<Equation>,
    cells: Vec<u8>,
    /// For each cell, how many elements its arguments reach to.
    spans: Vec<usize>,
    watchers: Vec<Vec<Watcher>>,
    trail: Vec<Change>,
    /// The filled cells whose watchers have not been woken.
    fresh: Vec<usize>,
    stack: Vec<u8>,
    budget: &'a Budget<'a>,
}

/// A model with so many elements; `None` if there is none.
pub(super) fn find(
    axioms: &Axioms<'_>,
    size: usize,
    budget: &Budget<'_>,
) -> Result<Option<Interpretation>> {
    let mut spans = Vec::new();
    let mut first_cells = Vec::new();
    for usage in axioms.symbols.values() {
        let cells = size.saturating_pow(usage.arity as u32);
        budget.memory(cells.saturating_add(spans.len()).saturating_mul(ITEM_BYTES))?;
        budget.spend(cells)?;
        first_cells.push(spans.len());
        let span = |cell: usize| {
            (0..usage.arity as u32)
                .map(|place| cell / size.pow(place) % size + 1)
                .max()
        };
        spans.extend((0..cells).map(|cell| span(cell).unwrap_or(0)));
    }
    let mut search = Search {
        size,
        equations: equations(axioms, &first_cells),
        cells: vec![EMPTY; spans.len()],
        watchers: vec![Vec::new(); spans.len()],
        spans,
        trail: Vec::new(),
        fresh: Vec::new(),
        stack: Vec::new(),
        budget,
    };
    if !search.start()? || !search.extend(0)? {
        return Ok(None);
    }
    let table = |((&head, usage), first): ((&Head, &super::axioms::Usage), usize)| Table {
        name: axioms.store.name_of(head).to_owned(),
        arity: usage.arity,
        values: search.cells[first..][..size.pow(usage.arity as u32)]
            .iter()
            .map(|&value| value.into())
            .collect(),
    };
    let tables = axioms.symbols.iter().zip(first_cells).map(table).collect();
    Ok(Some(Interpretation::Tables { size, tables }))
}

fn compile(
    axioms: &Axioms<'_>,
    first_cells: &[usize],
    term: TermId,
    names: &[Var],
    out: &mut Vec<Operation>,
) {
    let store = &axioms.store;
    let Some((index, _, usage)) = axioms.symbols.get_full(&store.head(term)) else {
        return out.push(Operation::Variable(
            names
                .iter()
                .take_while(|&&var| Head::Var(var) != store.head(term))
                .count(),
        ));
    };
    let lookup = Operation::Lookup {
        first_cell: first_cells[index],
        arity: usage.arity,
    };
    for (place, &arg) in store.args(term).iter().enumerate() {
        // A flat node is a nest to the left.
        if place >= usage.arity {
            out.push(lookup);
        }
        deeper(|| compile(axioms, first_cells, arg, names, out));
    }
    out.push(lookup);
}

/// The goal, the axioms, and the laws of the operators.
fn equations(axioms: &Axioms<'_>, first_cells: &[usize]) -> Vec<Equation> {
    let equation = |Pair { left, right }| {
        let names = variables(&axioms.store, &[left, right]);
        let sides = [left, right].map(|side| {
            let mut operations = Vec::new();
            compile(axioms, first_cells, side, &names, &mut operations);
            operations
        });
        Equation {
            sides,
            variables: names.len(),
        }
    };
    let pairs = std::iter::once(axioms.goal).chain(axioms.list.iter().map(|axiom| axiom.equation));
    let mut equations: Vec<Equation> = pairs.map(equation).collect();
    let [x, y, z] = [0, 1, 2].map(Operation::Variable);
    for (&head, &first_cell) in axioms.symbols.keys().zip(first_cells) {
        let op = Operation::Lookup {
            first_cell,
            arity: 2,
        };
        if axioms.store.signature.is_comm(head) {
            equations.push(Equation {
                sides: [vec![x, y, op], vec![y, x, op]],
                variables: 2,
            });
        }
        if axioms.store.signature.is_assoc(head) {
            equations.push(Equation {
                sides: [vec![x, y, op, z, op], vec![x, y, z, op, op]],
                variables: 3,
            });
        }
    }
    equations
}

impl Search<'_> {
    /// Sets every instance waiting; `false` if one fails already.
    fn start(&mut self) -> Result<bool> {
        let mut total = 0_usize;
        for equation in 0..self.equations.len() {
            let variables = self.equations[equation].variables as u32;
            let instances = self.size.saturating_pow(variables);
            total = total.saturating_add(instances);
            let fits_a_word = variables as usize * BITS <= u64::BITS as usize;
            self.budget.memory(if fits_a_word {
                total.saturating_mul(ITEM_BYTES)
            } else {
                usize::MAX
            })?;
            for instance in 0..instances {
                let digit = |place| {
                    ((instance / self.size.pow(place) % self.size) as u64)
                        << (BITS * place as usize)
                };
                let values = (0..variables).map(digit).sum();
                for side in 0..2 {
                    if !self.wake(Watcher {
                        equation: equation as u32,
                        side,
                        values,
                    })? {
                        return Ok(false);
                    }
                }
            }
        }
        self.propagate()
    }

    fn evaluate(&mut self, watcher: Watcher, side: u8) -> Value {
        let operations = &self.equations[watcher.equation as usize].sides[usize::from(side)];
        self.stack.clear();
        for (index, operation) in operations.iter().enumerate() {
            let value = match *operation {
                Operation::Variable(number) => {
                    (watcher.values >> (BITS * number)) as u8 % LARGEST_MODEL as u8
                }
                Operation::Lookup { first_cell, arity } => {
                    let args = self.stack.drain(self.stack.len() - arity..);
                    let cell =
                        first_cell + args.fold(0, |cell, arg| cell * self.size + usize::from(arg));
                    match self.cells[cell] {
                        EMPTY if index + 1 == operations.len() => return Value::Cell(cell),
                        EMPTY => return Value::Blocked(cell),
                        value => value,
                    }
                }
            };
            self.stack.push(value);
        }
        Value::Known(self.stack[0])
    }

    fn fill(&mut self, cell: usize, value: u8) {
        self.cells[cell] = value;
        self.trail.push(Change::Filled(cell));
        self.fresh.push(cell);
    }

    /// `false` if the instance fails.
    fn wake(&mut self, watcher: Watcher) -> Result<bool> {
        let sides = &self.equations[watcher.equation as usize].sides;
        self.budget
            .spend(1 + (sides[0].len() + sides[1].len()) / OPERATIONS_PER_UNIT)?;
        let is_goal = watcher.equation == 0;
        let own = self.evaluate(watcher, watcher.side);
        let other = match own {
            Value::Blocked(_) => own,
            _ => self.evaluate(watcher, 1 - watcher.side),
        };
        match (own, other) {
            (Value::Known(a), Value::Known(b)) => return Ok((a == b) != is_goal),
            (Value::Cell(a), Value::Cell(b)) if a == b => return Ok(!is_goal),
            (Value::Known(value), Value::Cell(cell)) | (Value::Cell(cell), Value::Known(value))
                if !is_goal =>
            {
                self.fill(cell, value)
            }
            (Value::Cell(cell) | Value::Blocked(cell), _) => {
                self.watchers[cell].push(watcher);
                self.trail.push(Change::Watched(cell));
            }
            (Value::Known(_), _) => {}
        }
        Ok(true)
    }

    fn propagate(&mut self) -> Result<bool> {
        while let Some(cell) = self.fresh.pop() {
            for index in 0..self.watchers[cell].len() {
                if !self.wake(self.watchers[cell][index])? {
                    self.fresh.clear();
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Fills the other cells, where the choices so far have named so many elements.
    fn extend(&mut self, named: usize) -> Result<bool> {
        self.budget
            .spend(1 + self.cells.len() / OPERATIONS_PER_UNIT)?;
        self.budget
            .memory(self.trail.len() * (size_of::<Change>() + size_of::<Watcher>()))?;
        let empty = (0..self.cells.len()).filter(|&cell| self.cells[cell] == EMPTY);
        // Among the cells that name no new element, the most awaited goes first.
        let urgency = |&cell: &usize| {
            (
                self.spans[cell] > 0,
                self.spans[cell].max(named),
                std::cmp::Reverse(self.watchers[cell].len()),
            )
        };
        let Some(cell) = empty.min_by_key(urgency) else {
            return Ok(true);
        };
        let named = named.max(self.spans[cell]);
        let level = self.trail.len();
        for value in (0..self.size.min(named + 1)).rev() {
            self.fill(cell, value as u8);
            if self.propagate()? && deeper(|| self.extend(named.max(value + 1)))? {
                return Ok(true);
            }
            for change in self.trail.drain(level..).rev() {
                match change {
                    Change::Filled(cell) => self.cells[cell] = EMPTY,
                    Change::Watched(cell) => drop(self.watchers[cell].pop()),
                }
            }
        }
        Ok(false)
    }
}
