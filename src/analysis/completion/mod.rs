//! Knuth-Bendix completion: from equations to rules that give canonical forms.

mod candidates;
mod cayley;
mod elements;
mod obstacle;
mod portfolio;
mod presentation;
pub(super) mod proof;
mod terms;
pub(super) mod words;

pub use elements::Elements;
pub(super) use portfolio::unit_laws;
pub use presentation::Count;

use super::certificate::{Certificate, Uncertified};
use crate::domain::automaton;
use crate::engine::direct::{string_alphabet, word_rule};
use crate::error::{Error, Result, count};
use crate::limits::{Budget, LimitError, Limits};
use crate::notation::Style;
use crate::notation::group::PRODUCT;
use crate::theory::{Group, Rule, Theory};
use crate::words::{IndexAutomaton, Letter, WordOrder};
use proof::FinalOrder;

/// Interreducing the rules of a stopped completion may take this work, and one part in
/// `TIDYING_SHARE` of the work and the memory that the completion had.
const TIDYING_WORK: u64 = 1_000_000;
const TIDYING_BYTES: u64 = 1 << 20;
const TIDYING_SHARE: u64 = 8;

/// Runs the last interreduction of a completion that a limit has stopped. If it cannot finish, the
/// rules stay as they are, which loses no equation.
fn tidy_after_stop(spent: &Budget<'_>, interreduce: impl FnOnce(&Budget<'_>) -> Result<()>) {
    let memory = spent.limits.memory;
    let limits = Limits {
        interrupt: None,
        memory: memory.saturating_add(TIDYING_BYTES.max(memory / TIDYING_SHARE)),
        ..spent.limits.clone()
    };
    let work = TIDYING_WORK + spent.spent() / TIDYING_SHARE;
    let _ = spent
        .overtime()
        .with_limits(&limits)
        .attempt(work, interreduce);
}

/// The ordering that orients equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ordering {
    /// For words: shorter first, then by the order of the generators.
    Shortlex,
    /// For words: KBMAG's recursive ordering.
    Recursive,
    /// For terms: the lexicographic path order.
    Lpo,
    /// For terms: the Knuth-Bendix order.
    Kbo,
}

/// How far a completion has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The rules so far.
    pub rules: usize,
    /// The size of the overlaps being resolved.
    pub depth: usize,
}

/// Completes theories. What is not given is taken from the theory, for words, or searched for, for terms.
///
/// ```
/// # use canonry::{Completer, Loader, Source};
/// let s3 = Loader::new().load_source(Source::new("s3", "generators a b\nrelator a^2\nrelator b^3\nrelator (a*b)^2"))?;
/// let completion = Completer::new().complete(&s3, |_| ())?;
/// assert!(completion.is_convergent());
/// assert_eq!(completion.elements()?.total(), Some(&6_u32.into()));
/// # Ok::<(), canonry::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Completer {
    ordering: Option<Ordering>,
    precedence: Vec<String>,
    weights: Vec<(String, u64)>,
    certifies: bool,
}

/// The rules that a completion ended with. They define the same equality as the theory did, finished or not.
#[derive(Debug)]
pub struct Completion {
    theory: Theory,
    ordering: String,
    stopped: Option<LimitError>,
    has_gap: bool,
    certificate: Certificate,
}

/// Where completing words or terms has got to.
struct Attempt {
    theory: Theory,
    order: FinalOrder,
    /// The order, in words.
    ordering: String,
    outcome: Result<()>,
    /// Some overlaps may not have been found.
    has_gap: bool,
}

impl Completer {
    /// A completer that is given nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the kind of ordering.
    pub fn ordering(self, ordering: Ordering) -> Self {
        Self {
            ordering: Some(ordering),
            ..self
        }
    }

