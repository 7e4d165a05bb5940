//! The reader of rational expressions. It builds Vcsn's binary parse tree, with classes and
//! repetitions written out; every identity is left to the rules.

use std::cell::Cell;

use pest::Parser;

use super::{
    COMPLEMENT, CONJUNCTION, INFILTRATION, LEFT_WEIGHT, ONE, OPTIONAL_WEIGHT, PRODUCT,
    RIGHT_WEIGHT, SHUFFLE, STAR, SUM, Vcsn, WEIGHT_PRODUCT, WEIGHT_SUM, ZERO,
};
use crate::error::{Error, Result, abridge};
use crate::limits::Limit;
use crate::notation::Builder;
use crate::notation::reader::{Reader, end_of, unclosed, unexpected};
use crate::term::{NodeId, Symbol};
use crate::text::from_superscript;

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/common.pest"]
#[grammar = "../grammars/vcsn.pest"]
struct Grammar;

/// A letter as the reader would need it.
pub(super) fn quote(letter: char) -> String {
    match letter {
        '\'' | '\\' => format!("'\\{letter}'"),
        _ if letter.is_ascii_alphanumeric()
            || Grammar::parse(Rule::plain_letter, &letter.to_string()).is_ok() =>
        {
            letter.to_string()
        }
        _ => format!("'{letter}'"),
    }
}

/// Takes one letter, quoted or not, from the front of `text`.
fn take_letter(text: &mut &str) -> Option<char> {
    let mut chars = text.chars();
    let (letter, length) = match [chars.next(), chars.next(), chars.next(), chars.next()] {
        [Some('\''), Some('\\'), Some(letter), Some('\'')] => (letter, 3),
        [Some('\''), Some(letter), Some('\''), _] => (letter, 2),
        [first, ..] => (first?, 0),
    };
    *text = &text[letter.len_utf8() + length..];
    Some(letter)
}

/// The items of a class, each as its first and last letter.
pub(super) fn ranges(mut text: &str, skipped: &[char]) -> Result<Vec<(char, char)>> {
    let mut items = Vec::new();
    loop {
        text = text.trim_start_matches(skipped);
        let Some(first) = take_letter(&mut text) else {
            return Ok(items);
        };
        let last = match text.strip_prefix('-').filter(|rest| !rest.is_empty()) {
            Some(rest) => {
                text = rest;
                take_letter(&mut text).unwrap_or(first)
            }
            None => first,
        };
        if first > last {
            return Err(
                Error::invalid(format!("the range {first}-{last} is backwards"))
                    .help(format!("write {last}-{first}")),
            );
        }
        items.push((first, last));
    }
}

/// The tokens that the fast lane reads between two looks at the limits.
const LANE_TOKENS: usize = 1 << 12;

pub(super) fn expression(vcsn: &Vcsn, text: &str, builder: &mut Builder<'_>) -> Result<NodeId> {
    let mut reader = Expressions {
        vcsn,
        builder,
        level: Level::default(),
        outer: Vec::new(),
        factors: Vec::new(),
        sizes: Vec::new(),
        failure: Cell::new(None),
    };
    reader.scan(text)?;
    let whole = reader
        .finish_sum()
        .map_err(|error| error.at(end_of(text)))?;
    if !reader.outer.is_empty() {
        return Err(unclosed("(", reader.level.open as usize));
    }
    Ok(whole)
}

/// What has been read inside one pair of parentheses, or after one `!`, loosest operator first.
#[derive(Clone, Copy, Default)]
struct Level {
    open: u32,
    negated: bool,
    sum: Option<NodeId>,
    conjunction: Option<(NodeId, Symbol)>,
    dotted: Option<NodeId>,
    first_factor: u32,
    /// The left weight of `current`, to be applied after its postfix operators.
    left: Option<(NodeId, Symbol)>,
    current: Option<NodeId>,
    /// A left weight if a primary follows, else a right weight.
    weight: Option<(NodeId, Symbol)>,
}

struct Expressions<'r, 'b> {
    vcsn: &'r Vcsn,
    builder: &'r mut Builder<'b>,
    level: Level,
    outer: Vec<Level>,
    /// The juxtaposed factors of all levels.
    factors: Vec<NodeId>,
    /// The size of each node as a tree, since repetitions share their operand.
    sizes: Vec<u64>,
    /// What stopped the fast lane, until it is reported.
    failure: Cell<Option<Error>>,
}

