//! Terms that are different because a convergent system gives them different normal forms.

use crate::analysis::certificate::can_state;
use crate::error::{abridge_to, count};
use crate::notation::Style;
use crate::term::Tree;
use crate::theory::Theory;

/// A reason is one line, so it has no more characters of a normal form than this.
const LONGEST_FORM: usize = 200;

/// A system in which equal terms have one normal form.
#[derive(Clone, Copy)]
pub(super) enum System {
    /// The theory's own rules, which are confluent.
    Rules,
    /// A completion of words has ended with so many rules.
    Completed { rules: usize },
    /// Unfailing completion has ended with so many equations.
    GroundComplete { equations: usize },
}

pub(super) struct NormalForms {
    pub forms: [Tree; 2],
    pub system: System,
}

fn shown(theory: &Theory, form: &Tree) -> String {
    match theory.write(form, Style::Text) {
        Ok(text) => abridge_to(&text, LONGEST_FORM),
        Err(_) => "a term too long to print".to_owned(),
    }
}

impl NormalForms {
    /// Shows both forms, and says how to have the system checked.
    pub fn reason(&self, theory: &Theory) -> String {
        let [first, second] = self.forms.each_ref().map(|form| shown(theory, form));
        let system = match self.system {
            System::Rules => "the rules are confluent, and give them".to_owned(),
            System::Completed { rules } => {
                format!("a convergent system of {} gives them", count(rules, "rule"))
            }
            System::GroundComplete { equations } => {
                let equations = count(equations, "equation");
                format!("a ground-complete system of {equations} gives them")
            }
        };
        let certificate = match (can_state(theory), self.system) {
            (Err(why), _) => &why.to_string(),
            (Ok(()), System::Rules) => {
                "`check --only confluence --certificate FILE` writes the proof for CeTA"
            }
            (Ok(()), _) => "`complete --certificate FILE`, if it ends, writes a proof for CeTA",
        };
        format!("{system} the different normal forms {first} and {second}; {certificate}")
    }
}
