//! The statements `relation` and `ordering` in a theory of polynomials.
//!
//! A relation is expanded, and solved for its leading monomial. What comes of it are plain rules,
//! which `show` prints and proofs name.

use std::ops::Range;

use super::precedence::Constraints;
use crate::error::{Error, Result, abridge};
use crate::format::rules::family::Scope;
use crate::format::rules::of_kind;
use crate::format::rules::presentation::entries;
use crate::format::rules::statement::{Kind, Part, Statement};
use crate::limits::{Budget, Deadline};
use crate::notation::{Printer, Style};
use crate::polynomial::{
    Evaluator, Exponents, MonomialOrder, Orientation, Polynomial, Relation, Ring, can_be_separated,
    with_cancellations,
};
use crate::term::{Arithmetic, Number, Store, TermId, Tree};
use crate::theory::{Draft, Rule, Structure};

/// For what one relation says of inverses. If that takes more, the relation stays one rule.
const CANCELLING_WORK: u64 = 500_000;

/// A relation as it is written.
struct Equation<'s> {
    statement: &'s Statement,
    span: Range<usize>,
    left: Tree,
    right: Tree,
    variables: Vec<String>,
}

impl Equation<'_> {
    fn locate(&self, error: Error) -> Error {
        self.statement.locate(error.at(self.span.clone()))
    }
}

impl Draft {
    pub(in crate::format::rules) fn relations(
        &mut self,
        statements: &[Statement],
        scope: &mut Scope<'_>,
    ) -> Result<()> {
        for statement in of_kind(statements, &[Kind::ordering]) {
            let span = statement.tree.get(Kind::name).span.clone();
            self.ordering(statement.text(Kind::name))
                .map_err(|error| statement.locate(error.at(span)))?;
        }
        let mut equations = Vec::new();
        for statement in of_kind(statements, &[Kind::relation]) {
            self.read_equations(statement, scope, &mut equations)
                .map_err(|error| statement.locate(error))?;
        }
        self.mark_central(scope.lookup("central").unwrap_or_default());
        let precedence = scope.lookup("precedence").unwrap_or_default();
        for rule in self.rules_of(&equations, precedence)? {
            self.add_rule(rule)?;
        }
        Ok(())
    }

    fn ordering(&mut self, name: &str) -> Result<()> {
        let order = MonomialOrder::named(name)?;
        if self.structure == Some(Structure::Algebra) && order != MonomialOrder::Deglex {
            let message = format!("`{name}` is no ordering for names that do not commute");
            return Err(Error::unsupported(message).help("write `ordering deglex`"));
        }
        self.monomial_order = Some(order);
        Ok(())
    }

