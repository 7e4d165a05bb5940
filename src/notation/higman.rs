//! Words of Higman's algebra V(n, r), in postfix: constants `x1..xr`, unary `a1..an`, and n-ary `L`.

use super::reader::{Reader, end_of, unexpected};
use super::{Builder, Notation, Printer, Style};
use crate::error::{Error, Result, abridge, count};
use crate::term::{Head, NodeId, Operator, Signature, Store, Symbol, TermId};
use crate::text::from_superscript;

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/common.pest"]
#[grammar = "../grammars/higman.pest"]
struct Grammar;

/// A letter of a Higman word. Indices count from 0, and letters are ordered as Higman orders them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Letter {
    /// A descendant operator; `Alpha(0)` is `a1`.
    Alpha(usize),
    /// A generator; `Basis(0)` is `x1`.
    Basis(usize),
    /// The contraction `L`.
    Lambda,
}

#[derive(Clone, Debug)]
pub(crate) struct Higman {
    pub arity: usize,
    pub alphabet: usize,
    /// For each style and symbol, a space and the symbol's spelling.
    spellings: [Vec<String>; 3],
}

impl Higman {
    pub fn new(arity: usize, alphabet: usize) -> Self {
        let letters = || {
            (0..arity)
                .map(Letter::Alpha)
                .chain((0..alphabet).map(Letter::Basis))
                .chain([Letter::Lambda])
        };
        let spell = |style| {
            letters()
                .map(|letter| format!(" {}", spelling(letter, style)))
                .collect()
        };
        Self {
            arity,
            alphabet,
            spellings: [Style::Text, Style::Utf8, Style::Latex].map(spell),
        }
    }

    #[inline]
    pub fn symbol(&self, letter: Letter) -> Symbol {
        Symbol(match letter {
            Letter::Alpha(index) => index,
            Letter::Basis(index) => self.arity + index,
            Letter::Lambda => self.arity + self.alphabet,
        } as u32)
    }

    pub fn letter(&self, head: Head) -> Option<Letter> {
        Some(match head.symbol()?.index() {
            index if index < self.arity => Letter::Alpha(index),
            index if index < self.arity + self.alphabet => Letter::Basis(index - self.arity),
            _ => Letter::Lambda,
        })
    }
}

pub(crate) fn spelling(letter: Letter, style: Style) -> String {
    let (name, index) = match letter {
        Letter::Lambda => return style.choose("L", "λ", r"\lambda").to_owned(),
        Letter::Alpha(index) => (style.choose("a", "α", r"\alpha"), index + 1),
        Letter::Basis(index) => ("x", index + 1),
    };
    let lowered = |digit: char| char::from_u32(digit as u32 - '0' as u32 + '₀' as u32);
    match style {
        Style::Text => format!("{name}{index}"),
        Style::Utf8 => name
            .chars()
            .chain(index.to_string().chars().filter_map(lowered))
            .collect(),
        Style::Latex => format!("{name}_{{{index}}}"),
    }
}

impl Notation for Higman {
    fn name(&self) -> &'static str {
        "higman"
    }

    fn signature(&self) -> Signature {
        let mut signature = Signature::default();
        for (index, name) in self.spellings[0].iter().enumerate() {
            let arity = match self.letter(Symbol(index as u32).into()) {
                Some(Letter::Alpha(_)) => 1,
                Some(Letter::Lambda) => self.arity,
                _ => 0,
            };
            signature.add(Operator::new(name.trim(), arity).ranked(index));
        }
        signature
    }

    fn takes_laws(&self, _: Symbol) -> bool {
        false
    }

    /// x1, then x1 a2 a1, x1 a2 a1 a1, ... are as unrelated as words can be.
    fn sample(&self, store: &mut Store<'_>, index: usize, depth: usize) -> Option<TermId> {
        let mut word = store.leaf(self.symbol(Letter::Basis(index % self.alphabet)));
        if depth > 0 {
            let path = std::iter::repeat_n(0, index + depth);
            for alpha in std::iter::once(1).chain(path) {
                word = store.apply(self.symbol(Letter::Alpha(alpha)), &[word]);
            }
        }
        Some(word)
    }

    fn classes(&self) -> Vec<(&'static str, Vec<Symbol>)> {
        vec![(
            "generator",
            (0..self.alphabet)
                .map(|index| self.symbol(Letter::Basis(index)))
                .collect(),
        )]
    }

    fn read(&self, text: &str, builder: &mut Builder<'_>) -> Result<NodeId> {
        let cantor = text.trim_start().starts_with(|c: char| c.is_ascii_digit());
        let mut reader = Words {
            higman: self,
            builder,
            stack: Vec::with_capacity(8),
            last: None,
            cantor,
        };
        if cantor {
            reader.push(Letter::Basis(0))?;
        }
        reader.scan(text)?;
        match reader.stack[..] {
            [word] => Ok(word),
            _ => Err(Error::invalid(format!(
                "the valency is {} and should be 1",
                reader.stack.len()
            ))
            .help(format!(
                "each L joins the {} words before it into one",
                self.arity
            ))
            .at(end_of(text))),
        }
    }

    fn lay_out<'a>(&'a self, node: NodeId, printer: &mut Printer<'a>) {
        let args = printer.term.args(node);
        for (index, &arg) in args.iter().enumerate() {
            if index > 0 {
                printer.text(" ");
            }
            printer.node(arg);
        }
        if let Some(symbol) = printer.term.head(node).symbol() {
            let spaced = &self.spellings[printer.style as usize][symbol.index()];
            printer.text(&spaced[usize::from(args.is_empty())..]);
        }
    }
}

struct Words<'r, 'b> {
    higman: &'r Higman,
    builder: &'r mut Builder<'b>,
    stack: Vec<NodeId>,
    /// The letter that an exponent would repeat.
    last: Option<Letter>,
    cantor: bool,
}

