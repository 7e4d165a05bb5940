//! `rewrite regex`.

use canonry::series::Series;
use clap::Subcommand;
use serde_json::json;

use super::batch::Batch;
use super::job::{Job, Reply};
use super::options::Options;
use super::report::Outcome;

#[derive(Subcommand)]
pub enum Operation {
    /// The coefficient of a word
    #[command(after_help = "Example:\n  rewrite regex weight --set weights=z '(a+<2>b)*' abb")]
    Weight {
        /// An expression, and the word whose weight is wanted
        #[arg(value_names = ["EXPRESSION", "WORD"], num_args = 1..)]
        operands: Vec<String>,
    },
    /// Whether two Boolean expressions denote one language; if not, a shortest word in only one
    #[command(after_help = "Example:\n  rewrite regex equivalent '(a+b)*' 'a*b*'")]
    Equivalent {
        /// Two expressions
        #[arg(value_names = ["A", "B"], num_args = 1..)]
        operands: Vec<String>,
    },
    /// The first words with a weight other than zero, in shortlex order
    #[command(after_help = "Example:\n  rewrite regex words --count 5 'a*b'")]
    Words {
        /// Expressions in the theory's notation
        #[arg(value_name = "EXPRESSION")]
        operands: Vec<String>,
        /// How many words to list
        #[arg(long, short = 'n', default_value_t = 10)]
        count: usize,
    },
}

/// Words with their weights, of which `one` goes without saying.
fn polynomial(words: &[(String, String)], one: &str, nothing: &str) -> Reply {
    let mut monomials = Vec::new();
    let mut objects = Vec::new();
    for (word, weight) in words {
        monomials.push(if weight == one {
            word.clone()
        } else {
            format!("<{weight}>{word}")
        });
        objects.push(json!({"word": word, "weight": weight}));
    }
    if words.is_empty() {
        return Reply::valued(nothing, objects);
    }
    Reply::valued(monomials.join(" "), objects)
}

pub fn run(options: &Options, theory: &str, operation: &Operation) -> Outcome {
    let theory = &options.load(theory)?;
    let options = &options.for_terms_of(theory);
    let nothing = if theory.syntax() == "regex" {
        r"[^\s\S]"
    } else {
        r"\z"
    };
    let (shape, operands): (&[&str], _) = match operation {
        Operation::Weight { operands } => (&["EXPRESSION", "WORD"], operands),
        Operation::Equivalent { operands } => (&["A", "B"], operands),
        Operation::Words { operands, .. } => (&["EXPRESSION"], operands),
    };
    Batch {
        options,
        shape,
        operands,
    }
    .run(|| {
        let mut series = Series::new(theory)?;
        Ok(move |job: &Job<'_>| {
            let expression = job.term(0, theory)?;
            // A star that has no value is the expression's fault, whatever the other operand is.
            job.read(0, |_| series.weight(&expression, ""))?;
            Ok(match operation {
                Operation::Weight { .. } => {
                    job.read(1, |word| series.weight(&expression, word))?.into()
                }
                Operation::Equivalent { .. } => match series
                    .difference(&expression, &job.term(1, theory)?)?
                {
                    None => true.into(),
                    Some(difference) => Reply::valued(format!("false {}", difference.word), false)
                        .with("word", difference.word)
                        .with("weights", &difference.weights[..]),
                },
                Operation::Words { count, .. } => {
                    let words = series.words(&expression, *count)?;
                    polynomial(&words, &series.one(), nothing)
                }
            })
        })
    })
}
