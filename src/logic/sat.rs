//! Boolean formulas and natural numbers over a SAT solver.

use std::cell::Cell;

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::limits::Budget;

/// Bits, least significant first.
pub(crate) type Natural = Vec<Lit>;

/// The bits of a sum or product, unless an encoder sets fewer.
const DEFAULT_WIDTH: usize = 16;
/// What the solver takes for a variable with its clauses, in bytes and in units of work.
const VARIABLE_BYTES: usize = 300;
const VARIABLE_WORK: usize = 12;
/// The work for one decision of the solver on a small formula.
const DECISION_WORK: usize = 20;
/// A decision takes one more unit of work for each group of this many variables in the formula.
const VARIABLES_PER_UNIT: usize = 300;

/// The solver asks between decisions whether to stop.
struct Watch<'b> {
    budget: &'b Budget<'b>,
    decision_work: Cell<usize>,
}

impl Callbacks for Watch<'_> {
    fn stop(&self) -> bool {
        self.budget.spend(self.decision_work.get()).is_err()
    }
}

pub(crate) struct Formula<'b> {
    solver: Solver<Watch<'b>>,
    budget: &'b Budget<'b>,
    pub yes: Lit,
    conjunctions: FxHashMap<(Lit, Lit), Lit>,
    /// Sums and products must fit this many bits.
    pub width: usize,
}

impl<'b> Formula<'b> {
    pub fn new(budget: &'b Budget<'b>) -> Self {
        let watch = Watch {
            budget,
            decision_work: Cell::new(1),
        };
        let mut solver = Solver::new(SolverOpts::default(), watch);
        let yes = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![yes]);
        Self {
            solver,
            budget,
            yes,
            conjunctions: FxHashMap::default(),
            width: DEFAULT_WIDTH,
        }
    }

    /// Encoders call this as they go.
    pub fn check(&self) -> Result<()> {
        self.budget
            .memory(VARIABLE_BYTES * self.solver.num_vars() as usize)?;
        self.budget.spend(1)
    }

    pub fn fresh(&mut self) -> Lit {
        // An overrun is reported by the next check.
        let _ = self.budget.spend(VARIABLE_WORK);
        Lit::new(self.solver.new_var_default(), true)
    }

    pub fn constant(&self, value: bool) -> Lit {
        if value { self.yes } else { !self.yes }
    }

    pub fn require(&mut self, clause: &[Lit]) {
        self.solver.add_clause_reuse(&mut clause.to_vec());
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        if a == !self.yes || b == !self.yes || a == !b {
            return !self.yes;
        } else if a == self.yes || a == b {
            return b;
        } else if b == self.yes {
            return a;
        } else if let Some(&known) = self.conjunctions.get(&(a.min(b), a.max(b))) {
            return known;
        }
        let both = self.fresh();
        self.require(&[!both, a]);
        self.require(&[!both, b]);
        self.require(&[both, !a, !b]);
        self.conjunctions.insert((a.min(b), a.max(b)), both);
        both
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn all(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        literals
            .into_iter()
            .fold(self.yes, |all, next| self.and(all, next))
    }

    pub fn any(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(literals.into_iter().map(|literal| !literal))
    }

    pub fn choose(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let then = self.and(condition, then);
        let otherwise = self.and(!condition, otherwise);
        self.or(then, otherwise)
    }

    pub fn unknown(&mut self, bits: usize) -> Natural {
        (0..bits).map(|_| self.fresh()).collect()
    }

    pub fn natural(&self, value: u64) -> Natural {
        (0..u64::BITS - value.leading_zeros())
            .map(|bit| self.constant(value >> bit & 1 == 1))
            .collect()
    }

    fn bit(&self, number: &[Lit], index: usize) -> Lit {
        number.get(index).copied().unwrap_or(!self.yes)
    }

    fn fit(&mut self, mut number: Natural) -> Natural {
        while let Some(&top) = number.last() {
            if top != !self.yes && number.len() <= self.width {
                break;
            }
            number.pop();
            self.require(&[!top]);
        }
        number
    }

    pub fn add(&mut self, a: &[Lit], b: &[Lit]) -> Natural {
        let mut sum = Vec::new();
        let mut carry = !self.yes;
        for index in 0..a.len().max(b.len()) {
            let x = self.bit(a, index);
            let y = self.bit(b, index);
            let differ = self.choose(x, !y, y);
            sum.push(self.choose(differ, !carry, carry));
            carry = self.choose(differ, carry, x);
        }
        sum.push(carry);
        self.fit(sum)
    }

    pub fn multiply(&mut self, a: &[Lit], b: &[Lit]) -> Natural {
        a.iter()
            .enumerate()
            .fold(Vec::new(), |product, (shift, &bit)| {
                let row: Natural = vec![!self.yes; shift]
                    .into_iter()
                    .chain(b.iter().map(|&other| self.and(bit, other)))
                    .collect();
                self.add(&product, &row)
            })
    }

    /// `a > b`, or `tie` if they are equal.
    pub fn exceeds(&mut self, a: &[Lit], b: &[Lit], tie: Lit) -> Lit {
        (0..a.len().max(b.len())).fold(tie, |lower, index| {
            let x = self.bit(a, index);
            let y = self.bit(b, index);
            let above = self.and(x, !y);
            let not_below = self.or(x, !y);
            let carried = self.and(not_below, lower);
            self.or(above, carried)
        })
    }

    pub fn solve(&mut self) -> Result<bool> {
        let work = DECISION_WORK + self.solver.num_vars() as usize / VARIABLES_PER_UNIT;
        self.solver.cb().decision_work.set(work);
        let answer = self.solver.solve_limited(&[]);
        self.budget.poll()?;
        Ok(answer == lbool::TRUE)
    }

    pub fn truth(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }

    pub fn value(&self, number: &[Lit]) -> u64 {
        number
            .iter()
            .rev()
            .fold(0, |value, &bit| 2 * value + u64::from(self.truth(bit)))
    }
}
