//! `rewrite higman`.

use canonry::higman::{Algebra, Letter, Word, are_isomorphic, spell};
use canonry::{Limit, Style};
use clap::{Args, ValueEnum};

use super::batch::Batch;
use super::job::{Job, Reply};
use super::options::Options;
use super::report::{Failure, Outcome};

#[derive(Args)]
pub struct Command {
    operation: Operation,
    /// The operands that the operation lists; a signature is written N,R
    #[arg(value_name = "OPERAND", allow_negative_numbers = true)]
    operands: Vec<String>,
    /// Keep the root in an address
    #[arg(long)]
    include_root: bool,
    /// Leave the root out of the ancestors
    #[arg(long)]
    discard_root: bool,
}

#[derive(ValueEnum, Clone, Copy)]
enum Operation {
    /// U V: <, = or >
    Compare,
    /// U V: whether a string of a's leads from U to V
    IsAbove,
    /// U V: that string; 1 if it is empty, none if there is none
    Path,
    /// WORD: the interval of a simple word
    Interval,
    /// BASE SPINE: the point BASE SPINE SPINE ...
    Ray,
    /// WORD: a simple word in Cantor notation
    Address,
    /// WORD: the number of L's in the standard form
    LambdaLength,
    /// WORD: whether the standard form has no L
    IsSimple,
    /// WORD: the arguments of the last L
    Arguments,
    /// WORD: WORD a1; WORD a2; ...
    Expand,
    /// WORD TAIL: the standard form of both together
    Extend,
    /// WORD N: the first N letters, and the rest
    Split,
    /// WORD N: the rest, and the last N letters
    Rsplit,
    /// WORD [N]: a simple word with N (or 1) added to the index of its x
    Shift,
    /// WORD: the words above a simple word
    Ancestors,
    /// WORD BASIS: how many a's are sure to take WORD below the basis, whose words are separated by ;
    Depth,
    /// SIGNATURE SIGNATURE: whether the two algebras are isomorphic
    Isomorphic,
}

impl Operation {
    fn shape(self) -> &'static [&'static str] {
        match self {
            Self::Compare | Self::IsAbove | Self::Path => &["U", "V"],
            Self::Ray => &["BASE", "SPINE"],
            Self::Extend => &["WORD", "TAIL"],
            Self::Split | Self::Rsplit => &["WORD", "N"],
            Self::Shift => &["WORD", "[N]"],
            Self::Depth => &["WORD", "BASIS"],
            Self::Isomorphic => &["SIGNATURE", "SIGNATURE"],
            _ => &["WORD"],
        }
    }
}

fn signature(job: &Job<'_>, index: usize) -> Outcome<(u64, u64)> {
    let text = job.operand(index);
    if let Some((arity, alphabet)) = text.trim_matches(['(', ')']).split_once(',')
        && let Ok(arity) = arity.trim().parse()
        && let Ok(alphabet) = alphabet.trim().parse()
    {
        return Ok((arity, alphabet));
    }
    Err(Failure::usage(format!("`{text}` is not a signature"))
        .help("write the arity and the alphabet size, like 2,1"))
}

/// The second operand, as a number of letters in a word of this length.
fn width(job: &Job<'_>, length: usize) -> Outcome<usize> {
    match usize::try_from(job.integer::<i64>(1)?) {
        Ok(width) if width <= length => Ok(width),
        _ => Err(Failure::usage(format!(
            "the width {} is not between 0 and {length}",
            job.operand(1)
        ))),
    }
}

impl Command {
    pub fn run(&self, options: &Options) -> Outcome {
        let theory = &options.load("higman")?;
        let style = options.style()?;
        Batch {
            options,
            shape: self.operation.shape(),
            operands: &self.operands,
        }
        .run(|| {
            let mut algebra = Algebra::new(theory)?;
            Ok(move |job: &Job<'_>| self.answer(&mut algebra, job, style, theory.limits()))
        })
    }

    fn answer(
        &self,
        algebra: &mut Algebra<'_>,
        job: &Job<'_>,
        style: Style,
        limits: &canonry::Limits,
    ) -> Outcome<Reply> {
        if let Operation::Isomorphic = self.operation {
            return Ok(are_isomorphic(signature(job, 0)?, signature(job, 1)?)?.into());
        }
        let word = job.read(0, |text| algebra.word(text))?;
        let show = |word: &Word| spell(word.letters(), style);
        let list = |words: Vec<Word>| Reply::list(words.iter().map(show).collect(), "; ");
        let mut other = || job.read(1, |text| algebra.word(text));
        Ok(match self.operation {
            Operation::Compare => word.cmp(&other()?).into(),
            Operation::IsAbove => word.is_above(&other()?).into(),
            Operation::Path => word
                .path_to(&other()?)
                .map_or(Reply::valued("none", ()), |path| spell(&path, style).into()),
            Operation::Interval => {
                let (start, end) = job.read(0, |_| algebra.interval(&word))?;
                Reply::valued(
                    format!("[{start}, {end}]"),
                    [start.to_string(), end.to_string()],
                )
            }
            Operation::Ray => {
                job.read(0, |_| word.address())?;
                job.read(1, |spine| algebra.ray(&word, spine))?
                    .to_string()
                    .into()
            }
            Operation::Address => {
                let root = if self.include_root {
                    spell(&word.letters()[..1], style) + " "
                } else {
                    String::new()
                };
                let address = root + &job.read(0, |_| word.address())?;
                address.trim_end().to_owned().into()
            }
            Operation::LambdaLength => (word.lambda_length() as u64).into(),
            Operation::IsSimple => word.is_simple().into(),
            Operation::Arguments => list(job.read(0, |_| word.arguments())?),
            Operation::Expand => list(algebra.expand(&word)?),
            Operation::Extend => show(&job.read(1, |tail| algebra.extend(&word, tail))?).into(),
            Operation::Split | Operation::Rsplit => {
                let letters: &[Letter] = word.letters();
                let width = width(job, letters.len())?;
                let cut = match self.operation {
                    Operation::Split => width,
                    _ => letters.len() - width,
                };
                let (head, tail) = letters.split_at(cut);
                Reply::list(vec![spell(head, style), spell(tail, style)], "; ")
            }
            Operation::Shift => {
                let delta = if job.operand(1).is_empty() {
                    1
                } else {
                    job.integer(1)?
                };
                show(&job.read(0, |_| word.shift(delta))?).into()
            }
            Operation::Ancestors => {
                limits.allow(Limit::Size, (word.letters().len() as u64).pow(2) / 2)?;
                let ancestors = job
                    .read(0, |_| word.ancestors())?
                    .skip(usize::from(self.discard_root));
                Reply::list(ancestors.map(|word| show(&word)).collect(), "; ")
            }
            Operation::Depth | Operation::Isomorphic => {
                let basis = job.list(1, |text| algebra.word(text))?;
                (job.read(1, |_| algebra.depth_to(&word, &basis))? as u64).into()
            }
        })
    }
}
