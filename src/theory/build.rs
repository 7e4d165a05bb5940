//! Terms from their parts.

use super::Theory;
use super::notes::is_numeral;
use crate::error::{Error, Result, abridge};
use crate::limits::Limit;
use crate::notation::Builder;
use crate::term::{Head, Term, Tree};

impl Theory {
    /// An operator applied to terms, or with none a constant. Names are those of
    /// [`Subterm::name`](crate::Subterm::name). Weights and the powers of words must be parsed.
    ///
    /// ```
    /// # use canonry::Theory;
    /// let ring = Theory::load("ring")?;
    /// let x = ring.apply("x", &[])?;
    /// assert_eq!(ring.apply("*", &[&x, &x])?, ring.parse("x*x")?);
    /// # Ok::<(), canonry::Error>(())
    /// ```
    pub fn apply(&self, name: &str, arguments: &[&Term]) -> Result<Term> {
        let magnitude = name.strip_prefix('-').unwrap_or(name);
        let is_number = magnitude.splitn(2, '/').all(is_numeral);
        if arguments.is_empty() && is_number && self.signature.numbers().is_some() {
            return self.parse(name);
        }
        self.check_applicable(name)?;
        let mut builder = Builder::new(&self.signature, &self.limits, None);
        let mut args = Vec::new();
        for argument in arguments {
            let tree = self.tree(argument)?;
            // The builder sees each free name, so that it has one arity in the whole term.
            args.push(tree.fold(&self.signature, |head, args| {
                let head = builder.arena.adopt(tree, head);
                match builder.arena.foreign_name(head) {
                    Some(_) => builder.call(head, args),
                    None => Ok(builder.arena.push(head, args)),
                }
            })?);
            self.limits.allow(Limit::Size, builder.arena.len() as u64)?;
        }
        let head: Head = builder.head(name);
        let root = builder.call(head, &args)?;
        let arena = builder.arena;
        Ok(self.term(Tree { arena, root }))
    }

    fn check_applicable(&self, name: &str) -> Result<()> {
        let Some(symbol) = self.signature.find(name) else {
            let can_be_written = !name.is_empty() && !name.contains(['`', '\n', '\r']);
            return match self.signature.is_open && !self.is_verbatim() && can_be_written {
                true => Ok(()),
                false => Err(Error::unknown("operator", name, self.symbols())),
            };
        };
        if self.syntax.is_written(symbol) && self.signature[symbol].weight_arguments == 0 {
            return Ok(());
        }
        let message = format!("`{}` cannot be applied to terms", abridge(name));
        Err(Error::unsupported(message).help("parse the text of the term"))
    }
}
