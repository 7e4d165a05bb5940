//! The format that the termination problem database had before ARI:
//! `(VAR x y) (THEORY (AC plus)) (RULES plus(x, 0) -> x)`.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::{LineCounter, token};
use crate::error::{Error, Result, abridge};
use crate::limits::Limits;
use crate::notation::{Syntax, unclosed, unexpected};
use crate::term::{Arena, Head, NodeId, Tree, Var};
use crate::text::Source;
use crate::theory::{self, Draft};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/common.pest"]
#[grammar = "../grammars/trs.pest"]
pub(super) struct Grammar;

/// Sections are named in capitals. The format takes anything else in parentheses for a remark.
fn is_section(name: &str) -> bool {
    name.len() > 1
        && name
            .bytes()
            .all(|byte| byte.is_ascii_uppercase() || byte == b'-')
}

/// Whether a text whose `first` line opens a parenthesis is in this format, and not in ARI.
pub(super) fn starts(first: &str, text: &str) -> bool {
    let name = first
        .split(['(', ')', ' ', '\t'])
        .find(|word| !word.is_empty());
    match name {
        Some("format" | "meta-info") => false,
        Some(name) if is_section(name) => true,
        _ => text.contains("(RULES"),
    }
}

impl token::Kind for Rule {
    type Grammar = Grammar;
    const TOKENS: Self = Self::tokens;
}

type Token<'a> = token::Token<'a, Rule>;

impl Token<'_> {
    fn unexpected(&self) -> Error {
        let error = match self.kind {
            Rule::relative => Error::unsupported("relative rules (`->=`) are not supported"),
            Rule::bar => Error::unsupported("conditional rules (`|`) are not supported"),
            _ => unexpected(self.text),
        };
        error.at(self.span())
    }
}

/// `(NAME ...)`.
struct Section<'a> {
    name: &'a Token<'a>,
    body: &'a [Token<'a>],
}

impl<'a> Section<'a> {
    fn names(&self) -> Result<&'a [Token<'a>]> {
        match self.body.iter().find(|token| token.kind != Rule::name) {
            Some(other) => Err(other.unexpected()),
            None => Ok(self.body),
        }
    }

    fn refuse(&self, kind: &str, help: &str) -> Error {
        let name = abridge(self.name.text);
        Error::unsupported(format!("the {kind} `{name}` is not supported"))
            .help(help)
            .at(self.name.span())
    }
}

fn sections<'a>(tokens: &'a [Token<'a>]) -> Result<Vec<Section<'a>>> {
    let mut sections = Vec::new();
    let mut open = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        match (token.kind, &open[..]) {
            (Rule::open, _) => open.push(index),
            (_, []) => return Err(token.unexpected()),
            (Rule::close, &[start]) => {
                let name = &tokens[start + 1];
                if name.kind != Rule::name {
                    return Err(name.unexpected());
                }
                let body = &tokens[start + 2..index];
                sections.push(Section { name, body });
                open.clear();
            }
            (Rule::close, _) => drop(open.pop()),
            _ => {}
        }
    }
    match open.first() {
        Some(&index) => Err(unclosed("(", tokens[index].at)),
        None => Ok(sections),
    }
}

pub(super) fn read(source: &Source, limits: &Limits) -> Result<Draft> {
    let source = source.with_exact_names('"');
    read_problem(&source, limits).map_err(|error| source.locate(error))
}

fn read_problem(source: &Source, limits: &Limits) -> Result<Draft> {
    let tokens = token::tokens(source.text(), limits)?;
    let sections = sections(&tokens)?;
    let mut problem = Problem {
        draft: Draft::new(Syntax::prefix(), limits),
        lines: LineCounter::new(source),
        variables: FxHashSet::default(),
    };
    // The sections come in any order, and each kind needs the kinds before it.
    for section in &sections {
        match section.name.text {
            "VAR" => problem
                .variables
                .extend(section.names()?.iter().map(|name| name.text)),
            "THEORY" | "RULES" | "COMMENT" => {}
            name if is_section(name) => {
                return Err(section.refuse("section", "VAR, THEORY, RULES and COMMENT are"));
            }
            _ => {}
        }
    }
    let named = |name| {
        sections
            .iter()
            .filter(move |section| section.name.text == name)
    };
    if named("RULES").next().is_none() {
        return Err(Error::syntax("the section (RULES ...) is missing"));
    }
    for section in named("THEORY") {
        problem.theory(section)?;
    }
    for section in named("RULES") {
        let mut rest = section.body;
        while let Some(first) = rest.first() {
            problem
                .rule(first, &mut rest)
                .map_err(|error| error.at(first.span()))?;
        }
    }
    Ok(problem.draft)
}

