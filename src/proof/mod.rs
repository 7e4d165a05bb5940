//! Proofs that two terms are equal: how they are found, shown, stored and checked.

mod argument;
mod checker;
mod contradiction;
mod countermodel;
mod explain;
pub(crate) mod naive;
mod render;
mod search;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub(crate) use argument::{Argument, Chain, Fact, Link, facts_behind};
pub use checker::{Rejection, Verified};
pub(crate) use contradiction::ContradictionSearch;
pub use countermodel::Countermodel;
pub(crate) use countermodel::{Interpretation, Table};
pub use explain::Explanation;
use explain::Passage;
pub(crate) use render::{Derivation, Move};

use crate::error::{Error, Result};
use crate::text::Source;

/// The newest version of the JSON format.
const VERSION: u32 = 2;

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
    /// Equations that the steps may use like identities, each after those that it uses itself.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lemmas: Vec<Lemma>,
    /// The first term.
    pub start: String,
    /// The steps, in order.
    pub steps: Vec<ProofStep>,
    /// The last term.
    pub end: String,
}

/// An equation with its own steps. It may have variables.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lemma {
    /// What later steps call it.
    pub name: String,
    /// Its left side.
    pub start: String,
    /// The steps, in order.
    pub steps: Vec<ProofStep>,
    /// Its right side.
    pub end: String,
    /// It has no steps, as the theory's model decides it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub by_model: bool,
}

/// What `rewrite explain --json` writes of two terms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Witness {
    /// They are equal.
    Proof(Proof),
    /// They are different.
    Countermodel(Countermodel),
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
        let proof = |witness| match witness {
            Witness::Proof(proof) => Ok(proof),
            Witness::Countermodel(_) => Err(source.locate(Error::invalid(
                "this is a countermodel, not a proof of equality",
            ))),
        };
        Witness::read(source)?.into_iter().map(proof).collect()
    }
}

impl Witness {
    /// Reads a file that holds one or more JSON objects.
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
            model: Option<serde::de::IgnoredAny>,
        }
        let mut witnesses = Vec::new();
        let mut objects = serde_json::Deserializer::from_str(source.text());
        // A later version may have other fields, so the version is looked at first.
        for header in serde_json::Deserializer::from_str(source.text()).into_iter::<Header>() {
            let Header { version, model } = header.map_err(malformed)?;
            if !(1..=VERSION).contains(&version) {
                return Err(source.locate(Error::unsupported(format!(
                    "the proof has version {version}, and this program reads up to {VERSION}"
                ))));
            }
            let witness = match model.filter(|_| version > 1) {
                None => Proof::deserialize(&mut objects).map(Self::Proof),
                Some(_) => Countermodel::deserialize(&mut objects).map(Self::Countermodel),
            };
            witnesses.push(witness.map_err(malformed)?);
        }
        Some(witnesses)
            .filter(|witnesses| !witnesses.is_empty())
            .ok_or_else(|| source.locate(Error::syntax("there is no proof here")))
    }
}
