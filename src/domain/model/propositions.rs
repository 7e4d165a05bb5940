//! The truth tables of `model boolean`, 64 rows at a time.

use indexmap::IndexSet;

use super::{Model, Standing};
use crate::error::Result;
use crate::limits::Budget;
use crate::term::{Head, Signature, Tree};
use crate::theory::Rule;

/// The columns of the first atoms, which run through all their values within one word.
const COLUMNS: [u64; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];

pub(super) struct Propositions<'t>(pub &'t Signature);

/// The value of a connective, by the names of the infix notation or their words.
fn connective(name: &str, args: &[u64]) -> Option<u64> {
    Some(match (name, args) {
        ("true", []) => u64::MAX,
        ("false", []) => 0,
        ("!" | "not", [p]) => !p,
        ("&" | "and", [_, _, ..]) => args.iter().fold(u64::MAX, |all, p| all & p),
        ("|" | "or", [_, _, ..]) => args.iter().fold(0, |any, p| any | p),
        ("xor", [_, _, ..]) => args.iter().fold(0, |odd, p| odd ^ p),
        ("->" | "implies", [p, q]) => !p | q,
        ("<->" | "iff", [p, q]) => !(p ^ q),
        _ => return None,
    })
}

impl Propositions<'_> {
    fn name(&self, term: &Tree, head: Head) -> String {
        match head {
            Head::Var(var) => format!("$x{}", var.0 + 1),
            Head::Symbol(symbol) => self.0[symbol].name.clone(),
            Head::Atom(_) => term.foreign_name(head).unwrap_or_default().to_owned(),
        }
    }

    /// The rows from `64 * block` on. New atoms join `atoms`.
    fn rows(&self, term: &Tree, atoms: &mut IndexSet<String>, block: u64) -> Result<u64> {
        term.fold(self.0, |head, args| {
            let name = self.name(term, head);
            if let Some(value) = connective(&name, args) {
                return Ok(value);
            }
            if !args.is_empty() || name.is_empty() {
                return Err(super::outside());
            }
            let (atom, _) = atoms.insert_full(name);
            Ok(match atom.checked_sub(COLUMNS.len()) {
                None => COLUMNS[atom],
                Some(bit) => 0_u64.wrapping_sub(block.checked_shr(bit as u32).unwrap_or(0) & 1),
            })
        })
    }
}

impl Model for Propositions<'_> {
    fn name(&self) -> &'static str {
        "as a tautology"
    }

    fn decides(&self, rule: &Rule) -> bool {
        rule.guards.is_empty()
    }

    fn standing(&mut self, rule: &Rule, budget: &Budget<'_>) -> Result<Standing> {
        let mut atoms = IndexSet::new();
        if [&rule.left, &rule.right]
            .into_iter()
            .any(|side| self.rows(side, &mut atoms, 0).is_err())
        {
            return Ok(Standing::Assumed);
        }
        Ok(match self.difference(&rule.left, &rule.right, budget)? {
            None => Standing::Proved,
            Some(_) if atoms.iter().all(|atom| atom.starts_with('$')) => Standing::Open,
            Some(_) => Standing::Assumed,
        })
    }

    fn difference(
        &mut self,
        left: &Tree,
        right: &Tree,
        budget: &Budget<'_>,
    ) -> Result<Option<String>> {
        let mut atoms = IndexSet::new();
        for block in 0.. {
            budget.spend(4 * (left.len() + right.len()))?;
            let differing =
                self.rows(left, &mut atoms, block)? ^ self.rows(right, &mut atoms, block)?;
            if differing != 0 {
                let row =
                    u128::from(block) << COLUMNS.len() | u128::from(differing.trailing_zeros());
                let is_true = |&(atom, _): &(usize, &String)| {
                    row.checked_shr(atom as u32).unwrap_or(0) & 1 == 1
                };
                let true_atoms: Vec<&str> = atoms
                    .iter()
                    .enumerate()
                    .filter(is_true)
                    .map(|(_, name)| name.as_str())
                    .collect();
                return Ok(Some(match true_atoms[..] {
                    [] => "they differ when every atom is false".to_owned(),
                    _ => format!(
                        "they differ when the true atoms are {}",
                        true_atoms.join(", ")
                    ),
                }));
            }
            let beyond = atoms.len().saturating_sub(COLUMNS.len()) as u32;
            if 1_u64.checked_shl(beyond) == Some(block + 1) {
                break;
            }
        }
        Ok(None)
    }
}
