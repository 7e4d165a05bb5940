//! The statements that add operators, rules and examples to a theory.

use super::family::Scope;
use super::guard::open_guards;
use super::statement::{Kind, Part, Statement};
use super::variants::variants;
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::notation::Builder;
use crate::notation::prefix::unquote;
use crate::term::{Head, NodeId, Operator, Tree};
use crate::theory::{Draft, Example, Rule, RuleKind};

/// Keeps the sum of the costs in a term far from overflow.
const GREATEST_COST: u32 = 1_000_000;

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
        if !in_rule {
            return Ok(term);
        }
        for node in term.ids() {
            if let Some(name) = term.foreign_name(term.head(node)) {
                let arity = term.args(node).len();
                let symbol = signature
                    .find(name)
                    .unwrap_or_else(|| signature.add(Operator::new(name, arity)));
                term.arena.set_head(node, symbol.into());
            }
        }
        Ok(term)
    }

    pub(super) fn operator(&mut self, statement: &Statement) -> Result<()> {
        let tree = &statement.tree;
        let code = statement.code();
        let number = |part: &Part| {
            part.text(code)
                .parse::<u32>()
                .map_err(|_| Error::invalid("this number is too large").at(part.span.clone()))
        };
        let name = unquote(statement.text(Kind::operator));
        let arity = number(tree.get(Kind::number))? as usize;
        if !self.signature.is_open && self.signature.find(&name).is_none() {
            let signature = &self.signature;
            let error = Error::unknown(
                "operator",
                &name,
                signature.symbols().map(|symbol| &signature[symbol].name),
            );
            return Err(error.at(tree.get(Kind::operator).span.clone()));
        }
        let symbol = self.declare(&name, arity)?;
        let takes_laws = arity == 2 && self.syntax.takes_laws(symbol);
        for attribute in &tree.parts {
            let operator = &mut self.signature[symbol];
            let fault = |message: &str| Err(Error::invalid(message).at(attribute.span.clone()));
            match attribute.kind {
                Kind::assoc | Kind::comm if !takes_laws => {
                    return fault(
                        "only a binary operator on terms can be associative or commutative",
                    );
                }
                Kind::assoc => operator.assoc = true,
                Kind::comm => operator.comm = true,
                Kind::cost => match number(&attribute.parts[0])? {
                    cost @ 1..=GREATEST_COST => operator.cost = cost,
                    _ => return fault(&format!("a cost is between 1 and {GREATEST_COST}")),
                },
                Kind::latex if self.syntax.takes_latex(symbol) => {
                    let spelling = attribute.parts[0].text(code).trim_matches('"');
                    operator.latex = Some(spelling.to_owned());
                }
                Kind::latex => {
                    return fault("only the sum of rational expressions takes a `latex` spelling");
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn rule(&mut self, scope: &mut Scope<'_>, statement: &Statement) -> Result<()> {
        let tree = &statement.tree;
        let code = statement.code();
        let name = tree.find(Kind::label).map_or_else(
            || format!("line-{}", statement.line),
            |x| x.text(code).to_owned(),
        );
        scope.each(tree.find(Kind::family), code, &mut |scope| {
            let Some(open) = open_guards(scope, tree.find(Kind::text), code)? else {
                return Ok(());
            };
            let mut variables = Vec::new();
            let left = self.side(scope, tree.get(Kind::left), code, Some(&mut variables))?;
            let right = self.side(scope, tree.get(Kind::right), code, Some(&mut variables))?;
            let guards = open
                .iter()
                .map(|guard| self.guard(scope, guard, code, &mut variables))
                .collect::<Result<_>>()?;
            let kind = if tree.kind == Kind::identity {
                RuleKind::Identity
            } else {
                RuleKind::Rule
            };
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
                self.add_rule(rule)?;
            }
            Ok(())
        })
    }

    fn validate(&self, rule: &Rule, statement: &Statement) -> Result<()> {
        let left = statement.tree.get(Kind::left).span.clone();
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
        if rule.is_identity() {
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
        let tree = &statement.tree;
        let code = statement.code();
        scope.each(tree.find(Kind::family), code, &mut |scope| {
            let Some(open) = open_guards(scope, tree.find(Kind::text), code)? else {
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