impl Expressions<'_, '_> {
    fn node(&mut self, symbol: Symbol, args: &[NodeId]) -> Result<NodeId> {
        let id = self.builder.arena.push(symbol, args);
        self.sizes.resize(id.index(), 1);
        self.sizes.push(
            args.iter()
                .fold(1, |sum, arg| sum + self.sizes[arg.index()]),
        );
        self.builder
            .limits
            .allow(Limit::Size, self.sizes[id.index()])
            .map(|()| id)
    }

    fn extend(&mut self, before: Option<NodeId>, symbol: Symbol, next: NodeId) -> Result<NodeId> {
        before.map_or(Ok(next), |before| self.node(symbol, &[before, next]))
    }

    fn weighted(&mut self, expression: NodeId, weight: Option<(NodeId, Symbol)>) -> Result<NodeId> {
        weight.map_or(Ok(expression), |(weight, symbol)| {
            self.node(symbol, &[expression, weight])
        })
    }

    fn primary(&mut self, expression: NodeId) -> Result<()> {
        if let Some(current) = self.level.current.replace(expression) {
            let factor = self.weighted(current, self.level.left)?;
            self.factors.push(factor);
        }
        self.level.left = self.level.weight.take();
        Ok(())
    }

    /// The factor so far, with a weight after it as its right weight.
    fn operand(&mut self) -> Result<NodeId> {
        let current = self
            .level
            .current
            .ok_or_else(|| Error::syntax("an expression is missing here"))?;
        match self.level.weight.take() {
            None => Ok(current),
            Some((_, OPTIONAL_WEIGHT)) => Err(Error::syntax(
                "an optional weight goes before an expression",
            )),
            Some((weight, _)) => {
                let left = self.level.left.take();
                let covered = self.weighted(current, left)?;
                self.node(RIGHT_WEIGHT, &[covered, weight])
            }
        }
    }

    fn postfix(&mut self, apply: impl FnOnce(&mut Self, NodeId) -> Result<NodeId>) -> Result<()> {
        let operand = self.operand()?;
        self.level.current = Some(apply(self, operand)?);
        Ok(())
    }

    /// Juxtaposition nests to the right, and the dot to the left.
    fn finish_dotted(&mut self) -> Result<NodeId> {
        let last = self.operand()?;
        let left = self.level.left.take();
        let mut product = self.weighted(last, left)?;
        self.level.current = None;
        for factor in self
            .factors
            .split_off(self.level.first_factor as usize)
            .into_iter()
            .rev()
        {
            product = self.node(PRODUCT, &[factor, product])?;
        }
        let dotted = self.level.dotted.take();
        self.extend(dotted, PRODUCT, product)
    }

    fn finish_conjunction(&mut self) -> Result<NodeId> {
        let mut product = self.finish_dotted()?;
        while self.level.negated {
            let complement = self.node(COMPLEMENT, &[product])?;
            self.leave(complement)?;
            product = self.finish_dotted()?;
        }
        match self.level.conjunction.take() {
            Some((before, symbol)) => self.node(symbol, &[before, product]),
            None => Ok(product),
        }
    }

    fn finish_sum(&mut self) -> Result<NodeId> {
        let member = self.finish_conjunction()?;
        self.extend(self.level.sum, SUM, member)
    }

    fn enter(&mut self, at: usize, negated: bool) {
        let inner = Level {
            open: at as u32,
            negated,
            first_factor: self.factors.len() as u32,
            ..Level::default()
        };
        self.outer.push(std::mem::replace(&mut self.level, inner));
    }

    fn leave(&mut self, value: NodeId) -> Result<()> {
        self.level = self
            .outer
            .pop()
            .ok_or_else(|| Error::syntax("this `)` closes nothing"))?;
        self.primary(value)
    }

    /// `E{min,max}` is `E{min}(\e+E+...+E{max-min})`, and `E{min,}` is `E{min}E*`.
    fn repeat(&mut self, base: NodeId, min: usize, max: Option<usize>) -> Result<NodeId> {
        if let Some(max) = max.filter(|&max| max < min) {
            return Err(
                Error::invalid(format!("the repetition {{{min},{max}}} is backwards"))
                    .help(format!("write {{{max},{min}}}")),
            );
        }
        let mut powers = vec![self.builder.leaf(ONE), base];
        for exponent in 2..=max.map_or(min, |max| min.max(max - min)) {
            powers.push(self.node(PRODUCT, &[powers[exponent - 1], base])?);
        }
        let rest = match max {
            Some(max) if max == min => return Ok(powers[min]),
            Some(max) => powers[1..=max - min]
                .iter()
                .try_fold(powers[0], |sum, &power| self.node(SUM, &[sum, power]))?,
            None if min == 0 => return self.node(STAR, &[base]),
            None => self.node(STAR, &[base])?,
        };
        self.node(PRODUCT, &[powers[min], rest])
    }

