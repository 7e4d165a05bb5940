//! Small finite models, which tell terms apart where their classes are infinite.
//!
//! A model is made to satisfy every rule without its guards, so it satisfies the guarded ones too.

use std::collections::BTreeMap;
use std::rc::Rc;

use fastrand::Rng;

use crate::term::{PRODUCT, Term};
use crate::theory::{Laws, Rule, Theory};

const ELEMENTS: usize = 3;
/// Random interpretations tried for one theory. Most fail at the first instance of a rule.
const ATTEMPTS: usize = 200;

/// The values of an operation, row by row. One of lower arity uses the start of it.
type Table = [usize; ELEMENTS * ELEMENTS];

/// Associative operations with the unit 0, so that they serve for words too. The last two do not commute.
const MONOIDS: [Table; 7] = [
    [0, 1, 2, 1, 2, 0, 2, 0, 1],
    [0, 1, 2, 1, 1, 2, 2, 2, 2],
    [0, 1, 2, 1, 0, 2, 2, 2, 2],
    [0, 1, 2, 1, 2, 2, 2, 2, 2],
    [0, 1, 2, 1, 2, 1, 2, 1, 2],
    [0, 1, 2, 1, 1, 1, 2, 2, 2],
    [0, 1, 2, 1, 1, 2, 2, 1, 2],
];

type Assignment = BTreeMap<Rc<str>, usize>;

pub struct Model {
    tables: BTreeMap<&'static str, Table>,
}

pub fn find(theory: &Theory, rng: &mut Rng) -> Vec<Model> {
    let mut models = Vec::new();
    for _ in 0..ATTEMPTS {
        let tables = theory
            .operators
            .iter()
            .map(|operator| (operator.name, table(operator.laws, rng)));
        let model = Model {
            tables: tables.collect(),
        };
        if theory.rules.iter().all(|rule| model.satisfies(rule)) {
            models.push(model);
        }
    }
    models
}

fn table(laws: Laws, rng: &mut Rng) -> Table {
    loop {
        let table = if laws.assoc {
            MONOIDS[rng.usize(..MONOIDS.len())]
        } else {
            std::array::from_fn(|_| rng.usize(..ELEMENTS))
        };
        let commutes =
            |cell: usize| table[cell] == table[cell % ELEMENTS * ELEMENTS + cell / ELEMENTS];
        if !laws.comm || (0..table.len()).all(commutes) {
            return table;
        }
    }
}

impl Model {
    pub fn separates(&self, a: &Term, b: &Term) -> bool {
        self.value(a, &Assignment::new()) != self.value(b, &Assignment::new())
    }

    fn satisfies(&self, rule: &Rule) -> bool {
        let variables = rule.variables();
        (0..ELEMENTS.pow(variables.len() as u32)).all(|mut digits| {
            let mut values = Assignment::new();
            for variable in &variables {
                values.insert(variable.clone(), digits % ELEMENTS);
                digits /= ELEMENTS;
            }
            self.value(&rule.left, &values) == self.value(&rule.right, &values)
        })
    }

    fn value(&self, term: &Term, values: &Assignment) -> usize {
        let Some(table) = self.tables.get(&*term.head) else {
            // Any value will do for a constant that no rule knows.
            let arbitrary = || term.head.bytes().map(usize::from).sum::<usize>() % ELEMENTS;
            return values.get(&term.head).copied().unwrap_or_else(arbitrary);
        };
        let args = term.args.iter().map(|arg| self.value(arg, values));
        match &term.args[..] {
            [] if term.has_head(PRODUCT) => 0,
            [] => table[0],
            [arg] => table[self.value(arg, values)],
            _ => args
                .reduce(|a, b| table[a * ELEMENTS + b])
                .expect("two arguments"),
        }
    }
}
