//! What follows `if`. A guard on parameters and indices alone is decided at load time.

use std::ops::Range;

use super::family::{Scope, parse};
use super::statement::{Kind, Part};
use crate::error::{Error, Result};
use crate::notation::Builder;
use crate::term::{Tree, Var};
use crate::theory::{Class, Draft, Guard, Relation};

/// Splits at the commas and `and`s that are outside all brackets and quotes.
fn split(code: &str, span: Range<usize>) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    let mut start = span.start;
    let mut depth = 0;
    let mut at = span.start;
    while at < span.end {
        let rest = &code.as_bytes()[at..span.end];
        let mut width = 1;
        match rest {
            [b'\'', _, b'\'', ..] => width = "'x'".len(),
            [b'`', name @ ..] => width += memchr::memchr(b'`', name).map_or(0, |end| end + 1),
            [b'(' | b'[' | b'{', ..] => depth += 1,
            [b')' | b']' | b'}', ..] => depth -= 1,
            [b',', ..] if depth == 0 => {
                pieces.push(start..at);
                start = at + width;
            }
            [b' ' | b'\n', b'a', b'n', b'd', b' ' | b'\n', ..] if depth == 0 => {
                width = " and".len();
                pieces.push(start..at);
                start = at + width;
            }
            _ => {}
        }
        at += width;
    }
    pieces.push(start..span.end);
    pieces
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

/// The guards that are left for run time, or `None` if one is false already.
pub(super) fn open_guards(
    scope: &Scope<'_>,
    text: Option<&Part>,
    code: &str,
) -> Result<Option<Vec<Part>>> {
    let mut open = Vec::new();
    let Some(text) = text else {
        return Ok(Some(open));
    };
    for span in split(code, text.span.clone()) {
        let guard = parse(Kind::guard, code, span.clone()).map_err(|_| {
            let start = span.end - code[span.clone()].trim_start().len();
            Error::syntax("this is not a guard")
                .help("guards look like member($x), $x != $y, f($x) = true or weights in (b, f2)")
                .at(start..span.end)
        })?;
        let decided = match guard.kind {
            Kind::membership => Some(is_member(scope, &guard, code)?),
            Kind::comparison => decide(scope, &guard, code),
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

impl Draft {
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
            return self.side(scope, side, code, Some(variables));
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
        let name = guard.get(Kind::name);
        let variable = guard.get(Kind::variable);
        let index = variables
            .iter()
            .position(|known| known == variable.text(code));
        let unknown = || {
            Error::unknown("variable", variable.text(code), &*variables).at(variable.span.clone())
        };
        let var = Var(index.ok_or_else(unknown)? as u32);
        let negated = guard.find(Kind::negation).is_some();
        let mut classes = vec![Class::Constant];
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
            (other, None) => {
                let known = classes.iter().filter_map(Class::name).chain(["member"]);
                Err(Error::unknown("guard", other, known).at(name.span.clone()))
            }
        }
    }
}
