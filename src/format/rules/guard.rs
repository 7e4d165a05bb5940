//! What follows `if`. A guard on parameters and indices alone is decided at load time.

use std::ops::Range;

use super::family::{Scope, items, parse};
use super::statement::{Kind, Part};
use crate::error::{Error, Result};
use crate::notation::{Builder, infix};
use crate::term::{Tree, Unit, Var};
use crate::theory::{Class, Draft, Guard, Relation};

/// A longer one comes before its own start.
const COMPARATORS: [&str; 11] = ["!=", "<>", "==", "<=", ">=", "=", "<", ">", "≠", "≤", "≥"];

/// The places of the characters that are outside all brackets and quotes.
fn top_level(code: &str, span: Range<usize>) -> Vec<usize> {
    let mut places = Vec::new();
    let mut depth = 0;
    let mut at = span.start;
    while at < span.end {
        let mut width = 1;
        match &code.as_bytes()[at..span.end] {
            [b'\'', _, b'\'', ..] => width = "'x'".len(),
            [b'`', name @ ..] => width += memchr::memchr(b'`', name).map_or(0, |end| end + 1),
            [b'(' | b'[' | b'{', ..] => depth += 1,
            [b')' | b']' | b'}', ..] => depth -= 1,
            _ if depth == 0 && code.is_char_boundary(at) => places.push(at),
            _ => {}
        }
        at += width;
    }
    places
}

/// Tells a connective from a prefix name such as the `&&` of `&&(p, q)`.
fn ends_term(text: &str) -> bool {
    text.trim_end()
        .ends_with(|c: char| c.is_alphanumeric() || ")]`'_".contains(c))
}

fn trimmed(code: &str, span: Range<usize>) -> Range<usize> {
    let text = code[span.clone()].trim_start();
    let start = span.end - text.len();
    start..start + text.trim_end().len()
}

fn not_a_guard() -> Error {
    Error::syntax("this is not a guard")
        .help("guards look like member($x), $x != $y, f($x) = true or weights in (b, f2)")
}

/// The constants that a guard such as `$x in (a, b)` lists.
fn listed(scope: &Scope<'_>, listing: &Part, code: &str) -> Result<Vec<String>> {
    match listing.find(Kind::constants) {
        Some(list) => Ok(list
            .parts
            .iter()
            .map(|constant| constant.text(code).to_owned())
            .collect()),
        None => Ok(items(&scope.value(listing.get(Kind::name), code)?)
            .map(str::to_owned)
            .collect()),
    }
}

/// How a comparison is written: `a > b` is `b < a`, backwards.
#[derive(Clone, Copy)]
enum Sign {
    Forwards(Relation),
    Backwards(Relation),
}

impl Sign {
    fn read(text: &str) -> Self {
        match text {
            "=" | "==" => Self::Forwards(Relation::Equal),
            "<" => Self::Forwards(Relation::Less),
            ">" => Self::Backwards(Relation::Less),
            "<=" | "≤" => Self::Forwards(Relation::AtMost),
            ">=" | "≥" => Self::Backwards(Relation::AtMost),
            _ => Self::Forwards(Relation::Different),
        }
    }
}

pub(super) fn is_member(scope: &Scope<'_>, membership: &Part, code: &str) -> Result<bool> {
    let value = scope.value(membership.get(Kind::name), code)?;
    Ok(membership
        .get(Kind::values)
        .parts
        .iter()
        .any(|choice| choice.text(code) == value))
}

/// The value of a comparison between indices, parameters and integers, if it is one.
fn decide(scope: &Scope<'_>, comparison: &Part, code: &str) -> Option<bool> {
    let value = |side: &Part| {
        scope
            .value(&parse(Kind::integer, code, side.span.clone()).ok()?, code)
            .ok()
    };
    let left = value(&comparison.parts[0])?;
    let right = value(&comparison.parts[2])?;
    Some(compare(&left, comparison.parts[1].text(code), &right))
}

/// Compares two values as integers if both are, and otherwise as text.
fn compare(left: &str, sign: &str, right: &str) -> bool {
    let order = match (left.parse::<i64>(), right.parse::<i64>()) {
        (Ok(left), Ok(right)) => left.cmp(&right),
        _ => left.cmp(right),
    };
    match Sign::read(sign) {
        Sign::Forwards(relation) => relation.holds(order),
        Sign::Backwards(relation) => relation.holds(order.reverse()),
    }
}

