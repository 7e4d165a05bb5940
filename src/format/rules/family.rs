//! Families: `for i in 1..n` on a statement, and `a[i]` and `{... for k in 1..n}` in its terms.
//!
//! They are expanded as text, before the notation reads it, so they work alike in every notation.

use std::cell::Cell;
use std::ops::Range;

use indexmap::IndexMap;
use pest::Parser;

use super::guard::admits;
use super::statement::{Grammar, Kind, Part, describe, pest_error};
use crate::error::{Error, Result, abridge};
use crate::limits::{Budget, Deadline, Limit, Limits};
use crate::notation::Syntax;

/// Each index and each brace is a level of recursion, and no real file comes near this many.
const MOST_NESTED: usize = 64;
/// How far a `]` is looked for, so that a long term full of `[` is not read again for each.
const LONGEST_INDEX: usize = 1_000;
/// Reading one member of a family takes some microseconds.
const MEMBER_WORK: usize = 100;

struct Index {
    name: String,
    value: String,
}

/// The parameters, and the indices of the families being expanded.
pub(super) struct Scope<'a> {
    parameters: &'a IndexMap<String, String>,
    indices: Vec<Index>,
    limits: &'a Limits,
    expanded: Cell<u64>,
    budget: Budget<'a>,
}

/// Text with its families expanded.
#[derive(Default)]
pub(super) struct Expansion {
    pub text: String,
    pieces: Vec<Piece>,
}

struct Piece {
    /// In the expanded text.
    start: usize,
    /// In the text that the user wrote.
    from: Range<usize>,
}

impl Expansion {
    fn push(&mut self, piece: &str, from: Range<usize>) {
        let start = self.text.len();
        self.pieces.push(Piece { start, from });
        self.text.push_str(piece);
    }

    /// Moves an error in the expanded text to the text that the user wrote.
    pub fn trace(&self, error: Error) -> Error {
        let source = |at: usize| {
            let piece = self
                .pieces
                .partition_point(|piece| piece.start <= at)
                .saturating_sub(1);
            self.pieces.get(piece).map_or(0, |Piece { start, from }| {
                from.end.min(from.start + at - start)
            })
        };
        error
            .at(0..self.text.len())
            .map_span(|span| source(span.start)..source(span.end))
    }
}

/// The items of a list whose separators are commas or spaces.
pub(super) fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(|c: char| c == ',' || c.is_whitespace())
        .filter(|item| !item.is_empty())
}

/// Parses the start of `code[span]`.
pub(super) fn parse(kind: Kind, code: &str, span: Range<usize>) -> Result<Part> {
    let pairs = Grammar::parse(kind, &code[span.clone()]);
    let first = pairs
        .map_err(|error| pest_error(error, describe).shifted(span.start))?
        .next();
    Part::new(first.expect("these rules yield a part"), span.start, 0)
}

impl<'a> Scope<'a> {
    pub fn new(parameters: &'a IndexMap<String, String>, limits: &'a Limits) -> Self {
        Self {
            parameters,
            indices: Vec::new(),
            limits,
            expanded: Cell::new(0),
            // A time limit that is meant for quick jobs still lets a small theory load.
            budget: Budget::until(limits, Deadline::of(limits).after_overtime(limits)),
        }
    }

    pub fn spend(&self, amount: u64) -> Result<()> {
        self.expanded
            .set(self.expanded.get().saturating_add(amount));
        self.limits.allow(Limit::Expansion, self.expanded.get())?;
        self.budget.spend(amount as usize)
    }

    pub fn lookup(&self, name: &str) -> Result<&str> {
        let known = || {
            self.indices
                .iter()
                .rev()
                .map(|index| (&index.name, &index.value))
                .chain(self.parameters)
        };
        let value = known()
            .find(|known| known.0 == name)
            .map(|known| known.1.as_str());
        // A file cannot know whether its importer has numbers, so it may always ask.
        value
            .or((name == "numbers").then_some("none"))
            .ok_or_else(|| Error::unknown("parameter or index", name, known().map(|known| known.0)))
    }

