//! Theories: a notation, a signature and rules.

mod build;
mod draft;
mod flat;
mod inverses;
mod listing;
mod notes;
mod rule;
mod show;
mod substitute;
mod units;

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

pub(crate) use draft::Draft;
pub(crate) use flat::{FlatRule, operators_above};
pub use listing::LoadedRule;
pub(crate) use rule::{
    Class, Guard, Relation, Rule, RuleKind, assign_labels, standard_variable, variable_name,
};

use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};
use crate::notation::group::Alphabet;
use crate::notation::{Builder, Printer, Style, Syntax};
use crate::polynomial::{Expanded, Exponents, MonomialOrder};
use crate::term::{Arithmetic, Signature, Store, Term, TermId, Tree};
use crate::text::tidy;
use crate::words::catalogue::Catalogue;
use crate::words::{Collector, Mealy, WordOrder};

/// A set of rules and identities, with the notation that its terms are written in.
///
/// ```
/// # use canonry::{Style, Theory};
/// let higman = Theory::load("higman")?;
/// let word = higman.parse("x α1^2")?;
/// assert_eq!(higman.print(&word, Style::Text)?, "x1 a1 a1");
/// # Ok::<(), canonry::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Theory {
    pub(crate) name: String,
    pub(crate) syntax: Syntax,
    pub(crate) signature: Arc<Signature>,
    pub(crate) parameters: IndexMap<String, String>,
    /// The rules as they were written: a word without variables keeps its powers.
    pub(crate) written: Arc<[Rule]>,
    /// Made when first needed, as a word with its powers written out can be huge.
    flat: Arc<OnceLock<Vec<FlatRule>>>,
    pub(crate) examples: Arc<[Example]>,
    terms: Arc<[Term]>,
    goal: Option<Arc<[Term; 2]>>,
    expects_goal: bool,
    reader_notes: Arc<[String]>,
    pub(crate) word_order: WordOrder,
    /// The file says how words are ordered, so no other way is tried.
    pub(crate) states_word_order: bool,
    /// The order that the file gives for its relations among polynomials.
    pub(crate) monomial_order: Option<MonomialOrder>,
    /// By label, the left sides whose powers were made products, as the file has them.
    pub(crate) left_sides_with_powers: Arc<FxHashMap<String, Tree>>,
    pub(crate) group: Option<Group>,
    pub(crate) structure: Option<Structure>,
    pub(crate) languages: Arc<LanguageCache>,
    pub(crate) limits: Limits,
    pub(crate) files: Vec<PathBuf>,
}

/// What the jobs of a theory with `model languages` share.
#[derive(Debug, Default)]
pub(crate) struct LanguageCache {
    /// Whether every rule holds for languages.
    pub is_sound: OnceLock<bool>,
    pub catalogues: Mutex<Vec<Catalogue>>,
}

/// An `example` line.
#[derive(Clone, Debug)]
pub(crate) struct Example {
    pub left: Tree,
    pub right: Tree,
    /// The sides need only be equal; otherwise the right is the canonical form of the left.
    pub two_way: bool,
    pub origin: String,
}

/// What a `model` line says that the terms stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Structure {
    /// Polynomials over the theory's numbers.
    Ring,
    /// The same, where only numbers and the names of the parameter `central` commute.
    Algebra,
    /// Propositions.
    Boolean,
    /// Regular languages. Unlike the others it adds equations: expressions for one language are equal.
    Languages,
}

impl Structure {
    pub const NAMES: [(&str, Self); 4] = [
        ("ring", Self::Ring),
        ("algebra", Self::Algebra),
        ("boolean", Self::Boolean),
        ("languages", Self::Languages),
    ];

    pub fn is_polynomial(self) -> bool {
        matches!(self, Self::Ring | Self::Algebra)
    }
}

/// The group that a theory declares its words to lie in, whatever its rules say.
#[derive(Clone, Debug)]
pub(crate) enum Group {
    Polycyclic(Arc<Collector>),
    Automaton(Arc<Mealy>),
}

