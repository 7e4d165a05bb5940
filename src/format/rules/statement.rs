//! A rule file as a list of statements, each parsed by `grammars/rules.pest`.

use std::ops::Range;
use std::rc::Rc;

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};
use pest::iterators::Pair;

use crate::error::{Error, Result};
use crate::text::Source;

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/rules.pest"]
pub(super) struct Grammar;

pub(super) use self::Rule as Kind;

/// Each keyword, with the form of its statement.
pub(super) const FORMS: [(&str, &str); 19] = [
    ("rule", "rule NAME: LEFT => RIGHT"),
    ("identity", "identity NAME: LEFT = RIGHT"),
    ("example", "example: TERM => FORM"),
    ("syntax", "syntax prefix"),
    ("import", "import THEORY"),
    ("param", "param NAME = VALUE"),
    ("require", "require NAME in (VALUE, ...): REASON"),
    ("op", "op add/2 assoc comm"),
    ("numbers", "numbers rational"),
    ("model", "model ring"),
    ("generators", "generators a b"),
    ("monoid", "monoid a b"),
    ("polycyclic", "polycyclic a b c"),
    ("inverse", "inverse a A"),
    ("ordering", "ordering shortlex"),
    ("relator", "relator (a*b)^3"),
    ("relation", "relation a*b = b*a"),
    ("automaton", "automaton 2"),
    ("state", "state a = [1, b] (1,2)"),
];

/// Parts are built and evaluated by recursion, which must fit any stack.
const DEEPEST_PART: usize = 200;
/// Telling whether a comment sign is quoted takes a pass over its line, so only so many are tried.
const MOST_QUOTED_SIGNS: usize = 1_000;

/// A source with its comments blanked, so that offsets into one are offsets into the other.
pub(super) struct File {
    pub source: Source,
    code: String,
}

/// A node of a statement's parse tree. Unlike pest's, it borrows nothing.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub kind: Kind,
    pub span: Range<usize>,
    pub parts: Vec<Part>,
}

impl Part {
    /// Integer expressions are the only thing that nests, and never deeply in a real file.
    pub fn new(pair: Pair<'_, Kind>, offset: usize, depth: usize) -> Result<Self> {
        let start = offset + pair.as_span().start();
        let kind = match pair.as_rule() {
            Kind::wide_rule => Kind::rule,
            Kind::wide_identity => Kind::identity,
            Kind::wide_example => Kind::example,
            Kind::wide_left | Kind::arrowless => Kind::left,
            kind => kind,
        };
        let span = start..start + pair.as_str().trim_end().len();
        if depth > DEEPEST_PART {
            return Err(Error::unsupported("this expression is nested too deeply").at(span));
        }
        let parts = pair
            .into_inner()
            .map(|inner| Self::new(inner, offset, depth + 1))
            .collect::<Result<_>>()?;
        Ok(Self { kind, span, parts })
    }

    /// A piece of a statement that the grammar has not cut out itself.
    pub fn of_text(span: Range<usize>) -> Self {
        Self {
            kind: Kind::text,
            span,
            parts: Vec::new(),
        }
    }

    pub fn all(&self, kind: Kind) -> impl Iterator<Item = &Self> {
        self.parts.iter().filter(move |part| part.kind == kind)
    }

    pub fn find(&self, kind: Kind) -> Option<&Self> {
        self.all(kind).next()
    }

    /// A part that the grammar requires.
    pub fn get(&self, kind: Kind) -> &Self {
        self.find(kind).expect("the grammar requires this part")
    }

    /// The name of the theory in an `import` statement, without any quotes.
    pub fn imported(&self, code: &str) -> Range<usize> {
        let name = self.get(Kind::text);
        let unopened = name.text(code).trim_start_matches('"');
        let start = name.span.end - unopened.len();
        start..start + unopened.trim_end_matches('"').len()
    }

    pub fn text<'t>(&self, code: &'t str) -> &'t str {
        &code[self.span.clone()]
    }
}

pub(crate) struct Statement {
    pub(super) file: Rc<File>,
    pub(super) line: usize,
    pub(super) tree: Part,
    /// An equation as it reads if its terms can hold `==`, `<=` or `->`.
    pub(super) wide: Option<Part>,
}

impl Statement {
    pub fn code(&self) -> &str {
        &self.file.code
    }

    pub(super) fn text(&self, kind: Kind) -> &str {
        self.tree.get(kind).text(self.code())
    }

    /// The theory that an `import` names, and where it does.
    pub fn import(&self) -> Option<(&str, Range<usize>)> {
        if self.tree.kind != Kind::import {
            return None;
        }
        let name = &self.code()[self.tree.imported(self.code())];
        Some((name, self.tree.get(Kind::text).span.clone()))
    }

    pub fn is_example(&self) -> bool {
        self.tree.kind == Kind::example
    }

    pub fn origin(&self) -> String {
        format!("{}:{}", self.file.source.name(), self.line)
    }

    /// Places an error in the file, on the whole statement if it has no span.
    pub fn locate(&self, error: Error) -> Error {
        self.file.source.locate(error.at(self.tree.span.clone()))
    }
}

