//! The statements and tokens of a rule file, for an editor. Any text has an outline, even one that
//! is half typed.
//!
//! ```
//! use canonry::Source;
//! use canonry::outline::{Outline, TokenKind};
//!
//! let source = Source::new("a.rules", "# Unfinished.\nrule twice: f(f($x");
//! let outline = Outline::of(&source);
//! let name = outline.statements[0].name.clone().unwrap();
//! assert_eq!(&source.text()[name], "twice");
//! assert_eq!(outline.tokens.last().unwrap().kind, TokenKind::Variable);
//! ```

use std::ops::Range;

use super::family;
use super::statement::{FORMS, Kind, Part, blank_comments, form_of, parse, spans};
use crate::format::Format;
use crate::text::Source;

/// The words within terms and guards that are no symbols, unless they are called.
const KEYWORDS_IN_TERMS: [&str; 5] = ["for", "in", "if", "and", "not"];
/// These only group and separate, and get no token.
const PUNCTUATION: [char; 8] = ['(', ')', '[', ']', '{', '}', ',', ';'];

/// Each keyword that can start a statement, with the form of that statement.
pub fn statement_forms() -> impl Iterator<Item = (&'static str, &'static str)> {
    FORMS.into_iter()
}

/// The parts of a rule file, in their order. Spans are bytes of [`Source::text`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outline {
    /// The statements.
    pub statements: Vec<Statement>,
    /// The tokens. None has a line end in it, and no two overlap.
    pub tokens: Vec<Token>,
}

/// One statement, with the lines that continue it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statement {
    /// `None` if its first word is no keyword.
    pub keyword: Option<&'static str>,
    /// Its first line, from 1.
    pub line: usize,
    /// All of it, without a comment at its end.
    pub span: Range<usize>,
    /// The name of its rule, example, operator, parameter or state, or the theory that it imports.
    pub name: Option<Range<usize>>,
}

/// A word, a number, a sign or a comment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Token {
    /// What it is.
    pub kind: TokenKind,
    /// Where it is.
    pub span: Range<usize>,
    /// Whether its statement declares it, as `op`, `param` and `generators` do.
    pub is_declaration: bool,
}

/// The kind of a [`Token`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenKind {
    /// From `#` to the end of the line.
    Comment,
    /// A word of the rule language, such as `rule`, `if` or `assoc`.
    Keyword,
    /// The name of a rule, an identity or an example.
    Label,
    /// The theory that an `import` names.
    Import,
    /// A parameter, or an index of a family.
    Parameter,
    /// A variable, with its `$`.
    Variable,
    /// The name of an operator, a constant or a generator.
    Symbol,
    /// A numeral.
    Number,
    /// A run of signs, such as `=>` or `*`.
    Sign,
    /// Free text, such as the reason of a `require`.
    Text,
}

impl Outline {
    /// The outline of a rule file. That of a file in another format is empty.
    pub fn of(source: &Source) -> Self {
        if Format::of(source) != Format::Rules {
            return Self::default();
        }
        let code = blank_comments(source.text(), &['#']);
        let mut scanner = Scanner {
            code: &code,
            tokens: Vec::new(),
        };
        let statements = spans(&code).into_iter();
        let statements = statements
            .map(|(line, span)| scanner.statement(line, span))
            .collect();
        let mut tokens = scanner.tokens;
        tokens.extend(comments(source.text(), &code));
        tokens.sort_by_key(|token| token.span.start);
        Self { statements, tokens }
    }
}

/// A comment starts where a line of the text first differs from that line of the code.
fn comments(text: &str, code: &str) -> Vec<Token> {
    let mut comments = Vec::new();
    let mut start = 0;
    for line in text.split('\n') {
        let end = start + line.len();
        let mut bytes = line.bytes().zip(code[start..end].bytes());
        if let Some(column) = bytes.position(|(written, kept)| written != kept) {
            comments.push(Token {
                kind: TokenKind::Comment,
                span: start + column..end,
                is_declaration: false,
            });
        }
        start = end + 1;
    }
    comments
}

/// What the words in a stretch of a statement are.
#[derive(Clone, Copy, PartialEq)]
enum Words {
    Keywords,
    Symbols,
    DeclaredSymbols,
}

struct Scanner<'c> {
    code: &'c str,
    tokens: Vec<Token>,
}

