//! A theory under construction.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{Example, Group, Rule, Structure, Theory};
use crate::error::{Error, Result, abridge, count};
use crate::limits::{Limit, Limits};
use crate::notation::group::Alphabet;
use crate::notation::{Builder, Syntax};
use crate::polynomial::MonomialOrder;
use crate::term::{Operator, Signature, Symbol, Term, Tree, Unit};
use crate::words::{Letter, WordOrder};

pub(crate) struct Draft {
    pub syntax: Syntax,
    pub signature: Signature,
    /// The units that `op` lines declare. Searching the signature for them at each rule would take
    /// quadratic time, as the signature grows with the rules.
    pub declared_units: Vec<Unit>,
    pub rules: Vec<Rule>,
    pub examples: Vec<Example>,
    pub terms: Vec<Tree>,
    pub goal: Option<[Tree; 2]>,
    pub expects_goal: bool,
    /// What the reader of a file has to tell the user, such as the statements that it skipped.
    pub reader_notes: Vec<String>,
    /// `None` for shortlex by default.
    pub word_order: Option<WordOrder>,
    pub monomial_order: Option<MonomialOrder>,
    pub left_sides_with_powers: FxHashMap<String, Tree>,
    pub group: Option<Group>,
    pub structure: Option<Structure>,
    pub limits: Limits,
    /// Bytes in the rules so far.
    bytes: usize,
}

impl Draft {
    pub fn new(syntax: Syntax, limits: &Limits) -> Self {
        Self {
            signature: syntax.signature(),
            syntax,
            declared_units: Vec::new(),
            rules: Vec::new(),
            examples: Vec::new(),
            terms: Vec::new(),
            goal: None,
            expects_goal: false,
            reader_notes: Vec::new(),
            word_order: None,
            monomial_order: None,
            left_sides_with_powers: FxHashMap::default(),
            group: None,
            structure: None,
            limits: limits.clone(),
            bytes: 0,
        }
    }

    pub fn finish(mut self, name: &str, parameters: IndexMap<String, String>) -> Theory {
        if self.syntax.alphabet().is_some() {
            self.signature.spelling = Some(Arc::new(self.syntax.clone()));
        }
        let signature = self.signature.into_shared();
        let terms = self
            .terms
            .into_iter()
            .map(|tree| Term::new(tree, &signature))
            .collect();
        let goal = self
            .goal
            .map(|sides| Arc::new(sides.map(|side| Term::new(side, &signature))));
        Theory {
            name: name.to_owned(),
            syntax: self.syntax,
            signature,
            parameters,
            written: self.rules.into(),
            flat: Arc::default(),
            languages: Arc::default(),
            examples: self.examples.into(),
            terms,
            goal,
            expects_goal: self.expects_goal,
            reader_notes: self.reader_notes.into(),
            word_order: self.word_order.unwrap_or_default(),
            states_word_order: self.word_order.is_some(),
            monomial_order: self.monomial_order,
            left_sides_with_powers: self.left_sides_with_powers.into(),
            group: self.group,
            structure: self.structure,
            limits: self.limits,
            files: Vec::new(),
        }
    }

    pub fn alphabet(&self) -> Result<&Alphabet> {
        self.syntax
            .alphabet()
            .ok_or_else(|| Error::invalid("this needs the syntax group"))
    }

    /// Reads a term without variables.
    pub fn read(&self, text: &str) -> Result<Tree> {
        Builder::new(&self.signature, &self.limits, None).read(&*self.syntax, text)
    }

    /// Declares a symbol of the prefix notation, or checks it against its earlier declaration.
    pub fn declare(&mut self, name: &str, arity: usize) -> Result<Symbol> {
        self.limits.allow(Limit::Arity, arity as u64)?;
        let signature = &mut self.signature;
        let symbol = signature
            .find_applied(name, arity)
            .unwrap_or_else(|| signature.add(Operator::new(name, arity)));
        if signature[symbol].arity != arity {
            let before = count(signature[symbol].arity, "argument");
            return Err(Error::invalid(format!(
                "`{}` takes {before} elsewhere, but {arity} here",
                abridge(name)
            )));
        }
        Ok(symbol)
    }

    /// Makes the names of a term that are outside the signature join it.
    pub fn declare_names(&mut self, term: &mut Tree) {
        for node in term.ids() {
            if let Some(name) = term.foreign_name(term.head(node)) {
                let arity = term.args(node).len();
                let symbol = self
                    .signature
                    .find(name)
                    .unwrap_or_else(|| self.signature.add(Operator::new(name, arity)));
                term.arena.set_head(node, symbol.into());
            }
        }
    }

    pub fn add_rule(&mut self, rule: Rule) -> Result<()> {
        self.bytes += size_of::<Rule>() + rule.left.bytes() + rule.right.bytes();
        self.limits.allow(Limit::Memory, self.bytes as u64)?;
        self.rules.push(rule);
        Ok(())
    }

    /// Adds an equation between words as a rule from the greater to the lesser.
    pub(crate) fn add_relation(
        &mut self,
        name: &str,
        u: Vec<Letter>,
        v: Vec<Letter>,
        origin: String,
    ) -> Result<()> {
        let alphabet = self.alphabet()?;
        let (left, right) = match self.word_order.unwrap_or_default().compare(&u, &v) {
            std::cmp::Ordering::Equal => return Ok(()),
            std::cmp::Ordering::Greater => (alphabet.term(u), alphabet.term(v)),
            std::cmp::Ordering::Less => (alphabet.term(v), alphabet.term(u)),
        };
        self.add_rule(Rule {
            origin,
            implied: true,
            ..Rule::new(name, left, right)
        })
    }

    /// Adds the relations `x * x^-1 = 1` that a presentation implies, unless the rules so far have them.
    pub(crate) fn cancel_inverses(&mut self, origin: &str) -> Result<()> {
        let alphabet = self.alphabet()?.clone();
        let limits = &self.limits;
        let short = |rule: &Rule| {
            let plain = rule.is_ground()
                && rule.guards.is_empty()
                && !rule.is_identity()
                && rule.left.tree_size() <= 3;
            let word = |side| alphabet.word(side, limits).ok();
            plain
                .then(|| word(&rule.left).zip(word(&rule.right)))
                .flatten()
        };
        let known: FxHashMap<Vec<Letter>, Vec<Letter>> =
            self.rules.iter().rev().filter_map(short).collect();
        let image = |letter| {
            known
                .get(&[letter][..])
                .cloned()
                .unwrap_or_else(|| vec![letter])
        };
        for letter in alphabet.letters() {
            let Some(inverse) = alphabet.inverse(letter) else {
                continue;
            };
            let pair = [image(letter), image(inverse)].concat();
            if !pair.is_empty() && known.get(&pair).is_none_or(|right| !right.is_empty()) {
                self.add_relation(
                    "inverse",
                    vec![letter, inverse],
                    Vec::new(),
                    origin.to_owned(),
                )?;
            }
        }
        Ok(())
    }
}
