//! Rule files: from their statements to a [`Theory`], and back.
//!
//! Declarations take effect before any rule is read, so that a file can make an operator of an
//! imported theory associative, or change a parameter.

mod equation;
mod family;
mod guard;
mod numbers;
mod operator;
pub mod outline;
mod polycyclic;
mod polynomials;
mod presentation;
mod statement;
mod variants;
mod write;

use indexmap::IndexMap;

pub(crate) use statement::{Statement, statements};
pub(super) use statement::{blank_comments, pest_error};

use crate::error::{Error, Result, abridge};
use crate::limits::{Limit, Limits};
use crate::notation::Syntax;
use crate::notation::higman::Higman;
use crate::notation::infix::Infix;
use crate::notation::regex::Regex;
use crate::notation::vcsn::Vcsn;
use crate::term::semiring;
use crate::theory::{Draft, Structure, Theory, assign_labels};
use family::Scope;
use guard::is_member;
use statement::Kind;

/// What the user changes of a theory from outside its files.
pub(crate) struct Settings<'a> {
    /// Parameters and their values.
    pub values: &'a [(String, String)],
    /// The rules to leave out.
    pub removals: &'a [String],
    pub limits: &'a Limits,
}

impl Settings<'_> {
    /// The theory of some statements, which may extend a file in another format.
    pub fn elaborate(
        &self,
        name: &str,
        statements: &[Statement],
        foreign: Option<Draft>,
    ) -> Result<Theory> {
        let is_polynomial = declares_polynomials(statements);
        let notation = notation(statements, foreign.as_ref(), is_polynomial)?;
        let parameters = self.parameters(notation, statements)?;
        let in_scope = match is_polynomial {
            true => polynomials::with_central_inverses(&parameters),
            false => parameters.clone(),
        };
        let mut scope = Scope::new(&in_scope, self.limits);
        for statement in of_kind(statements, &[Kind::require]) {
            let membership = statement.tree.get(Kind::membership);
            if !is_member(&scope, membership, statement.code())
                .map_err(|error| statement.locate(error))?
            {
                let parameter = membership.get(Kind::name).text(statement.code());
                let reason = statement.text(Kind::text);
                let message = format!(
                    "`{name}` does not take {parameter}={}: {reason}",
                    scope.lookup(parameter)?
                );
                return Err(statement.locate(Error::invalid(message).at(membership.span.clone())));
            }
        }
        if let Some(statement) = of_kind(statements, &[Kind::numbers])
            .next()
            .filter(|_| foreign.is_some())
        {
            let message =
                "`numbers` cannot be added to a file in another format, whose numerals are names";
            return Err(statement.locate(Error::unsupported(message)));
        }
        let mut draft = match (foreign, notation) {
            (Some(draft), _) => draft,
            (None, "group") => Draft::new(
                Syntax::new(presentation::alphabet(statements, &mut scope, self.limits)?),
                self.limits,
            ),
            (None, _) => Draft::new(self.syntax(notation, &parameters, statements)?, self.limits),
        };
        if let Some(statement) = of_kind(statements, &[Kind::numbers]).last() {
            draft
                .numbers(statement, &parameters["numbers"])
                .map_err(|error| self.blame("numbers", error, statements))?;
        }
        if let Some(statement) = of_kind(statements, &[Kind::model]).last() {
            draft
                .model(statement)
                .map_err(|error| statement.locate(error))?;
        }
        draft.operators(declared_operators(statements, &scope)?.into_iter())?;
        if is_polynomial {
            draft
                .inverses(&parameters)
                .map_err(|error| self.blame("invertible", error, statements))?;
        } else {
            draft.presentation(statements, &mut scope)?;
        }
        for statement in of_kind(statements, &[Kind::rule, Kind::identity]) {
            draft
                .rule(&mut scope, statement)
                .map_err(|error| statement.locate(error))?;
        }
        if is_polynomial {
            draft.relations(statements, &mut scope)?;
        }
        if let Some(header) = of_kind(statements, &[Kind::automaton]).next() {
            draft.cancel_inverses(&header.origin())?;
        }
        for statement in of_kind(statements, &[Kind::example]) {
            draft
                .example(&mut scope, statement)
                .map_err(|error| statement.locate(error))?;
        }
        assign_labels(&mut draft.rules);
        self.remove_rules(&mut draft, statements)?;
        if is_polynomial {
            draft.read_powers()?;
            draft
                .require_rules_for_inverses()
                .map_err(|error| self.blame("invertible", error, statements))?;
        }
        Ok(draft.finish(name, parameters))
    }

    fn remove_rules(&self, draft: &mut Draft, statements: &[Statement]) -> Result<()> {
        let rules = &mut draft.rules;
        // That model adds equations, so it is left out as they are, by its name.
        let has_languages = draft.structure == Some(Structure::Languages);
        for name in self.removals {
            if has_languages && name == "languages" {
                draft.structure = None;
                continue;
            }
            // A rule that the parameters have switched off can still be named.
            let written = statements
                .iter()
                .filter_map(|s| Some(s.tree.find(Kind::label)?.text(s.code())));
            let known: indexmap::IndexSet<&str> = rules
                .iter()
                .map(|rule| rule.name.as_str())
                .chain(written)
                .collect();
            if !known.contains(name.as_str()) && !rules.iter().any(|rule| rule.label == *name) {
                return Err(Error::unknown("rule", name, known));
            }
        }
        rules.retain(|rule| {
            !self.removals.contains(&rule.name) && !self.removals.contains(&rule.label)
        });
        Ok(())
    }

    /// A file overrides the files that it imports, and a setting overrides all.
    fn parameters(
        &self,
        notation: &str,
        statements: &[Statement],
    ) -> Result<IndexMap<String, String>> {
        let defaults: &[_] = match notation {
            "higman" => &[("arity", "2"), ("alphabet", "1")],
            "vcsn" => &[("weights", "b"), ("letters", "a-z")],
            "regex" => &[("weights", "b")],
            _ => &[],
        };
        let mut parameters: IndexMap<String, String> = defaults
            .iter()
            .map(|&(k, v)| (k.into(), v.into()))
            .collect();
        for (name, statement) in assignments(statements) {
            let value = statement
                .tree
                .find(Kind::text)
                .map_or("", |value| value.text(statement.code()));
            parameters.insert(name.to_owned(), value.to_owned());
        }
        for (name, value) in self.values {
            let known = parameters
                .get_index_of(name)
                .ok_or_else(|| Error::unknown("parameter", name, parameters.keys()))?;
            parameters[known] = crate::text::tidy(value).trim().to_owned();
        }
        Ok(parameters)
    }

    /// Places an error at the value of a parameter, unless that was set from outside.
    fn blame(&self, name: &str, error: Error, statements: &[Statement]) -> Error {
        let written = assignments(statements)
            .filter(|assignment| assignment.0 == name)
            .last();
        match written.filter(|_| self.values.iter().all(|setting| setting.0 != name)) {
            Some((_, statement)) => {
                let value = statement.tree.find(Kind::text).unwrap_or(&statement.tree);
                statement.locate(error.at(value.span.clone()))
            }
            None => error,
        }
    }

    fn syntax(
        &self,
        notation: &str,
        parameters: &IndexMap<String, String>,
        statements: &[Statement],
    ) -> Result<Syntax> {
        let blame = |name: &str, error: Error| self.blame(name, error, statements);
        let size = |name: &str, least: u64| {
            let value = &parameters[name];
            let fault = || {
                Error::invalid(format!(
                    "{name} must be an integer of at least {least}, not `{}`",
                    abridge(value)
                ))
            };
            let size = value
                .parse()
                .ok()
                .filter(|&size| size >= least)
                .ok_or_else(|| blame(name, fault()))?;
            self.limits
                .allow(Limit::Arity, size)
                .map(|()| size as usize)
        };
        Ok(match notation {
            "higman" => Syntax::new(Higman::new(size("arity", 2)?, size("alphabet", 1)?)),
            "vcsn" => {
                let weights =
                    semiring(&parameters["weights"]).map_err(|error| blame("weights", error))?;
                let vcsn = Vcsn::new(weights, &parameters["letters"], self.limits);
                Syntax::new(vcsn.map_err(|error| blame("letters", error))?)
            }
            "regex" if parameters["weights"] == "b" => Syntax::new(Regex::new()?),
            "regex" => {
                return Err(blame(
                    "weights",
                    Error::invalid("patterns have only the weights b"),
                ));
            }
            "infix" => Syntax::new(Infix {
                polynomial: declares_polynomials(statements),
            }),
            _ => Syntax::prefix(),
        })
    }
}

