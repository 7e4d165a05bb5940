//! The statements that say what terms stand for: `numbers` and `model`.

use super::statement::{Kind, Statement};
use crate::error::{Error, Result, abridge};
use crate::term::{Domain, Numbers};
use crate::theory::{Draft, Structure};

/// What a `model` statement names.
pub(super) fn structure(statement: &Statement) -> Result<Option<Structure>> {
    let name = statement.text(Kind::name);
    let found = Structure::NAMES.into_iter().find(|known| known.0 == name);
    if found.is_none() && name != "none" {
        let known = Structure::NAMES.iter().map(|known| known.0).chain(["none"]);
        return Err(Error::unknown("model", name, known).at(statement
            .tree
            .get(Kind::name)
            .span
            .clone()));
    }
    Ok(found.map(|known| known.1))
}

impl Draft {
    pub(super) fn require_open_signature(&self, feature: &str) -> Result<()> {
        if self.signature.is_open {
            return Ok(());
        }
        Err(Error::unsupported(format!(
            "`{feature}` needs the syntax prefix or infix, not {}",
            self.syntax.name()
        )))
    }

    /// `domain` is the value of the parameter, which may override the statement's own.
    pub(super) fn numbers(&mut self, statement: &Statement, domain: &str) -> Result<()> {
        self.require_open_signature("numbers")
            .map_err(|error| statement.locate(error))?;
        let domain = Domain::parse(domain).ok_or_else(|| {
            Error::invalid(format!("there are no numbers `{}`", abridge(domain)))
                .help("choose from integer, rational, and mod N with N at least 2")
        })?;
        self.signature.add_numbers(Numbers {
            domain,
            most_bits: self.limits.exponent,
        });
        Ok(())
    }

    pub(super) fn model(&mut self, statement: &Statement) -> Result<()> {
        self.structure = structure(statement)?;
        let Some(structure) = self.structure else {
            return Ok(());
        };
        if structure == Structure::Languages {
            return match self.signature.weights {
                Some(weights) if weights.name() == "b" => Ok(()),
                _ => Err(Error::invalid(
                    "`model languages` needs rational expressions with the weights b",
                )),
            };
        }
        self.require_open_signature("model")?;
        if structure.is_polynomial() && self.signature.numbers().is_none() {
            let message = format!("`model {}` needs numbers", statement.text(Kind::name));
            return Err(Error::invalid(message).help("add `numbers rational`"));
        }
        Ok(())
    }
}
