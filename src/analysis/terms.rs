//! The terms that a proof refers to, and their text in the theory's own notation and names.

use indexmap::IndexSet;

use super::nesting::Reading;
use crate::engine::stepper::Step;
use crate::error::Result;
use crate::limits::deeper;
use crate::notation::Style;
use crate::proof::{Derivation, Move};
use crate::term::{Arena, Head, Store, TermId, Var};
use crate::theory::{Theory, standard_variable};

/// How the terms that a technique works on stand to those of the theory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    /// They are the same, though a flat node may be a nest of binary ones.
    Terms,
    /// They are nests of unary symbols.
    Words(Reading),
    /// One constant stands for all numbers, weights are left out, and units are ordinary constants.
    /// The theory's notation may be unable to write such terms.
    WithoutBuiltIns,
}

/// The terms that a proof refers to.
pub(super) struct Terms {
    arena: Arena<TermId>,
    pub encoding: Encoding,
}

impl Terms {
    pub fn new(store: Store<'_>, encoding: Encoding) -> Self {
        Self {
            arena: store.into_arena(),
            encoding,
        }
    }
}

impl std::ops::Deref for Terms {
    type Target = Arena<TermId>;

    fn deref(&self) -> &Arena<TermId> {
        &self.arena
    }
}

/// A derivation by the theory's rules, with one line for each term.
pub(super) fn lines(
    theory: &Theory,
    terms: &Arena<TermId>,
    start: TermId,
    steps: &[Step],
) -> Result<Vec<String>> {
    let moves: Vec<Move> = Move::forwards(steps.iter().cloned()).collect();
    Derivation {
        theory,
        store: terms,
        start,
        moves: &moves,
        lemmas: &[],
        variables: &[],
    }
    .lines(Style::Text, ["⟦", "⟧"])
}

/// Where the rules of some steps stand, each place once.
pub(super) fn origins<'s>(
    theory: &Theory,
    steps: impl IntoIterator<Item = &'s Step>,
) -> Result<Vec<String>> {
    let rules = theory.rules()?;
    let origins =
        IndexSet::<&String>::from_iter(steps.into_iter().map(|step| &rules[step.rule].origin));
    Ok(origins.into_iter().cloned().collect())
}

/// Some terms, whose variables are named in the order of their appearance.
pub(super) fn show<const N: usize>(
    theory: &Theory,
    terms: &Terms,
    shown: [TermId; N],
) -> Result<[String; N]> {
    let nodes = shown.iter().flat_map(|&term| terms.postorder(term));
    let variables: IndexSet<Var> = nodes.filter_map(|node| terms.head(node).var()).collect();
    let mut texts = [const { String::new() }; N];
    for (text, term) in texts.iter_mut().zip(shown) {
        *text = show_term(theory, terms, term, &variables)?;
    }
    Ok(texts)
}

fn show_term(
    theory: &Theory,
    terms: &Terms,
    term: TermId,
    variables: &IndexSet<Var>,
) -> Result<String> {
    let head = terms.head(term);
    let number = |var| variables.get_index_of(&var).unwrap_or_default();
    match (terms.encoding, head) {
        (Encoding::Words(reading), _) => {
            let word = letters(theory, terms, term, reading).join("*");
            Ok(if word.is_empty() { "1".into() } else { word })
        }
        (Encoding::Terms, _) if terms.tuple_name(head).is_none() => {
            let mut tree = terms.export(term);
            for node in tree.ids() {
                if let Head::Var(var) = tree.head(node) {
                    tree.arena
                        .set_head(node, Head::Var(Var(number(var) as u32)));
                }
            }
            let names = Vec::from_iter((0..variables.len()).map(standard_variable));
            theory.show(&tree, &names, Style::Text)
        }
        (_, Head::Var(var)) => Ok(standard_variable(number(var))),
        _ if terms.args(term).is_empty() => Ok(theory.signature.display_name(head, terms)),
        _ => {
            let argument = |&arg: &TermId| deeper(|| show_term(theory, terms, arg, variables));
            let arguments: Result<Vec<_>> = terms.args(term).iter().map(argument).collect();
            let name = theory.signature.display_name(head, terms);
            Ok(format!("{name}({})", arguments?.join(", ")))
        }
    }
}

/// The names in a nest of unary symbols, in the order of its word.
pub(super) fn letters(
    theory: &Theory,
    terms: &Terms,
    nest: TermId,
    reading: Reading,
) -> Vec<String> {
    let heads = terms.preorder(nest).map(|node| terms.head(node));
    let mut names: Vec<String> = heads
        .filter(|head| head.var().is_none())
        .map(|head| theory.signature.display_name(head, terms))
        .collect();
    if reading == Reading::FromTheRight {
        names.reverse();
    }
    names
}
