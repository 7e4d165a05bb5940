//! Proofs that two terms are equal: how they are found, shown, stored and checked.

mod checker;
mod explain;
pub(crate) mod naive;
mod render;
mod search;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub use checker::{Rejection, Verified};
pub use explain::Explanation;
pub(crate) use render::{Derivation, Move};

use crate::error::{Error, Result};
use crate::text::Source;

/// The version of the JSON format that is written, and the newest that is read.
const VERSION: u32 = 1;

/// A chain of steps from one term to another, as text. It is only a claim until
/// [`verify`](Self::verify) has accepted it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Proof {
    /// The version of the format.
    pub version: u32,
    /// The theory that it was made with, for the reader; checking does not rely on it.
    #[serde(default)]
    pub theory: String,
    /// The parameters of that theory, likewise.
    #[serde(default)]
    pub parameters: IndexMap<String, String>,
    /// The first term.
    pub start: String,
    /// The steps, in order.
    pub steps: Vec<ProofStep>,
    /// The last term.
    pub end: String,
}

/// One application of a rule or an identity.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProofStep {
    /// The rule's name, followed by `.n` for the n-th of several with that name.
    pub rule: String,
    /// The identity is read from right to left.
    pub reversed: bool,
    /// The rule takes this step's term to the one before it, rather than the other way round.
    pub undo: bool,
    /// Argument positions, from 0, down to the redex in the term that the rule is applied to.
    pub position: Vec<usize>,
    /// If the redex is only part of a flat node there, the positions of its members.
    pub members: Option<Vec<usize>>,
    /// The value of each variable.
    pub substitution: IndexMap<String, String>,
    /// The term after the step.
    pub term: String,
}

impl Proof {
    /// The proof as one line of JSON.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("strings and numbers always serialize")
    }

    /// Reads the proofs of a file, which holds one or more JSON objects.
    pub fn read(source: &Source) -> Result<Vec<Self>> {
        let malformed = |error: serde_json::Error| {
            let line: usize = source
                .text()
                .split_inclusive('\n')
                .take(error.line().saturating_sub(1))
                .map(str::len)
                .sum();
            let at = line + error.column().saturating_sub(1);
            let message = error.to_string();
            let cause = message
                .rsplit_once(" at line ")
                .map_or(message.as_str(), |parts| parts.0);
            source.locate(Error::syntax(format!("this is not a proof: {cause}")).at(at..at + 1))
        };
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }
        // A later version may have other fields, so the version is looked at first.
        for header in serde_json::Deserializer::from_str(source.text()).into_iter::<Header>() {
            let version = header.map_err(malformed)?.version;
            if !(1..=VERSION).contains(&version) {
                return Err(source.locate(Error::unsupported(format!(
                    "the proof has version {version}, and this program reads up to {VERSION}"
                ))));
            }
        }
        let proofs = serde_json::Deserializer::from_str(source.text())
            .into_iter()
            .collect::<Result<Vec<_>, _>>()
            .map_err(malformed)?;
        Some(proofs)
            .filter(|proofs| !proofs.is_empty())
            .ok_or_else(|| source.locate(Error::syntax("there is no proof here")))
    }
}
