//! The lexicographic path order and the Knuth-Bendix order.

use rustc_hash::FxHashMap;

use crate::limits::deeper;
use crate::term::{Head, Store, TermId};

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
}

impl TermOrder {
    fn precedes(&self, f: Head, g: Head) -> bool {
        let rank = |head| self.precedence.iter().position(|&listed| listed == head);
        rank(f).zip(rank(g)).is_some_and(|(f, g)| f < g)
    }

    fn weight(&self, head: Head) -> u64 {
        self.weights
            .as_ref()
            .and_then(|weights| weights.get(&head).copied())
            .unwrap_or(1)
    }

    /// KBO is well founded only if constants have weight, and a unary symbol without any is the greatest.
    pub fn is_admissible(&self, arity: impl Fn(Head) -> usize) -> bool {
        let fits = |(&head, &weight): (&Head, &u64)| {
            weight > 0
                || arity(head) > 1
                || (arity(head) == 1 && self.precedence.first() == Some(&head))
        };
        self.weights.iter().flatten().all(fits)
    }

    pub fn greater(&self, store: &Store<'_>, s: TermId, t: TermId) -> bool {
        match self.weights {
            Some(_) => self.kbo(store, s, t),
            None => self.lpo(store, s, t, &mut FxHashMap::default()),
        }
    }

    fn lpo(
        &self,
        store: &Store<'_>,
        s: TermId,
        t: TermId,
        known: &mut FxHashMap<(TermId, TermId), bool>,
    ) -> bool {
        let f = store.head(s);
        let g = store.head(t);
        if s == t || f.var().is_some() {
            return false;
        }
        if let Some(&answer) = known.get(&(s, t)) {
            return answer;
        }
        let mut greater = |s, t| deeper(|| self.lpo(store, s, t, known));
        let mut differing = store
            .args(s)
            .iter()
            .zip(store.args(t))
            .filter(|(a, b)| a != b);
        let first = if self.mirrored.contains(&f) {
            differing.next_back()
        } else {
            differing.next()
        };
        let leads = self.precedes(f, g) || (f == g && first.is_some_and(|(&a, &b)| greater(a, b)));
        let dominates = leads && store.args(t).iter().all(|&arg| greater(s, arg));
        let answer = dominates || store.args(s).iter().any(|&arg| arg == t || greater(arg, t));
        known.insert((s, t), answer);
        answer
    }

    fn kbo(&self, store: &Store<'_>, mut s: TermId, mut t: TermId) -> bool {
        loop {
            let mut balance = 0;
            let mut surplus = FxHashMap::<Head, i64>::default();
            for (term, sign) in [(s, 1), (t, -1)] {
                for head in store.preorder(term).map(|node| store.head(node)) {
                    balance += i128::from(sign) * i128::from(self.weight(head));
                    if head.var().is_some() {
                        *surplus.entry(head).or_default() += sign;
                    }
                }
            }
            let f = store.head(s);
            let g = store.head(t);
            if s == t
                || f.var().is_some()
                || balance < 0
                || surplus.values().any(|&count| count < 0)
            {
                return false;
            }
            match store
                .args(s)
                .iter()
                .zip(store.args(t))
                .find(|(a, b)| a != b)
            {
                Some((&a, &b)) if balance == 0 && f == g => (s, t) = (a, b),
                _ => return balance > 0 || g.var().is_some() || self.precedes(f, g),
            }
        }
    }

    pub fn describe(&self, store: &Store<'_>) -> String {
        let name = |head: &Head| store.name_of(*head).to_owned();
        let list = |items: Vec<String>, separator: &str| match items.len() {
            ..=MOST_LISTED => items.join(separator),
            _ => items[..MOST_LISTED].join(separator) + separator + "...",
        };
        let mut text = format!(
            "{} with {}",
            if self.weights.is_some() { "KBO" } else { "LPO" },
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
        if !self.mirrored.is_empty() {
            text += &format!(
                ", right to left under {}",
                list(self.mirrored.iter().map(name).collect(), ", ")
            );
        }
        text
    }
}
