//! Finitely presented groups in GAP: `F := FreeGroup("a", "b"); G := F / [F.1^2, F.2^3];`.
//!
//! The statements are run in order, with variables that hold words or lists of words.

use std::ops::Range;

use indexmap::IndexMap;
use pest::Parser;
use pest::iterators::Pair;

use super::LineCounter;
use super::relations::chains;
use super::rules::{blank_comments, pest_error};
use crate::error::{Error, Result, abridge};
use crate::limits::{Budget, Limit, Limits};
use crate::notation::Syntax;
use crate::notation::group::{Alphabet, Inverse, substitute, trimmed};
use crate::text::Source;
use crate::theory::Draft;
use crate::words::Letter;

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/gap.pest"]
struct Grammar;

pub(super) const PROMPT: &str = "gap>";
const FORM: &str = r#"write it like F := FreeGroup("a", "b"); G := F / [F.1^2, F.2^3];"#;

#[derive(Clone)]
enum Value {
    FreeGroup,
    Quotient,
    Word(Vec<Letter>),
    List(Vec<Vec<Letter>>),
}

struct Program<'a> {
    code: &'a str,
    lines: LineCounter<'a>,
    draft: Draft,
    budget: Budget<'a>,
    variables: IndexMap<String, Value>,
    /// The letters of all the words so far.
    letters: usize,
    has_quotient: bool,
}

fn span_of(pair: &Pair<'_, Rule>) -> Range<usize> {
    pair.as_span().start()..pair.as_span().end()
}

/// Refuses code by the name of the first function that it calls, or else by its first word.
fn refuse(code: &str, span: Range<usize>) -> Error {
    let text = &code[span.clone()];
    let mut names = Grammar::parse(Rule::names, text).into_iter().flatten();
    let call = names.clone().find(|name| name.as_rule() == Rule::call);
    let is_assignment = Grammar::parse(Rule::assignment, text).is_ok();
    let first = names.find(|name| name.as_rule() != Rule::EOI);
    let culprit = if is_assignment { call.or(first) } else { first };
    let name = culprit.map_or(text, |name| name.as_str());
    let name = abridge(name.trim_end_matches('(').trim_end());
    Error::unsupported(format!("GAP's `{name}` is not supported here"))
        .help(format!(
            "only a free group and one quotient of it are read; {FORM}"
        ))
        .at(span)
}

/// The text with spaces for its comments and, in a transcript, for prompts and what GAP printed.
fn code_of(source: &Source) -> String {
    let code = blank_comments(source.text(), &['#']);
    if !code.trim_start().starts_with(PROMPT) {
        return code;
    }
    let mut typed = String::with_capacity(code.len());
    for line in code.split_inclusive('\n') {
        let start = line.trim_start();
        let input = start.strip_prefix(PROMPT).or(start.strip_prefix('>'));
        let input = input.unwrap_or_default();
        typed.extend(std::iter::repeat_n(' ', line.len() - input.len()));
        typed.push_str(input);
    }
    typed
}

/// The generators of a call of `FreeGroup`, named as GAP names them.
fn generators(call: Pair<'_, Rule>, limits: &Limits) -> Result<Alphabet> {
    let mut alphabet = Alphabet::default();
    let mut arguments = call.into_inner().skip(1).peekable();
    if let Some(rank) = arguments.next_if(|argument| argument.as_rule() == Rule::rank) {
        let rank = rank.as_str().parse().unwrap_or(u64::MAX);
        limits.allow(Limit::Arity, rank)?;
        let stem = arguments
            .next()
            .map_or("f", |stem| stem.as_str().trim_matches('"'));
        for index in 1..=rank {
            alphabet.add(&format!("{stem}{index}"), Inverse::Formal)?;
        }
    }
    for name in arguments {
        limits.allow(Limit::Arity, alphabet.generators().len() as u64 + 1)?;
        alphabet
            .add(name.as_str().trim_matches('"'), Inverse::Formal)
            .map_err(|error| error.at(span_of(&name)))?;
    }
    Ok(alphabet)
}