fn of_kind<'s>(statements: &'s [Statement], kinds: &[Kind]) -> impl Iterator<Item = &'s Statement> {
    statements
        .iter()
        .filter(move |statement| kinds.contains(&statement.tree.kind))
}

fn declares_polynomials(statements: &[Statement]) -> bool {
    let model = of_kind(statements, &[Kind::model]).last();
    let structure = model.and_then(|model| numbers::structure(model).ok().flatten());
    structure.is_some_and(Structure::is_polynomial)
}

/// The `op` statements, but for those whose condition on a parameter fails.
fn declared_operators<'s>(
    statements: &'s [Statement],
    scope: &Scope<'_>,
) -> Result<Vec<&'s Statement>> {
    let mut declared = Vec::new();
    for statement in of_kind(statements, &[Kind::op]) {
        let condition = statement.tree.find(Kind::membership);
        let holds = condition.map_or(Ok(true), |part| is_member(scope, part, statement.code()));
        if holds.map_err(|error| statement.locate(error))? {
            declared.push(statement);
        }
    }
    Ok(declared)
}

/// The statements that give a parameter a value, each with the parameter's name.
fn assignments(statements: &[Statement]) -> impl Iterator<Item = (&str, &Statement)> {
    statements
        .iter()
        .filter_map(|statement| match statement.tree.kind {
            Kind::param => Some((statement.text(Kind::name), statement)),
            Kind::numbers => Some(("numbers", statement)),
            _ => None,
        })
}