/// Whether the indices meet the conditions of their family.
pub(super) fn admits(scope: &Scope<'_>, conditions: &[Part], code: &str) -> Result<bool> {
    for condition in conditions {
        let holds = if condition.kind == Kind::membership {
            is_member(scope, condition, code)?
        } else {
            let left = scope.value(&condition.parts[0], code)?;
            let right = scope.value(&condition.parts[2], code)?;
            compare(&left, condition.parts[1].text(code), &right)
        };
        if !holds {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Draft {
    /// Splits at the commas, `and`s and `&&`s.
    fn split(&self, code: &str, span: Range<usize>) -> Vec<Range<usize>> {
        let mut pieces = Vec::new();
        let mut start = span.start;
        for at in top_level(code, span.clone()) {
            let separator = match &code.as_bytes()[at..span.end] {
                _ if at < start => continue,
                [b',', ..] => ",",
                [b' ' | b'\n', b'a', b'n', b'd', b' ' | b'\n', ..] => " and",
                [b'&', b'&', ..] if self.signature.is_open && ends_term(&code[start..at]) => "&&",
                _ => continue,
            };
            pieces.push(start..at);
            start = at + separator.len();
        }
        pieces.push(start..span.end);
        pieces
    }

    /// The places of the comparators in a guard of prefix or infix terms.
    fn comparators(&self, code: &str, span: Range<usize>) -> Result<Vec<Range<usize>>> {
        let mut found = Vec::new();
        let mut next = span.start;
        for at in top_level(code, span.clone()) {
            if at < next {
                continue;
            }
            let rest = &code[at..span.end];
            if (rest.starts_with("||") || rest.starts_with(" or "))
                && ends_term(&code[span.start..at])
            {
                return Err(Error::unsupported("a guard cannot offer alternatives")
                    .help("write a rule for each, or put a term that holds `||` in brackets"));
            }
            let comparator = COMPARATORS
                .into_iter()
                .find(|sign| rest.starts_with(sign))
                .map_or(0, str::len);
            let operator = match self.syntax.takes_fixities() {
                true => {
                    infix::longest_operator(&self.signature, rest).map_or(0, |found| found.0.len())
                }
                false => 0,
            };
            if comparator > 0 && comparator >= operator {
                found.push(at..at + comparator);
            }
            next = at + comparator.max(operator);
        }
        Ok(found)
    }

    fn parse_guard(&self, code: &str, span: Range<usize>) -> Result<Part> {
        let parsed = parse(Kind::guard, code, span.clone()).map_err(|_| not_a_guard());
        if !self.signature.is_open {
            return parsed;
        }
        let part = |kind, span: Range<usize>| Part {
            kind,
            span: trimmed(code, span),
            parts: Vec::new(),
        };
        match &self.comparators(code, span.clone())?[..] {
            [] => parsed.ok().filter(|guard| guard.kind != Kind::comparison).ok_or_else(not_a_guard),
            [sign] if sign.start == span.start || sign.end == span.end => Err(not_a_guard()),
            [sign] => {
                let parts = vec![
                    part(Kind::compared, span.start..sign.start),
                    part(Kind::comparator, sign.clone()),
                    part(Kind::text, sign.end..span.end),
                ];
                Ok(Part { kind: Kind::comparison, span, parts })
            }
            [_, second, ..] => Err(Error::syntax("a guard makes one comparison")
                .help("write `0 < $x, $x < 9` for both, or put a comparison that is a term in brackets")
                .at(second.clone())),
        }
    }

    /// The guards that are left for run time, or `None` if one is false already.
    pub(super) fn open_guards(
        &self,
        scope: &Scope<'_>,
        text: Option<&Part>,
        code: &str,
    ) -> Result<Option<Vec<Part>>> {
        let mut open = Vec::new();
        let Some(text) = text else {
            return Ok(Some(open));
        };
        for span in self.split(code, text.span.clone()) {
            let span = trimmed(code, span);
            let guard = self
                .parse_guard(code, span.clone())
                .map_err(|error| error.at(span))?;
            // The theory's own arithmetic is not that of indices.
            let is_arithmetic = self.signature.numbers().is_some()
                && !guard
                    .text(code)
                    .contains(|c: char| c.is_alphabetic() || c == '_');
            let decided = match guard.kind {
                Kind::membership => Some(is_member(scope, &guard, code)?),
                Kind::listing if listed(scope, &guard, code)?.is_empty() => {
                    Some(guard.find(Kind::negation).is_some())
                }
                Kind::comparison if !is_arithmetic => decide(scope, &guard, code),
                _ => None,
            };
            match decided {
                Some(false) => return Ok(None),
                Some(true) => {}
                None => open.push(guard),
            }
        }
        Ok(Some(open))
    }

    /// Refuses `not $x = 1` and its like, where a term would have grouped otherwise than a guard.
    fn check_grouping(&self, term: &Tree, side: &Part, code: &str) -> Result<()> {
        let Some(operator) = self.signature.operator(term.head(term.root)) else {
            return Ok(());
        };
        let is_loose = operator
            .fixity
            .is_some_and(|fixity| fixity.precedence <= infix::COMPARISON.precedence);
        let outside = top_level(code, side.span.clone());
        let is_enclosed = outside
            .iter()
            .all(|&at| code[at..].starts_with(char::is_alphanumeric));
        if is_loose && !is_enclosed {
            let message = format!(
                "`{}` does not bind tighter than the comparison of this guard",
                operator.name
            );
            return Err(Error::syntax(message)
                .help("put this side in brackets")
                .at(side.span.clone()));
        }
        Ok(())
    }

    fn listed_class(&mut self, scope: &Scope<'_>, listing: &Part, code: &str) -> Result<Class> {
        let mut symbols = Vec::new();
        for text in listed(scope, listing, code)? {
            let Unit::Symbol(symbol) = self.constant(&text)? else {
                return Err(
                    Error::unsupported("a guard with `in` lists names, not numbers")
                        .help("compare with `=` or `!=`"),
                );
            };
            symbols.push(symbol);
        }
        symbols.sort_unstable();
        symbols.dedup();
        Ok(Class::Listed {
            name: None,
            symbols: symbols.into(),
        })
    }
    /// A side of a comparison: a term, or a lone weight such as `<$k>`.
    fn compared(
        &mut self,
        scope: &mut Scope<'_>,
        side: &Part,
        code: &str,
        variables: &mut Vec<String>,
    ) -> Result<Tree> {
        let text = side.text(code).trim();
        if self.signature.weights.is_none()
            || !text.starts_with('<')
            || text.find('>') != Some(text.len() - 1)
        {
            let term = self.side(scope, side, code, Some(variables))?;
            self.check_grouping(&term, side, code)?;
            return Ok(term);
        }
        let expansion = scope.expand(code, side.span.clone(), &self.syntax)?;
        let builder = Builder::new(&self.signature, &self.limits, Some(variables));
        let weighted = builder
            .read(&*self.syntax, &format!(r"{}\e", expansion.text))
            .map_err(|error| expansion.trace(error))?;
        Ok(Tree {
            root: weighted.args(weighted.root)[1],
            arena: weighted.arena,
        })
    }

    pub(super) fn guard(
        &mut self,
        scope: &mut Scope<'_>,
        guard: &Part,
        code: &str,
        variables: &mut Vec<String>,
    ) -> Result<Guard> {
        if guard.kind == Kind::comparison {
            let left = self.compared(scope, &guard.parts[0], code, variables)?;
            let right = self.compared(scope, &guard.parts[2], code, variables)?;
            return Ok(match Sign::read(guard.parts[1].text(code)) {
                Sign::Forwards(relation) => Guard::Compare {
                    left,
                    relation,
                    right,
                },
                Sign::Backwards(relation) => Guard::Compare {
                    left: right,
                    relation,
                    right: left,
                },
            });
        }
        let variable = guard.get(Kind::variable);
        let index = variables
            .iter()
            .position(|known| known == variable.text(code));
        let unknown = || {
            Error::unknown("variable", variable.text(code), &*variables).at(variable.span.clone())
        };
        let var = Var(index.ok_or_else(unknown)? as u32);
        let negated = guard.find(Kind::negation).is_some();
        if guard.kind == Kind::listing {
            let class = self
                .listed_class(scope, guard, code)
                .map_err(|error| error.at(guard.span.clone()))?;
            return Ok(Guard::Is {
                var,
                class,
                negated,
            });
        }
        let name = guard.get(Kind::name);
        let mut classes = vec![Class::Constant];
        if self.signature.numbers().is_some() {
            classes.extend([Class::Number, Class::Integer]);
        }
        let of_notation = self.syntax.classes().into_iter();
        classes.extend(of_notation.map(|(name, symbols)| Class::Listed {
            name: Some(name),
            symbols: symbols.into(),
        }));
        match (
            name.text(code),
            classes
                .iter()
                .find(|class| class.name() == Some(name.text(code))),
        ) {
            ("member", _) if negated => {
                Err(Error::unsupported("`member` cannot be negated").at(guard.span.clone()))
            }
            ("member", _) => Ok(Guard::Member(var)),
            (_, Some(class)) => Ok(Guard::Is {
                var,
                class: class.clone(),
                negated,
            }),
            (test @ ("number" | "integer"), None) => Err(Error::invalid(format!(
                "the guard `{test}` needs numbers"
            ))
            .help("add `numbers integer` or `numbers rational`, in the syntax prefix or infix")
            .at(name.span.clone())),
            (other, None) => {
                let known = classes.iter().filter_map(Class::name).chain(["member"]);
                Err(Error::unknown("guard", other, known).at(name.span.clone()))
            }
        }
    }
}
