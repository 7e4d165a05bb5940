//! Terms with variables, and rules, as text.

use std::fmt::Write;

use super::notes::is_numeral;
use super::{Guard, Rule, RuleKind, Theory};
use crate::error::Result;
use crate::notation::prefix::backquote;
use crate::notation::{Notation, Printer, Style, infix};
use crate::term::{Arena, Tree, Unit};

impl Theory {
    /// Prints a term with names for its variables, and without abbreviations that change its shape.
    pub(crate) fn show(&self, term: &Tree, variables: &[String], style: Style) -> Result<String> {
        self.show_in(&*self.syntax, term, variables, style)
    }

    fn show_in(
        &self,
        notation: &dyn Notation,
        term: &Tree,
        variables: &[String],
        style: Style,
    ) -> Result<String> {
        let mut printer = Printer::new(term, &self.signature, style);
        printer.variables = variables;
        printer.literal = true;
        printer.print(notation, &self.limits)
    }

    pub(crate) fn show_constant(&self, constant: &Unit, style: Style) -> Result<String> {
        let mut arena = Arena::default();
        let head = constant.head(&mut arena);
        let root = arena.push(head, &[]);
        self.show(&Tree { arena, root }, &[], style)
    }

    /// Whether a side of a guard, printed as `text`, needs brackets to be read as one term.
    fn spills(&self, side: &Tree, text: &str) -> bool {
        let operator = self.signature.operator(side.head(side.root));
        operator
            .and_then(|operator| operator.fixity)
            .is_some_and(|fixity| {
                fixity.precedence <= infix::COMPARISON.precedence
                    || text.contains(['<', '>', '=', '≠', '≤', '≥', '&', '|'])
                    || text.contains(" and ")
                    || text.contains(" or ")
            })
    }

    /// Whether a side of a guard is a weight rather than a term.
    pub(crate) fn is_weight(&self, rule: &Rule, side: &Tree) -> bool {
        let head = side.head(side.root);
        self.signature.weights.is_some()
            && match head.var() {
                Some(var) => rule.is_weight(var, &self.signature),
                None => side.number_of(head).is_some() || self.signature.computes_weight(head),
            }
    }

    /// What follows the colon in a rule file.
    pub(crate) fn show_rule(&self, rule: &Rule, style: Style) -> Result<String> {
        let notation = self.syntax.of_rules().unwrap_or(&*self.syntax);
        let show = |term| self.show_in(notation, term, &rule.variables, style);
        let compared = |side| {
            show(side).map(|text| {
                if self.is_weight(rule, side) {
                    format!("<{text}>")
                } else if self.spills(side, &text) {
                    format!("({text})")
                } else {
                    text
                }
            })
        };
        let sign = if rule.kind == RuleKind::Identity {
            "="
        } else {
            style.choose("=>", "⇒", r"\Rightarrow")
        };
        let mut out = format!("{} {sign} {}", show(&rule.left)?, show(&rule.right)?);
        for (index, guard) in rule.guards.iter().enumerate() {
            out.push_str(if index == 0 { " if " } else { ", " });
            let _ = match guard {
                Guard::Member(var) => write!(out, "member({})", rule.variables[var.index()]),
                Guard::Is {
                    var,
                    class,
                    negated,
                } => {
                    let negation = if *negated { "not " } else { "" };
                    let variable = &rule.variables[var.index()];
                    if let Some(name) = class.name() {
                        write!(out, "{negation}{name}({variable})")
                    } else {
                        let symbols = class.symbols().unwrap_or_default().iter();
                        let names = symbols
                            .map(|&symbol| self.show_constant(&Unit::Symbol(symbol), style))
                            .collect::<Result<Vec<_>>>()?;
                        write!(out, "{negation}{variable} in ({})", names.join(", "))
                    }
                }
                Guard::Compare {
                    left,
                    relation,
                    right,
                } => {
                    let mut left = compared(left)?;
                    let right = compared(right)?;
                    let has_names = self.signature.is_open && self.signature.numbers().is_none();
                    if has_names && is_numeral(&left) && is_numeral(&right) {
                        // Two bare numerals would be compared as integers when the file is loaded.
                        left = backquote(&left);
                    }
                    write!(out, "{left} {} {right}", relation.sign())
                }
            };
        }
        Ok(out)
    }
}
