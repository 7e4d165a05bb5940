//! Operator-precedence parsing, by Dijkstra's shunting yard: a stack of operands, and one of the
//! operators and brackets that are still open.

use std::ops::Range;

use super::{Grammar, MINUS, NEGATE, RAISE, Rule, fixity, is_glyph, longest_operator, operator};
use crate::error::{Error, Result, abridge};
use crate::notation::prefix::unquote;
use crate::notation::reader::end_of;
use crate::notation::{Builder, Reader, unclosed, unexpected};
use crate::term::{Fixity, Form, Grouping, Head, NodeId, Symbol};
use crate::text::from_superscript;

pub(super) fn read(text: &str, builder: &mut Builder<'_>) -> Result<NodeId> {
    let signature = builder.signature;
    let juxtaposition = signature.symbols().find(|&symbol| {
        signature[symbol]
            .fixity
            .is_some_and(|fixity| fixity.form == Form::Juxtaposition)
    });
    let mut reader = Terms {
        builder,
        text,
        juxtaposition,
        open: Vec::new(),
        operands: Vec::new(),
        state: State::Wanted,
    };
    reader.scan(text)?;
    if let Some(bracket) = reader
        .finish_term()
        .map_err(|error| error.at(end_of(text)))?
    {
        return Err(unclosed("(", bracket.at as usize));
    }
    Ok(reader.operands[0])
}

#[derive(Clone, Copy)]
struct Span {
    start: u32,
    end: u32,
}

impl Span {
    fn new(text: &str, at: usize) -> Self {
        Self {
            start: at as u32,
            end: (at + text.len()) as u32,
        }
    }

    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy)]
struct Callee {
    head: Head,
    span: Span,
}

#[derive(Clone, Copy)]
struct Bracket {
    /// None if it only groups.
    callee: Option<Callee>,
    at: u32,
    first_operand: u32,
}

#[derive(Clone, Copy)]
struct Operation {
    symbol: Symbol,
    fixity: Fixity,
    span: Span,
}

#[derive(Clone, Copy)]
enum Open {
    Bracket(Bracket),
    Operation(Operation),
}

#[derive(Clone, Copy)]
enum State {
    Wanted,
    /// The next token is the bracket of a call.
    Calling(Callee),
    Done,
}

struct Terms<'r, 'b> {
    builder: &'r mut Builder<'b>,
    text: &'r str,
    juxtaposition: Option<Symbol>,
    open: Vec<Open>,
    operands: Vec<NodeId>,
    state: State,
}

impl Terms<'_, '_> {
    fn operation(&self, symbol: Symbol, span: Span) -> Operation {
        let fixity = fixity(self.builder.signature, symbol).expect("an operator has a fixity");
        Operation {
            symbol,
            fixity,
            span,
        }
    }

    fn apply(&mut self, callee: Callee, first: usize) -> Result<()> {
        let node = self
            .builder
            .call(callee.head, &self.operands[first..])
            .map_err(|error| error.at(callee.span.range()))?;
        self.operands.truncate(first);
        self.push(node);
        Ok(())
    }

    fn reduce(&mut self, operation: Operation) -> Result<()> {
        let callee = Callee {
            head: operation.symbol.into(),
            span: operation.span,
        };
        self.apply(callee, self.operands.len() - operation.fixity.form.arity())
    }

    fn push(&mut self, operand: NodeId) {
        self.operands.push(operand);
        self.state = State::Done;
    }

    /// Applies the operators back to the innermost bracket, which stays open.
    fn finish_term(&mut self) -> Result<Option<Bracket>> {
        if !matches!(self.state, State::Done) {
            return Err(Error::syntax("a term is missing here"));
        }
        while let Some(&open) = self.open.last() {
            match open {
                Open::Bracket(bracket) => return Ok(Some(bracket)),
                Open::Operation(operation) => self.reduce(operation)?,
            }
            self.open.pop();
        }
        Ok(None)
    }

    /// An operator that follows its first operand.
    fn follow(&mut self, later: Operation) -> Result<()> {
        while let Some(&Open::Operation(earlier)) = self.open.last() {
            match earlier.fixity.against(later.fixity) {
                Grouping::Earlier => self.reduce(earlier)?,
                Grouping::Later => break,
                Grouping::Ambiguous => return Err(self.ambiguity(earlier, later)),
            }
            self.open.pop();
        }
        if later.fixity.form == Form::Postfix {
            return self.reduce(later);
        }
        self.open.push(Open::Operation(later));
        self.state = State::Wanted;
        Ok(())
    }