    /// The value of an expression: an integer, or whatever a lone name stands for.
    pub fn value(&self, part: &Part, code: &str) -> Result<String> {
        match (part.kind, &part.parts[..]) {
            (Kind::name, _) => self
                .lookup(part.text(code))
                .map(str::to_owned)
                .map_err(|e| e.at(part.span.clone())),
            (_, [only]) => self.value(only, code),
            _ => self.integer(part, code).map(|integer| integer.to_string()),
        }
    }

    pub fn integer(&self, part: &Part, code: &str) -> Result<i64> {
        let fault = |message: String| Error::invalid(message).at(part.span.clone());
        let Some((first, rest)) = part.parts.split_first() else {
            let text = if part.kind == Kind::name {
                &self.value(part, code)?
            } else {
                part.text(code)
            };
            return text.parse().map_err(|_| {
                fault(format!(
                    "`{}` is not an integer of up to 18 digits",
                    abridge(text)
                ))
            });
        };
        rest.chunks(2)
            .try_fold(self.integer(first, code)?, |left, pair| {
                let right = self.integer(&pair[1], code)?;
                let result = match pair[0].text(code) {
                    "+" => left.checked_add(right),
                    "-" => left.checked_sub(right),
                    "*" => left.checked_mul(right),
                    "/" => left.checked_div_euclid(right),
                    _ => left.checked_rem_euclid(right),
                };
                result.ok_or_else(|| fault("this overflows or divides by zero".to_owned()))
            })
    }

    /// Runs `body` once for each member of `family`, or once if there is no family.
    pub fn each(
        &mut self,
        family: Option<&Part>,
        code: &str,
        body: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Some(family) = family else {
            return body(self);
        };
        let (binders, conditions) = family.parts.split_at(family.all(Kind::binder).count());
        if binders.len() > 1 {
            // Counting first refuses a huge family before any of it is built.
            let before = self.expanded.get();
            self.bind(binders, code, &mut |_| Ok(()))?;
            self.expanded.set(before);
        }
        self.bind(binders, code, &mut |scope| {
            if admits(scope, conditions, code)? {
                body(scope)?;
            }
            Ok(())
        })
    }

    /// Adds a hint to an error at a parameter or an index that lacks its brackets, as in `r^n`.
    pub fn suggest_brackets(&self, error: Error, code: &str) -> Error {
        let Some(span) = error.span() else {
            return error;
        };
        let is_name = |c: char| c.is_alphanumeric() || c == '_';
        let (before, rest) = code.split_at(code.floor_char_boundary(span.start));
        // Some notations blame the sign before the name, and some one letter of it.
        let from_name = match rest.strip_prefix(['^', '{', '<']) {
            Some(after_sign) => after_sign,
            None => &code[before.trim_end_matches(is_name).len()..],
        };
        let name = from_name.split(|c| !is_name(c)).next().unwrap_or_default();
        if self.lookup(name).is_err() {
            return error;
        }
        error.help(format!("write `[{name}]` for the value of `{name}`"))
    }

    fn bind(
        &mut self,
        binders: &[Part],
        code: &str,
        body: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Some((binder, rest)) = binders.split_first() else {
            return body(self);
        };
        if self.indices.len() >= MOST_NESTED {
            return Err(Error::unsupported(format!(
                "more than {MOST_NESTED} indices are in use at once"
            ))
            .at(binder.span.clone()));
        }
        let domain = &binder.parts[1];
        let values: Vec<String> = match domain.kind {
            Kind::range => {
                let first = self.integer(&domain.parts[0], code)?;
                let last = self.integer(&domain.parts[1], code)?;
                self.limits
                    .allow(Limit::Expansion, last.saturating_sub(first).max(0) as u64)?;
                (first..=last).map(|index| index.to_string()).collect()
            }
            Kind::values => domain
                .parts
                .iter()
                .map(|value| value.text(code).to_owned())
                .collect(),
            _ => items(&self.value(domain, code)?)
                .map(str::to_owned)
                .collect(),
        };
        self.spend(values.len() as u64)?;
        for value in values {
            // The members take far longer than their counting, so time and interrupts are watched here.
            self.budget.spend(MEMBER_WORK)?;
            let name = binder.parts[0].text(code).to_owned();
            self.indices.push(Index { name, value });
            self.bind(rest, code, body)?;
            self.indices.pop();
        }
        Ok(())
    }

