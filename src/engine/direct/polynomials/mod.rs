//! The fast path for a theory that has the rules of a ring or an algebra.
//!
//! Those rules are known by their shape, and are done as arithmetic on polynomials. Of the other
//! rules, each that replaces a monomial in names by a polynomial in names is a relation, and is
//! applied within that arithmetic. The general reducer takes the rest, at the nodes that they reach.

mod rules;

use crate::engine::reducer::{Reducer, RuleIndex};
use crate::error::Result;
use crate::limits::{Budget, Limit};
use crate::load::shape::added_positions;
use crate::polynomial::{
    Evaluator, Expanded, Exponents, Indeterminates, OtherRules, Quotient, Relations, Ring, Value,
    have_a_fork,
};
use crate::term::{Arithmetic, Numbers, Signature, Store, Symbol, Term, Tree};
use crate::theory::{Rule, Structure, Theory};

/// A few milliseconds, to look for an overlap of relations that does not resolve.
const FORK_WORK: u64 = 100_000;

pub(crate) struct Polynomials<'t> {
    theory: &'t Theory,
    numbers: &'t Numbers,
    /// The first indeterminates of every job, which are all that the relations have.
    names: Vec<Symbol>,
    relations: Relations,
    /// The rule of each relation.
    sources: Vec<&'t Rule>,
    others: OtherRules,
    /// A brief search found an overlap of the relations that does not resolve, or a kind of relation
    /// whose overlaps it cannot list.
    pub may_fork: bool,
}

/// The model whose bundled rules a signature has the laws for, if the arithmetic has no others.
fn structure(signature: &Signature) -> Option<Structure> {
    signature.numbers()?;
    let [plus, times] = [Arithmetic::Add, Arithmetic::Multiply].map(|op| signature.symbol_of(op));
    let is_usual = |symbol: Symbol| {
        let operator = &signature[symbol];
        let wants_laws = symbol == plus || symbol == times;
        operator.arithmetic.is_none()
            || (operator.lazy.is_empty() && operator.has_laws() == wants_laws)
    };
    let fits = signature[times].matches_unit && signature.symbols().all(is_usual);
    fits.then_some(match signature[times].comm {
        true => Structure::Ring,
        false => Structure::Algebra,
    })
}

impl<'t> Polynomials<'t> {
    pub fn new(theory: &'t Theory, budget: &Budget<'_>) -> Result<Option<Self>> {
        let signature = &*theory.signature;
        let (Some(structure), Some(numbers)) = (structure(signature), signature.numbers()) else {
            return Ok(None);
        };
        let Some(added) = added_positions(theory, structure, budget)? else {
            return Ok(None);
        };
        let one_way = || {
            let numbered = added
                .iter()
                .map(|&position| (position, &theory.written[position]));
            numbered.filter(|(_, rule)| !rule.is_identity())
        };

        let ring = Ring { numbers, budget };
        let mut store = Store::new(signature);
        let mut evaluator = Evaluator::without_rules(&mut store);
        let names = rules::names(signature, one_way().map(|(_, rule)| rule));
        register(&names, &mut evaluator.indeterminates, evaluator.store);
        let (mut list, mut sources) = (Vec::new(), Vec::new());
        let mut others = Vec::new();
        for (position, rule) in one_way() {
            match rules::relation(rule, names.len(), &mut evaluator, ring)? {
                Some(relation) => {
                    list.push(relation);
                    sources.push(rule);
                }
                None => others.push(position),
            }
        }

        let is_invertible = |base| {
            evaluator
                .indeterminates
                .is_invertible(evaluator.store, base)
        };
        let fork = budget.attempt(FORK_WORK, |budget| {
            have_a_fork(&list, &is_invertible, Ring { numbers, budget })
        })?;
        let relations = match Relations::new(list, budget) {
            // The index has a column for every name; that of the general reducer is sparse.
            Err(error) if error.limit() == Some(Limit::Memory) => return Ok(None),
            relations => relations?,
        };
        let others = rules::other_rules(theory, &added, &others, &names)?;
        Ok(Some(Self {
            theory,
            numbers,
            names,
            relations,
            sources,
            others,
            may_fork: fork == Some(true),
        }))
    }

    pub fn takes(&self, term: &Tree) -> bool {
        let signature = &self.theory.signature;
        let is_lazy = |node| {
            signature
                .operator(term.head(node))
                .is_some_and(|op| !op.lazy.is_empty())
        };
        !signature.has_lazy_arguments() || !term.ids().any(is_lazy)
    }

    /// The normal form, as a term that is made a tree only on demand.
    pub fn normalize(
        &self,
        term: &Tree,
        store: &mut Store<'t>,
        index: &RuleIndex<'t>,
        budget: &Budget<'_>,
    ) -> Result<Term> {
        let (value, indeterminates) = self.evaluate(term, store, index, budget)?;
        Ok(match value {
            Value::Stored(term) => self.theory.term(store.export(term)),
            Value::Polynomial(polynomial) => {
                let expanded = Expanded::new(polynomial, &indeterminates, store);
                Term::compact(expanded, &self.theory.signature)
            }
        })
    }

    /// The normal form as the rules leave it, with its powers written out.
    pub fn reduce(
        &self,
        term: &Tree,
        store: &mut Store<'t>,
        index: &RuleIndex<'t>,
        budget: &Budget<'_>,
    ) -> Result<Tree> {
        let normal = match self.evaluate(term, store, index, budget)? {
            (Value::Stored(term), _) => term,
            (Value::Polynomial(polynomial), indeterminates) => indeterminates.write(
                store,
                &polynomial,
                Exponents::WrittenOut,
                self.ring(budget),
            )?,
        };
        Ok(store.export(normal))
    }

    fn ring<'a>(&'a self, budget: &'a Budget<'a>) -> Ring<'a> {
        let numbers = self.numbers;
        Ring { numbers, budget }
    }

    fn evaluate(
        &self,
        term: &Tree,
        store: &mut Store<'t>,
        index: &RuleIndex<'t>,
        budget: &Budget<'_>,
    ) -> Result<(Value, Indeterminates)> {
        let mut indeterminates = Indeterminates::default();
        register(&self.names, &mut indeterminates, store);
        let mut evaluator = Evaluator {
            store,
            indeterminates,
            quotient: Quotient::new(&self.relations),
            others: &self.others,
            rewrite: &|store, head, args, budget| {
                Reducer::new(store, index, &mut (), budget).node(head, args)
            },
        };
        match evaluator.evaluate(term, self.ring(budget)) {
            Ok(value) => Ok((value, evaluator.indeterminates)),
            Err(error) => {
                let recent = evaluator.quotient.recent();
                Err(error.firing(recent.map(|relation| self.sources[relation].name.as_str())))
            }
        }
    }
}

fn register(names: &[Symbol], indeterminates: &mut Indeterminates, store: &mut Store<'_>) {
    for &name in names {
        let leaf = store.leaf(name);
        indeterminates.letter(store, leaf);
    }
}
