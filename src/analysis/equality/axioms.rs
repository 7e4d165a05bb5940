//! A theory and a question as plain equations, for the prover and the search for models.

use indexmap::IndexMap;

use crate::analysis::completion::unit_laws;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::{LARGEST_SIDE, Pair};
use crate::term::{Head, Signature, Store, Tree};
use crate::theory::Theory;

#[derive(Clone, Copy)]
pub(super) struct Axiom {
    pub equation: Pair,
    /// Its number among the flat rules; `None` for the law of a unit.
    pub rule: Option<usize>,
    /// A prover must leave it out, and a model may hold it to more than it says.
    pub has_guards: bool,
}

pub(super) struct Axioms<'s> {
    pub store: Store<'s>,
    pub list: Vec<Axiom>,
    pub goal: Pair,
    /// The symbols in order of appearance, each with its arity and how often it occurs.
    pub symbols: IndexMap<Head, Usage>,
}

#[derive(Clone, Copy)]
pub(super) struct Usage {
    pub arity: usize,
    pub occurrences: usize,
}

/// The theory's symbols, all of one size and with no unit; `None` if it computes.
pub(super) fn plain_signature(theory: &Theory) -> Option<Signature> {
    let mut plain = theory.signature.without_units();
    for symbol in plain.symbols() {
        plain[symbol].cost = 1;
    }
    (plain.numbers().is_none() && plain.weights.is_none()).then_some(plain)
}

impl<'s> Axioms<'s> {
    /// `None` if a term is too large, or the two terms give a name two arities.
    pub fn new(
        theory: &Theory,
        signature: &'s Signature,
        [a, b]: [&Tree; 2],
        budget: &Budget<'_>,
    ) -> Result<Option<Self>> {
        let mut store = Store::new(signature);
        let law = |equation| Axiom {
            equation,
            rule: None,
            has_guards: false,
        };
        let mut list: Vec<Axiom> = unit_laws(theory, &mut store).into_iter().map(law).collect();
        for (number, rule) in theory
            .rules()?
            .iter()
            .enumerate()
            .filter(|(_, rule)| rule.units.is_empty())
        {
            list.push(Axiom {
                equation: Pair::of(rule, &mut store),
                rule: Some(number),
                has_guards: !rule.guards.is_empty(),
            });
        }
        let goal = Pair {
            left: theory.intern(&mut store, a, budget.limits)?,
            right: theory.intern(&mut store, b, budget.limits)?,
        };
        let mut symbols = IndexMap::<Head, Usage>::new();
        for equation in list.iter().map(|axiom| axiom.equation).chain([goal]) {
            if equation.size(&store) > LARGEST_SIDE {
                return Ok(None);
            }
            budget.spend(equation.size(&store) as usize)?;
            for node in store
                .preorder(equation.left)
                .chain(store.preorder(equation.right))
            {
                let head = store.head(node);
                let arity = signature
                    .operator(head)
                    .map_or(store.args(node).len(), |operator| operator.arity);
                if head.var().is_none() {
                    let usage = symbols.entry(head).or_insert(Usage {
                        arity,
                        occurrences: 0,
                    });
                    usage.occurrences += 1;
                    if usage.arity != arity {
                        return Ok(None);
                    }
                }
            }
        }
        Ok(Some(Self {
            store,
            list,
            goal,
            symbols,
        }))
    }
}
