//! Specifications of the Rewrite Engines Competition, in the REC-2017 format.
//!
//! Sorts are read but not checked: a well-sorted term rewrites the same without them.

use std::ops::Range;

use indexmap::IndexSet;
use pest::Parser;
use pest::iterators::Pair;
use rustc_hash::FxHashMap;

use super::rules::{blank_comments, pest_error};
use super::{Importer, LineCounter};
use crate::error::{Error, Result};
use crate::limits::{Limit, Limits, deeper};
use crate::notation::Syntax;
use crate::term::{Head, Symbol, Tree, Var};
use crate::text::Source;
use crate::theory::{self, Draft, Guard, Relation};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/rec.pest"]
struct Grammar;

const SECTIONS: [&str; 7] = ["SORTS", "CONS", "OPNS", "VARS", "RULES", "EVAL", "END-SPEC"];

pub(super) fn read(source: &Source, import: &mut Importer<'_>, limits: &Limits) -> Result<Draft> {
    let mut files = Vec::new();
    gather(source.clone(), &mut files, import, 0, limits)?;
    let mut reader = Specification {
        draft: Draft::new(Syntax::prefix(), limits),
        variables: IndexSet::new(),
        profiles: FxHashMap::default(),
    };
    // A rule may use what a later file declares.
    for sections in [&SECTIONS[..4], &SECTIONS[4..5]] {
        files
            .iter()
            .try_for_each(|file| reader.sections(file, sections))?;
    }
    files
        .last()
        .map_or(Ok(()), |own| reader.sections(own, &["EVAL"]))?;
    Ok(reader.draft)
}

struct File {
    source: Source,
    code: String,
    /// Each entry, with its section. One runs over several lines while a parenthesis is open.
    entries: Vec<(&'static str, Range<usize>)>,
}

fn parse(kind: Rule, code: &str, span: Range<usize>) -> Result<Vec<Pair<'_, Rule>>> {
    let describe = |kind| match kind {
        Rule::name => "a name",
        Rule::arrow => "`->`",
        Rule::relation => "`=` or `<>`",
        Rule::term => "a term",
        _ => "",
    };
    let pairs = Grammar::parse(kind, &code[span.clone()])
        .map_err(|error| pest_error(error, describe).shifted(span.start))?;
    Ok(pairs.filter(|pair| pair.as_rule() != Rule::EOI).collect())
}

fn split(source: Source) -> Result<File> {
    let code = blank_comments(source.text(), &['#', '%']);
    let mut entries = Vec::<(_, Range<usize>)>::new();
    let mut section = "REC-SPEC";
    let mut offset = 0;
    let mut depth = 0;
    for line in code.split_inclusive('\n') {
        let text = line.trim();
        let start = offset + line.len() - line.trim_start().len();
        let span = start..start + text.len();
        offset += line.len();
        let continues = depth > 0
            || ["(", "->", "if ", "and-if "]
                .iter()
                .any(|start| text.starts_with(start));
        depth += text.matches('(').count() as isize - text.matches(')').count() as isize;
        match (
            SECTIONS.iter().find(|&&name| name == text),
            entries.last_mut(),
        ) {
            _ if text.is_empty() => {}
            _ if text == "META" => {
                let error = Error::unsupported("META blocks are not supported")
                    .help("run the block's script, and paste its output in its place");
                return Err(source.locate(error.at(span)));
            }
            (Some(name), _) => (section, depth) = (name, 0),
            (None, Some((last_section, last))) if continues && *last_section == section => {
                last.end = span.end
            }
            (None, _) => entries.push((section, span)),
        }
    }
    Ok(File {
        source,
        code,
        entries,
    })
}

/// Lists the files, each after those that it imports.
fn gather(
    source: Source,
    files: &mut Vec<File>,
    import: &mut Importer<'_>,
    depth: u64,
    limits: &Limits,
) -> Result<()> {
    limits.allow(Limit::Imports, depth)?;
    let file = split(source)?;
    let locate = |error| file.source.locate(error);
    let mut outside = file
        .entries
        .iter()
        .filter(|entry| matches!(entry.0, "REC-SPEC" | "END-SPEC"));
    let span = outside.next().map_or(0..0, |entry| entry.1.clone());
    let header = parse(Rule::header, &file.code, span.clone());
    let header = header
        .map_err(|error| locate(error.help("a specification starts with `REC-SPEC Name`")))?;
    if let Some((_, stray)) = outside.next() {
        let word = file.code[stray.clone()]
            .split_whitespace()
            .next()
            .unwrap_or_default();
        return Err(locate(
            Error::unknown("section", word, SECTIONS).at(stray.clone()),
        ));
    }
    for name in &header[1..] {
        let place = span.start + name.as_span().start()..span.start + name.as_span().end();
        let imported = import(&file.source, name.as_str())
            .map_err(|error| locate(Error::invalid(format!("cannot import {error}")).at(place)))?;
        if let Some(source) = imported {
            deeper(|| gather(source, files, import, depth + 1, limits))?;
        }
    }
    files.push(file);
    Ok(())
}