impl Theory {
    /// The name or the file that the theory was loaded from.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name of the notation: `prefix`, `infix`, `higman`, `vcsn`, `regex` or `group`.
    pub fn syntax(&self) -> &'static str {
        self.syntax.name()
    }

    /// The same theory, for calls that need other limits or a flag to interrupt them. Nothing
    /// large is copied, and each of the two takes the other's terms.
    ///
    /// ```
    /// # use canonry::{Limit, Theory};
    /// let theory = Theory::load("higman")?;
    /// let mut limits = theory.limits().clone();
    /// limits.exponent = 10;
    /// let error = theory.with_limits(limits).parse("x a1^11").unwrap_err();
    /// assert_eq!(error.limit(), Some(Limit::Exponent));
    /// # Ok::<(), canonry::Error>(())
    /// ```
    pub fn with_limits(&self, limits: Limits) -> Self {
        Self {
            limits,
            ..self.clone()
        }
    }

    /// The limits of every call that is not given its own.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// The files that were read for the theory: its own and its imports.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The parameters, with their values.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, &str)> {
        self.parameters
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The names of the rules and identities, in order, a family counting once.
    pub fn rule_names(&self) -> Vec<&str> {
        let names: indexmap::IndexSet<&str> =
            self.written.iter().map(|rule| rule.name.as_str()).collect();
        names.into_iter().collect()
    }

    /// The names of the operators, constants and generators.
    pub fn symbols(&self) -> impl Iterator<Item = &str> {
        self.signature
            .symbols()
            .map(|symbol| self.signature[symbol].name.as_str())
    }

    /// The terms that the file carries, as in the `EVAL` section of a REC specification.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The two terms that the file asks about, as a TPTP problem does.
    pub fn goal(&self) -> Option<&[Term; 2]> {
        self.goal.as_deref()
    }

    /// Whether the file is in a format for problems, as TPTP is, so that a [goal](Self::goal) is usual.
    pub fn expects_goal(&self) -> bool {
        self.expects_goal
    }

    /// Whether each character of a term counts as it stands, even a space or a typographic quote.
    pub fn is_verbatim(&self) -> bool {
        self.syntax.is_verbatim()
    }

    /// Reads a term in the theory's notation.
    pub fn parse(&self, text: &str) -> Result<Term> {
        self.keeping_huge_powers(|powers| self.read_with(text, powers))
            .map(|tree| self.term(tree))
    }

    /// Writes a term in the theory's notation.
    pub fn print(&self, term: &Term, style: Style) -> Result<String> {
        let Self {
            syntax,
            signature,
            limits,
            ..
        } = self;
        if let Some(expanded) = term.compact_in::<Expanded>(signature)
            && let Some(text) = syntax.print_expanded(expanded, signature, style, limits)?
        {
            return Ok(text);
        }
        self.write(self.tree_with_powers(term)?, style)
    }

    pub(crate) fn read(&self, text: &str) -> Result<Tree> {
        self.read_with(text, Exponents::WrittenOut)
    }

    /// Reads a term, and treats its powers modulo a number as `powers` says.
    pub(crate) fn read_with(&self, text: &str, powers: Exponents) -> Result<Tree> {
        let text = if self.is_verbatim() {
            text.into()
        } else {
            tidy(text)
        };
        let mut builder = Builder::new(&self.signature, &self.limits, None);
        builder.powers = powers;
        builder.read(&*self.syntax, &text)
    }

    /// Makes a term with its powers modulo a number written out. If it is a polynomial that would
    /// then be too large, it keeps them: normalizing and printing need no more.
    fn keeping_huge_powers(&self, make: impl Fn(Exponents) -> Result<Tree>) -> Result<Tree> {
        let signature = &self.signature;
        let can_keep = self.is_polynomial()
            && signature.is_modular()
            && signature[signature.symbol_of(Arithmetic::Multiply)].assoc;
        make(Exponents::WrittenOut).or_else(|error| match error.limit() {
            Some(Limit::Exponent | Limit::Size | Limit::Memory) if can_keep => {
                make(Exponents::Kept)
            }
            _ => Err(error),
        })
    }

    pub(crate) fn write(&self, tree: &Tree, style: Style) -> Result<String> {
        Printer::new(tree, &self.signature, style).print(&*self.syntax, &self.limits)
    }

    pub(crate) fn term(&self, tree: Tree) -> Term {
        Term::new(tree, &self.signature)
    }

    /// A caller's term, for all who take an exponent modulo a number to be a residue.
    pub(crate) fn tree<'t>(&self, term: &'t Term) -> Result<&'t Tree> {
        let tree = self.tree_with_powers(term)?;
        if tree.abbreviates(&self.signature) {
            // It has kept its powers because this fails, at least under the usual limits.
            tree.with_powers_written_out(&self.signature, &self.limits)?;
            return Err(self.limits.exceeded(Limit::Size));
        }
        Ok(tree)
    }

    /// The only way into a caller's term. Native code relies on the arities that it checks.
    pub(crate) fn tree_with_powers<'t>(&self, term: &'t Term) -> Result<&'t Tree> {
        term.tree_in(&self.signature).ok_or_else(|| {
            Error::invalid(format!(
                "the term belongs to another theory than `{}`",
                self.name
            ))
            .help("print it with its own theory, and parse that text with this one")
        })
    }

    /// The rules, in the order of `written`, each followed by its instances at units.
    pub(crate) fn rules(&self) -> Result<&[FlatRule]> {
        if let Some(rules) = self.flat.get() {
            return Ok(rules);
        }
        let mut rules = Vec::with_capacity(self.written.len());
        let mut bytes = 0;
        for (source, rule) in self.written.iter().enumerate() {
            let general =
                FlatRule::new(source, rule, &*self.syntax, &self.signature, &self.limits)?;
            let instances = units::instances(&general, &self.signature, &self.limits)?;
            for flat in std::iter::once(general).chain(instances) {
                bytes += flat.left.bytes() + flat.right.bytes();
                self.limits.allow(Limit::Memory, bytes as u64)?;
                rules.push(flat);
            }
        }
        Ok(self.flat.get_or_init(|| rules))
    }

    /// A term in the form that [`rules`](Self::rules) apply to.
    pub(crate) fn spell<'t>(&self, term: &'t Tree, limits: &Limits) -> Result<Cow<'t, Tree>> {
        match self.syntax.alphabet() {
            Some(alphabet) => alphabet.flatten(term, limits).map(Cow::Owned),
            None if term.abbreviates(&self.signature) => term
                .with_powers_written_out(&self.signature, limits)
                .map(Cow::Owned),
            None => Ok(Cow::Borrowed(term)),
        }
    }

    /// Puts a term into a store, in the form that [`rules`](Self::rules) apply to.
    pub(crate) fn intern(
        &self,
        store: &mut Store<'_>,
        tree: &Tree,
        limits: &Limits,
    ) -> Result<TermId> {
        Ok(store.import(&*self.spell(tree, limits)?))
    }

    /// Whether the declared model lets a name commute with all others.
    pub(crate) fn is_central(&self, name: &str) -> bool {
        let is_marked = |symbol| self.signature[symbol].is_central;
        let listed = self.parameters.get("central").map_or("", String::as_str);
        self.structure == Some(Structure::Ring)
            || listed.split([',', ' ']).any(|central| central == name)
            || self.signature.find(name).is_some_and(is_marked)
    }

    /// Whether the file says that its terms are polynomials.
    pub(crate) fn is_polynomial(&self) -> bool {
        self.structure.is_some_and(Structure::is_polynomial)
    }

    /// The written rules that are not identities.
    pub(crate) fn one_way(&self) -> impl Iterator<Item = &Rule> {
        self.written.iter().filter(|rule| !rule.is_identity())
    }

    pub(crate) fn has_identities(&self) -> bool {
        self.equates_languages() || self.written.iter().any(|rule| rule.is_identity())
    }

    pub(crate) fn equates_languages(&self) -> bool {
        self.structure == Some(Structure::Languages)
    }

    /// Whether terms can be equal by the declared model alone.
    pub(crate) fn model_adds_equations(&self) -> bool {
        self.equates_languages() || matches!(self.group, Some(Group::Automaton(_)))
    }

    pub(crate) fn alphabet(&self) -> Result<&Alphabet> {
        self.syntax
            .alphabet()
            .ok_or_else(|| self.wrong_kind("a theory of group words"))
    }

    pub(crate) fn wrong_kind(&self, wanted: &str) -> Error {
        Error::invalid(format!("`{}` is not {wanted}", self.name))
    }

    /// The same notation, signature and declarations with other rules.
    pub(crate) fn with_rules(&self, mut rules: Vec<Rule>) -> Self {
        rule::assign_labels(&mut rules);
        Self {
            written: rules.into(),
            flat: Arc::default(),
            left_sides_with_powers: Arc::default(),
            languages: Arc::default(),
            examples: Arc::default(),
            terms: Arc::default(),
            goal: None,
            expects_goal: false,
            reader_notes: Arc::default(),
            group: None,
            files: Vec::new(),
            ..self.clone()
        }
    }
}
