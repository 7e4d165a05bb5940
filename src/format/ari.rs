//! The ARI format of the termination and confluence competitions: `TRS`, `ETRS` with
//! associative and commutative symbols, and oriented `CTRS` whose conditions guards can say.

use std::fmt::Write;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::LineCounter;
use crate::error::{Error, Result, abridge, count};
use crate::limits::{Limit, Limits};
use crate::notation::group::PRODUCT;
use crate::notation::{Reader, Syntax, unclosed, unexpected};
use crate::term::{Arena, Head, NodeId, Tree, Var};
use crate::text::Source;
use crate::theory::{self, Draft, Theory};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/common.pest"]
#[grammar = "../grammars/ari.pest"]
struct Grammar;

/// One more than `fun NAME ARITY :theory AC` has, so that anything after that is noticed.
const HEADER_WORDS: usize = 6;

struct Token {
    kind: Rule,
    name: String,
    span: std::ops::Range<usize>,
}

struct Problem<'a> {
    draft: Draft,
    lines: LineCounter<'a>,
    /// The top-level form being read, and its open parentheses.
    form: Vec<Token>,
    open: Vec<usize>,
    format: Option<String>,
    /// The names that the rules so far have taken for variables.
    variables: FxHashSet<String>,
    /// The right sides of the conditions, with their places.
    targets: Vec<(Tree, std::ops::Range<usize>)>,
}

pub(super) fn read(source: &Source, limits: &Limits) -> Result<Draft> {
    let source = source.with_exact_names('|');
    read_problem(&source, limits).map_err(|error| source.locate(error))
}

fn read_problem(source: &Source, limits: &Limits) -> Result<Draft> {
    let draft = Draft::new(Syntax::prefix(), limits);
    let lines = LineCounter::new(source);
    let mut problem = Problem {
        draft,
        lines,
        form: Vec::new(),
        open: Vec::new(),
        format: None,
        variables: FxHashSet::default(),
        targets: Vec::new(),
    };
    problem.scan(source.text())?;
    match (problem.open.first().copied(), &problem.format) {
        (Some(at), _) => Err(unclosed("(", at)),
        (None, None) => Err(Error::syntax("an ARI problem starts with (format TRS)")),
        (None, Some(_)) => problem.finish(),
    }
}

impl Reader for Problem<'_> {
    type Rule = Rule;
    type Grammar = Grammar;
    const TOKENS: Rule = Rule::tokens;

    fn token(&mut self, kind: Rule, text: &str, at: usize) -> Result<()> {
        match kind {
            Rule::comment => return Ok(()),
            Rule::open => self.open.push(at),
            Rule::close | Rule::name | Rule::quoted | Rule::string if self.open.is_empty() => {
                return Err(unexpected(text));
            }
            Rule::close => drop(self.open.pop()),
            Rule::name | Rule::quoted if text != "||" && !text.contains('\n') => {}
            Rule::string if self.is_in_meta_info() || !text.contains(char::is_whitespace) => {}
            _ => return Err(unexpected(text)),
        }
        self.form.push(Token {
            kind,
            name: text.trim_matches('|').to_owned(),
            span: at..at + text.len(),
        });
        if self.open.is_empty() {
            let form = std::mem::take(&mut self.form);
            self.statement(&form[1..form.len() - 1])
                .map_err(|error| error.at(form[0].span.start..at + 1))?;
        }
        Ok(())
    }

    fn check_room(&self) -> Result<()> {
        self.draft
            .limits
            .allow(Limit::Memory, 2 * size_of_val(&self.form[..]) as u64)
    }
}