impl Scanner<'_> {
    fn statement(&mut self, line: usize, span: Range<usize>) -> Statement {
        let code = self.code;
        let keyword = form_of(&code[span.clone()]).map(|(keyword, _)| keyword);
        let tree = parse(code, span.clone())
            .or_else(|_| family::parse(Kind::wide_statement, code, span.clone()))
            .or_else(|_| family::parse(Kind::unfinished, code, span.clone()));
        let mut name = None;
        let mut scanned = span.start;
        if let (Some(_), Ok(tree)) = (keyword, tree) {
            name = name_of(&tree, code);
            self.parts(&tree);
            scanned = tree.span.end;
        } else if let Some(keyword) = keyword {
            scanned += keyword.len();
            self.push(TokenKind::Keyword, span.start..scanned, false);
        }
        self.scan(scanned..span.end, Words::Symbols);
        Statement {
            keyword,
            line,
            span,
            name,
        }
    }

    /// The grammar makes no parts of its keywords, so they are the words between the parts.
    fn parts(&mut self, parent: &Part) {
        let mut scanned = parent.span.start;
        for part in &parent.parts {
            self.scan(scanned..part.span.start, Words::Keywords);
            scanned = part.span.end;
            let span = part.span.clone();
            match (part.kind, parent.kind) {
                (Kind::label, _) => self.push(TokenKind::Label, span, false),
                (Kind::operator, _) | (Kind::name, Kind::state) => {
                    self.push(TokenKind::Symbol, span, true);
                }
                (Kind::name, Kind::syntax | Kind::model | Kind::ordering)
                | (Kind::text, Kind::numbers) => {
                    self.scan(span, Words::Keywords);
                }
                (Kind::name, _) => {
                    self.push(TokenKind::Parameter, span, parent.kind == Kind::param)
                }
                (Kind::text, Kind::import) => self.push(TokenKind::Import, span, false),
                (Kind::string, _) | (Kind::text, Kind::require) => {
                    self.push(TokenKind::Text, span, false);
                }
                (Kind::text, Kind::generators | Kind::monoid | Kind::polycyclic) => {
                    self.scan(span, Words::DeclaredSymbols);
                }
                (Kind::left | Kind::right | Kind::text | Kind::word | Kind::constant, _) => {
                    self.scan(span, Words::Symbols);
                }
                _ => self.parts(part),
            }
        }
        self.scan(scanned..parent.span.end, Words::Keywords);
    }

    /// Adds a token for each line of the span.
    fn push(&mut self, kind: TokenKind, span: Range<usize>, is_declaration: bool) {
        let mut line_start = span.start;
        for line in self.code[span].split('\n') {
            let start = line_start + line.len() - line.trim_start().len();
            let span = start..start + line.trim().len();
            line_start += line.len() + 1;
            if !span.is_empty() {
                self.tokens.push(Token {
                    kind,
                    span,
                    is_declaration,
                });
            }
        }
    }

    /// Cuts text into tokens by its characters alone, so that one scanner serves every notation.
    fn scan(&mut self, span: Range<usize>, words: Words) {
        let mut at = span.start;
        while at < span.end {
            let rest = &self.code[at..span.end];
            let (mut kind, length) = first_token(rest);
            if kind == Some(TokenKind::Symbol) {
                let (word, after) = rest.split_at(length);
                let is_reserved = KEYWORDS_IN_TERMS.contains(&word) && !after.starts_with('(');
                if words == Words::Keywords || (words == Words::Symbols && is_reserved) {
                    kind = Some(TokenKind::Keyword);
                }
            }
            if let Some(kind) = kind {
                let is_declaration = kind == TokenKind::Symbol && words == Words::DeclaredSymbols;
                self.push(kind, at..at + length, is_declaration);
            }
            at += length;
        }
    }
}

fn name_of(statement: &Part, code: &str) -> Option<Range<usize>> {
    let kind = match statement.kind {
        Kind::op => Kind::operator,
        Kind::param | Kind::state => Kind::name,
        Kind::import => return Some(statement.imported(code)),
        _ => Kind::label,
    };
    Some(statement.find(kind)?.span.clone())
}

/// The kind and the length of what a text starts with. A space or a bracket has no kind.
fn first_token(text: &str) -> (Option<TokenKind>, usize) {
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
    let is_skipped = |c: char| c.is_whitespace() || PUNCTUATION.contains(&c);
    let is_sign = |c: char| !is_in_name(c) && !is_skipped(c) && !['$', '`', '\\'].contains(&c);
    let first = text.chars().next().unwrap_or(' ');
    let after = &text[first.len_utf8()..];
    let (kind, rest) = match first {
        '$' => (
            TokenKind::Variable,
            after
                .trim_start_matches(is_in_name)
                .trim_start_matches('\''),
        ),
        '`' => (
            TokenKind::Symbol,
            after.split_once('`').map_or(after, |(_, rest)| rest),
        ),
        '0'..='9' => (
            TokenKind::Number,
            after.trim_start_matches(|c: char| c.is_ascii_digit()),
        ),
        // A backslash starts the constants `\e` and `\z` of rational expressions.
        _ if first == '\\' || is_in_name(first) => (
            TokenKind::Symbol,
            after
                .trim_start_matches(is_in_name)
                .trim_start_matches('\''),
        ),
        _ if is_skipped(first) => return (None, first.len_utf8()),
        _ => (TokenKind::Sign, after.trim_start_matches(is_sign)),
    };
    (Some(kind), text.len() - rest.len())
}
