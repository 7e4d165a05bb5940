//! A theory under construction.

use std::sync::OnceLock;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{Rule, Theory};
use crate::error::{Error, Result, abridge, count};
use crate::limits::{Limit, Limits};
use crate::notation::Syntax;
use crate::term::{Operator, Symbol};
use crate::words::{Letter, WordOrder};

pub(crate) struct Draft {
    pub theory: Theory,
    /// Bytes in the rules so far.
    bytes: usize,
}

impl Draft {
    pub fn new(syntax: Syntax, limits: &Limits) -> Self {
        let theory = Theory {
            name: String::new(),
            signature: syntax.signature(),
            syntax,
            parameters: IndexMap::new(),
            written: Vec::new(),
            spelled: OnceLock::new(),
            examples: Vec::new(),
            terms: Vec::new(),
            word_order: WordOrder::Shortlex,
            group: None,
            limits: limits.clone(),
            files: Vec::new(),
        };
        Self { theory, bytes: 0 }
    }

    /// Declares a symbol of the prefix notation, or checks it against its earlier declaration.
    pub fn declare(&mut self, name: &str, arity: usize) -> Result<Symbol> {
        self.theory.limits.allow(Limit::Arity, arity as u64)?;
        let signature = &mut self.theory.signature;
        let symbol = signature
            .find(name)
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

    pub fn add_rule(&mut self, rule: Rule) -> Result<()> {
        self.bytes += size_of::<Rule>() + rule.left.bytes() + rule.right.bytes();
        self.theory.limits.allow(Limit::Memory, self.bytes as u64)?;
        self.theory.written.push(rule);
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
        let alphabet = self.theory.alphabet()?;
        let (left, right) = match self.theory.word_order.compare(&u, &v) {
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
        let alphabet = self.theory.alphabet()?.clone();
        let limits = &self.theory.limits;
        let short = |rule: &Rule| {
            let plain = rule.is_ground()
                && rule.guards.is_empty()
                && !rule.two_way
                && rule.left.tree_size() <= 3;
            let word = |side| alphabet.word(side, limits).ok();
            plain
                .then(|| word(&rule.left).zip(word(&rule.right)))
                .flatten()
        };
        let known: FxHashMap<Vec<Letter>, Vec<Letter>> =
            self.theory.written.iter().rev().filter_map(short).collect();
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