    fn read_equations<'s>(
        &mut self,
        statement: &'s Statement,
        scope: &mut Scope<'_>,
        equations: &mut Vec<Equation<'s>>,
    ) -> Result<()> {
        let code = statement.code();
        let entries = entries(statement)?;
        scope.each(statement.tree.find(Kind::family), code, &mut |scope| {
            for entry in &entries {
                for other in &entry.others {
                    let mut variables = Vec::new();
                    let mut side = |span: &Range<usize>| {
                        let part = Part::of_text(span.clone());
                        self.side(scope, &part, code, Some(&mut variables))
                    };
                    equations.push(Equation {
                        statement,
                        span: entry.span(),
                        left: side(other)?,
                        right: side(&entry.last)?,
                        variables,
                    });
                }
            }
            Ok(())
        })
    }

    fn rules_of(&self, equations: &[Equation<'_>], precedence: &str) -> Result<Vec<Rule>> {
        let (Some(first), Some(numbers)) = (equations.first(), self.signature.numbers()) else {
            return Ok(Vec::new());
        };
        self.require_ring_laws()
            .map_err(|error| first.locate(error))?;
        let limits = &self.limits;
        let budget = &Budget::until(limits, Deadline::of(limits).after_overtime(limits));
        let mut store = Store::new(&self.signature);
        let mut solver = Solver {
            draft: self,
            evaluator: Evaluator::without_rules(&mut store),
            ring: Ring { numbers, budget },
        };
        let mut constraints = Constraints::default();
        let mut differences = Vec::new();
        let mut bytes = 0;
        for equation in equations {
            let difference = solver.difference(equation, &mut constraints);
            let difference = difference.map_err(|error| equation.locate(error))?;
            bytes += difference.bytes();
            budget.memory(bytes)?;
            differences.push(difference);
        }
        let evaluator = &solver.evaluator;
        let places = constraints.places(precedence, &evaluator.indeterminates, evaluator.store);
        let orientation = Orientation {
            order: self.monomial_order.unwrap_or(match self.structure {
                Some(Structure::Ring) => MonomialOrder::Degrevlex,
                _ => MonomialOrder::Deglex,
            }),
            places: places.map_err(|error| first.locate(error))?,
        };
        let mut rules = Vec::new();
        for (equation, difference) in equations.iter().zip(&differences) {
            let solved = solver.rules(equation, difference, &orientation);
            rules.extend(solved.map_err(|error| equation.locate(error))?);
        }
        Ok(rules)
    }

    /// A rule from a leading monomial means its relation only under these laws.
    fn require_ring_laws(&self) -> Result<()> {
        let signature = &self.signature;
        let [plus, times] =
            [Arithmetic::Add, Arithmetic::Multiply].map(|op| &signature[signature.symbol_of(op)]);
        let has_laws =
            plus.assoc && plus.comm && plus.matches_unit && times.assoc && times.matches_unit;
        if has_laws {
            return Ok(());
        }
        let message = "a relation among polynomials needs the laws of `+` and `*`";
        Err(Error::invalid(message).help("add `import ring` or `import algebra`"))
    }
}

/// Takes the relations of one theory to rules.
struct Solver<'a, 's> {
    draft: &'s Draft,
    evaluator: Evaluator<'a, 's>,
    ring: Ring<'a>,
}

impl Solver<'_, '_> {
    /// The left side minus the right.
    fn difference(
        &mut self,
        equation: &Equation<'_>,
        constraints: &mut Constraints,
    ) -> Result<Polynomial> {
        let left = self.evaluator.expand(&equation.left, self.ring)?;
        let right = self.evaluator.expand(&equation.right, self.ring)?;
        self.evaluator.store.check_numbers(&self.draft.limits)?;
        self.evaluator.store.check_quotients()?;
        let difference = self.ring.difference(&left, &right)?;
        self.ring.allow_letters(&difference)?;
        for base in difference.bases() {
            self.require_name_or_call(self.evaluator.indeterminates.term(base), equation)?;
        }

        if self.draft.structure == Some(Structure::Algebra) {
            let first = self
                .evaluator
                .expand(&self.first_summand(&equation.left)?, self.ring)?;
            if let Some((_, monomial)) = first.as_term() {
                constraints.add_word(monomial, &difference);
            }
        } else if let Some((_, [power])) = left.as_term() {
            constraints.add_name(power.base.index(), &difference);
        }
        Ok(difference)
    }

    /// A term with each of its sums cut down to the first member.
    fn first_summand(&self, term: &Tree) -> Result<Tree> {
        let signature = &self.draft.signature;
        term.rebuild(signature, |arena, head, args| {
            Ok(match signature.arithmetic(head) {
                Some(Arithmetic::Add | Arithmetic::Subtract) => args[0],
                _ => arena.push(head, args),
            })
        })
    }

    fn require_name_or_call(&self, factor: TermId, equation: &Equation<'_>) -> Result<()> {
        let store = &*self.evaluator.store;
        let head = store.head(factor);
        let help = match (head.var(), store.signature.arithmetic(head)) {
            (None, None) => return Ok(()),
            (Some(_), _) => {
                "a variable can stand in a call, as in sin($a)^2; for any other, write a `rule`"
            }
            _ => "multiply the relation out, or list a name to divide by in `param invertible`",
        };
        let text = self.show(factor, equation)?;
        let message = format!("`{text}` is not a polynomial in names and calls");
        Err(Error::invalid(message).help(help))
    }