pub(super) fn read(source: &Source, limits: &Limits) -> Result<Draft> {
    let code = code_of(source);
    let mut statements = Grammar::parse(Rule::program, &code)
        .map_err(|error| pest_error(error, |_| "").help(FORM))?
        .filter(|statement| statement.as_rule() != Rule::EOI);
    let Some(first) = statements.next() else {
        return Err(Error::syntax("no free group is defined").help(FORM));
    };
    let span = span_of(&first);
    if first.as_rule() != Rule::free_group {
        return Err(refuse(&code, span));
    }
    let name = first
        .clone()
        .into_inner()
        .next()
        .map_or("", |name| name.as_str());
    let alphabet = generators(first, limits).map_err(|error| error.at(span.clone()))?;
    let mut program = Program {
        code: &code,
        lines: LineCounter::new(source),
        draft: Draft::new(Syntax::new(alphabet), limits),
        budget: Budget::new(limits),
        variables: IndexMap::new(),
        letters: 0,
        has_quotient: false,
    };
    program
        .draft
        .cancel_inverses(&program.lines.origin(span.start))?;
    // GAP wants `AssignGeneratorVariables` first, which people leave out when they quote.
    program.assign_generators()?;
    program.variables.insert(name.to_owned(), Value::FreeGroup);
    for statement in statements {
        let span = span_of(&statement);
        program.run(statement).map_err(|error| error.at(span))?;
    }
    let is_list = |value: &Value| matches!(value, Value::List(_));
    if !program.has_quotient && program.variables.values().any(is_list) {
        let error = Error::invalid("there is a list of words, but no quotient by it");
        return Err(error.help(FORM).at(span));
    }
    Ok(program.draft)
}

