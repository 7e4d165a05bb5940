//! What a message calls a symbol.

use super::{Atom, Atoms, Head, Signature};

impl Signature {
    /// The name of a symbol as its user would recognize it. That of a tuple symbol ends in `#`.
    pub fn display_name(&self, head: Head, atoms: &Atoms) -> String {
        let name = self.name_of(head, atoms);
        // An operator that weights a term has empty brackets in its name, where the weight goes.
        let is_weighting = self
            .find(name)
            .is_some_and(|symbol| self[symbol].weight_arguments > 0);
        let mut name = match is_weighting {
            true => name.replace("<>", "<k>"),
            false => name.to_owned(),
        };
        if atoms.tuple_name(head).is_some() {
            name.push('#');
        }
        name
    }

    /// The name of a symbol that stands in a `list` without its arguments, as in a precedence.
    pub fn listed_name(&self, head: Head, atoms: &Atoms, list: &[Head]) -> String {
        let name = self.display_name(head, atoms);
        let is_namesake = |&other: &Head| other != head && self.display_name(other, atoms) == name;
        if self.is_unary(head, atoms) && name.starts_with('-') && list.iter().any(is_namesake) {
            return format!("unary {name}");
        }
        // A sign such as `>=` would be lost among the `>` of the precedence.
        if name.contains(['<', '>']) && !name.contains(char::is_alphabetic) {
            return format!("`{name}`");
        }
        name
    }

    fn is_unary(&self, head: Head, atoms: &Atoms) -> bool {
        match head {
            Head::Symbol(symbol) => self[symbol].arity == 1,
            Head::Atom(atom) => matches!(atoms.atom(atom), Atom::Tuple { arity: 1, .. }),
            Head::Var(_) => false,
        }
    }
}
