//! Substitutions of words for generators, as in the L-presentations of self-similar groups.

use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::notation::group::{Alphabet, split, substitute};
use crate::term::Term;
use crate::text::tidy;
use crate::theory::Theory;
use crate::words::Letter;

const ARROWS: [&str; 5] = ["->", "=>", "→", "⇒", "↦"];

/// A word for each generator. Whether it respects the theory's rules is not checked.
///
/// ```
/// # use canonry::{Style, Substitution, Theory};
/// let theory = Theory::load("free-group")?;
/// let fibonacci = Substitution::parse(&theory, "a -> ab, b -> a")?;
/// let word = fibonacci.apply(&theory.parse("a")?, 3)?;
/// assert_eq!(theory.print(&word, Style::Text)?, "a*b*a^2*b");
/// # Ok::<(), canonry::Error>(())
/// ```
pub struct Substitution<'t> {
    theory: &'t Theory,
    alphabet: &'t Alphabet,
    /// For each letter.
    images: Vec<Vec<Letter>>,
}

impl<'t> Substitution<'t> {
    /// Reads a list such as `b -> b^c, c -> c^b`. An inverse that is not listed goes to the inverse
    /// of the image, and any other generator stays.
    pub fn parse(theory: &'t Theory, text: &str) -> Result<Self> {
        let alphabet = theory.alphabet()?;
        let text = &*tidy(text);
        let mut given = vec![None; alphabet.len()];
        for entry in split(text, 0..text.len(), b',') {
            let place = |error: Error| error.at(entry.clone());
            let halves = ARROWS
                .iter()
                .find_map(|arrow| text[entry.clone()].split_once(arrow));
            let Some((name, image)) = halves else {
                let error = Error::syntax("expected a generator, `->` and a word");
                return Err(place(error.help("write it like b -> b^c, c -> c^b")));
            };
            let name = name.trim();
            let letter = alphabet.find(name).map_err(place)?;
            let image = theory
                .parse(image)
                .map_err(|error| place(error.shifted(entry.end - image.len())))?;
            let image = alphabet.word(theory.tree(&image)?, &theory.limits)?;
            if given[letter as usize].replace(image).is_some() {
                return Err(place(Error::invalid(format!("`{name}` has two images"))));
            }
        }
        let image = |letter: Letter| {
            let of_inverse = alphabet
                .inverse(letter)
                .and_then(|inverse| given[inverse as usize].as_ref());
            match (&given[letter as usize], of_inverse) {
                (Some(word), _) => Ok(word.clone()),
                (None, Some(word)) => alphabet.inverse_word(word),
                (None, None) => Ok(vec![letter]),
            }
        };
        let images = alphabet.letters().map(image).collect::<Result<_>>()?;
        Ok(Self {
            theory,
            alphabet,
            images,
        })
    }

    /// The image of a word after so many rounds, with nothing cancelled.
    pub fn apply(&self, word: &Term, times: u64) -> Result<Term> {
        let limits = &self.theory.limits;
        let budget = Budget::new(limits);
        let mut word = self.alphabet.word(self.theory.tree(word)?, limits)?;
        for _ in 0..times {
            let image = substitute(&word, &self.images, &budget)?;
            if image == word {
                break;
            }
            word = image;
        }
        Ok(self.theory.term(self.alphabet.term(word)))
    }
}
