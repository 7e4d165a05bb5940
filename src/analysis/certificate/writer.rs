//! What all certificates are made of: symbols, terms, rules and derivations.

use std::fmt::Display;

use indexmap::IndexSet;

use super::xml::{Layout, Xml};
use super::{Uncertified, Written};
use crate::limits::{Budget, deeper};
use crate::logic::overlap::Pair;
use crate::logic::unify::{matches, paired_arguments};
use crate::term::{Arena, Head, Signature, TermId, Var};

/// The version of the format that CeTA 2.42 reads.
const CPF_VERSION: &str = "2.1";

/// Writes the parts of a certificate whose terms are in one arena.
pub(super) struct Writer<'a> {
    xml: &'a mut Xml,
    pub signature: &'a Signature,
    pub terms: &'a Arena<TermId>,
    budget: &'a Budget<'a>,
    /// The variables of the current [`scope`](Self::scope), in the order of their appearance.
    variables: IndexSet<Var>,
}

/// A whole certificate, which states the `input` and then gives the `proof`.
pub(super) fn document(
    signature: &Signature,
    terms: &Arena<TermId>,
    budget: &Budget<'_>,
    input: impl FnOnce(&mut Writer<'_>) -> Written,
    proof: impl FnOnce(&mut Writer<'_>) -> Written,
) -> Written<String> {
    let mut xml = Xml::new();
    let mut writer = Writer {
        xml: &mut xml,
        signature,
        terms,
        budget,
        variables: IndexSet::new(),
    };
    writer.element("certificationProblem", |out| {
        out.element("input", input)?;
        out.value("cpfVersion", CPF_VERSION)?;
        out.element("proof", proof)?;
        out.line("origin", |out| {
            out.elements(&["proofOrigin", "tool"], |out| {
                out.value("name", env!("CARGO_PKG_NAME"))?;
                out.value("version", env!("CARGO_PKG_VERSION"))
            })
        })
    })?;
    Ok(xml.finish())
}

/// Where a rule applies in a step.
struct Redex {
    rule: Pair,
    path: Vec<usize>,
}

impl Writer<'_> {
    /// A writer that goes on from here, with the terms of another arena.
    pub fn with_terms<'b>(&'b mut self, terms: &'b Arena<TermId>) -> Writer<'b> {
        Writer {
            xml: self.xml,
            signature: self.signature,
            terms,
            budget: self.budget,
            variables: IndexSet::new(),
        }
    }

    fn enclose(
        &mut self,
        tag: &str,
        layout: Layout,
        content: impl FnOnce(&mut Self) -> Written,
    ) -> Written {
        self.budget.spend(1)?;
        self.budget.memory(self.xml.bytes())?;
        self.xml.open(tag, layout);
        deeper(|| content(self))?;
        self.xml.close(tag);
        Ok(())
    }

    pub fn element(&mut self, tag: &str, content: impl FnOnce(&mut Self) -> Written) -> Written {
        self.enclose(tag, Layout::Block, content)
    }

    /// An element that takes one line.
    pub fn line(&mut self, tag: &str, content: impl FnOnce(&mut Self) -> Written) -> Written {
        self.enclose(tag, Layout::Line, content)
    }

    /// Elements of which each has the next as its only child.
    pub fn elements(
        &mut self,
        tags: &[&str],
        content: impl FnOnce(&mut Self) -> Written,
    ) -> Written {
        for tag in tags {
            self.xml.open(tag, Layout::Block);
        }
        deeper(|| content(self))?;
        for tag in tags.iter().rev() {
            self.xml.close(tag);
        }
        Ok(())
    }

    /// An element with some children for each item.
    pub fn list<T>(
        &mut self,
        tag: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Written,
    ) -> Written {
        self.element(tag, |out| {
            items.into_iter().try_for_each(|item| write(out, item))
        })
    }

    pub fn empty(&mut self, tag: &str) -> Written {
        self.xml.empty(tag);
        Ok(())
    }

    pub fn value(&mut self, tag: &str, value: impl Display) -> Written {
        self.line(tag, |out| {
            out.xml.text(&value.to_string());
            Ok(())
        })
    }

    /// Names variables afresh within `content`. CeTA compares many rules as they are written, so the
    /// name of a variable must depend only on where it first occurs in its rule.
    pub fn scope(&mut self, content: impl FnOnce(&mut Self) -> Written) -> Written {
        let outer = std::mem::take(&mut self.variables);
        content(self)?;
        self.variables = outer;
        Ok(())
    }

    pub fn symbol(&mut self, head: Head) -> Written {
        let name = self.signature.name_of(head, self.terms);
        match self.terms.tuple_name(head) {
            Some(_) => self.line("sharp", |out| out.value("name", name)),
            None => self.value("name", name),
        }
    }

    pub fn symbol_with_arity(&mut self, head: Head, arity: usize) -> Written {
        self.symbol(head)?;
        self.value("arity", arity)
    }

    pub fn variable(&mut self, var: Var) -> Written {
        let (number, _) = self.variables.insert_full(var);
        self.value("var", format_args!("x{}", number + 1))
    }

    pub fn term(&mut self, term: TermId) -> Written {
        let terms = self.terms;
        if let Head::Var(var) = terms.head(term) {
            return self.variable(var);
        }
        self.line("funapp", |out| {
            out.symbol(terms.head(term))?;
            let mut args = terms.args(term).iter();
            args.try_for_each(|&arg| out.element("arg", |out| out.term(arg)))
        })
    }

    pub fn rule(&mut self, rule: Pair) -> Written {
        self.scope(|out| out.rule_in_scope(rule))
    }

    /// A rule whose variables are those of the terms around it.
    pub fn rule_in_scope(&mut self, rule: Pair) -> Written {
        self.line("rule", |out| {
            out.element("lhs", |out| out.term(rule.left))?;
            out.element("rhs", |out| out.term(rule.right))
        })
    }

    pub fn rules(&mut self, tag: &str, rules: impl IntoIterator<Item = Pair>) -> Written {
        self.element(tag, |out| out.list("rules", rules, Self::rule))
    }

    /// Positions of arguments, which the format counts from 1.
    pub fn positions(&mut self, tag: &str, positions: impl IntoIterator<Item = usize>) -> Written {
        self.line(tag, |out| {
            let mut positions = positions.into_iter();
            positions.try_for_each(|position| out.value("position", position + 1))
        })
    }

    /// The place at which one of `rules` takes one term to another, and that rule.
    fn find_redex(&self, rules: &[Pair], before: TermId, after: TermId) -> Written<Option<Redex>> {
        let terms = self.terms;
        let mut pending = vec![(before, after, 0, None)];
        let mut path = Vec::new();
        while let Some((before, after, depth, position)) = pending.pop() {
            path.truncate(depth);
            path.extend(position);
            self.budget.spend(1 + rules.len())?;
            let step = Pair {
                left: before,
                right: after,
            };
            if let Some(&rule) = rules.iter().find(|&&rule| is_instance(terms, rule, step)) {
                return Ok(Some(Redex { rule, path }));
            }
            if terms.head(before) != terms.head(after) {
                continue;
            }
            // A step within one argument leaves the others as they are.
            let arguments = || paired_arguments(terms, before, after).enumerate();
            let changed = arguments().filter(|(_, (old, new))| old != new).count();
            for (position, (old, new)) in arguments() {
                if changed == usize::from(old != new) {
                    pending.push((old, new, path.len(), Some(position)));
                }
            }
        }
        Ok(None)
    }

    /// The same for a step that has to be there.
    fn redex(&self, rules: &[Pair], before: TermId, after: TermId) -> Written<Redex> {
        let redex = self.find_redex(rules, before, after)?;
        redex.ok_or_else(|| Uncertified::Unwritten {
            reason: "a step of the proof is not a step of its rules".to_owned(),
        })
    }

    fn start_term(&mut self, term: TermId) -> Written {
        self.line("startTerm", |out| out.term(term))
    }

    /// A derivation through `terms`. `rules` gives those that a step may use, by its number.
    pub fn rewrite_sequence<'r>(
        &mut self,
        terms: &[TermId],
        rules: impl Fn(usize) -> &'r [Pair],
    ) -> Written {
        self.element("rewriteSequence", |out| {
            out.start_term(terms[0])?;
            for (number, step) in terms.windows(2).enumerate() {
                let redex = out.redex(rules(number), step[0], step[1])?;
                out.element("rewriteStep", |out| {
                    out.positions("positionInTerm", redex.path)?;
                    out.rule(redex.rule)?;
                    out.term(step[1])
                })?;
            }
            Ok(())
        })
    }

    /// Like a [`rewrite_sequence`](Self::rewrite_sequence), but a step may read its rule either way.
    pub fn conversion<'r>(
        &mut self,
        terms: &[TermId],
        rules: impl Fn(usize) -> &'r [Pair],
    ) -> Written {
        self.element("conversion", |out| {
            out.start_term(terms[0])?;
            for (number, step) in terms.windows(2).enumerate() {
                let (redex, direction) = match out.find_redex(rules(number), step[0], step[1])? {
                    Some(redex) => (redex, "leftRight"),
                    None => (out.redex(rules(number), step[1], step[0])?, "rightLeft"),
                };
                out.element("equationStep", |out| {
                    out.positions("positionInTerm", redex.path)?;
                    out.rule(redex.rule)?;
                    out.empty(direction)?;
                    out.term(step[1])
                })?;
            }
            Ok(())
        })
    }
}

/// Whether one substitution takes both sides of `rule` to those of `step`.
fn is_instance(terms: &Arena<TermId>, rule: Pair, step: Pair) -> bool {
    matches(terms, rule.left, step.left).is_some_and(|left| {
        matches(terms, rule.right, step.right).is_some_and(|right| {
            let agrees = |(var, value)| left.get(var).is_none_or(|own| own == value);
            right.bindings().all(agrees)
        })
    })
}
