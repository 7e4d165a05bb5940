//! The statements that add rules and examples to a theory.

use super::family::Scope;

use super::statement::{Kind, Part, Statement};
use super::variants::variants;
use crate::error::{Error, Result, abridge};
use crate::limits::Limit;
use crate::notation::Builder;
use crate::term::{Head, NodeId, Tree, Unit};
use crate::theory::{Draft, Example, Rule, RuleKind};

impl Draft {
    /// Reads a term of a statement. The new symbols of a rule join the signature.
    pub(super) fn side(
        &mut self,
        scope: &mut Scope<'_>,
        part: &Part,
        code: &str,
        variables: Option<&mut Vec<String>>,
    ) -> Result<Tree> {
        let Self {
            syntax,
            signature,
            limits,
            ..
        } = self;
        let expansion = scope.expand(code, part.span.clone(), syntax)?;
        let in_rule = variables.is_some();
        let builder = Builder::new(signature, limits, variables);
        let mut term = builder
            .read(&**syntax, &expansion.text)
            .map_err(|error| scope.suggest_brackets(expansion.trace(error), code))?;
        limits.allow(Limit::Size, term.tree_size())?;
        if in_rule {
            self.declare_names(&mut term);
        }
        Ok(term)
    }

    /// Reads a constant or a number. A new name joins the signature.
    pub(super) fn constant(&mut self, text: &str) -> Result<Unit> {
        let fault = || {
            Error::invalid(format!(
                "`{}` is not a constant of this theory",
                abridge(text)
            ))
        };
        let term = self
            .read(text)
            .map_err(|_| fault())?
            .simplified(&self.signature, |_| None)?;
        let head = term.head(term.root);
        if !term.args(term.root).is_empty() {
            return Err(fault());
        }
        if let Some(number) = term.number_of(head) {
            return Ok(Unit::Number(number.clone()));
        }
        match term.foreign_name(head) {
            Some(name) => self.declare(name, 0).map(Unit::Symbol),
            None => head.symbol().map(Unit::Symbol).ok_or_else(fault),
        }
    }