struct Specification {
    draft: Draft,
    variables: IndexSet<String>,
    /// The sorts of each operation, as in `N N -> B`.
    profiles: FxHashMap<Symbol, String>,
}

impl Specification {
    fn sections(&mut self, file: &File, sections: &[&str]) -> Result<()> {
        let mut lines = LineCounter::new(&file.source);
        for (section, span) in file
            .entries
            .iter()
            .filter(|entry| sections.contains(&entry.0))
        {
            let done = self.entry(section, &file.code, span.clone(), lines.origin(span.start));
            done.map_err(|error| file.source.locate(error.at(span.clone())))?;
        }
        Ok(())
    }

    fn entry(
        &mut self,
        section: &str,
        code: &str,
        span: Range<usize>,
        origin: String,
    ) -> Result<()> {
        match section {
            "SORTS" => drop(parse(Rule::sorts, code, span)?),
            "VARS" => {
                let names = parse(Rule::variables, code, span)?;
                self.variables.extend(
                    names[..names.len() - 1]
                        .iter()
                        .map(|name| name.as_str().to_owned()),
                );
            }
            "RULES" => self.rule(code, span, origin)?,
            "EVAL" => {
                let term = self
                    .term(&code[span.clone()], None)
                    .map_err(|error| error.shifted(span.start))?;
                self.draft.terms.push(term);
            }
            _ => self.operation(code, span)?,
        }
        Ok(())
    }

    /// Sorts are not checked, so two operations of one name could not be told apart.
    fn operation(&mut self, code: &str, span: Range<usize>) -> Result<()> {
        let parts = parse(Rule::operation, code, span)?;
        let words: Vec<&str> = parts.iter().map(Pair::as_str).collect();
        let [name, arguments @ .., _arrow, result] = &words[..] else {
            unreachable!("the grammar requires a name, an arrow and a sort");
        };
        let symbol = self.draft.declare(name, arguments.len())?;
        let profile = [arguments, &["->", result]].concat().join(" ");
        let earlier = self
            .profiles
            .entry(symbol)
            .or_insert_with(|| profile.clone());
        if *earlier != profile {
            let message = format!("`{name}` is overloaded: it is also declared as `{earlier}`");
            return Err(Error::unsupported(message).help("give each operation a name of its own"));
        }
        Ok(())
    }

    fn rule(&mut self, code: &str, span: Range<usize>, origin: String) -> Result<()> {
        let parts = parse(Rule::rule, code, span.clone())?;
        let mut variables = Vec::new();
        let mut term = |pair: &Pair<'_, Rule>| {
            self.term(pair.as_str(), Some(&mut variables))
                .map_err(|error| error.shifted(span.start + pair.as_span().start()))
        };
        let left = term(&parts[0])?;
        let right = term(&parts[2])?;
        let condition = |parts: &[Pair<'_, Rule>]| {
            let relation = if parts[1].as_str() == "=" {
                Relation::Equal
            } else {
                Relation::Different
            };
            Ok(Guard::Compare {
                left: term(&parts[0])?,
                relation,
                right: term(&parts[2])?,
            })
        };
        let guards = parts[3..].chunks(3).map(condition).collect::<Result<_>>()?;
        // REC rules have no names, so each goes by the operation that it defines.
        let defined = left
            .head(left.root)
            .symbol()
            .ok_or_else(|| Error::invalid("a left side cannot be a variable"))?;
        let name = self.draft.signature[defined].name.clone();
        let rule = theory::Rule {
            guards,
            variables,
            origin,
            ..theory::Rule::new(name, left, right)
        };
        if let Some(var) = rule.unbound() {
            return Err(Error::invalid(format!(
                "the variable `{}` does not occur on the left side",
                &rule.variables[var.index()][1..]
            )));
        }
        self.draft.add_rule(rule)
    }

    fn term(&self, text: &str, mut variables: Option<&mut Vec<String>>) -> Result<Tree> {
        let signature = &self.draft.signature;
        let mut term = self.draft.read(text)?;
        for node in term.ids() {
            let Some(name) = term.foreign_name(term.head(node)) else {
                continue;
            };
            let declared = self
                .variables
                .get_index_of(name)
                .filter(|_| term.args(node).is_empty());
            let Some((number, variables)) = declared.zip(variables.as_deref_mut()) else {
                let operations = signature.symbols().map(|symbol| &signature[symbol].name);
                let is_name = |c: char| c.is_alphanumeric() || "_'\"".contains(c);
                let whole = |&at: &usize| {
                    !text[..at].ends_with(is_name) && !text[at + name.len()..].starts_with(is_name)
                };
                let at = text
                    .match_indices(name)
                    .map(|found| found.0)
                    .find(whole)
                    .unwrap_or(0);
                return Err(Error::unknown("operation", name, operations).at(at..at + name.len()));
            };
            let name = theory::variable_name(name, number);
            let index = variables
                .iter()
                .position(|known| *known == name)
                .unwrap_or_else(|| {
                    variables.push(name);
                    variables.len() - 1
                });
            term.arena.set_head(node, Head::Var(Var(index as u32)));
        }
        Ok(term)
    }
}
