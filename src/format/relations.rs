//! Lists of relators and of chains of equal words: `[a, b], a^2 = b^3 = 1`.

use std::ops::Range;

use crate::error::Result;
use crate::notation::group::split;
use crate::theory::Draft;
use crate::words::Letter;

/// An entry of a list, as places in the text: a relator, or words that are equal.
pub(super) struct Chain {
    /// The words before the last `=`. Each of them equals `last`. A relator has none.
    pub others: Vec<Range<usize>>,
    pub last: Range<usize>,
}

impl Chain {
    pub fn is_relator(&self) -> bool {
        self.others.is_empty()
    }

    pub fn span(&self) -> Range<usize> {
        self.others.first().unwrap_or(&self.last).start..self.last.end
    }
}

/// Splits a list, which may be empty or end in a comma.
pub(super) fn chains(code: &str, list: Range<usize>) -> Vec<Chain> {
    let mut entries = split(code, list, b',');
    entries.pop_if(|last| Range::is_empty(last));
    let chain = |entry: Range<usize>| {
        let mut others = split(code, entry.clone(), b'=');
        let last = others.pop().unwrap_or(entry);
        Chain { others, last }
    };
    entries.into_iter().map(chain).collect()
}

impl Draft {
    /// The letters of the word at `span` of `code`.
    pub(super) fn spell(&self, code: &str, span: Range<usize>) -> Result<Vec<Letter>> {
        self.read(&code[span.clone()])
            .and_then(|word| self.alphabet()?.word(&word, &self.limits))
            .map_err(|error| error.shifted(span.start).at(span))
    }
}
