//! A proof as numbered steps for a person.

use rustc_hash::FxHashMap;

use super::finding::Grounds;
use super::terms::{Encoding, Terms, letters, lines, show};
use crate::engine::stepper::Step;
use crate::error::Result;
use crate::limits::Budget;
use crate::logic::overlap::Pair;
use crate::notation::Style;
use crate::notation::group::PRODUCT;
use crate::term::{Head, Store, TermId};
use crate::theory::{Rule, Theory};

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
            Err(error) if error.is_exceeded_limit() => {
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
                let letters = letters(self.theory, terms, side, reading);
                let symbols = letters.iter().filter_map(|name| signature.find(name));
                let leaves: Vec<TermId> = symbols.map(|symbol| self.store.leaf(symbol)).collect();
                self.store.apply(PRODUCT, &leaves)
            }),
            Encoding::WithoutBuiltIns => return Ok(None),
        };
        Ok(self.rules.get(&sides).copied())
    }

    pub fn symbol(&self, terms: &Terms, head: Head) -> String {
        self.theory.signature.display_name(head, terms)
    }

    /// The names of symbols that are listed without their arguments.
    pub fn symbols(&self, terms: &Terms, heads: &[Head]) -> Vec<String> {
        let name = |&head: &Head| self.theory.signature.listed_name(head, terms, heads);
        heads.iter().map(name).collect()
    }

    pub fn terms<const N: usize>(&self, terms: &Terms, shown: [TermId; N]) -> Result<[String; N]> {
        show(self.theory, terms, shown)
    }

    /// Goes on with steps that are about another theory.
    pub fn about(
        &mut self,
        theory: &Theory,
        steps: impl FnOnce(&mut Outline<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut inner = Outline::new(theory, self.budget);
        inner.steps = self.steps;
        inner.bytes = self.bytes;
        let outcome = steps(&mut inner);
        self.steps = inner.steps;
        self.bytes = inner.bytes;
        self.lines.append(&mut inner.lines);
        outcome
    }
}