impl Problem<'_> {
    /// To reach a term is to have it as a normal form only if nothing rewrites it.
    fn finish(self) -> Result<Draft> {
        let defined: FxHashSet<Head> = self
            .draft
            .rules
            .iter()
            .map(|rule| rule.left.head(rule.left.root))
            .collect();
        for (target, span) in self.targets {
            if target
                .ids()
                .map(|node| target.head(node))
                .any(|head| head.var().is_some() || defined.contains(&head))
            {
                let error = Error::unsupported(
                    "a condition whose right side has a variable or a defined symbol is not supported",
                );
                return Err(error.help("a guard compares normal forms").at(span));
            }
        }
        Ok(self.draft)
    }

    fn is_in_meta_info(&self) -> bool {
        self.form
            .get(1)
            .is_some_and(|keyword| keyword.name == "meta-info")
    }

    /// A second meaning for a name would change the rules that have been read.
    fn check_new(&self, token: &Token) -> Result<()> {
        let name = abridge(&token.name);
        let error = if self.draft.signature.find(&token.name).is_some() {
            Error::invalid(format!("`{name}` is declared twice"))
        } else if self.variables.contains(&token.name) {
            Error::invalid(format!("`{name}` is a variable in an earlier rule"))
                .help("declare every symbol before the rules")
        } else {
            return Ok(());
        };
        Err(error.at(token.span.clone()))
    }
    fn statement(&mut self, form: &[Token]) -> Result<()> {
        let words: Vec<&str> = form
            .iter()
            .take(HEADER_WORDS)
            .map(|token| token.name.as_str())
            .collect();
        match (&words[..], self.format.as_deref()) {
            (["meta-info", ..], _) => {}
            (["format", format @ ("TRS" | "ETRS")], None) => {
                self.format = Some((*format).to_owned())
            }
            (["format", "CTRS", "oriented"], None) => self.format = Some("CTRS".to_owned()),
            (["format", ..], None) => {
                let name = format!(
                    "the ARI format `{}` is not supported",
                    abridge(&words[1..].join(" "))
                );
                return Err(
                    Error::unsupported(name).help("the formats TRS, ETRS and CTRS oriented are")
                );
            }
            (_, None) => return Err(Error::syntax("an ARI problem starts with (format TRS)")),
            (["fun", name, arity, rest @ ..], Some(format)) => {
                let arity = arity
                    .parse()
                    .map_err(|_| Error::syntax("expected an arity").at(form[2].span.clone()))?;
                self.check_new(&form[1])?;
                let symbol = self.draft.declare(name, arity)?;
                let operator = &mut self.draft.signature[symbol];
                match rest {
                    [] => {}
                    [":theory", laws @ ("AC" | "C" | "A")] if format == "ETRS" && arity == 2 => {
                        operator.assoc = laws.contains('A');
                        operator.comm = laws.contains('C');
                    }
                    _ => {
                        let error = Error::unsupported(format!(
                            "the attribute `{}` is not supported here",
                            abridge(&rest.join(" "))
                        ));
                        return Err(error
                            .help("a binary symbol of an ETRS may have :theory AC, C or A")
                            .at(form[3].span.clone()));
                    }
                }
            }
            (["rule", ..], _) => self.rule(form)?,
            (["fun", ..], _) => return Err(Error::syntax("expected (fun NAME ARITY)")),
            (other, _) => {
                return Err(Error::unknown(
                    "ARI statement",
                    other.first().unwrap_or(&""),
                    ["fun", "rule"],
                ));
            }
        }
        Ok(())
    }

    fn rule(&mut self, form: &[Token]) -> Result<()> {
        let mut rest = &form[1..];
        let mut names = IndexSet::new();
        let left = self.term(&mut rest, &mut names)?;
        let bound = names.len();
        let right = self.term(&mut rest, &mut names)?;
        let mut guards = Vec::new();
        while let [open, sign, sides @ ..] = rest
            && self.format.as_deref() == Some("CTRS")
            && open.kind == Rule::open
            && sign.name == "="
        {
            rest = sides;
            let left = self.term(&mut rest, &mut names)?;
            let right = self.term(&mut rest, &mut names)?;
            let close = rest
                .split_off_first()
                .filter(|token| token.kind == Rule::close);
            let span = open.span.start
                ..close
                    .ok_or_else(|| Error::syntax("a condition has two sides"))?
                    .span
                    .end;
            let is_new = |var: Var| var.index() >= bound;
            if left.variables().chain(right.variables()).any(is_new) {
                return Err(Error::unsupported(
                    "a condition with a variable that the left side lacks is not supported",
                )
                .at(span));
            }
            self.targets.push((right.clone(), span));
            guards.push(theory::Guard::Compare {
                left,
                relation: theory::Relation::Equal,
                right,
            });
        }
        if let Some(extra) = rest.first() {
            let message = format!(
                "`{}` is not supported: a rule has two sides and nothing else",
                abridge(&extra.name)
            );
            return Err(Error::unsupported(message).at(extra.span.clone()));
        }
        let variables = names
            .iter()
            .enumerate()
            .map(|(number, name)| theory::variable_name(name, number))
            .collect();
        self.variables.extend(names.into_iter().map(str::to_owned));
        let name = format!("r{}", self.draft.rules.len() + 1);
        let origin = self.lines.origin(form[0].span.start);
        // A rule with a new variable on its right is kept: it is the answer to "does this terminate?".
        self.draft.add_rule(theory::Rule {
            guards,
            variables,
            origin,
            ..theory::Rule::new(name, left, right)
        })
    }

    /// Takes one term from the front of `tokens`. A name that is not declared is a variable.
    fn term<'t>(
        &self,
        tokens: &mut &'t [Token],
        variables: &mut IndexSet<&'t str>,
    ) -> Result<Tree> {
        let signature = &self.draft.signature;
        let mut arena = Arena::default();
        let mut calls = Vec::<(&Token, usize)>::new();
        let mut done = Vec::<NodeId>::new();
        while !calls.is_empty() || done.is_empty() {
            let mut next = || {
                tokens
                    .split_off_first()
                    .ok_or_else(|| Error::syntax("a rule has two sides"))
            };
            let (token, first_arg) = match next()? {
                Token {
                    kind: Rule::open, ..
                } => {
                    calls.push((next()?, done.len()));
                    continue;
                }
                Token {
                    kind: Rule::close,
                    span,
                    ..
                } => calls
                    .pop()
                    .ok_or_else(|| unexpected(")").at(span.clone()))?,
                name => (name, done.len()),
            };
            let args = done.split_off(first_arg);
            let fault = |message: String| Error::invalid(message).at(token.span.clone());
            let head = match signature.find(&token.name) {
                _ if matches!(token.kind, Rule::open | Rule::close) => {
                    return Err(fault("expected a function symbol".into()));
                }
                Some(symbol) if signature[symbol].arity == args.len() => symbol.into(),
                Some(symbol) => {
                    let wanted = count(signature[symbol].arity, "argument");
                    return Err(fault(format!(
                        "`{}` takes {wanted}, but has {} here",
                        token.name,
                        args.len()
                    )));
                }
                None if args.is_empty() => {
                    Head::Var(Var(variables.insert_full(&token.name).0 as u32))
                }
                None => {
                    let known = signature.symbols().map(|symbol| &signature[symbol].name);
                    return Err(Error::unknown("function symbol", &token.name, known)
                        .at(token.span.clone()));
                }
            };
            done.push(arena.push(head, &args));
        }
        // Nests of an associative symbol stay, because a certificate must state the rule as it is here.
        Ok(Tree {
            arena,
            root: done[0],
        })
    }
}