    pub fn expand(&mut self, code: &str, span: Range<usize>, syntax: &Syntax) -> Result<Expansion> {
        let mut expansion = Expansion::default();
        self.expand_into(&mut expansion, code, span, syntax)?;
        Ok(expansion)
    }

    fn expand_into(
        &mut self,
        out: &mut Expansion,
        code: &str,
        span: Range<usize>,
        syntax: &Syntax,
    ) -> Result<()> {
        let mut copied = span.start;
        let mut at = span.start;
        let mut may_repeat = code[span.clone()].contains("for");
        while let Some(found) = code[at..span.end].find(['[', '{', '`']) {
            let open = at + found;
            at = open + 1;
            if code[open..].starts_with('`') {
                at += code[at..span.end].find('`').map_or(0, |length| length + 1);
            } else if code[open..].starts_with('[') {
                if let Some((value, end)) = self.index(code, open..span.end, syntax)? {
                    out.push(&code[copied..open], copied..open);
                    out.push(&value, open..end);
                    copied = end;
                    at = end;
                }
            } else if may_repeat {
                let Some(Braces { close, keyword }) = braces(code, open..span.end) else {
                    may_repeat = false;
                    continue;
                };
                let Some(keyword) = keyword else { continue };
                out.push(&code[copied..open], copied..open);
                let family = parse(Kind::repeater, code, keyword..close)?;
                let mut first = true;
                self.each(Some(&family), code, &mut |scope| {
                    let separator = if first { "" } else { syntax.separator() };
                    first = false;
                    out.push(separator, open..open);
                    scope.expand_into(out, code, open + 1..keyword - 1, syntax)
                })?;
                copied = close + 1;
                at = close + 1;
            }
        }
        out.push(&code[copied..span.end], copied..span.end);
        self.limits.allow(Limit::Input, out.text.len() as u64)
    }

    /// The value and the end of `[expression]`. Where brackets are also classes or commutators,
    /// they are an index only if they hold an expression in known names.
    fn index(
        &self,
        code: &str,
        span: Range<usize>,
        syntax: &Syntax,
    ) -> Result<Option<(String, usize)>> {
        let window_end = span.end.min(span.start + LONGEST_INDEX);
        let window = &code[span.start..code.floor_char_boundary(window_end)];
        let Some(length) = window.find(']') else {
            return Ok(None);
        };
        let end = span.start + length + 1;
        let Ok(expression) = parse(Kind::index, code, span.start..end) else {
            return Ok(None);
        };
        let named = window[..length].contains(char::is_alphabetic);
        let value = self.value(&expression, code);
        if syntax.has_letter_classes() && (value.is_err() || !named) {
            return Ok(None);
        }
        Ok(Some((value?, end)))
    }
}

struct Braces {
    close: usize,
    /// The `for` that is directly between them.
    keyword: Option<usize>,
}

/// The pair of braces that starts `span`.
fn braces(code: &str, span: Range<usize>) -> Option<Braces> {
    let bytes = code.as_bytes();
    let mut depth = 0;
    let mut keyword = None;
    for at in span {
        match bytes[at..] {
            [b'{', ..] if depth == MOST_NESTED => return None,
            [b'{', ..] => depth += 1,
            [b'}', ..] if depth == 1 => return Some(Braces { close: at, keyword }),
            [b'}', ..] => depth -= 1,
            [b' ' | b'\t' | b'\n', b'f', b'o', b'r', b' ', ..] if depth == 1 => {
                keyword = Some(at + 1)
            }
            _ => {}
        }
    }
    None
}
