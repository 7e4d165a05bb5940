//! `op` statements: operators and their attributes.

use rustc_hash::FxHashSet;

use super::statement::{Kind, Part, Statement};
use crate::error::{Error, Result, abridge, count};
use crate::notation::infix;
use crate::notation::prefix::unquote;
use crate::term::{Fixity, Form, Symbol, Unit};
use crate::theory::Draft;

/// Keeps the sum of the costs in a term far from overflow.
const GREATEST_COST: u32 = 1_000_000;

fn number<N: std::str::FromStr>(part: &Part, code: &str) -> Result<N> {
    part.text(code)
        .parse()
        .map_err(|_| Error::invalid("this number is too large").at(part.span.clone()))
}

impl Draft {
    pub(super) fn operators<'s>(
        &mut self,
        statements: impl Iterator<Item = &'s Statement>,
    ) -> Result<()> {
        let mut declared = FxHashSet::default();
        for statement in statements {
            let symbol = self
                .operator(statement, &declared)
                .map_err(|error| statement.locate(error))?;
            declared.insert(symbol);
        }
        let units = declared
            .iter()
            .map(|&symbol| &self.signature[symbol])
            .filter(|operator| operator.matches_unit);
        self.declared_units = units.filter_map(|operator| operator.unit.clone()).collect();
        // The rules so far come from a file in another format, which knew of no unit.
        for rule in std::mem::take(&mut self.rules) {
            let origin = rule.origin.clone();
            let simplified = self
                .simplify(rule)
                .map_err(|error| error.help(format!("the rule is at {origin}")))?;
            self.rules.extend(simplified);
        }
        Ok(())
    }

    fn operator(&mut self, statement: &Statement, declared: &FxHashSet<Symbol>) -> Result<Symbol> {
        let symbol = self.named_operator(statement, declared)?;
        for attribute in &statement.tree.parts {
            self.attribute(symbol, attribute, statement.code())
                .and_then(|()| self.check_attributes(symbol))
                .map_err(|error| error.at(attribute.span.clone()))?;
        }
        Ok(symbol)
    }

    fn named_operator(
        &mut self,
        statement: &Statement,
        declared: &FxHashSet<Symbol>,
    ) -> Result<Symbol> {
        let tree = &statement.tree;
        let spelling = statement.text(Kind::operator);
        let name = unquote(spelling);
        let arity = number::<u32>(tree.get(Kind::number), statement.code())? as usize;
        let signature = &mut self.signature;
        if !signature.is_open && signature.find(&name).is_none() {
            let known = signature.symbols().map(|symbol| &signature[symbol].name);
            return Err(
                Error::unknown("operator", &name, known).at(tree.get(Kind::operator).span.clone())
            );
        }
        if !self.syntax.takes_fixities() {
            return self.declare(&name, arity);
        }
        if tree.find(Kind::fixity).is_none() {
            let aliased =
                infix::operator(signature, spelling).map(|symbol| signature[symbol].name.clone());
            return self.declare(aliased.as_deref().unwrap_or(&name), arity);
        }
        // The first declaration of a built-in operator may give it another arity.
        if let Some(symbol) = signature.find_applied(&name, arity)
            && signature[symbol].fixity.is_some()
            && signature[symbol].arithmetic.is_none()
            && !declared.contains(&symbol)
        {
            signature[symbol].arity = arity;
        }
        self.declare(&name, arity)
    }

    fn attribute(&mut self, symbol: Symbol, attribute: &Part, code: &str) -> Result<()> {
        let operator = &mut self.signature[symbol];
        let takes_laws = operator.arity == 2 && self.syntax.takes_laws(symbol);
        let fault = |message: &str| Err(Error::invalid(message));
        match attribute.kind {
            Kind::assoc | Kind::comm if !takes_laws => {
                return fault("only a binary operator on terms can be associative or commutative");
            }
            Kind::unit if !takes_laws => {
                return fault("only a binary operator on terms can have a unit");
            }
            Kind::assoc => operator.assoc = true,
            Kind::comm => operator.comm = true,
            Kind::unit => self.unit(symbol, attribute.parts[0].text(code))?,
            Kind::lazy => self.lazy(symbol, &attribute.parts, code)?,
            Kind::fixity => self.fixity(symbol, attribute, code)?,
            Kind::cost => match number(&attribute.parts[0], code)? {
                cost @ 1..=GREATEST_COST => operator.cost = cost,
                _ => return fault(&format!("a cost is between 1 and {GREATEST_COST}")),
            },
            Kind::latex if self.syntax.takes_latex(symbol) => {
                let spelling = attribute.parts[0].text(code).trim_matches('"');
                operator.latex = Some(spelling.to_owned());
            }
            Kind::latex => {
                return fault(
                    "only the sum of rational expressions, and the symbols of the syntax infix, take a `latex` spelling",
                );
            }
            _ => {}
        }
        Ok(())
    }

    fn unit(&mut self, symbol: Symbol, text: &str) -> Result<()> {
        if self.syntax.alphabet().is_none() && !self.signature.is_open {
            let message = format!("the syntax {} takes no `unit`", self.syntax.name());
            return Err(Error::unsupported(message).help("write rules for the unit"));
        }
        // A sign that is a unit needs no declaration of its own.
        if self.syntax.takes_fixities() && infix::is_glyph(text) {
            self.declare(text, 0)?;
        }
        let unit = self.constant(text)?;
        let operator = &mut self.signature[symbol];
        let name = abridge(&operator.name);
        if let Some(neutral) = operator.arithmetic.and_then(|operation| operation.unit())
            && unit != Unit::Number(neutral.clone())
        {
            return Err(Error::invalid(format!(
                "with numbers, the unit of `{name}` can only be {neutral}"
            )));
        }
        if operator
            .unit
            .as_ref()
            .is_some_and(|earlier| *earlier != unit)
        {
            return Err(Error::invalid(format!("`{name}` has another unit already")));
        }
        operator.unit = Some(unit);
        operator.matches_unit = true;
        Ok(())
    }

    fn lazy(&mut self, symbol: Symbol, positions: &[Part], code: &str) -> Result<()> {
        self.require_open_signature("lazy")?;
        let operator = &mut self.signature[symbol];
        for part in positions {
            let position: usize = number(part, code)?;
            if !(1..=operator.arity).contains(&position) {
                let message = format!(
                    "`{}` has {}, counted from 1",
                    abridge(&operator.name),
                    count(operator.arity, "argument")
                );
                return Err(Error::invalid(message).at(part.span.clone()));
            }
            operator.lazy.push(position - 1);
        }
        operator.lazy.sort_unstable();
        operator.lazy.dedup();
        Ok(())
    }

    fn fixity(&mut self, symbol: Symbol, attribute: &Part, code: &str) -> Result<()> {
        let keyword = attribute.parts[0].text(code);
        if !self.syntax.takes_fixities() {
            return Err(Error::invalid(format!(
                "`{keyword}` needs the syntax infix"
            )));
        }
        let form = Form::ALL
            .into_iter()
            .find(|form| form.keyword() == keyword)
            .expect("the grammar has the same forms");
        let signature = &mut self.signature;
        let name = abridge(&signature[symbol].name);
        if let Some(fault) = infix::fault_of_name(&signature[symbol].name) {
            return Err(Error::invalid(format!("`{name}` cannot be an operator")).help(fault));
        }
        if signature[symbol].arity != form.arity() {
            let arguments = count(form.arity(), "argument");
            return Err(Error::invalid(format!(
                "`{keyword}` is for an operator with {arguments}"
            )));
        }
        if name == "-" && matches!(form, Form::Postfix | Form::Juxtaposition) {
            return Err(Error::invalid(format!(
                "{keyword} `-` clashes with infix `-` and prefix `-`"
            )));
        }
        let is_rival = |&other: &Symbol| {
            other != symbol
                && signature[other]
                    .fixity
                    .is_some_and(|fixity| fixity.form == Form::Juxtaposition)
        };
        if form == Form::Juxtaposition
            && let Some(rival) = signature.symbols().find(is_rival)
        {
            let rival = abridge(&signature[rival].name);
            return Err(Error::invalid(format!(
                "`{rival}` and `{name}` cannot both be juxtaposition"
            )));
        }
        signature[symbol].fixity = Some(Fixity::new(form, number(&attribute.parts[1], code)?));
        Ok(())
    }

    /// Refuses attributes that contradict each other, or the arithmetic.
    fn check_attributes(&self, symbol: Symbol) -> Result<()> {
        let operator = &self.signature[symbol];
        let has_laws = operator.assoc || operator.comm || operator.matches_unit;
        let arithmetic = self.signature.arithmetic(symbol.into());
        let name = abridge(&operator.name);
        if has_laws && arithmetic.is_some_and(|operation| operation.unit().is_none()) {
            return Err(Error::invalid(format!(
                "with numbers, `{name}` takes no `assoc`, `comm` or `unit`"
            ))
            .help("of the arithmetic operators, only `+` and `*` do"));
        }
        if !operator.lazy.is_empty() && (has_laws || arithmetic.is_some()) {
            return Err(Error::unsupported(format!("`{name}` cannot be `lazy`"))
                .help("lazy arguments do not go with `assoc`, `comm`, `unit` or arithmetic"));
        }
        Ok(())
    }
}