/// The one notation that all the files agree on.
fn notation(
    statements: &[Statement],
    foreign: Option<&Draft>,
    is_polynomial: bool,
) -> Result<&'static str> {
    const NOTATIONS: [&str; 6] = ["prefix", "infix", "higman", "vcsn", "regex", "group"];
    let mut chosen = foreign.map(|draft| draft.syntax.name());
    for statement in statements {
        let (notation, span) = match statement.tree.kind {
            Kind::syntax => {
                let name = statement.text(Kind::name);
                let span = statement.tree.get(Kind::name).span.clone();
                let unknown =
                    || statement.locate(Error::unknown("syntax", name, NOTATIONS).at(span.clone()));
                (
                    NOTATIONS
                        .into_iter()
                        .find(|&known| known == name)
                        .ok_or_else(unknown)?,
                    span,
                )
            }
            Kind::relation | Kind::ordering if is_polynomial => continue,
            kind if presentation::KINDS.contains(&kind) => ("group", statement.tree.span.clone()),
            _ => continue,
        };
        // The rules of `regex` are written as those of `vcsn`, so it can import them.
        if let (Some("regex"), "vcsn") | (Some("vcsn"), "regex") = (chosen, notation) {
            chosen = Some("regex");
            continue;
        }
        if let Some(earlier) = chosen
            && earlier != notation
        {
            let message =
                format!("this needs the syntax {notation}, but the theory's syntax is {earlier}");
            let mut error = Error::invalid(message).at(span);
            if statement.tree.kind == Kind::relation && earlier == "infix" {
                error = error.help("for a relation among polynomials, import `ring` or `algebra`");
            }
            return Err(statement.locate(error));
        }
        chosen = Some(notation);
    }
    Ok(chosen.unwrap_or("prefix"))
}
