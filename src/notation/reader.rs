//! What the readers of all notations share: the token loop, and the term under construction.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Notation;
use super::numerals::Residues;
use crate::error::{Error, Result, abridge, count};
use crate::limits::{Budget, Limit, Limits};
use crate::polynomial::Exponents;
use crate::term::{Arena, Atom, Head, NodeId, Signature, Symbol, Tree, Var};

/// The tokens between two looks at the limits, as in the grammars.
const BATCH_TOKENS: usize = 64;

pub(crate) struct Builder<'a> {
    pub arena: Arena<NodeId>,
    pub signature: &'a Signature,
    pub limits: &'a Limits,
    budget: Budget<'a>,
    /// The variables met so far; `None` outside rules, where there may be none.
    variables: Option<&'a mut Vec<String>>,
    /// One node for each constant, however often it occurs.
    leaves: Vec<Option<NodeId>>,
    /// Symbols outside the signature take the arity of their first use.
    arities: FxHashMap<Head, usize>,
    pub(super) residues: Residues,
    /// What becomes of a power modulo a number.
    pub powers: Exponents,
    /// Tests turn the fast lanes off, to compare them with the grammar alone.
    pub fast_lanes: bool,
}

impl<'a> Builder<'a> {
    pub fn new(
        signature: &'a Signature,
        limits: &'a Limits,
        variables: Option<&'a mut Vec<String>>,
    ) -> Self {
        Self {
            arena: Arena::default(),
            signature,
            limits,
            budget: Budget::new(limits),
            variables,
            leaves: Vec::new(),
            arities: FxHashMap::default(),
            residues: Residues::default(),
            powers: Exponents::WrittenOut,
            fast_lanes: true,
        }
    }

    pub fn read(mut self, notation: &dyn Notation, text: &str) -> Result<Tree> {
        if text.trim_ascii().is_empty() && (self.in_rule() || !notation.is_verbatim()) {
            return Err(Error::syntax("a term is missing").at(0..text.len()));
        }
        self.arena = Arena::with_capacity((4 + text.len() / 2).min(1 << 10));
        let root = notation.read(text, &mut self)?;
        let tree = Tree {
            arena: self.arena,
            root,
        };
        if !self.signature.is_modular() || self.powers == Exponents::Kept {
            return Ok(tree);
        }
        // Writing a power out leaves its exponent behind, as nodes that the root does not reach.
        self.limits.allow(Limit::Size, tree.tree_size())?;
        tree.rebuild(self.signature, |arena, head, args| {
            Ok(arena.push(head, args))
        })
    }

    /// What a name stands for in an open signature.
    pub fn head(&mut self, name: &str) -> Head {
        match self.signature.find(name) {
            Some(symbol) => symbol.into(),
            None => self.arena.add_atom(Atom::Name(name.into())),
        }
    }

    /// A node of an open signature, if its head takes so many arguments.
    pub fn call(&mut self, mut head: Head, args: &[NodeId]) -> Result<NodeId> {
        let signature = self.signature;
        let given = args.len();
        if let Some(operator) = signature.operator(head)
            && operator.arity != given
            && let Some(namesake) = signature.find_applied(&operator.name, given)
        {
            head = namesake.into();
        }
        let (wanted, flat, spelling) = match signature.operator(head) {
            Some(operator) => (operator.arity, operator.assoc, operator.name.as_str()),
            None => {
                self.limits.allow(Limit::Arity, given as u64)?;
                let first_use = *self.arities.entry(head).or_insert(given);
                (
                    first_use,
                    false,
                    self.arena.foreign_name(head).unwrap_or_default(),
                )
            }
        };
        if given != wanted && !(flat && given > wanted) {
            let more = if flat { " or more" } else { "" };
            let arguments = count(wanted, "argument");
            return Err(Error::invalid(format!(
                "`{}` takes {arguments}{more} elsewhere, but has {given} here",
                abridge(spelling)
            )));
        }
        match head {
            Head::Symbol(symbol) if given == 0 => Ok(self.leaf(symbol)),
            _ => self.operation(head, args),
        }
    }

    #[inline]
    pub fn leaf(&mut self, symbol: Symbol) -> NodeId {
        if self.leaves.len() <= symbol.index() {
            self.leaves.resize((symbol.index() + 1).max(16), None);
        }
        *self.leaves[symbol.index()].get_or_insert_with(|| self.arena.push(symbol, &[]))
    }

