//! From names and files to a [`Theory`]: imports, parameters, and the order of the statements.
//!
//! All imports are gathered first. Declarations then take effect before any rule is read, so that
//! a file can make an operator of an imported theory associative, or change a parameter.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::family::Scope;
use super::guard::is_member;
use super::statement::{Kind, Statement, statements};
use super::{Draft, Theory, bundled, presentation, rule};
use crate::error::{Error, Result, abridge};
use crate::format::{self, Format};
use crate::limits::{Limit, Limits};
use crate::notation::Syntax;
use crate::notation::higman::Higman;
use crate::notation::vcsn::Vcsn;
use crate::term::semiring;
use crate::text::Source;

/// Loads a theory with changes: other parameters, more rules, fewer rules.
///
/// ```
/// # use canonry::{Loader, Source};
/// let theory = Loader::new()
///     .set("arity", "3")
///     .rules(Source::new("mine.rules", "rule forget: $w a3 => $w"))
///     .without("contract")
///     .load("higman")?;
/// assert_eq!(theory.rule_names(), ["extract", "forget"]);
/// # Ok::<(), canonry::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    settings: Vec<(String, String)>,
    additions: Vec<Source>,
    removals: Vec<String>,
    limits: Limits,
}

impl Loader {
    /// A loader that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a parameter a value.
    pub fn set(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.push((name.into(), value.into()));
        self
    }

    /// Adds a rule file. It takes the theory's syntax, and its rules come after the theory's.
    pub fn rules(mut self, source: Source) -> Self {
        self.additions.push(source);
        self
    }

    /// Leaves out the rules of this name.
    pub fn without(mut self, rule: impl Into<String>) -> Self {
        self.removals.push(rule.into());
        self
    }

    /// Sets the limits for loading, and for every job on the theory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Loads a bundled theory, or a file: a rule file, a REC specification, an ARI problem or a KBMAG record.
    pub fn load(&self, name: &str) -> Result<Theory> {
        let mut gathered = Gathered::new(&self.limits);
        gathered.import(name, Path::new(""))?;
        self.build(name, gathered)
    }

    /// Loads a theory from text in any of those formats. Imports are relative to the source's name.
    pub fn load_source(&self, source: Source) -> Result<Theory> {
        let name = source.name().to_owned();
        let mut gathered = Gathered::new(&self.limits);
        gathered.add(source)?;
        self.build(&name, gathered)
    }