    fn show(&self, term: TermId, equation: &Equation<'_>) -> Result<String> {
        let tree = self.evaluator.store.export(term);
        let mut printer = Printer::new(&tree, &self.draft.signature, Style::Text);
        printer.variables = &equation.variables;
        let text = printer.print(&*self.draft.syntax, &self.draft.limits)?;
        Ok(abridge(&text).to_string())
    }

    fn term(&mut self, polynomial: &Polynomial, exponents: Exponents) -> Result<TermId> {
        let Evaluator {
            indeterminates,
            store,
            ..
        } = &mut self.evaluator;
        indeterminates.write(store, polynomial, exponents, self.ring)
    }

    /// The rules that say `difference = 0`.
    fn rules(
        &mut self,
        equation: &Equation<'_>,
        difference: &Polynomial,
        orientation: &Orientation,
    ) -> Result<Vec<Rule>> {
        let Some((coefficient, monomial)) = orientation.leading_term(difference, self.ring)? else {
            return Ok(Vec::new());
        };
        if monomial.is_empty() {
            let message = "this relation equates two different numbers, which no rule can rewrite";
            return Err(Error::invalid(message));
        }
        let Some(relation) = orientation.solve(difference, self.ring)? else {
            let leading = Polynomial::term(coefficient.clone(), monomial);
            let leading = self.term(&leading, Exponents::WrittenOut)?;
            let message = format!(
                "the coefficient of the leading term `{}` has no inverse under `numbers {}`",
                self.show(leading, equation)?,
                self.ring.numbers.domain
            );
            return Err(
                Error::unsupported(message).help("use `numbers rational`, or a prime modulus")
            );
        };
        let Evaluator {
            indeterminates,
            store,
            ..
        } = &self.evaluator;
        let is_invertible = |base| indeterminates.is_invertible(store, base);
        let closed = self.ring.budget.attempt(CANCELLING_WORK, |budget| {
            with_cancellations(
                &relation,
                orientation,
                &is_invertible,
                Ring {
                    budget,
                    ..self.ring
                },
            )
        })?;
        let relations = closed.flatten().unwrap_or(vec![relation]);
        relations
            .iter()
            .map(|relation| self.rule(relation, equation))
            .collect()
    }

    fn rule(&mut self, relation: &Relation, equation: &Equation<'_>) -> Result<Rule> {
        let monomial = Polynomial::term(Number::ONE, &relation.left);
        let monomial = self.term(&monomial, Exponents::WrittenOut)?;
        let exponents = match self.draft.signature.is_modular() {
            true => Exponents::WrittenOut,
            false => Exponents::Kept,
        };
        let rest = self.term(&relation.right, exponents)?;
        let store = &mut *self.evaluator.store;
        let stored = store.postorder(monomial);
        let has_variable = |index| {
            stored.iter().any(|&node| {
                store
                    .head(node)
                    .var()
                    .is_some_and(|var| var.index() == index)
            })
        };
        if let Some(missing) = (0..equation.variables.len()).find(|&index| !has_variable(index)) {
            let message = format!(
                "the variable `{}` does not occur in the leading monomial `{}`",
                equation.variables[missing],
                self.show(monomial, equation)?
            );
            return Err(Error::invalid(message));
        }

        // Where other factors can come between two of the monomial's, a variable takes them.
        let times = store.signature.symbol_of(Arithmetic::Multiply);
        let mut variables = equation.variables.clone();
        let (mut left, mut right) = (Vec::new(), Vec::new());
        for factor in store.members(times.into(), &monomial).to_vec() {
            if left
                .last()
                .is_some_and(|&previous| can_be_separated(store, previous, factor))
            {
                let gap = store.variable(variables.len());
                variables.push(unused_name(&variables));
                left.push(gap);
                right.push(gap);
            }
            left.push(factor);
        }
        right.push(rest);
        let [left, right] = [left, right].map(|factors| {
            let side = store.apply(times, &factors);
            store.export(side)
        });
        Ok(Rule {
            variables,
            origin: equation.statement.origin(),
            implied: true,
            ..Rule::new("relation", left, right)
        })
    }
}

fn unused_name(variables: &[String]) -> String {
    let mut name = "$m".to_owned();
    while variables.contains(&name) {
        name.push('\'');
    }
    name
}