impl Words<'_, '_> {
    /// Pushes a letter if it has its arguments.
    #[inline]
    fn try_push(&mut self, letter: Letter) -> bool {
        let symbol = self.higman.symbol(letter);
        match letter {
            Letter::Basis(_) => self.stack.push(self.builder.leaf(symbol)),
            Letter::Alpha(_) if let Some(top) = self.stack.last_mut() => {
                *top = self.builder.arena.push(symbol, &[*top])
            }
            Letter::Lambda if let Some(first) = self.stack.len().checked_sub(self.higman.arity) => {
                self.stack[first] = self.builder.arena.push(symbol, &self.stack[first..]);
                self.stack.truncate(first + 1);
            }
            _ => return false,
        }
        self.last = Some(letter);
        true
    }

    fn push(&mut self, letter: Letter) -> Result<()> {
        match letter {
            _ if self.try_push(letter) => Ok(()),
            _ if self.stack.is_empty() => Err(Error::invalid(format!(
                "the first letter ({}) should be an x",
                spelling(letter, Style::Text)
            ))),
            _ => {
                let arity = self.higman.arity;
                let found = count(self.stack.len(), "word");
                Err(Error::invalid(format!(
                    "L takes {arity} arguments, but has only {found} before it"
                )))
            }
        }
    }

    /// The index, from 0, in a token such as `a12`, whose family `name` has `size` members.
    fn index(text: &str, name: char, size: usize, parameter: &str) -> Result<usize> {
        let digits: String = text.chars().filter(char::is_ascii_digit).collect();
        match digits.parse::<usize>() {
            Ok(index) if (1..=size).contains(&index) => Ok(index - 1),
            _ if digits.is_empty() && name == 'x' => Ok(0),
            _ if digits.is_empty() => Err(Error::syntax(format!("`{text}` needs an index from 1 to {size}"))),
            _ => Err(Error::invalid(format!("the letter {} is not in the alphabet", abridge(text))).help(format!(
                "the letters run from {name}1 to {name}{size}; the parameter `{parameter}` sets the last"
            ))),
        }
    }
}

impl Reader for Words<'_, '_> {
    type Rule = Rule;
    type Grammar = Grammar;
    const TOKENS: Rule = Rule::tokens;

    fn token(&mut self, rule: Rule, text: &str, at: usize) -> Result<()> {
        let Higman {
            arity, alphabet, ..
        } = *self.higman;
        match rule {
            Rule::digits if self.cantor => {
                text.bytes().enumerate().try_for_each(|(offset, digit)| {
                    let index = usize::from(digit - b'0');
                    if index >= arity {
                        let message = format!(
                            "the digit {index} is too large: at arity {arity} digits end at {}",
                            arity - 1
                        );
                        return Err(Error::invalid(message).at(at + offset..at + offset + 1));
                    }
                    self.push(Letter::Alpha(index))
                })
            }
            _ if self.cantor => {
                Err(unexpected(text).help("a word in Cantor notation has digits only"))
            }
            Rule::basis => self.push(Letter::Basis(Self::index(text, 'x', alphabet, "alphabet")?)),
            Rule::alpha => self.push(Letter::Alpha(Self::index(text, 'a', arity, "arity")?)),
            Rule::lambda => self.push(Letter::Lambda),
            Rule::variable => {
                self.last = None;
                self.builder
                    .variable(text)
                    .map(|variable| self.stack.push(variable))
            }
            Rule::power | Rule::superscript if !text.starts_with('⁻') => {
                let letter = self
                    .last
                    .ok_or_else(|| Error::syntax("an exponent must follow a letter"))?;
                let digits: String = from_superscript(text)
                    .chars()
                    .filter(char::is_ascii_digit)
                    .collect();
                match (self.builder.exponent(&digits)?, letter) {
                    (0, Letter::Basis(_)) => drop(self.stack.pop()),
                    (0, _) => {
                        let undone = self
                            .stack
                            .pop()
                            .map_or(&[][..], |top| self.builder.arena.args(top));
                        self.stack.extend_from_slice(undone);
                    }
                    (times, _) => (1..times).try_for_each(|_| self.push(letter))?,
                }
                self.last = None;
                self.check_room()
            }
            _ => Err(unexpected(text).help("a word is made of x1, x2, ..., a1, a2, ... and L")),
        }
    }

    fn fast_lane(&mut self, text: &str, mut at: usize) -> usize {
        let bytes = text.as_bytes();
        // The bound lets the limits be checked now and then.
        let end = if self.builder.fast_lanes && !self.cantor {
            bytes.len().min(at + (1 << 20))
        } else {
            at
        };
        while at < end {
            let mut next = at + 1;
            let mut index = 0;
            while let Some(digit @ b'0'..=b'9') = bytes.get(next).filter(|_| index < 1 << 24) {
                next += 1;
                index = index * 10 + usize::from(digit - b'0');
            }
            let letter = match bytes[at] {
                b' ' => {
                    at += 1;
                    continue;
                }
                _ if bytes.get(next).is_some_and(|&byte| byte != b' ') => break,
                b'a' if (1..=self.higman.arity).contains(&index) => Letter::Alpha(index - 1),
                b'x' if (1..=self.higman.alphabet).contains(&index) => Letter::Basis(index - 1),
                b'x' if next == at + 1 => Letter::Basis(0),
                b'L' if next == at + 1 => Letter::Lambda,
                _ => break,
            };
            if !self.try_push(letter) {
                break;
            }
            at = bytes.len().min(next + 1);
        }
        at
    }

    fn check_room(&self) -> Result<()> {
        self.builder.check_room(size_of_val(&self.stack[..]))
    }
}