    /// For terms: the greatest symbols, the greatest first.
    pub fn precedence(self, symbols: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            precedence: symbols.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// For KBO: a weight other than 1.
    pub fn weight(mut self, symbol: impl Into<String>, weight: u64) -> Self {
        self.weights.push((symbol.into(), weight));
        self
    }

    /// Gives a convergent result its [`certificate`](Completion::certificate). For that the completion
    /// runs once more, until half the time limit has passed again.
    ///
    /// ```
    /// # use canonry::{Completer, Theory};
    /// let completion = Completer::new().certified().complete(&Theory::load("involution")?, |_| ())?;
    /// assert!(completion.certificate().is_ok_and(|text| text.contains("<completionProof>")));
    /// # Ok::<(), canonry::Error>(())
    /// ```
    pub fn certified(self) -> Self {
        Self {
            certifies: true,
            ..self
        }
    }

    /// Runs until the rules are convergent or a limit is hit, and reports to `progress` often.
    pub fn complete(
        &self,
        theory: &Theory,
        mut progress: impl FnMut(Progress),
    ) -> Result<Completion> {
        let budget = Budget::new(&theory.limits);
        let attempt = match string_alphabet(theory, theory.written.iter()) {
            Some(alphabet) => {
                self.complete_words(theory, alphabet, &budget, &mut progress, &mut |_| Ok(true))?
            }
            None => {
                refuse_built_ins(theory)?;
                self.complete_terms(theory, &budget, &mut progress)?
            }
        };
        self.conclude(attempt, theory, &budget)
    }

    fn conclude(
        &self,
        mut attempt: Attempt,
        input: &Theory,
        budget: &Budget<'_>,
    ) -> Result<Completion> {
        // The flag that stopped the completion must not stop the writing of its result.
        attempt.theory.limits.interrupt = None;
        let stopped = match attempt.outcome {
            Ok(()) => None,
            Err(Error::Limit(limit)) => Some(*limit),
            Err(error) => return Err(error),
        };
        let mut completion = Completion {
            theory: attempt.theory,
            ordering: attempt.ordering,
            stopped,
            has_gap: attempt.has_gap,
            certificate: Err(Uncertified::NotAsked),
        };
        if self.certifies {
            completion.certificate = completion.certify(input, attempt.order, &budget.overtime());
        }
        Ok(completion)
    }
}

fn refuse_built_ins(theory: &Theory) -> Result<()> {
    let signature = &theory.signature;
    let rules = || theory.written.iter();
    // The rules that come with numbers or weights have guards, which the user has not written.
    let feature = if signature.numbers().is_some() {
        "numbers"
    } else if signature.weights.is_some() {
        "weights"
    } else if signature.has_lazy_arguments() {
        "lazy arguments"
    } else if let Some(rule) = rules().find(|rule| !rule.guards.is_empty()) {
        &format!("guards, such as that of `{}` ({})", rule.name, rule.origin)
    } else if theory.alphabet().is_ok() && !rules().all(Rule::is_ground) {
        "variables in words"
    } else if theory.group.is_some() {
        "a declared group that is made commutative"
    } else {
        return Ok(());
    };
    let message = format!("`{}` cannot be completed", theory.name);
    let help = match theory.is_polynomial() {
        true => "completion does not take polynomials; `check` tells whether the relations \
                 are confluent, and which one to add if they are not"
            .to_owned(),
        false => format!("completion does not take {feature}"),
    };
    Err(Error::unsupported(message).help(help))
}

impl Completion {
    /// The rules as a theory, ready to use.
    pub fn theory(&self) -> &Theory {
        &self.theory
    }

    /// Whether the rules are confluent and terminating, with no equation left over.
    pub fn is_convergent(&self) -> bool {
        self.stopped.is_none() && !self.has_gap && !self.theory.has_identities()
    }

    /// The proof that the rules are convergent and have the equations of the input, as CPF, the XML that
    /// CeTA checks; or why there is none. Only a [`certified`](Completer::certified) completer makes one.
    pub fn certificate(&self) -> Result<&str, &Uncertified> {
        self.certificate.as_deref()
    }

    /// The equation or the growing family of rules that stood in the way, if one can be named.
    pub fn obstacle(&self) -> Result<Option<String>> {
        match self.stopped {
            Some(_) => obstacle::family(&self.theory),
            None => obstacle::equation(&self.theory),
        }
    }

    /// The limit that ended the completion early.
    pub fn stopped(&self) -> Option<&LimitError> {
        self.stopped.as_ref()
    }

    /// The ordering, in words.
    pub fn ordering(&self) -> &str {
        &self.ordering
    }

