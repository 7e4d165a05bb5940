//! A theory as a rule file that loads again: imports inlined, parameters fixed, families expanded.

use std::fmt::Write;

use crate::error::Result;
use crate::notation::Style;
use crate::notation::group::Alphabet;
use crate::notation::infix;
use crate::notation::prefix::{backquote, quote};
use crate::term::{Operator, Signature, Symbol, Unit};
use crate::theory::{Group, Structure, Theory};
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
        self.write_model(&mut out);
        self.write_operators(&mut out)?;
        out.push('\n');
        for rule in self.loaded_rules() {
            let _ = writeln!(out, "{}", rule.statement()?);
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

    fn write_model(&self, out: &mut String) {
        if let Some(domain) = self.signature.domain() {
            let _ = writeln!(out, "numbers {domain}");
        }
        let mut names = Structure::NAMES.into_iter();
        if let Some((name, _)) = names.find(|known| Some(known.1) == self.structure) {
            let _ = writeln!(out, "model {name}");
        }
        if !self.is_polynomial() {
            return;
        }
        for list in ["central", "invertible", "precedence"] {
            let names = self.parameters.get(list);
            if let Some(names) = names.filter(|names| list == "central" || !names.is_empty()) {
                let _ = writeln!(out, "{}", format!("param {list} = {names}").trim_end());
            }
        }
        if let Some(order) = self.monomial_order {
            let _ = writeln!(out, "ordering {}", order.name());
        }
    }

    /// The signature before any `op` statement or rule.
    fn built_in_signature(&self) -> Signature {
        let mut built_in = self.syntax.signature();
        if let Some(numbers) = self.signature.numbers() {
            built_in.add_numbers(numbers.clone());
        }
        built_in
    }

    /// The symbols, without the operators that come with the syntax infix or with numbers and that
    /// the theory says nothing of.
    pub(crate) fn symbols_in_use(&self) -> Vec<Symbol> {
        let signature = &self.signature;
        let built_in = self.built_in_signature().len();
        let used = self.used_symbols();
        let is_in_use = |&symbol: &Symbol| {
            let operator = &signature[symbol];
            let has_laws = operator.assoc || operator.comm || operator.matches_unit;
            !signature.is_open || symbol.index() >= built_in || used[symbol.index()] || has_laws
        };
        signature.symbols().filter(is_in_use).collect()
    }

    fn write_operators(&self, out: &mut String) -> Result<()> {
        let built_in = self.built_in_signature();
        let used = self.used_symbols();
        let is_infix = self.syntax.takes_fixities();
        for symbol in self.signature.symbols() {
            let operator = &self.signature[symbol];
            let plain = (symbol.index() < built_in.len()).then(|| &built_in[symbol]);
            let attributes = self.attributes(operator, plain)?;
            // A sign is a name only once it is declared.
            let is_glyph = is_infix && infix::is_glyph(&operator.name);
            let is_implied = used[symbol.index()] && !is_glyph;
            if attributes.is_empty() && (plain.is_some() || is_implied) {
                continue;
            }
            let is_alias = is_infix
                && operator.fixity.is_none()
                && infix::operator(&self.signature, &operator.name).is_some();
            let name = if is_alias || operator.name.contains('/') {
                backquote(&operator.name).into()
            } else if plain.is_some() || operator.fixity.is_some() || is_glyph {
                operator.name.as_str().into()
            } else {
                quote(&operator.name)
            };
            let _ = writeln!(out, "op {name}/{}{attributes}", operator.arity);
        }
        Ok(())
    }

    /// What tells an operator from the `plain` one that is built in, if there is one.
    fn attributes(&self, operator: &Operator, plain: Option<&Operator>) -> Result<String> {
        let mut attributes = String::new();
        if let Some(fixity) = operator.fixity
            && plain.is_none_or(|plain| plain.fixity != operator.fixity)
        {
            attributes += &format!(" {fixity}");
        }
        if operator.assoc && plain.is_none_or(|plain| !plain.assoc) {
            attributes += " assoc";
        }
        if operator.comm {
            attributes += " comm";
        }
        let declared_unit: Option<&Unit> = operator.unit.as_ref().filter(|_| operator.matches_unit);
        if let Some(unit) = declared_unit {
            attributes += &format!(" unit {}", self.show_constant(unit, Style::Text)?);
        }
        if !operator.lazy.is_empty() {
            attributes += " lazy";
            attributes.extend(operator.lazy.iter().map(|index| format!(" {}", index + 1)));
        }
        if operator.cost != plain.map_or(1, |plain| plain.cost) {
            attributes += &format!(" cost {}", operator.cost);
        }
        if let Some(latex) = &operator.latex {
            attributes += &format!(" latex \"{latex}\"");
        }
        Ok(attributes)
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
