//! Terms as plain trees, and their text.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::rc::Rc;

/// The head of a word. The empty word is a product of nothing.
pub const PRODUCT: &str = "*";

pub type Substitution = BTreeMap<Rc<str>, Term>;

/// A variable is a leaf whose name starts with `$`. An inverse letter is a leaf such as `a^-1`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    pub head: Rc<str>,
    pub args: Vec<Term>,
}

impl Term {
    pub fn new(head: &str, args: Vec<Self>) -> Self {
        Self {
            head: head.into(),
            args,
        }
    }

    pub fn leaf(name: &str) -> Self {
        Self::new(name, Vec::new())
    }

    pub fn with_args(&self, args: Vec<Self>) -> Self {
        Self {
            head: self.head.clone(),
            args,
        }
    }

    /// Members under an associative operator, where one member stands for itself.
    pub fn join(operator: &str, mut members: Vec<Self>) -> Self {
        if members.len() == 1 {
            members.remove(0)
        } else {
            Self::new(operator, members)
        }
    }

    /// The inverse of [`join`](Self::join).
    pub fn members(&self, operator: &str) -> &[Self] {
        if self.has_head(operator) {
            &self.args
        } else {
            std::slice::from_ref(self)
        }
    }

    pub fn has_head(&self, name: &str) -> bool {
        *self.head == *name
    }

    pub fn is_variable(&self) -> bool {
        self.head.starts_with('$')
    }

    pub fn subterms(&self) -> Vec<&Self> {
        let mut all = vec![self];
        all.extend(self.args.iter().flat_map(Self::subterms));
        all
    }

    pub fn nodes(&self) -> usize {
        1 + self.args.iter().map(Self::nodes).sum::<usize>()
    }

    pub fn variables(&self) -> BTreeSet<Rc<str>> {
        let variables = self
            .subterms()
            .into_iter()
            .filter(|term| term.is_variable());
        variables.map(|term| term.head.clone()).collect()
    }

    pub fn substitute(&self, values: &Substitution) -> Self {
        match values.get(&self.head) {
            Some(value) => value.clone(),
            None => self.with_args(self.args.iter().map(|arg| arg.substitute(values)).collect()),
        }
    }

    /// Each variable becomes a constant that no rule knows.
    pub fn skolemized(&self) -> Self {
        let args = self.args.iter().map(Self::skolemized).collect();
        Self::new(&self.head.replace('$', "any_"), args)
    }

    /// A flat node as a nest of binary ones, which means the same before its operator is declared.
    pub fn nested(&self) -> Self {
        let mut args: Vec<Self> = self.args.iter().map(Self::nested).collect();
        while args.len() > 2 && !self.has_head(PRODUCT) {
            let last = args.split_off(args.len() - 2);
            args.push(self.with_args(last));
        }
        self.with_args(args)
    }

    /// Reads what the library prints in prefix notation.
    pub fn read_prefix(text: &str) -> Self {
        let text = text.trim();
        let Some((head, rest)) = text.split_once('(') else {
            return Self::leaf(text);
        };
        let inside = rest.strip_suffix(')').expect("a closing bracket");
        let args = split_outside_brackets(inside, ',');
        Self::new(head, args.into_iter().map(Self::read_prefix).collect())
    }

    /// Reads what the library prints in group notation.
    pub fn read_word(text: &str) -> Self {
        let mut letters = Vec::new();
        for factor in split_outside_brackets(text.trim(), '*') {
            let power = factor.rsplit_once('^');
            let power =
                power.and_then(|(base, exponent)| Some((base, exponent.parse::<i32>().ok()?)));
            let (base, exponent) = power.unwrap_or((factor, 1));
            let mut base = match base.strip_prefix('(') {
                Some(rest) => Self::read_word(&rest[..rest.len() - 1])
                    .members(PRODUCT)
                    .to_vec(),
                None if base == "1" => Vec::new(),
                None => vec![Self::leaf(base)],
            };
            if exponent < 0 {
                base = base.iter().rev().map(Self::inverse_letter).collect();
            }
            for _ in 0..exponent.abs() {
                letters.extend_from_slice(&base);
            }
        }
        Self::join(PRODUCT, letters)
    }

    pub fn inverse_letter(&self) -> Self {
        match self.head.strip_suffix("^-1") {
            Some(generator) => Self::leaf(generator),
            None => Self::leaf(&format!("{}^-1", self.head)),
        }
    }
}

fn split_outside_brackets(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0;
    let splits = |character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0 && character == separator
    };
    text.split(splits).collect()
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let args: Vec<String> = self.args.iter().map(Self::to_string).collect();
        match &*self.head {
            PRODUCT if args.is_empty() => write!(f, "1"),
            PRODUCT => write!(f, "{}", args.join("*")),
            head if args.is_empty() => write!(f, "{head}"),
            head => write!(f, "{head}({})", args.join(", ")),
        }
    }
}