    /// The number of one-way rules.
    pub fn rule_count(&self) -> usize {
        self.theory.one_way().count()
    }

    /// The equations that were not oriented, which the theory keeps as identities.
    pub fn identities(&self) -> Result<Vec<String>> {
        self.theory
            .written
            .iter()
            .filter(|rule| rule.is_identity())
            .map(|rule| self.theory.show_rule(rule, Style::Text))
            .collect()
    }

    /// The elements of the monoid, if the system is convergent and one of words.
    ///
    /// The rules of an automaton group need not present it, so the group itself is enumerated.
    /// That fails with [`Limit::Work`](crate::Limit::Work) if it is large or infinite.
    pub fn elements(&self) -> Result<Elements<'_>> {
        self.elements_within(&Budget::new(&self.theory.limits))
    }

    fn elements_within(&self, budget: &Budget<'_>) -> Result<Elements<'_>> {
        let Some(alphabet) = self
            .theory
            .syntax
            .alphabet()
            .filter(|_| self.is_convergent())
        else {
            return Err(Error::invalid(
                "only a convergent system of words has its elements counted",
            ));
        };
        let rules = if let Some(Group::Automaton(mealy)) = &self.theory.group {
            let group = automaton::Group::new(&self.theory)?;
            let enumeration = budget.portion(budget.limits.work);
            let mut equations = cayley::relations(&group, mealy, alphabet, &enumeration)?;
            equations.extend_from_slice(&self.theory.written);
            let order = self.theory.word_order;
            let mut completion = words::KnuthBendix::new(alphabet, &equations, order, budget)?;
            completion.run(budget, &mut |_| ())?;
            completion.into_rules()
        } else if self.theory.signature[PRODUCT].comm {
            let mut equations = self.theory.written.to_vec();
            let letters = 0..alphabet.len() as Letter;
            for (a, b) in letters.flat_map(|a| (0..a).map(move |b| (a, b))) {
                equations.push(Rule::new(
                    "comm",
                    alphabet.term([a, b]),
                    alphabet.term([b, a]),
                ));
            }
            let mut completion =
                words::KnuthBendix::new(alphabet, &equations, WordOrder::Shortlex, budget)?;
            completion.run(budget, &mut |_| ())?;
            completion.into_rules()
        } else {
            let written = self.theory.written.iter();
            written
                .map(|rule| word_rule(alphabet, rule, budget))
                .collect::<Result<_>>()?
        };
        Ok(Elements::new(
            &self.theory,
            alphabet,
            IndexAutomaton::new(alphabet.len(), rules, budget)?,
        ))
    }

    /// One line that says what the rules are.
    pub fn summary(&self) -> String {
        let rules = format!(
            "{} under {}",
            count(self.rule_count(), "rule"),
            self.ordering
        );
        match (&self.stopped, self.theory.written.len() - self.rule_count()) {
            (Some(limit), _) => {
                format!(
                    "Not confluent: {limit}, with {rules}. Completing these rules goes on from here."
                )
            }
            (None, 0) if self.has_gap => format!(
                "Not known to be confluent: {rules}, which may overlap in infinitely many ways."
            ),
            (None, 0) => format!("Convergent: {rules}."),
            (None, left) => {
                format!(
                    "Not confluent: {rules}, and {} that could not be oriented.",
                    count(left, "equation")
                )
            }
        }
    }

    /// The rules as a rule file, headed by the summary.
    pub fn to_rule_file(&self) -> Result<String> {
        Ok(self.headed('#', self.theory.to_rule_file()?))
    }

    /// The rules as a KBMAG record, whose `isConfluent` says whether they are.
    pub fn to_rws(&self) -> Result<String> {
        Ok(self.headed('#', self.theory.write_rws(self.is_convergent())?))
    }

    /// The rules as an ARI problem, headed by the summary.
    pub fn to_ari(&self) -> Result<String> {
        Ok(self.headed(';', self.theory.to_ari()?))
    }

    /// In place, as the text can be most of the memory in use.
    fn headed(&self, comment: char, mut text: String) -> String {
        text.insert_str(0, &format!("{comment} {}\n", self.summary()));
        text
    }
}
