//! Reduction orderings on words, as KBMAG defines them.

use std::cmp::Ordering;

use super::Letter;
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum WordOrder {
    /// Shorter first, then lexicographic.
    #[default]
    Shortlex,
    /// With `a` and `b` letters, `ua > vb` when `a = b` and `u > v`, or `a > b` and `ua > v`,
    /// or `a < b` and `u >= vb`. It orients the relations of polycyclic groups.
    Recursive,
}

impl WordOrder {
    pub const ALL: [Self; 2] = [Self::Shortlex, Self::Recursive];

    pub fn named(name: &str) -> Result<Self> {
        Self::ALL
            .into_iter()
            .find(|order| order.name() == name)
            .ok_or_else(|| {
                Error::unsupported(format!("the ordering `{name}` is not supported"))
                    .help("choose shortlex or recursive")
            })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Shortlex => "shortlex",
            Self::Recursive => "recursive",
        }
    }

    pub fn compare(self, mut u: &[Letter], mut v: &[Letter]) -> Ordering {
        if self == Self::Shortlex {
            return u.len().cmp(&v.len()).then_with(|| u.cmp(v));
        }
        // If what is left turns out equal, the word that last lost a letter alone is the greater.
        let mut tie = Ordering::Equal;
        while let (Some((a, shorter_u)), Some((b, shorter_v))) = (u.split_last(), v.split_last()) {
            match a.cmp(b) {
                Ordering::Equal => {
                    u = shorter_u;
                    v = shorter_v;
                }
                Ordering::Greater => {
                    v = shorter_v;
                    tie = Ordering::Less;
                }
                Ordering::Less => {
                    u = shorter_u;
                    tie = Ordering::Greater;
                }
            }
        }
        u.len().cmp(&v.len()).then(tie)
    }
}