    /// Where an equation is cut into its sides depends on the signs that its terms can hold.
    fn equation<'s>(&self, statement: &'s Statement) -> &'s Part {
        let has_comparisons = self.syntax.takes_fixities() || self.signature.numbers().is_some();
        statement
            .wide
            .as_ref()
            .filter(|_| has_comparisons)
            .unwrap_or(&statement.tree)
    }

    /// A rule with its arithmetic done and its units dropped, or `None` if it then says nothing.
    pub(super) fn simplify(&self, rule: Rule) -> Result<Option<Rule>> {
        let signature = &self.signature;
        if signature.numbers().is_none() && self.declared_units.is_empty() {
            return Ok(Some(rule));
        }
        let simplified = rule.map_terms(|term| term.simplified(signature, |_| None))?;
        let left = &simplified.left;
        if left.same(&simplified.right) && !rule.left.same(&rule.right) {
            return Ok(None);
        }
        let head = left.head(left.root);
        let is_unit = |unit: &Unit| unit.is(head, left);
        let outcome = if rule.is_identity() {
            None
        } else if head.var().is_some() {
            Some("a variable")
        } else if left.number_of(head).is_some() {
            Some("a number")
        } else if self.declared_units.iter().any(is_unit) {
            Some("a unit")
        } else {
            let truths = [false, true]
                .into_iter()
                .filter_map(|value| signature.truth(value));
            truths
                .map(Head::from)
                .any(|truth| truth == head)
                .then_some("a truth value")
        };
        match outcome {
            Some(outcome) => Err(Error::invalid(format!(
                "this left side comes to {outcome}, which no rule can rewrite"
            ))),
            None => Ok(Some(simplified)),
        }
    }

    pub(super) fn rule(&mut self, scope: &mut Scope<'_>, statement: &Statement) -> Result<()> {
        let tree = self.equation(statement);
        let code = statement.code();
        let name = tree.find(Kind::label).map_or_else(
            || format!("line-{}", statement.line),
            |x| x.text(code).to_owned(),
        );
        scope.each(tree.find(Kind::family), code, &mut |scope| {
            let Some(open) = self.open_guards(scope, tree.find(Kind::text), code)? else {
                return Ok(());
            };
            let mut variables = Vec::new();
            let left = self.side(scope, tree.get(Kind::left), code, Some(&mut variables))?;
            let right = self.side(scope, tree.get(Kind::right), code, Some(&mut variables))?;
            let guards = open
                .iter()
                .map(|guard| self.guard(scope, guard, code, &mut variables))
                .collect::<Result<_>>()?;
            let kind = match tree.kind {
                Kind::rule => RuleKind::Rule,
                _ if tree.find(Kind::equals).is_some() => RuleKind::Identity,
                _ => RuleKind::DirectedIdentity,
            };
            if kind != RuleKind::Rule && self.signature.has_lazy_arguments() {
                return Err(Error::unsupported(
                    "a theory cannot have both lazy arguments and identities",
                )
                .help("saturation rewrites every argument"));
            }
            let origin = statement.origin();
            let rule = Rule {
                guards,
                variables,
                kind,
                origin,
                ..Rule::new(&name, left, right)
            };
            for rule in variants(self, rule, scope)? {
                self.validate(&rule, statement)?;
                let left = tree.get(Kind::left).span.clone();
                if let Some(rule) = self.simplify(rule).map_err(|error| error.at(left))? {
                    self.add_rule(rule)?;
                }
            }
            Ok(())
        })
    }

    fn validate(&self, rule: &Rule, statement: &Statement) -> Result<()> {
        let left = self.equation(statement).get(Kind::left).span.clone();
        if rule.left.computes(&self.signature) {
            return Err(Error::invalid("a weight cannot be computed on the left side").at(left));
        }
        for var in rule
            .vars()
            .filter(|&var| rule.is_weight(var, &self.signature))
        {
            let name = &rule.variables[var.index()];
            let is_it = |side: &Tree, node: NodeId| side.head(node) == Head::Var(var);
            let as_term = |side: &Tree| {
                let terms = |node| {
                    self.signature
                        .split_weights(side.head(node), side.args(node))
                        .0
                };
                side.ids().flat_map(terms).any(|&arg| is_it(side, arg))
            };
            let mut sides = rule.condition_sides().chain([&rule.left, &rule.right]);
            if sides.any(as_term)
                || is_it(&rule.left, rule.left.root)
                || is_it(&rule.right, rule.right.root)
            {
                return Err(Error::invalid(format!(
                    "`{name}` stands both for a weight and for an expression"
                )));
            }
        }
        if rule.kind == RuleKind::Identity {
            // An identity that cannot be used at all is kept for completion; `check` reports it.
            return Ok(());
        }
        if let Some(var) = rule.unbound() {
            let name = &rule.variables[var.index()];
            let after = &statement.code()[left.end..statement.tree.span.end];
            let span = after
                .find(name.as_str())
                .map_or(left.clone(), |at| left.end + at..left.end + at + name.len());
            return Err(Error::invalid(format!(
                "the variable `{name}` does not occur on the left side"
            ))
            .at(span));
        }
        if rule.is_identity() {
            return Ok(());
        }
        let alphabet = self.syntax.alphabet();
        let empty = alphabet.is_some_and(|alphabet| alphabet.is_empty_word(&rule.left));
        if empty || matches!(rule.left.head(rule.left.root), Head::Var(_)) {
            return Err(Error::invalid(
                "this left side matches everywhere, so the rule would never stop",
            )
            .at(left));
        }
        Ok(())
    }

    pub(super) fn example(&mut self, scope: &mut Scope<'_>, statement: &Statement) -> Result<()> {
        let tree = self.equation(statement);
        let code = statement.code();
        scope.each(tree.find(Kind::family), code, &mut |scope| {
            let Some(open) = self.open_guards(scope, tree.find(Kind::text), code)? else {
                return Ok(());
            };
            if let Some(guard) = open.first() {
                return Err(
                    Error::invalid("an example can only be guarded by parameters")
                        .at(guard.span.clone()),
                );
            }
            let left = self.side(scope, tree.get(Kind::left), code, None)?;
            let right = self.side(scope, tree.get(Kind::right), code, None)?;
            let two_way = tree.find(Kind::equals).is_some();
            let origin = statement.origin();
            self.examples.push(Example {
                left,
                right,
                two_way,
                origin,
            });
            Ok(())
        })
    }
}
