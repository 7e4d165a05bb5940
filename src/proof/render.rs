//! Steps as lines for a reader, and as those of a proof.

use indexmap::IndexMap;

use super::ProofStep;
use crate::engine::matching::Extent;
use crate::engine::stepper::Step;
use crate::error::Result;
use crate::limits::Limit;
use crate::notation::{Printer, Style, latex_text};
use crate::term::{Arena, NodeId, TermId, Tree};
use crate::theory::{FlatRule, Theory};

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

    pub fn source(&self) -> TermId {
        if self.undo {
            self.step.after
        } else {
            self.step.before
        }
    }

    pub fn target(&self) -> TermId {
        if self.undo {
            self.step.before
        } else {
            self.step.after
        }
    }
}

/// Gives the redex of a step, and the nodes above it, copies of their own, since equal subterms
/// are shared. Returns the redex.
fn isolate(term: &mut Tree, step: &Step) -> NodeId {
    let mut spine = Vec::new();
    let mut node = term.root;
    for &index in &step.path {
        spine.push((node, index));
        node = term.args(node)[index];
    }
    let head = term.head(node);
    let mut args = term.args(node).to_vec();
    let redex;
    let mut copy;
    if let Some(covered) = step
        .extent
        .positions()
        .filter(|covered| covered.len() < args.len())
    {
        let members: Vec<NodeId> = covered.iter().map(|&at| args[at]).collect();
        redex = term.arena.push(head, &members);
        args[covered[0]] = redex;
        for &at in covered[1..].iter().rev() {
            args.remove(at);
        }
        copy = term.arena.push(head, &args);
    } else {
        redex = term.arena.push(head, &args);
        copy = redex;
    }
    for (parent, index) in spine.into_iter().rev() {
        let head = term.head(parent);
        let mut args = term.args(parent).to_vec();
        args[index] = copy;
        copy = term.arena.push(head, &args);
    }
    term.root = copy;
    redex
}

pub(crate) struct Derivation<'a> {
    pub theory: &'a Theory,
    pub store: &'a Arena<TermId>,
    pub start: TermId,
    pub moves: &'a [Move],
    /// Their numbers go on from those of the theory's rules.
    pub lemmas: &'a [FlatRule],
    pub variables: &'a [String],
}

impl Derivation<'_> {
    fn rule(&self, number: usize) -> Result<&FlatRule> {
        let rules = self.theory.rules()?;
        Ok(rules
            .get(number)
            .unwrap_or_else(|| &self.lemmas[number - rules.len()]))
    }

    pub fn show(&self, term: TermId) -> Result<String> {
        let tree = self.store.export(term);
        self.theory.limits.allow(Limit::Output, tree.tree_size())?;
        match self
            .store
            .number(term)
            .filter(|_| self.theory.signature.weights.is_some())
        {
            Some(weight) => Ok(format!("<{weight}>")),
            None => self.theory.show(&tree, self.variables, Style::Text),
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
            let redex = isolate(&mut term, step);
            highlight = Some((redex, marks[0], marks[1]));
        }
        let mut printer = Printer::new(&term, &self.theory.signature, style);
        printer.highlight = highlight;
        printer.literal = step.is_some() || !self.variables.is_empty();
        printer.variables = self.variables;
        printer.print(&*self.theory.syntax, &self.theory.limits)
    }

    /// One line for each term. Each later line starts with an arrow and ends with the rule that led to it.
    pub fn lines(&self, style: Style, marks: [&str; 2]) -> Result<Vec<String>> {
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
            lines.push(match last {
                None => format!("   {term}"),
                Some(last) => {
                    let rule = self.rule(last.step.rule)?;
                    let arrow = match (rule.is_identity(), last.undo != last.step.reversed) {
                        (true, _) => " =",
                        (false, true) => "<=",
                        (false, false) => "=>",
                    };
                    let name = match style {
                        Style::Latex => latex_text(&rule.name),
                        _ => rule.name.clone(),
                    };
                    format!("{arrow} {term}    by {name}")
                }
            });
            bytes += term.len() as u64;
            self.theory.limits.allow(Limit::Output, bytes)?;
        }
        Ok(lines)
    }

    pub fn steps(&self) -> Result<Vec<ProofStep>> {
        let mut bytes = 0;
        let step = |moved: &Move| {
            let step = &moved.step;
            let rule = self.rule(step.rule)?;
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
            let mut substitution: IndexMap<_, _> =
                rule.variables.iter().cloned().zip(values).collect();
            for (name, unit) in &rule.units {
                let mut arena = Arena::default();
                let head = unit.head(&mut arena);
                let root = arena.push(head, &[]);
                substitution.insert(
                    name.clone(),
                    self.theory.show(&Tree { arena, root }, &[], Style::Text)?,
                );
            }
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
                substitution,
                term,
            })
        };
        self.moves.iter().map(step).collect()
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
