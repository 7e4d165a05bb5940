//! An export is refused, or reads back with the same meaning.

use canonry::{Engine, Equality, EqualityDecider, Error};

use super::equality::decide_patiently;
use crate::files::{Files, limits};
use crate::generator::Mix;
use crate::harness::{Case, Outcome, Run, ensure};
use crate::oracle::Steps;
use crate::term::{PRODUCT, Term};

#[derive(Clone, Copy, Debug)]
pub enum Format {
    RuleFile,
    Ari,
    Rws,
}

impl Format {
    /// `None` if the library refuses.
    pub fn export(self, case: &Case<'_>) -> Outcome<Option<Files>> {
        let text = match self {
            Self::RuleFile => case.library.to_rule_file(),
            Self::Ari => case.library.to_ari(),
            Self::Rws => case.library.to_rws(),
        };
        match text {
            Err(Error::Input(_)) => Ok(None),
            text => Ok(Some(Files::single(text?))),
        }
    }

    /// A term of the theory, as the export has it.
    fn translate(self, case: &Case<'_>, term: &Term) -> String {
        let term = case.spell(term);
        match self {
            Self::Ari if case.theory.is_words() => {
                let letters = term.members(PRODUCT).iter().rev();
                letters.fold("end".to_owned(), |rest, letter| {
                    format!("`{letter}`({rest})")
                })
            }
            Self::Rws => term.to_string().replace("a^-1", "A").replace("b^-1", "B"),
            _ => term.to_string(),
        }
    }

    fn reads_back(self, run: &Run) {
        run.check(|case, rng| {
            let Some(files) = self.export(case)? else {
                return Ok(());
            };
            let export = files.load(limits())?;
            let mut decider = EqualityDecider::new(&export, Engine::Auto)?;
            let mut original = EqualityDecider::new(case.library, Engine::Auto)?;
            for a in case.subjects(rng) {
                let neighbour = case.oracle.random_step(&a, Steps::RulesAndIdentities, rng);
                // A term is its own partner too, since the two may be spelt differently.
                for b in neighbour.iter().chain([&a]).filter(|b| case.ends(b)) {
                    let texts = [&a, b].map(|term| self.translate(case, term));
                    let answer = decide_patiently(&files, Engine::Auto, &texts[0], &texts[1])?;
                    if answer == Equality::Unknown
                        && original.decide(&case.parse(&a)?, &case.parse(b)?)? == answer
                    {
                        continue;
                    }
                    ensure!(
                        answer == Equality::Equal,
                        "{texts:?} are {answer:?} in the export\n{files}"
                    );
                    case.judged();
                }
                let b = case.near_miss(&a, rng);
                if !case.ends(&b) {
                    continue;
                }
                let parse = |term| export.parse(&self.translate(case, term));
                let answer = decider.decide(&parse(&a)?, &parse(&b)?)?;
                if answer != Equality::Unknown
                    && let Some(are_equal) = case.are_equal(&a, &b)
                {
                    ensure!(
                        are_equal == (answer == Equality::Equal),
                        "{a} and {b} are wrongly {answer:?} in the export\n{files}"
                    );
                    case.judged();
                }
            }
            Ok(())
        });
    }
}

#[test]
fn a_rule_file_reads_back() {
    Format::RuleFile.reads_back(&Run {
        mix: Mix::ALL,
        theories: 80,
        least_judged: 300,
    });
}

#[test]
fn an_ari_problem_reads_back() {
    let mix = Mix {
        identities: 5,
        guards: 5,
        ..Mix::ALL
    };
    Format::Ari.reads_back(&Run {
        mix,
        theories: 150,
        least_judged: 300,
    });
}

#[test]
fn a_kbmag_record_reads_back() {
    let mix = Mix {
        words: 100,
        identities: 5,
        variables: 10,
        ..Mix::ALL
    };
    Format::Rws.reads_back(&Run {
        mix,
        theories: 100,
        least_judged: 150,
    });
}
