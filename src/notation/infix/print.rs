//! Printing with the fewest brackets: a node gets them only if the operator before or after it
//! would take one of its operands away.

use dashu_int::ops::Abs;
use pest::Parser;

use super::{BuiltIn, DIVIDE, Grammar, NEGATE, POWER, RAISE, Rule, TIMES};
use super::{fixity, is_glyph, is_unchanged, is_word, latex, operator, starts_as_word};
use crate::notation::prefix::{KEYWORDS, backquote};
use crate::notation::{Printer, Style};
use crate::term::{Fixity, Form, Grouping, NodeId, Number, Symbol};

/// The operators on either side of a node, within the same brackets.
#[derive(Clone, Copy, Default)]
pub(in crate::notation) struct Context {
    pub(super) before: Option<Fixity>,
    pub(super) after: Option<Fixity>,
    /// The minus of its coefficient has been printed already.
    pub(super) unsigned: bool,
    /// A superscript follows. The eye takes it for the last symbol's, whatever the precedences are.
    pub(super) is_base: bool,
    /// It is an inverse that also stands for so many more copies of itself.
    pub(super) further_copies: usize,
}

impl Context {
    /// Whether an operator would lose an operand here.
    pub(super) fn splits(self, own: Fixity) -> bool {
        let loses_first = self
            .before
            .is_some_and(|before| before.against(own) != Grouping::Later);
        let loses_last = self
            .after
            .is_some_and(|after| own.against(after) != Grouping::Earlier);
        self.is_base
            || (loses_first && own.form != Form::Prefix)
            || (loses_last && own.form != Form::Postfix)
    }

    /// Whether an operand stands directly before, so that a minus would be read as a subtraction.
    pub(super) fn follows_operand(self) -> bool {
        self.before
            .is_some_and(|before| before.form == Form::Juxtaposition)
    }

    /// That of the operand `index` of `count` in a chain of one infix operator.
    pub(super) fn of_operand(self, own: Fixity, index: usize, count: usize) -> Self {
        Self {
            before: if index == 0 { self.before } else { Some(own) },
            after: if index + 1 == count {
                self.after
            } else {
                Some(own)
            },
            ..Self::default()
        }
    }

    /// That of an operand which is followed by a superscript.
    pub(super) fn of_base() -> Self {
        Self {
            is_base: true,
            ..Self::default()
        }
    }

    /// A typeset fraction holds together, except under a power. Directly after another operand it
    /// could be taken for part of a mixed number.
    fn splits_fraction(self) -> bool {
        let is_tight =
            |after: Fixity| after.precedence >= POWER.precedence || after.form == Form::Postfix;
        self.is_base || self.follows_operand() || self.after.is_some_and(is_tight)
    }
}

/// Lays out `body`, with the context that it has inside the brackets if it `needs` them.
pub(super) fn bracketed<'a>(
    printer: &mut Printer<'a>,
    needs: bool,
    body: impl FnOnce(&mut Printer<'a>, Context),
) {
    if !needs {
        let context = printer.context;
        return body(printer, context);
    }
    printer.text(printer.style.choose("(", "(", r"\left("));
    body(printer, Context::default());
    printer.text(printer.style.choose(")", ")", r"\right)"));
}

pub(super) fn lay_out(node: NodeId, printer: &mut Printer<'_>) {
    let term = printer.term;
    if let Some(number) = term.number(node) {
        return literal(number, printer);
    }
    let symbol = term.head(node).symbol();
    match symbol.and_then(|symbol| Some((symbol, fixity(printer.signature, symbol)?))) {
        Some((symbol, own)) => operation(symbol, own, term.args(node), printer),
        None => call(node, printer),
    }
}

/// A negative number binds as a negation does, and a fraction as a quotient.
fn literal(number: &Number, printer: &mut Printer<'_>) {
    let Some(value) = number.as_rational() else {
        return printer.leading(&number.to_string());
    };
    let context = printer.context;
    let [negation, division] = [NEGATE, DIVIDE].map(|symbol| fixity(printer.signature, symbol));
    let splits = |own: Option<Fixity>| own.is_some_and(|own| context.splits(own));
    let is_negative = number.is_negative() && !context.unsigned;
    let is_typeset = !number.is_integer() && printer.style == Style::Latex;
    // Either grouping of -1/2 has the same value, but the reader refuses it if there is neither.
    let clashes = is_negative
        && !number.is_integer()
        && negation
            .zip(division)
            .map(|(minus, bar)| minus.against(bar))
            == Some(Grouping::Ambiguous);
    let splits_fraction = if is_typeset {
        context.splits_fraction()
    } else {
        !number.is_integer() && !clashes && splits(division)
    };
    let splits_minus = is_negative && (splits(negation) || context.follows_operand());
    bracketed(printer, splits_fraction || splits_minus, |printer, _| {
        if is_negative {
            printer.sign("-");
        }
        let size = value.into_owned().abs();
        printer.leading(&if is_typeset {
            format!(r"\frac{{{}}}{{{}}}", size.numerator(), size.denominator())
        } else if clashes {
            format!("({size})")
        } else {
            size.to_string()
        });
    });
}