fn identifier(name: &str) -> Result<String> {
    let reserved = [
        "format",
        "fun",
        "rule",
        "sort",
        "theory",
        "define-fun",
        "prule",
        "entrypoint",
    ]
    .contains(&name);
    let simple = name
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c));
    match name {
        _ if name.contains(['|', '\\']) => Err(Error::unsupported(format!(
            "ARI cannot spell the name `{name}`"
        ))),
        _ if simple && !reserved && !name.starts_with(|c: char| c.is_ascii_digit()) => {
            Ok(name.to_owned())
        }
        _ => Ok(format!("|{name}|")),
    }
}

/// What is still to be written of a term.
enum Piece<'t> {
    Text(&'static str),
    Node(NodeId),
    /// Two or more last members of a flat node.
    Nest {
        head: Head,
        members: &'t [NodeId],
    },
}

/// Writes a flat node as a nest of binary ones.
fn write_term(
    term: &Tree,
    symbols: &[String],
    variables: &[String],
    theory: &Theory,
    out: &mut String,
) {
    let mut stack = vec![Piece::Node(term.root)];
    while let Some(piece) = stack.pop() {
        let (head, args) = match piece {
            Piece::Text(text) => {
                out.push_str(text);
                continue;
            }
            Piece::Node(node) => (term.head(node), term.args(node)),
            Piece::Nest { head, members } => (head, members),
        };
        let name = match head.var() {
            Some(var) => &variables[var.index()],
            None => &symbols[head.symbol().map_or(0, |symbol| symbol.index())],
        };
        if args.is_empty() {
            out.push_str(name);
            continue;
        }
        let _ = write!(out, "({name}");
        stack.push(Piece::Text(")"));
        let mut plain = args;
        if theory.signature.is_assoc(head) && args.len() > 2 {
            let members = &args[1..];
            stack.extend([Piece::Nest { head, members }, Piece::Text(" ")]);
            plain = &args[..1];
        }
        for &arg in plain.iter().rev() {
            stack.extend([Piece::Node(arg), Piece::Text(" ")]);
        }
    }
}