/// Replaces by spaces each comment, which runs from one of `signs` to the end of its line. A sign
/// in quotes or backquotes starts none.
pub(crate) fn blank_comments(text: &str, signs: &[char]) -> String {
    let mut code = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let quoted = |at: usize| {
            line[..at].ends_with('\'') && line[at + 1..].starts_with('\'')
                || line[..at].matches('`').count() % 2 == 1
        };
        let end = line.trim_end_matches('\n').len();
        let comment = line
            .match_indices(signs)
            .map(|found| found.0)
            .take(MOST_QUOTED_SIGNS)
            .find(|&at| !quoted(at))
            .unwrap_or(end);
        code.push_str(&line[..comment]);
        code.extend(std::iter::repeat_n(' ', end - comment));
        code.push_str(&line[end..]);
    }
    code
}

/// Pest's error as ours; `describe` names what a rule of the grammar matches.
pub(crate) fn pest_error<R: pest::RuleType>(
    error: pest::error::Error<R>,
    describe: fn(R) -> &'static str,
) -> Error {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let message = match error.variant {
        ErrorVariant::CustomError { .. } => "this is nested too deeply".to_owned(),
        ErrorVariant::ParsingError { positives, .. } => {
            let expected: indexmap::IndexSet<_> = positives
                .into_iter()
                .map(describe)
                .filter(|x| !x.is_empty())
                .collect();
            match expected.len() {
                0 => "this does not belong here".to_owned(),
                _ => format!("expected {}", Vec::from_iter(expected).join(" or ")),
            }
        }
    };
    Error::syntax(message).at(at..at + 1)
}

pub(super) fn describe(kind: Kind) -> &'static str {
    match kind {
        Kind::arrow | Kind::double_arrow => "`=>`",
        Kind::equals => "`=`",
        Kind::colon => "`:`",
        Kind::slash => "`/` and an arity",
        Kind::left | Kind::right => "a term",
        Kind::text => "more text",
        Kind::name | Kind::word | Kind::operator | Kind::section => "a name",
        Kind::number | Kind::sum | Kind::product => "a number",
        Kind::binder | Kind::range => "an index and its range, such as i in 1..n",
        Kind::values => "values in parentheses",
        Kind::condition | Kind::membership => "a condition such as j > i",
        Kind::comparator => "a comparison such as `<`",
        Kind::assoc => "`assoc`",
        Kind::comm => "`comm`",
        Kind::cost => "`cost`",
        Kind::unit => "`unit`",
        Kind::lazy => "`lazy`",
        Kind::form | Kind::fixity => "a fixity such as `infixl 80`",
        Kind::constant => "a constant",
        Kind::cycle => "a cycle such as (1,2)",
        Kind::string => "text in double quotes",
        Kind::EOI => "the end of the statement",
        _ => "",
    }
}

fn first_word(statement: &str) -> &str {
    let mut words = statement.split(|c: char| c.is_whitespace() || c == ':');
    words.next().unwrap_or_default()
}

/// The keyword that a statement starts with, and the form that it should then have.
pub(super) fn form_of(statement: &str) -> Option<(&'static str, &'static str)> {
    let word = first_word(statement);
    FORMS.into_iter().find(|&(keyword, _)| keyword == word)
}

pub(super) fn parse(code: &str, span: Range<usize>) -> Result<Part> {
    let text = &code[span.clone()];
    let Some((_, form)) = form_of(text) else {
        let word = first_word(text);
        let error = Error::unknown("statement", word, FORMS.map(|form| form.0));
        return Err(error.at(span.start..span.start + word.len()));
    };
    let explain = |error| {
        pest_error(error, describe)
            .help(format!("write it like `{form}`"))
            .shifted(span.start)
    };
    let mut pairs = Grammar::parse(Kind::statement, text).map_err(explain)?;
    Part::new(pairs.next().expect("a statement has a kind"), span.start, 0)
}

/// The first line and the span of each statement. A statement starts in the first column; an indented
/// line continues it, unless it starts with a keyword.
pub(super) fn spans(code: &str) -> Vec<(usize, Range<usize>)> {
    let mut spans: Vec<(usize, Range<usize>)> = Vec::new();
    let mut offset = 0;
    let mut indent = 0;
    for (index, line) in code.split_inclusive('\n').enumerate() {
        let depth = line.len() - line.trim_start().len();
        let span = offset + depth..offset + line.trim_end().len();
        offset += line.len();
        let keyword = || {
            line.split_whitespace()
                .next()
                .is_some_and(|word| FORMS.iter().any(|form| form.0 == word))
        };
        match spans.last_mut() {
            _ if span.is_empty() => {}
            Some((_, last)) if depth > indent && !keyword() => last.end = span.end,
            _ => {
                indent = depth;
                spans.push((index + 1, span));
            }
        }
    }
    spans
}

pub(crate) fn statements(source: Source) -> Result<Vec<Statement>> {
    let file = Rc::new(File {
        code: blank_comments(source.text(), &['#']),
        source,
    });
    let statement = |(line, span): (usize, Range<usize>)| {
        let wide = super::family::parse(Kind::wide_statement, &file.code, span.clone()).ok();
        let tree = parse(&file.code, span)
            .or_else(|error| wide.clone().ok_or_else(|| file.source.locate(error)))?;
        Ok(Statement {
            file: Rc::clone(&file),
            line,
            tree,
            wide,
        })
    };
    spans(&file.code).into_iter().map(statement).collect()
}
