//! Terms as mathematics writes them: `x^2 + 2*x*y - f(x)/3`. A symbol needs no declaration.
//!
//! The table of operators is the signature: each has its [`Fixity`], which a rule file may change.

mod expanded;
mod latex;
mod polynomial;
mod print;
mod read;

use pest::Parser;

pub(super) use print::Context;

use super::{Builder, Notation, Printer, Style};
use crate::error::Result;
use crate::limits::Limits;
use crate::polynomial::Expanded;
use crate::term::{Fixity, Form, NodeId, Operator, Signature, Symbol};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/common.pest"]
#[grammar = "../grammars/infix.pest"]
struct Grammar;

/// In characters. It keeps cutting a run of signs into operators linear.
const LONGEST_SIGN: usize = 8;

pub(crate) const COMPARISON: Fixity = Fixity::new(Form::Unchained, 70);
const SUM: Fixity = Fixity::new(Form::Left, 80);
const PRODUCT: Fixity = Fixity::new(Form::Left, 90);
const NEGATION: Fixity = Fixity::new(Form::Prefix, 100);
const POWER: Fixity = Fixity::new(Form::Right, 110);

struct BuiltIn {
    name: &'static str,
    fixity: Fixity,
    /// Its other spellings. The UTF-8 style takes the first, unless that is ASCII.
    aliases: &'static [&'static str],
    latex: &'static str,
}

impl BuiltIn {
    const fn new(
        name: &'static str,
        fixity: Fixity,
        aliases: &'static [&'static str],
        latex: &'static str,
    ) -> Self {
        Self {
            name,
            fixity,
            aliases,
            latex,
        }
    }

    /// The entry of a symbol, unless a file has moved it to another place among its arguments.
    fn of(signature: &Signature, symbol: Symbol) -> Option<&'static Self> {
        let built_in = BUILT_IN.get(symbol.index())?;
        let form = signature[symbol].fixity?.form;
        let same = form == built_in.fixity.form
            || (form.arity() == 2 && built_in.fixity.form.arity() == 2);
        same.then_some(built_in)
    }
}

/// The first symbols of the signature, in order.
static BUILT_IN: [BuiltIn; 19] = [
    BuiltIn::new(
        "<->",
        Fixity::new(Form::Left, 10),
        &["↔"],
        r"\leftrightarrow",
    ),
    BuiltIn::new("->", Fixity::new(Form::Right, 20), &["→"], r"\to"),
    BuiltIn::new(
        "|",
        Fixity::new(Form::Left, 30),
        &["∨", "||", "or"],
        r"\vee",
    ),
    BuiltIn::new("xor", Fixity::new(Form::Left, 40), &["⊕"], r"\oplus"),
    BuiltIn::new(
        "&",
        Fixity::new(Form::Left, 50),
        &["∧", "&&", "and"],
        r"\wedge",
    ),
    BuiltIn::new(
        "!",
        Fixity::new(Form::Prefix, 60),
        &["¬", "~", "not"],
        r"\neg",
    ),
    BuiltIn::new("==", COMPARISON, &[], "="),
    BuiltIn::new("!=", COMPARISON, &["≠"], r"\neq"),
    BuiltIn::new("<", COMPARISON, &[], "<"),
    BuiltIn::new("<=", COMPARISON, &["≤"], r"\leq"),
    BuiltIn::new(">", COMPARISON, &[], ">"),
    BuiltIn::new(">=", COMPARISON, &["≥"], r"\geq"),
    BuiltIn::new("+", SUM, &[], "+"),
    BuiltIn::new("-", SUM, &[], "-"),
    BuiltIn::new("*", PRODUCT, &["·", "×"], r"\cdot"),
    BuiltIn::new("/", PRODUCT, &[], "/"),
    BuiltIn::new("%", PRODUCT, &[], r"\bmod"),
    BuiltIn::new("-", NEGATION, &[], "-"),
    BuiltIn::new("^", POWER, &["**"], "^"),
];

const PLUS: Symbol = Symbol(12);
const MINUS: Symbol = Symbol(13);
const TIMES: Symbol = Symbol(14);
const DIVIDE: Symbol = Symbol(15);
const NEGATE: Symbol = Symbol(17);
const RAISE: Symbol = Symbol(18);

#[derive(Debug)]
pub(crate) struct Infix {
    /// The terms are polynomials, and are printed as such.
    pub polynomial: bool,
}

