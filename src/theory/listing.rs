//! The rules and examples that a theory's statements have become.

use super::{Rule, Theory};
use crate::error::Result;
use crate::notation::Style;
use crate::term::Term;

/// A rule or an identity as the engines get it: one member of a family, or the rule of a relation.
#[derive(Clone, Copy, Debug)]
pub struct LoadedRule<'t> {
    theory: &'t Theory,
    rule: &'t Rule,
}

impl<'t> LoadedRule<'t> {
    /// The file and line of its statement.
    pub fn origin(self) -> &'t str {
        &self.rule.origin
    }

    /// The symbol at the root of its left side, unless that is a variable or a number.
    pub fn head(self) -> Option<&'t str> {
        let left = &self.rule.left;
        let operator = self.theory.signature.operator(left.head(left.root))?;
        Some(&operator.name)
    }

    /// The rule as a line of a rule file.
    pub fn statement(self) -> Result<String> {
        let Self { theory, rule } = self;
        let keyword = if rule.is_identity() {
            "identity"
        } else {
            "rule"
        };
        let equation = theory.show_rule(rule, Style::Text)?;
        Ok(format!("{keyword} {}: {equation}", rule.name))
    }
}

impl Theory {
    /// The rules and identities, in their order.
    ///
    /// ```
    /// # use canonry::{Loader, Source};
    /// let source = Source::new("a.rules", "rule step for i in 1..2: a[i] => b");
    /// let theory = Loader::new().load_source(source)?;
    /// let last = theory.loaded_rules().last().unwrap();
    /// assert_eq!((last.origin(), last.head()), ("a.rules:1", Some("a2")));
    /// assert_eq!(last.statement()?, "rule step: a2 => b");
    /// # Ok::<(), canonry::Error>(())
    /// ```
    pub fn loaded_rules(&self) -> impl Iterator<Item = LoadedRule<'_>> {
        let loaded = |rule| LoadedRule { theory: self, rule };
        self.written.iter().map(loaded)
    }

    /// The terms that the `example` at a file and line normalizes: the left side of each member of its
    /// family, and for an example with `=` the right side too.
    pub fn example_terms(&self, origin: &str) -> impl Iterator<Item = Term> {
        let examples = self
            .examples
            .iter()
            .filter(move |example| example.origin == origin);
        examples
            .flat_map(|example| {
                let right = example.two_way.then_some(&example.right);
                std::iter::once(&example.left).chain(right)
            })
            .map(|side| self.term(side.clone()))
    }
}