    fn repetition(&mut self, inside: &str) -> Result<()> {
        let bound = |digits: &str| {
            (!digits.is_empty())
                .then(|| self.builder.exponent(digits))
                .transpose()
        };
        let (min, max) = match inside.split_once(',') {
            _ if inside == "+" => (Some(1), None),
            Some((min, max)) => (bound(min)?, bound(max)?),
            None => (bound(inside)?, bound(inside)?),
        };
        self.postfix(|this, base| this.repeat(base, min.unwrap_or(0), max))
    }

    fn class(&mut self, inside: &str) -> Result<NodeId> {
        let (negated, items) = inside
            .strip_prefix('^')
            .map_or((false, inside), |items| (true, items));
        let mut listed = vec![false; self.vcsn.letters.len()];
        let ranges = ranges(items, &[])?;
        self.vcsn.check_class(&ranges)?;
        for (first, last) in ranges {
            listed[self.vcsn.find(first)?..=self.vcsn.find(last)?].fill(true);
        }
        // Vcsn starts the sum of all letters from zero.
        let mut sum = None;
        if inside == "^" {
            sum = Some(self.builder.leaf(ZERO));
        }
        for index in (0..listed.len()).filter(|&index| listed[index] != negated) {
            let letter = self.builder.leaf(Vcsn::symbol(index));
            sum = Some(self.extend(sum, SUM, letter)?);
        }
        sum.ok_or_else(|| {
            Error::invalid("this class has no letter").help(r"write \z for the empty expression")
        })
    }

    /// A literal, `zero` or `one`; in a rule, also a variable or a sum of products of these.
    fn weight(&mut self, inside: &str) -> Result<NodeId> {
        let weights = self.vcsn.weights;
        let inside = inside.trim();
        let literal = match inside {
            "zero" => Some(weights.zero()),
            "one" => Some(weights.one()),
            _ => weights.parse(inside),
        };
        if let Some(number) = literal {
            return Ok(self.builder.arena.push_number(number));
        }
        if self.builder.in_rule() {
            for (sign, symbol) in [('+', WEIGHT_SUM), ('*', WEIGHT_PRODUCT)] {
                if inside.contains(sign) {
                    let operands = inside
                        .split(sign)
                        .map(|operand| self.weight(operand))
                        .collect::<Result<Vec<_>>>()?;
                    return operands[1..]
                        .iter()
                        .try_fold(operands[0], |sum, &next| self.node(symbol, &[sum, next]));
                }
            }
            if Grammar::parse(Rule::variable, inside).is_ok_and(|pairs| pairs.as_str() == inside) {
                return self.builder.variable(inside);
            }
        }
        Err(Error::invalid(format!(
            "`{}` is not a weight in {}",
            abridge(inside),
            weights.name()
        ))
        .help(format!(
            "write {}, or choose among b, z, q, f2 and zmin with --set weights=",
            weights.elements()
        )))
    }

    /// Adjacent weights are one weight, at every level of identities.
    fn push_weight(&mut self, mut weight: NodeId, symbol: Symbol) -> Result<()> {
        if let Some((before, _)) = self.level.weight {
            let arena = &mut self.builder.arena;
            weight = match (arena.number(before), arena.number(weight)) {
                (Some(a), Some(b)) => arena.push_number(self.vcsn.weights.multiply(a, b)),
                _ => self.node(WEIGHT_PRODUCT, &[before, weight])?,
            };
        }
        self.level.weight = Some((weight, symbol));
        Ok(())
    }

    fn letter(&mut self, text: &str) -> Result<NodeId> {
        let mut rest = text;
        match take_letter(&mut rest).filter(|_| rest.is_empty()) {
            Some(letter) => Ok(self.builder.leaf(Vcsn::symbol(self.vcsn.find(letter)?))),
            None => Err(
                Error::invalid(format!("the label {} is not one letter", abridge(text)))
                    .help("quote each letter on its own"),
            ),
        }
    }
}

/// `text` without its first and last characters.
fn inside(text: &str) -> &str {
    let mut chars = text.chars();
    chars.next();
    chars.next_back();
    chars.as_str()
}

