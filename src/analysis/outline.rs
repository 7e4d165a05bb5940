//! A proof as numbered steps for a person, with terms in the theory's own notation and names.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::finding::Grounds;
use super::nesting::Reading;
use crate::engine::stepper::Step;
use crate::error::Result;
use crate::limits::{Budget, Limit, deeper};
use crate::logic::overlap::Pair;
use crate::notation::Style;
use crate::notation::group::PRODUCT;
use crate::proof::{Derivation, Move};
use crate::term::{Arena, Head, Store, TermId, Var};
use crate::theory::{Rule, Theory, standard_variable};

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

pub(super) struct Outline<'a> {
    pub theory: &'a Theory,
    budget: &'a Budget<'a>,
    lines: Vec<String>,
    bytes: usize,
    steps: usize,
    /// Holds the sides of `rules`.
    store: Store<'a>,
    /// The theory's rules by their sides. It is filled when a rule is first shown.
    rules: FxHashMap<Pair, &'a Rule>,
}

impl<'a> Outline<'a> {
    fn new(theory: &'a Theory, budget: &'a Budget<'a>) -> Self {
        Self {
            theory,
            budget,
            lines: Vec::new(),
            bytes: 0,
            steps: 0,
            store: Store::new(&theory.signature),
            rules: FxHashMap::default(),
        }
    }

    /// The lines of a proof. A limit cuts them short, and the last line then says so.
    pub fn of(
        proof: &impl Grounds,
        theory: &'a Theory,
        budget: &'a Budget<'a>,
    ) -> Result<Vec<String>> {
        let mut outline = Self::new(theory, budget);
        match proof.explain(&mut outline) {
            Err(error) if error.limit().is_some_and(|limit| limit != Limit::Interrupt) => {
                let line = format!("The rest of the proof is not shown: {error}");
                outline.lines.push(line);
            }
            written => written?,
        }
        Ok(outline.lines)
    }

    fn push(&mut self, line: String) -> Result<()> {
        self.bytes += size_of::<String>() + line.len();
        self.budget.memory(self.bytes)?;
        self.budget.spend(line.len())?;
        self.lines.push(line);
        Ok(())
    }

    /// Starts the next step.
    pub fn step(&mut self, sentence: impl AsRef<str>) -> Result<()> {
        self.steps += 1;
        self.push(format!("{}. {}", self.steps, sentence.as_ref()))
    }

    /// A further sentence of the step.
    pub fn say(&mut self, sentence: impl AsRef<str>) -> Result<()> {
        self.push(format!("   {}", sentence.as_ref()))
    }

    /// A line of the list that the last sentence announces.
    pub fn item(&mut self, item: impl AsRef<str>) -> Result<()> {
        self.push(format!("       {}", item.as_ref()))
    }

    pub fn derivation(&mut self, terms: &Terms, start: TermId, steps: &[Step]) -> Result<()> {
        for line in lines(self.theory, terms, start, steps)? {
            self.item(line)?;
        }
        Ok(())
    }

    /// Lists rules. One that the theory has is shown with its name, as the file has it.
    pub fn rules(&mut self, terms: &Terms, rules: &[Pair]) -> Result<()> {
        for &rule in rules {
            let text = self.rule(terms, rule)?;
            self.item(text)?;
        }
        Ok(())
    }

    pub fn rule(&mut self, terms: &Terms, rule: Pair) -> Result<String> {
        if let Some(own) = self.own_rule(terms, rule)? {
            let text = self.theory.show_rule(own, Style::Text)?;
            return Ok(format!("{}: {text}", own.label));
        }
        let [left, right] = self.terms(terms, [rule.left, rule.right])?;
        Ok(format!("{left} => {right}"))
    }

    fn own_rule(&mut self, terms: &Terms, rule: Pair) -> Result<Option<&'a Rule>> {
        if self.rules.is_empty() {
            for own in self.theory.rules()?.iter().rev() {
                self.rules.insert(Pair::of(own, &mut self.store), own);
            }
        }
        let signature = &self.theory.signature;
        let sides = match terms.encoding {
            Encoding::Terms => rule.map(|side| self.store.copy(terms, side)),
            Encoding::Words(reading) => rule.map(|side| {
                let letters = self.letters(terms, side, reading);
                let symbols = letters.iter().filter_map(|name| signature.find(name));
                let leaves: Vec<TermId> = symbols.map(|symbol| self.store.leaf(symbol)).collect();
                self.store.apply(PRODUCT, &leaves)
            }),
            Encoding::WithoutBuiltIns => return Ok(None),
        };
        Ok(self.rules.get(&sides).copied())
    }

    /// The name of a symbol. That of a tuple symbol ends in `#`.
    pub fn symbol(&self, terms: &Terms, head: Head) -> String {
        let name = self.theory.signature.name_of(head, terms);
        match terms.tuple_name(head) {
            Some(_) => format!("{name}#"),
            None => name.to_owned(),
        }
    }

    /// Some terms, whose variables are named in the order of their appearance.
    pub fn terms<const N: usize>(&self, terms: &Terms, shown: [TermId; N]) -> Result<[String; N]> {
        let nodes = shown.iter().flat_map(|&term| terms.postorder(term));
        let variables: IndexSet<Var> = nodes.filter_map(|node| terms.head(node).var()).collect();
        let mut texts = [const { String::new() }; N];
        for (text, term) in texts.iter_mut().zip(shown) {
            *text = self.term(terms, term, &variables)?;
        }
        Ok(texts)
    }

    fn term(&self, terms: &Terms, term: TermId, variables: &IndexSet<Var>) -> Result<String> {
        let head = terms.head(term);
        let number = |var| variables.get_index_of(&var).unwrap_or_default();
        match (terms.encoding, head) {
            (Encoding::Words(reading), _) => {
                let word = self.letters(terms, term, reading).join("*");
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
                self.theory.show(&tree, &names, Style::Text)
            }
            (_, Head::Var(var)) => Ok(standard_variable(number(var))),
            _ if terms.args(term).is_empty() => Ok(self.symbol(terms, head)),
            _ => {
                let argument = |&arg: &TermId| deeper(|| self.term(terms, arg, variables));
                let arguments: Result<Vec<_>> = terms.args(term).iter().map(argument).collect();
                let name = self.symbol(terms, head);
                Ok(format!("{name}({})", arguments?.join(", ")))
            }
        }
    }

    /// The names in a nest of unary symbols, in the order of its word.
    fn letters(&self, terms: &Terms, nest: TermId, reading: Reading) -> Vec<String> {
        let heads = terms.preorder(nest).map(|node| terms.head(node));
        let mut names: Vec<String> = heads
            .filter(|head| head.var().is_none())
            .map(|head| self.symbol(terms, head))
            .collect();
        if reading == Reading::FromTheRight {
            names.reverse();
        }
        names
    }
}