impl Notation for Infix {
    fn name(&self) -> &'static str {
        "infix"
    }

    fn signature(&self) -> Signature {
        let mut signature = Signature::open();
        for built_in in &BUILT_IN {
            let symbol = if built_in.fixity == NEGATION {
                signature.add_negation()
            } else {
                signature.add(Operator::new(built_in.name, built_in.fixity.form.arity()))
            };
            signature[symbol].fixity = Some(built_in.fixity);
        }
        signature
    }

    fn separator(&self) -> &'static str {
        ", "
    }

    fn takes_latex(&self, _symbol: Symbol) -> bool {
        true
    }

    fn takes_fixities(&self) -> bool {
        true
    }

    fn read(&self, text: &str, builder: &mut Builder<'_>) -> Result<NodeId> {
        read::read(text, builder)
    }

    fn lay_out<'a>(&'a self, node: NodeId, printer: &mut Printer<'a>) {
        if !(self.polynomial && polynomial::lay_out(node, printer)) {
            print::lay_out(node, printer);
        }
    }

    fn print_expanded(
        &self,
        expanded: &Expanded,
        signature: &Signature,
        style: Style,
        limits: &Limits,
    ) -> Result<Option<String>> {
        if !self.polynomial || !polynomial::has_usual_operators(signature) {
            return Ok(None);
        }
        expanded::print(self, expanded, signature, style, limits)
    }
}

/// The chain of an associative operator is never ambiguous.
fn fixity(signature: &Signature, symbol: Symbol) -> Option<Fixity> {
    let mut fixity = signature[symbol].fixity?;
    if fixity.form == Form::Unchained && signature[symbol].assoc {
        fixity.form = Form::Left;
    }
    Some(fixity)
}

/// Whether a built-in operator still binds as it did.
fn is_unchanged(signature: &Signature, symbol: Symbol) -> bool {
    signature[symbol].fixity == Some(BUILT_IN[symbol.index()].fixity)
}

/// The operator that a word or a sign spells. A file's own operators come before aliases.
pub(crate) fn operator(signature: &Signature, spelling: &str) -> Option<Symbol> {
    let declared = signature
        .find(spelling)
        .filter(|&symbol| signature[symbol].fixity.is_some());
    declared.or_else(|| {
        let index = BUILT_IN
            .iter()
            .position(|built_in| built_in.aliases.contains(&spelling))?;
        let symbol = Symbol(index as u32);
        BuiltIn::of(signature, symbol).map(|_| symbol)
    })
}

/// The longest spelling of an operator that `text` starts with.
pub(crate) fn longest_operator<'t>(
    signature: &Signature,
    text: &'t str,
) -> Option<(&'t str, Symbol)> {
    let starts = text
        .char_indices()
        .take(LONGEST_SIGN)
        .map(|(at, c)| &text[..at + c.len_utf8()]);
    starts
        .filter_map(|start| Some((start, operator(signature, start)?)))
        .last()
}

/// Whether `sign` directly after `before` might be read as part of another operator.
pub(super) fn would_fuse(signature: &Signature, before: &str, sign: &str) -> bool {
    let last = before
        .chars()
        .next_back()
        .filter(|&c| !c.is_alphanumeric() && !" ()".contains(c));
    let (Some(last), Some(first)) = (last, sign.chars().next()) else {
        return false;
    };
    let seam = String::from_iter([last, first]);
    let operators = signature.symbols().map(|symbol| &signature[symbol]);
    let declared = operators
        .filter(|operator| operator.fixity.is_some())
        .map(|operator| operator.name.as_str());
    let aliases = BUILT_IN
        .iter()
        .flat_map(|built_in| built_in.aliases)
        .copied();
    declared
        .chain(aliases)
        .any(|spelling| spelling.contains(&seam))
}

pub(crate) fn is_word(name: &str) -> bool {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric());
    is_plain || (Grammar::parse(Rule::only_name, name).is_ok() && crate::text::tidy(name) == name)
}

/// Whether the name of an operator is a word and not a sign.
fn starts_as_word(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

fn is_sign(name: &str) -> bool {
    Grammar::parse(Rule::only_signs, name).is_ok() && crate::text::tidy(name) == name
}

/// A sign such as `∞`, which needs no backquotes as the name of a declared symbol.
pub(crate) fn is_glyph(name: &str) -> bool {
    !name.is_ascii() && name.chars().count() == 1 && is_sign(name) && !["⇒", "≈"].contains(&name)
}

/// Why a name cannot be an operator's, if so.
pub(crate) fn fault_of_name(name: &str) -> Option<String> {
    let is_built_in = BUILT_IN.iter().any(|built_in| built_in.name == name);
    if is_built_in {
        None
    } else if name == "if" || name.contains(['=', '⇒', '≈']) {
        Some("rule files need `if`, `=` and `=>` for themselves".to_owned())
    } else if is_word(name) || (is_sign(name) && name.chars().count() <= LONGEST_SIGN) {
        None
    } else {
        Some(format!(
            "an operator is a word, or a run of up to {LONGEST_SIGN} signs"
        ))
    }
}
