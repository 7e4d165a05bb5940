//! A theory as a rule file that loads again: imports inlined, parameters fixed, families expanded.

use std::fmt::Write;

use crate::error::Result;
use crate::notation::Style;
use crate::notation::group::Alphabet;
use crate::notation::prefix::quote;
use crate::theory::{Group, Theory};
use crate::words::{Letter, Mealy, WordOrder};

impl Theory {
    /// The theory as a self-contained rule file, with the rules that the engines really run.
    pub fn to_rule_file(&self) -> Result<String> {
        let mut out = format!("syntax {}\n", self.syntax());
        if let Some(alphabet) = self.syntax.alphabet() {
            self.write_generators(alphabet, &mut out);
            if self.word_order != WordOrder::Shortlex {
                let _ = writeln!(out, "ordering {}", self.word_order.name());
            }
        } else if !self.signature.is_open {
            for (name, value) in self.parameters() {
                let _ = writeln!(out, "param {name} = {value}");
            }
        }
        self.write_operators(&mut out);
        out.push('\n');
        for rule in self.written.iter() {
            let keyword = if rule.is_identity() {
                "identity"
            } else {
                "rule"
            };
            let _ = writeln!(
                out,
                "{keyword} {}: {}",
                rule.name,
                self.show_rule(rule, Style::Text)?
            );
            self.limits.allow(crate::Limit::Output, out.len() as u64)?;
        }
        for example in self.examples.iter() {
            let left = self.show(&example.left, &[], Style::Text)?;
            let right = self.show(&example.right, &[], Style::Text)?;
            let _ = writeln!(
                out,
                "example: {left} {} {right}",
                if example.two_way { "=" } else { "=>" }
            );
        }
        Ok(out)
    }

    fn write_operators(&self, out: &mut String) {
        let built_in = self.syntax.signature();
        let used = self.used_symbols();
        for symbol in self.signature.symbols() {
            let operator = &self.signature[symbol];
            let plain = (symbol.index() < built_in.len()).then(|| &built_in[symbol]);
            let mut attributes = String::new();
            if operator.assoc && plain.is_none_or(|plain| !plain.assoc) {
                attributes += " assoc";
            }
            if operator.comm {
                attributes += " comm";
            }
            if operator.cost != plain.map_or(1, |plain| plain.cost) {
                attributes += &format!(" cost {}", operator.cost);
            }
            if let Some(latex) = &operator.latex {
                attributes += &format!(" latex \"{latex}\"");
            }
            if !attributes.is_empty() || (plain.is_none() && !used[symbol.index()]) {
                let name = if plain.is_some() {
                    operator.name.as_str().into()
                } else {
                    quote(&operator.name)
                };
                let name = if name.contains('/') && !name.starts_with('`') {
                    format!("`{name}`").into()
                } else {
                    name
                };
                let _ = writeln!(out, "op {name}/{}{attributes}", operator.arity);
            }
        }
    }

    fn used_symbols(&self) -> Vec<bool> {
        let mut used = vec![false; self.signature.len()];
        for side in self
            .written
            .iter()
            .flat_map(|rule| [&rule.left, &rule.right])
        {
            for symbol in side.ids().filter_map(|node| side.head(node).symbol()) {
                used[symbol.index()] = true;
            }
        }
        used
    }

    fn write_generators(&self, alphabet: &Alphabet, out: &mut String) {
        if let Some(Group::Automaton(mealy)) = &self.group {
            return write_states(alphabet, mealy, out);
        }
        let has_formal = |letter: Letter| {
            alphabet
                .inverse(letter)
                .is_some_and(|inverse| alphabet.is_formal(inverse))
        };
        for run in alphabet
            .generators()
            .chunk_by(|&a, &b| has_formal(a) == has_formal(b))
        {
            let names: Vec<&str> = run.iter().map(|&letter| alphabet.name_of(letter)).collect();
            let keyword = if has_formal(run[0]) {
                "generators"
            } else {
                "monoid"
            };
            let _ = writeln!(out, "{keyword} {}", names.join(" "));
        }
        for &letter in alphabet
            .generators()
            .iter()
            .filter(|&&letter| !has_formal(letter))
        {
            if let Some(inverse) = alphabet
                .inverse(letter)
                .filter(|&inverse| letter <= inverse)
            {
                let _ = writeln!(
                    out,
                    "inverse {} {}",
                    alphabet.name_of(letter),
                    alphabet.name_of(inverse)
                );
            }
        }
    }
}

fn write_states(alphabet: &Alphabet, mealy: &Mealy, out: &mut String) {
    let _ = writeln!(out, "automaton {}", mealy.degree);
    for &state in alphabet.generators() {
        let (images, sections): (Vec<_>, Vec<_>) = (0..mealy.degree as u32)
            .map(|point| mealy.step(state, point))
            .unzip();
        let spell = |section: Option<Letter>| match section {
            Some(letter) if alphabet.is_formal(letter) => {
                format!("{}^-1", alphabet.name_of(letter))
            }
            Some(letter) => alphabet.name_of(letter).to_owned(),
            None => "1".to_owned(),
        };
        let sections: Vec<String> = sections.into_iter().map(spell).collect();
        let _ = writeln!(
            out,
            "state {} = [{}] {}",
            alphabet.name_of(state),
            sections.join(", "),
            crate::words::cycles(&images)
        );
    }
}
