//! Steps as lines for a reader, and as a [`Proof`].

use super::{Proof, ProofStep, VERSION};
use crate::engine::matching::Extent;
use crate::engine::stepper::Step;
use crate::error::Result;
use crate::limits::Limit;
use crate::notation::{Printer, Style};
use crate::term::{Store, TermId};
use crate::theory::Theory;

/// A step, taken in its own direction or undone.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub step: Step,
    pub undo: bool,
}

impl Move {
    pub fn forwards(steps: impl IntoIterator<Item = Step>) -> impl Iterator<Item = Self> {
        steps.into_iter().map(|step| Self { step, undo: false })
    }

    pub fn target(&self) -> TermId {
        if self.undo {
            self.step.before
        } else {
            self.step.after
        }
    }
}

pub(crate) struct Derivation<'a> {
    pub theory: &'a Theory,
    pub store: &'a Store<'a>,
    pub start: TermId,
    pub moves: &'a [Move],
}

impl Derivation<'_> {
    fn show(&self, term: TermId) -> Result<String> {
        self.theory
            .limits
            .allow(Limit::Output, self.store.size(term))?;
        match self.store.number(term) {
            Some(weight) => Ok(format!("<{weight}>")),
            None => self.theory.show(&self.store.export(term), &[], Style::Text),
        }
    }

    /// A term with the redex of `step` between two marks.
    fn marked(
        &self,
        term: TermId,
        step: Option<&Step>,
        style: Style,
        marks: [&str; 2],
    ) -> Result<String> {
        let mut term = self.store.export(term);
        let mut highlight = None;
        if let Some(step) = step {
            // The redex and the nodes above it get copies of their own, since equal subterms are shared.
            let mut spine = vec![term.root];
            for &index in step.path.iter() {
                spine.push(term.args(spine[spine.len() - 1])[index]);
            }
            let node = spine[step.path.len()];
            let head = term.head(node);
            let args = term.args(node).to_vec();
            let covered = step
                .extent
                .positions()
                .filter(|covered| covered.len() < args.len());
            let redex = term.arena.push(
                head,
                &covered.as_ref().map_or(args.clone(), |covered| {
                    covered.iter().map(|&at| args[at]).collect()
                }),
            );
            let mut copy = covered.map_or(redex, |covered| {
                let kept = (0..args.len()).filter(|at| !covered[1..].contains(at));
                term.arena.push(
                    head,
                    &kept
                        .map(|at| if at == covered[0] { redex } else { args[at] })
                        .collect::<Vec<_>>(),
                )
            });
            for (&index, &parent) in step.path.iter().zip(&spine).rev() {
                let head = term.head(parent);
                let mut args = term.args(parent).to_vec();
                args[index] = copy;
                copy = term.arena.push(head, &args);
            }
            term.root = copy;
            highlight = Some((redex, marks[0], marks[1]));
        }
        let mut printer = Printer::new(&term, &self.theory.signature, style);
        printer.highlight = highlight;
        printer.literal = step.is_some();
        printer.print(&*self.theory.syntax, &self.theory.limits)
    }

    /// One line for each term. Each later line starts with an arrow and ends with the rule that led to it.
    pub fn lines(&self, style: Style, marks: [&str; 2]) -> Result<Vec<String>> {
        let rules = self.theory.rules()?;
        let mut lines = Vec::new();
        let mut bytes = 0;
        for index in 0..=self.moves.len() {
            let last = index.checked_sub(1).map(|last| &self.moves[last]);
            let next = self.moves.get(index);
            let redex = next
                .filter(|next| !next.undo)
                .or(last.filter(|last| last.undo));
            let term = self.marked(
                last.map_or(self.start, Move::target),
                redex.map(|redex| &redex.step),
                style,
                marks,
            )?;
            lines.push(match last.map(|last| (last, &rules[last.step.rule])) {
                None => format!("   {term}"),
                Some((last, rule)) => format!(
                    "{} {term}    by {}",
                    if rule.two_way {
                        " ="
                    } else if last.undo {
                        "<="
                    } else {
                        "=>"
                    },
                    rule.name
                ),
            });
            bytes += term.len() as u64;
            self.theory.limits.allow(Limit::Output, bytes)?;
        }
        Ok(lines)
    }

    pub fn proof(&self) -> Result<Proof> {
        let rules = self.theory.rules()?;
        let mut bytes = 0;
        let step = |moved: &Move| {
            let step = &moved.step;
            let rule = &rules[moved.step.rule];
            let node = step
                .path
                .iter()
                .fold(step.before, |node, &index| self.store.args(node)[index]);
            let width = self.store.args(node).len();
            let values = step
                .values
                .iter()
                .map(|&value| self.show(value))
                .collect::<Result<Vec<_>>>()?;
            let term = self.show(moved.target())?;
            bytes += 2 * term.len() as u64;
            self.theory.limits.allow(Limit::Output, bytes)?;
            Ok(ProofStep {
                rule: rule.label.clone(),
                reversed: step.reversed,
                undo: moved.undo,
                position: step.path.clone(),
                members: step
                    .extent
                    .positions()
                    .filter(|covered| covered.len() < width),
                substitution: rule.variables.iter().cloned().zip(values).collect(),
                term,
            })
        };
        Ok(Proof {
            version: VERSION,
            theory: self.theory.name.clone(),
            parameters: self.theory.parameters.clone(),
            start: self.show(self.start)?,
            steps: self.moves.iter().map(step).collect::<Result<_>>()?,
            end: self.show(self.moves.last().map_or(self.start, Move::target))?,
        })
    }
}

impl Extent {
    fn positions(&self) -> Option<Vec<usize>> {
        match self {
            Self::Whole => None,
            Self::Run(run) => Some(run.clone().collect()),
            Self::Members(members) => Some(members.to_vec()),
        }
    }
}