    pub fn in_rule(&self) -> bool {
        self.variables.is_some()
    }

    /// `name` includes its `$`.
    pub fn variable(&mut self, name: &str) -> Result<NodeId> {
        let Some(variables) = &mut self.variables else {
            return Err(Error::syntax(format!(
                "`{}` is a variable, and only rules have variables",
                abridge(name)
            )));
        };
        let index = variables
            .iter()
            .position(|known| known == name)
            .unwrap_or_else(|| {
                variables.push(name.to_owned());
                variables.len() - 1
            });
        self.limits.allow(Limit::Arity, index as u64)?;
        Ok(self.arena.push(Head::Var(Var(index as u32)), &[]))
    }

    /// Checks a count that is about to be written out.
    pub fn exponent(&self, digits: &str) -> Result<usize> {
        self.limits.allow_copies(digits.parse().unwrap_or(u64::MAX))
    }

    /// `pending` is the size of the reader's own stacks.
    pub fn check_room(&self, pending: usize) -> Result<()> {
        self.budget.spend(BATCH_TOKENS)?;
        self.limits.allow(Limit::Size, self.arena.len() as u64)?;
        // Vectors grow by doubling, so they may hold twice what they use.
        self.limits
            .allow(Limit::Memory, 2 * (self.arena.bytes() + pending) as u64)
    }
}

/// A consumer of the tokens of one grammar.
pub(crate) trait Reader {
    type Rule: pest::RuleType;
    type Grammar: pest::Parser<Self::Rule>;
    const TOKENS: Self::Rule;

    fn token(&mut self, rule: Self::Rule, text: &str, at: usize) -> Result<()>;

    /// Reads the plainest tokens from `at` on without pest, which spends some 100 ns on each,
    /// and returns where it stopped. It leaves anything unusual, and every error, to the grammar.
    fn fast_lane(&mut self, _text: &str, at: usize) -> usize {
        at
    }

    /// The kind and the length of the token that `rest` starts with, if that is plain without pest.
    fn plain_token(&self, _rest: &str) -> Option<(Self::Rule, usize)> {
        None
    }

    /// Called between batches of tokens, to enforce the limits.
    fn check_room(&self) -> Result<()>;

    /// Reads a batch of plain tokens from `at` on, and returns where it stopped.
    fn plain_tokens(&mut self, text: &str, mut at: usize) -> Result<usize> {
        for _ in 0..BATCH_TOKENS {
            let Some((rule, length)) = self.plain_token(&text[at..]) else {
                break;
            };
            let span = at..at + length;
            self.token(rule, &text[span.clone()], at)
                .map_err(|error| error.at(span))?;
            at += length;
            at += usize::from(text[at..].starts_with(' '));
        }
        Ok(at)
    }

    fn scan(&mut self, text: &str) -> Result<()> {
        let mut at = 0;
        loop {
            at = self.fast_lane(text, at);
            self.check_room()?;
            let rest = text[at..].trim_start_matches([' ', '\t', '\n']);
            if rest.is_empty() {
                return Ok(());
            }
            let base = text.len() - rest.len();
            at = self.plain_tokens(text, base)?;
            if at > base {
                continue;
            }
            let pairs = <Self::Grammar as pest::Parser<_>>::parse(Self::TOKENS, rest);
            for pair in
                pairs.map_err(|error| Error::syntax(error.variant.message()).at(base..base + 1))?
            {
                let span = base + pair.as_span().start()..base + pair.as_span().end();
                at = span.end;
                self.token(pair.as_rule(), pair.as_str(), span.start)
                    .map_err(|error| error.at(span))?;
            }
        }
    }
}

pub(crate) fn unexpected(text: &str) -> Error {
    Error::syntax(format!(
        "unexpected `{}`",
        abridge(text)
            .escape_debug()
            .to_string()
            .replace(r"\\", r"\")
    ))
}

pub(crate) fn unclosed(bracket: &str, at: usize) -> Error {
    Error::syntax(format!("this `{bracket}` is never closed")).at(at..at + 1)
}

/// The place just after the last token.
pub(super) fn end_of(text: &str) -> Range<usize> {
    text.trim_end().len()..text.trim_end().len()
}
