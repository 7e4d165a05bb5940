//! Proofs in the certification problem format, CPF 2, for a checker that we did not write.
//!
//! CeTA is proved correct in Isabelle. Where the format leaves a choice, what is written here is what
//! CeTA 2.42 reads. A certificate has two parts: the [`problem`], which is made from the theory alone,
//! and the proof, which is made from the value that the verdict is made from.

mod completion;
mod confluence;
mod orders;
mod pairs;
mod problem;
mod separation;
mod termination;
#[cfg(test)]
mod tests;
mod writer;
mod xml;

pub(super) use completion::{can_state, completion};
pub(super) use confluence::confluence;
pub(super) use termination::termination;

use crate::error::Error;

/// Why there is no certificate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Uncertified {
    /// None was asked for.
    #[error("none was asked for")]
    NotAsked,
    /// There is nothing to certify.
    #[error("only a YES or a NO for termination or confluence has one")]
    NoProof,
    /// The completion has not ended in a convergent system.
    #[error("the rules are not convergent")]
    NotConvergent,
    /// The theory has a feature that a certificate cannot state.
    #[error("a certificate cannot state {feature}")]
    Theory {
        /// The feature, in words.
        feature: &'static str,
    },
    /// The proof has a step that CeTA does not check, and no proof without such a step was found.
    #[error("the proof rests on {step}, which CeTA does not check")]
    Step {
        /// The step, in words.
        step: &'static str,
    },
    /// The certificate could not be written, as when it would exceed a limit.
    #[error("{reason}")]
    Unwritten {
        /// What stood in the way.
        reason: String,
    },
}

impl From<Error> for Uncertified {
    fn from(error: Error) -> Self {
        Self::Unwritten {
            reason: error.to_string(),
        }
    }
}

/// The text of a certificate, or why there is none.
pub(super) type Certificate = Result<String, Uncertified>;

/// The outcome of writing a part of a certificate.
type Written<T = ()> = Result<T, Uncertified>;

fn unknown_to_ceta<T>(step: &'static str) -> Written<T> {
    Err(Uncertified::Step { step })
}