fn stray(text: &str) -> Error {
    match text {
        "|" => Error::syntax("`|` is not an operator").help("write + for a choice"),
        "<" | "⟨" | "[" | "'" => Error::syntax(format!("this `{text}` is never closed")),
        "{" => unexpected(text)
            .help("write {n}, {n,m}, {n,}, {,m}, {+}, {*}, {?} or {c}, with no spaces"),
        "\\" => unexpected(text).help(r"the escapes are \z and \e"),
        "^" => unexpected(text).help("write E{n} for a power, and [^a] for any letter but a"),
        _ => unexpected(text).help("put it in quotes to use it as a letter"),
    }
}

impl Reader for Expressions<'_, '_> {
    type Rule = Rule;
    type Grammar = Grammar;
    const TOKENS: Rule = Rule::tokens;

    fn token(&mut self, rule: Rule, text: &str, at: usize) -> Result<()> {
        match rule {
            Rule::letter | Rule::quoted | Rule::zero | Rule::one | Rule::class | Rule::variable => {
                let primary = match rule {
                    Rule::zero => self.builder.leaf(ZERO),
                    Rule::one => self.builder.leaf(ONE),
                    Rule::class => self.class(inside(text))?,
                    Rule::variable => self.builder.variable(text)?,
                    _ => self.letter(text)?,
                };
                self.primary(primary)?;
            }
            Rule::weight => self
                .weight(inside(text))
                .and_then(|weight| self.push_weight(weight, LEFT_WEIGHT))?,
            Rule::optional_weight => {
                let variable = self.builder.variable(inside(&text[..text.len() - 1]))?;
                self.push_weight(variable, OPTIONAL_WEIGHT)?;
            }
            Rule::star => self.postfix(|this, operand| this.node(STAR, &[operand]))?,
            Rule::complement => self.postfix(|this, operand| this.node(COMPLEMENT, &[operand]))?,
            Rule::option if self.vcsn.is_regex => {
                self.postfix(|this, operand| this.node(super::OPTION, &[operand]))?
            }
            Rule::repetition if self.vcsn.is_regex && text == "{+}" => {
                self.postfix(|this, operand| this.node(super::PLUS, &[operand]))?
            }
            Rule::option => self.repetition("0,1")?,
            Rule::repetition => self.repetition(inside(text))?,
            Rule::superscript if !text.starts_with('⁻') => {
                self.repetition(&from_superscript(text))?
            }
            Rule::dot => self.level.dotted = Some(self.finish_dotted()?),
            Rule::conjunction => {
                self.level.conjunction = Some((self.finish_conjunction()?, CONJUNCTION))
            }
            Rule::shuffle => self.level.conjunction = Some((self.finish_conjunction()?, SHUFFLE)),
            Rule::infiltration => {
                self.level.conjunction = Some((self.finish_conjunction()?, INFILTRATION))
            }
            Rule::sum => self.level.sum = Some(self.finish_sum()?),
            Rule::open | Rule::negation => self.enter(at, rule == Rule::negation),
            Rule::close => self.finish_sum().and_then(|value| self.leave(value))?,
            _ => return Err(stray(text)),
        }
        Ok(())
    }

    /// Letters, sums and whole numbers as weights.
    fn fast_lane(&mut self, text: &str, mut at: usize) -> usize {
        let bytes = text.as_bytes();
        for _ in 0..LANE_TOKENS {
            let (outcome, length) = match bytes.get(at) {
                _ if !self.builder.fast_lanes || self.builder.in_rule() => break,
                Some(&byte)
                    if byte.is_ascii_alphanumeric()
                        && let Ok(letter) = self.vcsn.letters.binary_search(&byte.into()) =>
                {
                    let leaf = self.builder.leaf(Vcsn::symbol(letter));
                    (self.primary(leaf), 1)
                }
                Some(b'+') => (self.token(Rule::sum, "+", at), 1),
                Some(b'<') => {
                    let digits = bytes[at + 1..]
                        .iter()
                        .take_while(|byte| byte.is_ascii_digit())
                        .count();
                    if digits == 0 || bytes.get(at + 1 + digits) != Some(&b'>') {
                        break;
                    }
                    (
                        self.token(Rule::weight, &text[at..at + digits + 2], at),
                        digits + 2,
                    )
                }
                _ => break,
            };
            if let Err(error) = outcome {
                self.failure.set(Some(error.at(at..at + length)));
                break;
            }
            at += length;
        }
        at
    }

    fn check_room(&self) -> Result<()> {
        if let Some(error) = self.failure.take() {
            return Err(error);
        }
        self.builder
            .limits
            .allow(Limit::Size, self.factors.len() as u64)?;
        self.builder.check_room(
            size_of_val(&self.outer[..])
                + size_of_val(&self.sizes[..])
                + size_of_val(&self.factors[..]),
        )
    }
}