    fn ambiguity(&self, earlier: Operation, later: Operation) -> Error {
        let [first, second] = [earlier, later].map(|operation| {
            let name = &self.builder.signature[operation.symbol].name;
            format!("`{}` ({})", abridge(name), operation.fixity)
        });
        Error::syntax(format!("{first} followed by {second} is ambiguous"))
            .help("add brackets")
            .at(later.span.range())
    }

    /// Called at the first token of an operand, which may stand directly after another.
    fn begin_operand(&mut self, span: Span) -> Result<()> {
        match (self.state, self.juxtaposition) {
            (State::Done, Some(symbol)) => self.follow(self.operation(symbol, span)),
            (State::Done, None) => {
                let token = abridge(&self.text[span.range()]);
                Err(
                    Error::syntax(format!("an operator is missing before `{token}`"))
                        .help("write a product as 2*x, or declare `op app/2 juxtaposition 120`"),
                )
            }
            _ => Ok(()),
        }
    }

    fn touches_bracket(&self, span: Span) -> bool {
        self.text[span.end as usize..].starts_with('(')
    }

    fn precedes_bracket(&self, span: Span) -> bool {
        self.text[span.end as usize..]
            .trim_start_matches([' ', '\t', '\n'])
            .starts_with('(')
    }

    fn name(&mut self, name: &str, span: Span) -> Result<()> {
        self.begin_operand(span)?;
        let head = self.builder.head(name);
        let is_call = if self.juxtaposition.is_some() {
            let declared = self.builder.signature.operator(head);
            self.touches_bracket(span) && declared.is_none_or(|operator| operator.arity > 0)
        } else {
            self.precedes_bracket(span)
        };
        let callee = Callee { head, span };
        if is_call {
            self.state = State::Calling(callee);
            return Ok(());
        }
        self.apply(callee, self.operands.len())
    }

    fn word(&mut self, word: &str, span: Span) -> Result<()> {
        let Some(symbol) = operator(self.builder.signature, word) else {
            return self.name(word, span);
        };
        let operation = self.operation(symbol, span);
        let form = operation.fixity.form;
        if form == Form::Juxtaposition || (form == Form::Prefix && self.touches_bracket(span)) {
            let signature = self.builder.signature;
            return self.name(&signature[symbol].name, span);
        }
        self.operator(operation)
    }

    fn operator(&mut self, operation: Operation) -> Result<()> {
        let span = operation.span;
        match self.state {
            _ if operation.fixity.form == Form::Prefix => {
                self.begin_operand(span)?;
                self.open.push(Open::Operation(operation));
            }
            State::Done => self.follow(operation)?,
            _ if operation.symbol == MINUS => self
                .open
                .push(Open::Operation(self.operation(NEGATE, span))),
            _ if self.precedes_bracket(span) => {
                self.state = State::Calling(Callee {
                    head: operation.symbol.into(),
                    span,
                });
            }
            _ => {
                let token = abridge(&self.text[span.range()]);
                return Err(Error::syntax(format!("a term is missing before `{token}`")));
            }
        }
        Ok(())
    }

    fn signs(&mut self, mut signs: &str, mut at: usize) -> Result<()> {
        let signature = self.builder.signature;
        while let Some(first) = signs.chars().next() {
            let found = longest_operator(signature, signs);
            let sign = found.map_or(&signs[..first.len_utf8()], |found| found.0);
            let span = Span::new(sign, at);
            let outcome = match found {
                Some((_, symbol)) => self.operator(self.operation(symbol, span)),
                None if signature.find(sign).is_some() && is_glyph(sign) => self.name(sign, span),
                None if sign == "=" => Err(unexpected(sign).help("inside a term, equality is `==`")),
                None => Err(Error::syntax(format!("`{sign}` is not an operator"))
                    .help(format!("declare it like `op {sign}/2 infixl 80`, or put an odd name in `backquotes`"))),
            };
            outcome.map_err(|error| error.at(span.range()))?;
            signs = &signs[sign.len()..];
            at += sign.len();
        }
        Ok(())
    }