struct Problem<'a> {
    draft: Draft,
    lines: LineCounter<'a>,
    variables: FxHashSet<&'a str>,
}

/// A symbol whose arguments are being read.
struct Call<'a> {
    name: &'a Token<'a>,
    first_arg: usize,
}

/// Takes the first token if it is of this kind.
fn take(tokens: &mut &[Token<'_>], kind: Rule) -> bool {
    let found = tokens.first().is_some_and(|token| token.kind == kind);
    if found {
        *tokens = &tokens[1..];
    }
    found
}

/// The error for what stands at the front of `tokens` in place of `wanted`.
fn expected(wanted: &str, tokens: &[Token<'_>]) -> Error {
    match tokens.first() {
        Some(token) if matches!(token.kind, Rule::relative | Rule::bar) => token.unexpected(),
        Some(token) => Error::syntax(format!("expected {wanted}")).at(token.span()),
        None => Error::syntax(format!("this rule ends where {wanted} must follow")),
    }
}

impl<'a> Problem<'a> {
    fn theory(&mut self, section: &Section<'a>) -> Result<()> {
        for laws in sections(section.body)? {
            if !["AC", "A", "C"].contains(&laws.name.text) {
                return Err(laws.refuse("theory", "AC, A and C are"));
            }
            for name in laws.names()? {
                self.check_symbol(name)?;
                let symbol = self.draft.declare(name.text, 2)?;
                let operator = &mut self.draft.signature[symbol];
                operator.assoc |= laws.name.text.contains('A');
                operator.comm |= laws.name.text.contains('C');
            }
        }
        Ok(())
    }

    fn check_symbol(&self, name: &Token<'_>) -> Result<()> {
        if !self.variables.contains(name.text) {
            return Ok(());
        }
        let message = format!(
            "`{}` is a variable, and takes no arguments",
            abridge(name.text)
        );
        Err(Error::invalid(message).at(name.span()))
    }

    fn rule(&mut self, first: &Token<'_>, tokens: &mut &'a [Token<'a>]) -> Result<()> {
        let mut names = IndexSet::new();
        let left = self.term(tokens, &mut names)?;
        if !take(tokens, Rule::arrow) {
            return Err(expected("`->`", tokens));
        }
        let right = self.term(tokens, &mut names)?;
        take(tokens, Rule::comma);
        let variables = names
            .iter()
            .enumerate()
            .map(|(number, name)| theory::variable_name(name, number))
            .collect();
        let name = format!("r{}", self.draft.rules.len() + 1);
        self.draft.add_rule(theory::Rule {
            variables,
            origin: self.lines.origin(first.at),
            ..theory::Rule::new(name, left, right)
        })
    }

    fn head(
        &mut self,
        name: &Token<'a>,
        arity: usize,
        variables: &mut IndexSet<&'a str>,
    ) -> Result<Head> {
        if arity == 0 && self.variables.contains(name.text) {
            return Ok(Head::Var(Var(variables.insert_full(name.text).0 as u32)));
        }
        self.check_symbol(name)?;
        let symbol = self.draft.declare(name.text, arity);
        symbol
            .map(Head::from)
            .map_err(|error| error.at(name.span()))
    }

    /// Takes one term from the front of `tokens`.
    fn term(
        &mut self,
        tokens: &mut &'a [Token<'a>],
        variables: &mut IndexSet<&'a str>,
    ) -> Result<Tree> {
        let mut arena = Arena::default();
        let mut calls = Vec::<Call<'a>>::new();
        let mut done = Vec::<NodeId>::new();
        'terms: loop {
            let front = *tokens;
            if !take(tokens, Rule::name) {
                return Err(expected("a term", tokens));
            }
            let name = &front[0];
            if take(tokens, Rule::open) && !take(tokens, Rule::close) {
                calls.push(Call {
                    name,
                    first_arg: done.len(),
                });
                continue;
            }
            done.push(arena.push(self.head(name, 0, variables)?, &[]));
            while let Some(&Call { name, first_arg }) = calls.last() {
                if take(tokens, Rule::comma) {
                    continue 'terms;
                }
                if !take(tokens, Rule::close) {
                    return Err(expected("`,` or `)`", tokens));
                }
                calls.pop();
                let args = done.split_off(first_arg);
                done.push(arena.push(self.head(name, args.len(), variables)?, &args));
            }
            let root = done[0];
            return Ok(Tree { arena, root });
        }
    }
}