    fn build(&self, name: &str, mut gathered: Gathered<'_>) -> Result<Theory> {
        self.additions
            .iter()
            .try_for_each(|source| gathered.add(source.clone()))?;
        let Gathered {
            statements,
            foreign,
            files,
            ..
        } = gathered;
        let notation = notation(&statements, foreign.as_ref())?;
        let parameters = self.parameters(notation, &statements)?;
        let mut scope = Scope::new(&parameters, &self.limits);
        for statement in of_kind(&statements, &[Kind::require]) {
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
        let mut draft = match (foreign, notation) {
            (Some(draft), _) => draft,
            (None, "group") => Draft::new(
                Syntax::Group(presentation::alphabet(
                    &statements,
                    &mut scope,
                    &self.limits,
                )?),
                &self.limits,
            ),
            (None, _) => Draft::new(
                self.syntax(notation, &parameters, &statements)?,
                &self.limits,
            ),
        };
        for statement in of_kind(&statements, &[Kind::op]) {
            draft
                .operator(statement)
                .map_err(|error| statement.locate(error))?;
        }
        draft.presentation(&statements, &mut scope)?;
        for statement in of_kind(&statements, &[Kind::rule, Kind::identity]) {
            draft
                .rule(&mut scope, statement)
                .map_err(|error| statement.locate(error))?;
        }
        if let Some(header) = of_kind(&statements, &[Kind::automaton]).next() {
            draft.cancel_inverses(&header.origin())?;
        }
        for statement in of_kind(&statements, &[Kind::example]) {
            draft
                .example(&mut scope, statement)
                .map_err(|error| statement.locate(error))?;
        }
        let mut theory = Theory {
            name: name.to_owned(),
            parameters,
            files,
            ..draft.theory
        };
        rule::assign_labels(&mut theory.written);
        self.remove_rules(&mut theory, &statements)?;
        Ok(theory)
    }

    fn remove_rules(&self, theory: &mut Theory, statements: &[Statement]) -> Result<()> {
        for name in &self.removals {
            // A rule that the parameters have switched off can still be named.
            let written = statements
                .iter()
                .filter_map(|s| Some(s.tree.find(Kind::label)?.text(s.code())));
            let known: indexmap::IndexSet<&str> =
                theory.rule_names().into_iter().chain(written).collect();
            if !known.contains(name.as_str())
                && !theory.written.iter().any(|rule| rule.label == *name)
            {
                return Err(Error::unknown("rule", name, known));
            }
        }
        theory.written.retain(|rule| {
            !self.removals.contains(&rule.name) && !self.removals.contains(&rule.label)
        });
        Ok(())
    }

    /// A file overrides the files that it imports, and [`set`](Self::set) overrides all.
    fn parameters(
        &self,
        notation: &str,
        statements: &[Statement],
    ) -> Result<IndexMap<String, String>> {
        let defaults: &[_] = match notation {
            "higman" => &[("arity", "2"), ("alphabet", "1")],
            "vcsn" => &[("weights", "b"), ("letters", "a-z")],
            _ => &[],
        };
        let mut parameters: IndexMap<String, String> = defaults
            .iter()
            .map(|&(k, v)| (k.into(), v.into()))
            .collect();
        for statement in of_kind(statements, &[Kind::param]) {
            parameters.insert(
                statement.text(Kind::name).to_owned(),
                statement.text(Kind::text).to_owned(),
            );
        }
        for (name, value) in &self.settings {
            let known = parameters
                .get_index_of(name)
                .ok_or_else(|| Error::unknown("parameter", name, parameters.keys()))?;
            parameters[known] = crate::text::tidy(value).trim().to_owned();
        }
        Ok(parameters)
    }

    fn syntax(
        &self,
        notation: &str,
        parameters: &IndexMap<String, String>,
        statements: &[Statement],
    ) -> Result<Syntax> {
        let blame = |name: &str, error: Error| {
            let written = of_kind(statements, &[Kind::param])
                .filter(|s| s.text(Kind::name) == name)
                .last();
            match written.filter(|_| self.settings.iter().all(|setting| setting.0 != name)) {
                Some(statement) => {
                    statement.locate(error.at(statement.tree.get(Kind::text).span.clone()))
                }
                None => error,
            }
        };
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
            "higman" => Syntax::Higman(Higman::new(size("arity", 2)?, size("alphabet", 1)?)),
            "vcsn" => {
                let weights =
                    semiring(&parameters["weights"]).map_err(|error| blame("weights", error))?;
                let vcsn = Vcsn::new(weights, &parameters["letters"], &self.limits);
                Syntax::Vcsn(vcsn.map_err(|error| blame("letters", error))?)
            }
            _ => Syntax::Prefix,
        })
    }
}

pub(super) fn of_kind<'s>(
    statements: &'s [Statement],
    kinds: &[Kind],
) -> impl Iterator<Item = &'s Statement> {
    statements
        .iter()
        .filter(move |statement| kinds.contains(&statement.tree.kind))
}