impl Theory {
    /// The theory as an ARI problem. A word becomes a nest of unary symbols around a variable.
    pub fn to_ari(&self) -> Result<String> {
        super::refuse_automaton(self, "ARI")?;
        super::refuse_attributes(self, "ARI")?;
        if self.alphabet().is_ok() && self.signature[PRODUCT].comm {
            return Err(
                Error::unsupported("ARI cannot express `comm` on words").help(
                    "a word is written as a nest of unary symbols; a KBMAG record can express it",
                ),
            );
        }
        let rules = self.rules()?;
        if self.signature.weights.is_some() {
            return Err(Error::unsupported(
                "ARI cannot express weighted expressions",
            ));
        }
        let inexpressible = |rule: &&theory::FlatRule| {
            rule.is_identity()
                || !rule.guards.is_empty()
                || (self.alphabet().is_ok() && !rule.is_ground())
        };
        if let Some(rule) = rules.iter().find(inexpressible) {
            return Err(
                Error::unsupported(format!("ARI cannot express `{}`", rule.label))
                    .help("it has one-way rules without guards, and words without variables"),
            );
        }
        let signature = &self.signature;

        let unused = |name: &str| {
            let mut name = name.to_owned();
            while signature.find(&name).is_some() {
                name.push('%');
            }
            name
        };
        // Variables cannot start with `@`, so these names are theirs alone.
        let spelling = |symbol| match signature[symbol].name.as_str() {
            _ if signature.negation() == Some(symbol) => identifier(&unused("@neg")),
            "|" if self.syntax.takes_fixities() => identifier(&unused("@or")),
            name => identifier(name),
        };
        let symbols = signature
            .symbols()
            .map(spelling)
            .collect::<Result<Vec<_>>>()?;
        let fresh = |name: &str| identifier(&unused(name));
        let mut out = String::new();
        if let Ok(alphabet) = self.alphabet() {
            let x = fresh("x")?;
            let name = |letter| &symbols[crate::notation::group::symbol(letter).index()];
            out += "(format TRS)\n";
            for letter in alphabet.letters() {
                out += &format!("(fun {} 1)\n", name(letter));
            }
            let nest = |side| -> Result<String> {
                let word = alphabet.word(side, &self.limits)?;
                Ok(word
                    .iter()
                    .map(|&letter| format!("({} ", name(letter)))
                    .collect::<String>()
                    + &x
                    + &")".repeat(word.len()))
            };
            for rule in rules {
                let _ = writeln!(out, "(rule {} {})", nest(&rule.left)?, nest(&rule.right)?);
            }
            return Ok(out);
        }
        let _ = writeln!(
            out,
            "(format {})",
            if signature.is_free() { "TRS" } else { "ETRS" }
        );
        for symbol in self.symbols_in_use() {
            let laws = match (signature[symbol].assoc, signature[symbol].comm) {
                (true, true) => " :theory AC",
                (true, false) => " :theory A",
                (false, true) => " :theory C",
                (false, false) => "",
            };
            let _ = writeln!(
                out,
                "(fun {} {}{laws})",
                symbols[symbol.index()],
                signature[symbol].arity
            );
        }
        for rule in rules {
            let variables = rule
                .variables
                .iter()
                .map(|name| fresh(&name[1..]))
                .collect::<Result<Vec<_>>>()?;
            out += "(rule";
            for side in [&rule.left, &rule.right] {
                out.push(' ');
                write_term(side, &symbols, &variables, self, &mut out);
            }
            out += ")\n";
        }
        Ok(out)
    }
}
