//! Reduction orders on terms, which respect `assoc` and `comm`.

mod climb;
mod knuth_bendix;
mod opaque;
mod path;

pub(crate) use climb::{Goal, climb};

use rustc_hash::FxHashMap;

use smallvec::SmallVec;

use super::unify::RANKED;
use crate::term::{Atoms, Head, Signature, Store, TermId, Var};

/// A description is one line, so it names no more symbols than this.
const MOST_LISTED: usize = 24;

#[derive(Clone, Debug, Default)]
pub(crate) struct TermOrder {
    /// The precedence, greatest first. A symbol that is not listed is comparable with no other.
    pub precedence: Vec<Head>,
    /// The symbols whose arguments LPO compares from right to left.
    pub mirrored: Vec<Head>,
    /// With these, the order is KBO, in which a variable weighs 1 and so does a symbol that is not listed.
    pub weights: Option<FxHashMap<Head, u64>>,
    /// The symbols whose arguments KBO looks at last. Only for terms without laws.
    pub opaque: Vec<Head>,
}

impl TermOrder {
    fn precedes(&self, f: Head, g: Head) -> bool {
        if let (Head::Var(x), Head::Var(y)) = (f, g) {
            return y.index() >= RANKED && x > y;
        }
        let rank = |head| self.precedence.iter().position(|&listed| listed == head);
        rank(f).zip(rank(g)).is_some_and(|(f, g)| f < g)
    }

    pub fn weight(&self, head: Head) -> u64 {
        self.weights
            .as_ref()
            .and_then(|weights| weights.get(&head).copied())
            .unwrap_or(1)
    }

    /// The work to compare two terms whose sizes add up to `nodes`.
    pub fn comparison_work(&self, nodes: u64) -> usize {
        let work = match self.weights {
            Some(_) => nodes / 2,
            None => nodes.saturating_mul(nodes) / 2,
        };
        work as usize
    }

    /// KBO is well founded only if constants have weight, and a unary symbol without any is the greatest.
    pub fn is_admissible(&self, arity: impl Fn(Head) -> usize) -> bool {
        let fits = |(&head, &weight): (&Head, &u64)| {
            weight > 0
                || arity(head) > 1
                || (arity(head) == 1 && self.precedence.first() == Some(&head))
        };
        self.weights.iter().flatten().all(fits)
            && self.opaque.iter().all(|&head| self.weight(head) > 0)
    }

    pub fn greater(&self, store: &Store<'_>, s: TermId, t: TermId) -> bool {
        match self.weights {
            Some(_) if !self.opaque.is_empty() => opaque::greater(self, store, s, t),
            Some(_) => knuth_bendix::greater(self, store, s, t),
            None => path::greater(self, store, s, t),
        }
    }

    /// The usual abbreviation of the order's name.
    pub fn kind(&self, signature: &Signature) -> &'static str {
        let has_laws = |&head: &Head| signature.is_assoc(head) || signature.is_comm(head);
        match (self.weights.is_some(), self.precedence.iter().any(has_laws)) {
            (false, false) => "LPO",
            (false, true) => "AC-RPO",
            (true, false) => "KBO",
            (true, true) => "AC-KBO",
        }
    }

    /// The order in one line. `atoms` has those of its heads that are outside the signature.
    pub fn describe(&self, signature: &Signature, atoms: &Atoms) -> String {
        let name = |head: &Head| signature.listed_name(*head, atoms, &self.precedence);
        let list = |items: Vec<String>, separator: &str| match items.len() {
            ..=MOST_LISTED => items.join(separator),
            _ => items[..MOST_LISTED].join(separator) + separator + "...",
        };
        let kind = self.kind(signature);
        let mut text = format!(
            "{kind} with {}",
            list(self.precedence.iter().map(name).collect(), " > ")
        );
        let unusual: Vec<String> = self
            .precedence
            .iter()
            .filter(|&&head| self.weight(head) != 1)
            .map(|head| format!("{}={}", name(head), self.weight(*head)))
            .collect();
        if !unusual.is_empty() {
            text += &format!(" and the weights {}", list(unusual, ", "));
        }
        if !self.opaque.is_empty() {
            text += &format!(
                ", looking last inside {}",
                list(self.opaque.iter().map(name).collect(), ", ")
            );
        }
        if !self.mirrored.is_empty() {
            text += &format!(
                ", right to left under {}",
                list(self.mirrored.iter().map(name).collect(), ", ")
            );
        }
        text
    }
}

/// What one term has more than another, for KBO.
#[derive(Default)]
struct Balance {
    weight: i128,
    variables: SmallVec<[(Var, i64); 8]>,
}

impl Balance {
    #[inline]
    fn add(&mut self, order: &TermOrder, head: Head, count: i64) {
        self.weight += i128::from(count) * i128::from(order.weight(head));
        if let Head::Var(var) = head {
            match self.variables.iter_mut().find(|entry| entry.0 == var) {
                Some(entry) => entry.1 += count,
                None => self.variables.push((var, count)),
            }
        }
    }

    /// How the weights compare; `None` if some instance may tip them the other way.
    fn sign(mut self) -> Option<std::cmp::Ordering> {
        // A ranked variable can stand in for any that ranks below it.
        self.variables.sort_unstable();
        let mut spare = 0;
        for &(var, count) in self.variables.iter().rev() {
            spare = if var.index() >= RANKED {
                spare + count
            } else {
                count
            };
            if spare < 0 {
                return None;
            }
        }
        Some(self.weight.cmp(&0))
    }
}

/// What is left of two multisets once they have lost what they share.
fn without_common<T: Copy + Eq>(left: &[T], right: &[T]) -> [Vec<T>; 2] {
    let mut only_left = left.to_vec();
    let mut only_right = Vec::new();
    for item in right {
        match only_left.iter().position(|own| own == item) {
            Some(index) => {
                only_left.swap_remove(index);
            }
            None => only_right.push(*item),
        }
    }
    [only_left, only_right]
}

/// How a multiset stands to another in the extension of an order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Multiset {
    Greater,
    Equal,
    Neither,
}

impl Multiset {
    fn compare<T: Copy + Eq>(
        left: &[T],
        right: &[T],
        mut greater: impl FnMut(T, T) -> bool,
    ) -> Self {
        let [left, right] = without_common(left, right);
        if left.is_empty() && right.is_empty() {
            Self::Equal
        } else if right.iter().all(|&t| left.iter().any(|&s| greater(s, t))) {
            Self::Greater
        } else {
            Self::Neither
        }
    }
}