/// The one notation that all the files agree on.
fn notation(statements: &[Statement], foreign: Option<&Draft>) -> Result<&'static str> {
    const NOTATIONS: [&str; 4] = ["prefix", "higman", "vcsn", "group"];
    let mut chosen = foreign.map(|draft| draft.theory.syntax.name());
    for statement in statements {
        let (notation, span) = match statement.tree.kind {
            Kind::syntax => {
                let (name, span) = (
                    statement.text(Kind::name),
                    statement.tree.get(Kind::name).span.clone(),
                );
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
            kind if presentation::KINDS.contains(&kind) => ("group", statement.tree.span.clone()),
            _ => continue,
        };
        if let Some(earlier) = chosen
            .replace(notation)
            .filter(|&earlier| earlier != notation)
        {
            let message =
                format!("this needs the syntax {notation}, but the theory's syntax is {earlier}");
            return Err(statement.locate(Error::invalid(message).at(span)));
        }
    }
    Ok(chosen.unwrap_or("prefix"))
}

/// The statements of a theory's files, those of an import before those of its importer.
struct Gathered<'a> {
    limits: &'a Limits,
    statements: Vec<Statement>,
    /// A file in another format, which the rule files extend.
    foreign: Option<Draft>,
    /// For each import, whether it is still being read.
    imports: IndexMap<String, bool>,
    depth: u64,
    files: Vec<PathBuf>,
}

impl<'a> Gathered<'a> {
    fn new(limits: &'a Limits) -> Self {
        Self {
            limits,
            statements: Vec::new(),
            foreign: None,
            imports: IndexMap::new(),
            depth: 0,
            files: Vec::new(),
        }
    }

    fn import(&mut self, name: &str, folder: &Path) -> Result<()> {
        let (key, source) = match bundled::find(name) {
            Some(text) => (name.to_owned(), Source::new(name, text)),
            None => {
                let candidates = [folder.join(name), folder.join(format!("{name}.rules"))];
                let path = match candidates
                    .iter()
                    .find(|path| path.exists() && !path.is_dir())
                {
                    Some(path) => path,
                    None if name.contains('.') || candidates[0].is_dir() => &candidates[0],
                    None => {
                        return Err(Error::unknown(
                            "theory",
                            name,
                            Theory::bundled().map(|theory| theory.0),
                        ));
                    }
                };
                let source = Source::read(path, self.limits)?;
                self.files.push(path.clone());
                (
                    path.canonicalize()
                        .unwrap_or_else(|_| path.clone())
                        .display()
                        .to_string(),
                    source,
                )
            }
        };
        match self.imports.get(&key) {
            Some(true) => return Err(Error::invalid(format!("`{name}` imports itself"))),
            Some(false) => return Ok(()),
            None => self.limits.allow(Limit::Imports, self.depth)?,
        }
        let (index, _) = self.imports.insert_full(key, true);
        crate::limits::deeper(|| self.add(source))?;
        self.imports[index] = false;
        Ok(())
    }

    fn add(&mut self, source: Source) -> Result<()> {
        let format = Format::of(&source);
        if format != Format::Rules {
            if self.foreign.is_some() {
                return Err(Error::unsupported(format!(
                    "{}: a theory can hold only one file that is not a rule file",
                    source.name()
                )));
            }
            self.foreign = Some(format::read(format, &source, self.limits)?);
            return Ok(());
        }
        let folder = Path::new(source.name())
            .parent()
            .unwrap_or(Path::new(""))
            .to_owned();
        let own = statements(source)?;
        self.depth += 1;
        for statement in of_kind(&own, &[Kind::import]) {
            let span = statement.tree.get(Kind::text).span.clone();
            self.import(statement.text(Kind::text).trim_matches('"'), &folder)
                .map_err(|error| match error {
                    Error::Io { .. } => {
                        statement.locate(Error::invalid(format!("cannot import {error}")).at(span))
                    }
                    _ => statement.locate(error.at(span)),
                })?;
        }
        self.depth -= 1;
        // The examples of an import need not hold once the importer has added rules.
        let is_import = self.depth > 0;
        self.statements.extend(
            own.into_iter()
                .filter(|statement| !is_import || statement.tree.kind != Kind::example),
        );
        Ok(())
    }
}
