//! Reading the plainest words of a polycyclic group, with no term in between.

use super::Alphabet;

/// So many digits always fit an exponent.
const MOST_DIGITS: usize = 9;

impl Alphabet {
    /// Whether `text` is just generators with exponents below their `orders`, joined by `*` and
    /// perhaps grouped. If so, they are in `word`. All else, and every error, is left to the grammar.
    pub fn scan_syllables(&self, text: &str, orders: &[u32], word: &mut Vec<(usize, u32)>) -> bool {
        word.clear();
        let mut rest = text.as_bytes();
        let mut depth = 0_usize;
        loop {
            while let [b'(', after @ ..] = rest {
                depth += 1;
                rest = after;
            }
            let Some(syllable) = self
                .take_syllable(&mut rest)
                .filter(|&(generator, exponent)| exponent < orders[generator])
            else {
                return false;
            };
            word.push(syllable);
            while let ([b')', after @ ..], 1..) = (rest, depth) {
                depth -= 1;
                rest = after;
            }
            match rest {
                [b'*', after @ ..] => rest = after,
                _ => return rest.is_empty() && depth == 0,
            }
        }
    }

    #[inline]
    fn take_syllable(&self, rest: &mut &[u8]) -> Option<(usize, u32)> {
        let mut name = 0;
        let mut length = 0;
        for &byte in rest.iter().take_while(|&&byte| byte > b'*' && byte != b'^') {
            name = name << 8 | u64::from(byte);
            length += 1;
        }
        *rest = rest
            .get(length..)
            .filter(|_| length <= size_of_val(&name))?;
        let letter = *self
            .by_short_name
            .get(&name)
            .filter(|&&letter| letter % 2 == 0)?;
        let mut exponent = 1;
        if let [b'^', after @ ..] = *rest {
            let digits = after
                .iter()
                .take(MOST_DIGITS)
                .take_while(|byte| byte.is_ascii_digit())
                .count();
            exponent = after[..digits]
                .iter()
                .fold(0, |number, digit| 10 * number + u32::from(digit - b'0'));
            *rest = &after[digits..];
        }
        (exponent > 0).then_some((letter as usize / 2, exponent))
    }
}