impl Program<'_> {
    fn is_group(&self, name: &str) -> bool {
        matches!(
            self.variables.get(name),
            Some(Value::FreeGroup | Value::Quotient)
        )
    }

    fn check_group(&self, name: &str) -> Result<()> {
        if self.is_group(name) {
            return Ok(());
        }
        let groups = self.variables.keys().filter(|name| self.is_group(name));
        Err(Error::unknown("group", name, groups))
    }

    fn assign_generators(&mut self) -> Result<()> {
        let alphabet = self.draft.alphabet()?;
        for &letter in alphabet.generators() {
            let name = alphabet.name_of(letter).to_owned();
            self.variables.insert(name, Value::Word(vec![letter]));
        }
        Ok(())
    }

    fn run(&mut self, statement: Pair<'_, Rule>) -> Result<()> {
        let parts: Vec<_> = statement.clone().into_inner().collect();
        match (statement.as_rule(), &parts[..]) {
            (Rule::assign_generators, [group]) => {
                self.check_group(group.as_str())?;
                self.assign_generators()
            }
            (Rule::assignment, [name, text]) => {
                let value = self.value(trimmed(self.code, span_of(text)))?;
                self.variables.insert(name.as_str().to_owned(), value);
                Ok(())
            }
            _ => Err(refuse(self.code, span_of(&statement))),
        }
    }

    fn value(&mut self, span: Range<usize>) -> Result<Value> {
        let text = &self.code[span.clone()];
        if let Some((group, divisor)) = text.split_once('/')
            && self.is_group(group.trim())
        {
            self.divide(trimmed(self.code, span.end - divisor.len()..span.end))?;
            return Ok(Value::Quotient);
        }
        if text.starts_with('[') {
            return self.list(span).map(Value::List);
        }
        self.word(span).map(Value::Word)
    }

    fn divide(&mut self, relators: Range<usize>) -> Result<()> {
        if self.has_quotient {
            return Err(Error::unsupported("a second quotient is not supported")
                .help("a theory is one group; put all its relators in one list"));
        }
        self.has_quotient = true;
        let origin = self.lines.origin(relators.start);
        for word in self.list(relators)? {
            self.draft
                .add_relation("relator", word, Vec::new(), origin.clone())?;
        }
        Ok(())
    }

    fn list(&mut self, span: Range<usize>) -> Result<Vec<Vec<Letter>>> {
        let text = &self.code[span.clone()];
        if let Some(Value::List(words)) = self.variables.get(text) {
            return Ok(words.clone());
        }
        if !text.starts_with('[') {
            // This names a function or an unknown variable, if there is one.
            self.word(span.clone())?;
            return Err(Error::invalid("expected a list of relators")
                .help(FORM)
                .at(span));
        }
        if !text.ends_with(']') {
            return Err(Error::syntax("expected `];` at the end of this list").at(span));
        }
        let mut words = Vec::new();
        for chain in chains(self.code, span.start + 1..span.end - 1) {
            if !chain.is_relator() {
                let error = Error::unsupported("in GAP, `=` compares and makes no relation");
                return Err(error.help("write u/v for u = v").at(chain.span()));
            }
            words.push(self.word(chain.last)?);
        }
        Ok(words)
    }

    /// The word that a variable holds, or a generator such as `F.1` or `F.a`.
    fn lookup(&self, name: &str) -> Result<Vec<Letter>> {
        if let Some((group, field)) = name.split_once('.') {
            self.check_group(group)?;
            let alphabet = self.draft.alphabet()?;
            let Ok(number) = field.parse::<usize>() else {
                return Ok(vec![alphabet.find(field)?]);
            };
            let generator = number
                .checked_sub(1)
                .and_then(|index| alphabet.generators().get(index));
            let fault = || Error::invalid(format!("`{group}` has no generator number {number}"));
            return Ok(vec![*generator.ok_or_else(fault)?]);
        }
        match self.variables.get(name) {
            Some(Value::Word(word)) => Ok(word.clone()),
            Some(_) => Err(Error::invalid(format!("`{}` is not a word", abridge(name)))),
            None => Err(Error::unknown("variable", name, self.variables.keys())),
        }
    }

    /// Reads a word over the names in it, and then puts their values for them.
    fn word(&mut self, span: Range<usize>) -> Result<Vec<Letter>> {
        let text = &self.code[span.clone()];
        let word = self
            .evaluate(text)
            .map_err(|error| error.shifted(span.start).at(span))?;
        self.letters += word.len();
        self.budget.memory(self.letters * size_of::<Letter>())?;
        Ok(word)
    }

    fn evaluate(&self, text: &str) -> Result<Vec<Letter>> {
        let mut plain = text.to_owned();
        let mut names = Alphabet::default();
        let mut images = Vec::new();
        let mut letters = self.letters;
        let alphabet = self.draft.alphabet()?;
        for name in Grammar::parse(Rule::names, text).map_err(|error| pest_error(error, |_| ""))? {
            let span = span_of(&name);
            let place = |error: Error| error.at(span.clone());
            let inner = name
                .clone()
                .into_inner()
                .next()
                .map_or("", |inner| inner.as_str());
            match name.as_rule() {
                Rule::identity => {
                    self.check_group(inner).map_err(place)?;
                    plain.replace_range(
                        span.clone(),
                        &("1".to_owned() + &" ".repeat(span.len() - 1)),
                    );
                }
                Rule::call if inner != "Comm" => return Err(refuse(text, span)),
                Rule::reference if !names.has(name.as_str()) => {
                    let value = self.lookup(name.as_str()).map_err(place)?;
                    names.add(name.as_str(), Inverse::Formal).map_err(place)?;
                    letters += 2 * value.len();
                    self.budget.memory(letters * size_of::<Letter>())?;
                    let inverse = alphabet.inverse_word(&value)?;
                    images.extend([value, inverse]);
                }
                _ => {}
            }
        }
        if let Some(at) = text.find('[') {
            return Err(Error::unsupported(
                "in GAP, `[` starts a list, and a word must stand here",
            )
            .help("write Comm(u, v) for a commutator, and u/v for u = v")
            .at(at..at + 1));
        }
        let over_names = Draft::new(Syntax::new(names), &self.draft.limits);
        let word = over_names.spell(&plain, 0..plain.len())?;
        substitute(&word, &images, &self.budget)
    }
}