    fn numeral(&mut self, digits: &str) -> Result<NodeId> {
        if let Some(numbers) = self.builder.signature.numbers() {
            return self.builder.numeral(numbers, digits);
        }
        let head = self.builder.head(digits);
        self.builder.call(head, &[])
    }

    fn superscript(&mut self, text: &str, span: Span) -> Result<()> {
        if !matches!(self.state, State::Done) || self.builder.signature[RAISE].arity != 2 {
            return Err(unexpected(text));
        }
        self.follow(self.operation(RAISE, span))?;
        let exponent = from_superscript(text);
        let mut node = self.numeral(exponent.trim_start_matches('-'))?;
        if exponent.starts_with('-') {
            node = self.builder.call(NEGATE.into(), &[node])?;
        }
        self.push(node);
        Ok(())
    }

    fn open_bracket(&mut self, span: Span) -> Result<()> {
        self.begin_operand(span)?;
        let callee = match self.state {
            State::Calling(callee) => Some(callee),
            _ => None,
        };
        self.open.push(Open::Bracket(Bracket {
            callee,
            at: span.start,
            first_operand: self.operands.len() as u32,
        }));
        self.state = State::Wanted;
        Ok(())
    }

    fn close_bracket(&mut self) -> Result<()> {
        if let Some(Open::Bracket(bracket)) = self.open.last()
            && bracket.callee.is_some()
            && bracket.first_operand as usize == self.operands.len()
        {
            self.state = State::Done;
        }
        let bracket = self
            .finish_term()?
            .ok_or_else(|| Error::syntax("this `)` closes nothing"))?;
        self.open.pop();
        bracket.callee.map_or(Ok(()), |callee| {
            self.apply(callee, bracket.first_operand as usize)
        })
    }

    fn comma(&mut self) -> Result<()> {
        if self
            .finish_term()?
            .is_none_or(|bracket| bracket.callee.is_none())
        {
            return Err(
                unexpected(",").help("commas separate the arguments of a call, as in f(x, y)")
            );
        }
        self.state = State::Wanted;
        Ok(())
    }
}

impl Reader for Terms<'_, '_> {
    type Rule = Rule;
    type Grammar = Grammar;
    const TOKENS: Rule = Rule::tokens;

    fn token(&mut self, rule: Rule, text: &str, at: usize) -> Result<()> {
        let span = Span::new(text, at);
        match rule {
            Rule::name => self.word(text, span),
            Rule::quoted => self.name(&unquote(text), span),
            Rule::signs => self.signs(text, at),
            Rule::superscript => self.superscript(text, span),
            Rule::open => self.open_bracket(span),
            Rule::close => self.close_bracket(),
            Rule::comma => self.comma(),
            Rule::numeral => {
                self.begin_operand(span)?;
                self.numeral(text).map(|node| self.push(node))
            }
            Rule::variable => {
                self.begin_operand(span)?;
                self.builder.variable(text).map(|node| self.push(node))
            }
            _ => Err(unexpected(text)
                .help("infix terms look like x^2 + f(x, y); put an odd name in `backquotes`")),
        }
    }

    fn plain_token(&self, rest: &str) -> Option<(Rule, usize)> {
        let bytes = rest.as_bytes();
        let run = |belongs: fn(&u8) -> bool| bytes.iter().take_while(|byte| belongs(byte)).count();
        let (rule, length) = match bytes.first().filter(|_| self.builder.fast_lanes)? {
            b'(' => return Some((Rule::open, 1)),
            b')' => return Some((Rule::close, 1)),
            b',' => return Some((Rule::comma, 1)),
            b'+' | b'-' | b'*' | b'/' | b'^' => (Rule::signs, run(|byte| b"+-*/^".contains(byte))),
            b'0'..=b'9' => (Rule::numeral, run(u8::is_ascii_digit)),
            b'a'..=b'z' | b'A'..=b'Z' => (Rule::name, run(u8::is_ascii_alphanumeric)),
            _ => return None,
        };
        // After any other character the token might go on.
        let ends = |byte: &u8| byte.is_ascii_alphanumeric() || b" (),+-*/^".contains(byte);
        bytes.get(length).is_none_or(ends).then_some((rule, length))
    }

    fn check_room(&self) -> Result<()> {
        self.builder
            .check_room(size_of_val(&self.open[..]) + size_of_val(&self.operands[..]))
    }
}