fn call(node: NodeId, printer: &mut Printer<'_>) {
    let term = printer.term;
    let signature = printer.signature;
    let declared = signature.operator(term.head(node));
    let name = declared
        .map(|operator| operator.name.as_str())
        .or(term.foreign_name(term.head(node)))
        .unwrap_or_default();
    let args = term.args(node);
    let is_reserved = operator(signature, name).is_some()
        || (printer.literal && args.is_empty() && KEYWORDS.contains(&name));
    let is_numeral = || {
        args.is_empty()
            && signature.numbers().is_none()
            && Grammar::parse(Rule::only_numeral, name).is_ok()
    };
    match declared.and_then(|operator| operator.latex.as_deref()) {
        Some(spelling) if printer.style == Style::Latex => printer.text(spelling),
        _ if printer.style == Style::Latex => printer.leading(&latex::name(name)),
        _ if is_reserved => printer.leading(&backquote(name)),
        _ if is_word(name) || is_numeral() => printer.text(name),
        _ if declared.is_some() && is_glyph(name) => printer.sign(name),
        _ => printer.leading(&backquote(name)),
    }
    for (index, &arg) in args.iter().enumerate() {
        printer.text(if index == 0 { "(" } else { ", " });
        printer.operand(arg, Context::default());
    }
    if !args.is_empty() {
        printer.text(")");
    }
}

fn operation(symbol: Symbol, own: Fixity, args: &[NodeId], printer: &mut Printer<'_>) {
    let signature = printer.signature;
    let context = printer.context;
    let is_typeset = printer.style == Style::Latex && signature[symbol].latex.is_none();
    let is_usual = |usual| symbol == usual && is_unchanged(signature, usual) && args.len() == 2;
    if is_typeset && is_usual(DIVIDE) {
        return bracketed(printer, context.splits_fraction(), |printer, _| {
            printer.text(r"\frac{");
            printer.operand(args[0], Context::default());
            printer.text("}{");
            printer.operand(args[1], Context::default());
            printer.text("}");
        });
    }
    let needs = context.splits(own) || (symbol == NEGATE && context.follows_operand());
    bracketed(printer, needs, |printer, context| match own.form {
        Form::Prefix => {
            spell(symbol, own.form, printer);
            printer.operand(args[0], context.of_operand(own, 1, 2));
        }
        Form::Postfix if printer.style == Style::Latex && latex::is_script(&signature[symbol]) => {
            printer.operand(args[0], Context::of_base());
            spell(symbol, own.form, printer);
        }
        Form::Postfix => {
            printer.operand(args[0], context.of_operand(own, 0, 2));
            spell(symbol, own.form, printer);
        }
        _ if is_usual(RAISE) && is_typeset => {
            printer.operand(args[0], Context::of_base());
            printer.text("^{");
            printer.operand(args[1], Context::default());
            printer.text("}");
        }
        _ if is_usual(RAISE)
            && let Some(exponent) = superscript(args[1], printer) =>
        {
            printer.operand(args[0], Context::of_base());
            printer.exponent(exponent);
        }
        _ => {
            for (index, &arg) in args.iter().enumerate() {
                if index > 0 {
                    spell(symbol, own.form, printer);
                }
                printer.operand(arg, context.of_operand(own, index, args.len()));
            }
        }
    });
}

/// The value of an exponent that is to be raised.
fn superscript(node: NodeId, printer: &Printer<'_>) -> Option<i64> {
    if printer.style != Style::Utf8 || printer.is_highlighted(node) {
        return None;
    }
    let term = printer.term;
    let signature = printer.signature;
    if signature.numbers().is_some() {
        return term.number(node)?.to_string().parse().ok();
    }
    let head = term.head(node);
    let name = signature
        .operator(head)
        .map(|operator| operator.name.as_str())
        .or(term.foreign_name(head))?;
    let value: u32 = name.parse().ok()?;
    (term.args(node).is_empty() && value.to_string() == name).then_some(value.into())
}

/// An operator, with the spaces around it.
pub(super) fn spell(symbol: Symbol, form: Form, printer: &mut Printer<'_>) {
    let signature = printer.signature;
    if printer.style == Style::Latex {
        return latex::spell(symbol, form, printer);
    }
    if form == Form::Juxtaposition {
        return printer.text(" ");
    }
    let glyph = BuiltIn::of(signature, symbol)
        .filter(|_| printer.style == Style::Utf8)
        .and_then(|built_in| built_in.aliases.first().copied())
        .filter(|alias| !alias.is_ascii() && operator(signature, alias) == Some(symbol));
    let spelling = glyph.unwrap_or(&signature[symbol].name);
    let is_tight = [TIMES, DIVIDE, RAISE].contains(&symbol) && is_unchanged(signature, symbol);
    let is_spaced = starts_as_word(spelling) || (form.arity() == 2 && !is_tight);
    if is_spaced && form != Form::Prefix {
        printer.text(" ");
    }
    printer.sign(spelling);
    if is_spaced && form != Form::Postfix {
        printer.text(" ");
    }
}
