//! Lyndon words and their relatives. A Lyndon word is strictly less than all its other rotations.
//!
//! The functions on words take linear time.
//!
//! ```
//! use canonry::lyndon;
//!
//! assert_eq!(lyndon::factors(b"banana").collect::<Vec<_>>(), [&b"b"[..], b"an", b"an", b"a"]);
//! assert_eq!(lyndon::root(b"ababab"), (&b"ab"[..], 3));
//! ```

use num_bigint::{BigInt, BigUint};

/// The longest prefix that is a prefix of a power of a Lyndon word: its length, and that word's.
fn prenecklace<'a, T: Ord + 'a>(length: usize, letter: impl Fn(usize) -> &'a T) -> (usize, usize) {
    let mut end = 1;
    let mut period = 1;
    while end < length && letter(end - period) <= letter(end) {
        if letter(end - period) < letter(end) {
            period = end + 1;
        }
        end += 1;
    }
    (end, period)
}

/// Whether `word` is a Lyndon word. The empty word is not.
pub fn is_lyndon<T: Ord>(word: &[T]) -> bool {
    prenecklace(word.len(), |index| &word[index]).1 == word.len()
}

/// The one factorization into Lyndon words that never increase, by Duval's algorithm.
pub fn factors<T: Ord>(mut word: &[T]) -> impl Iterator<Item = &[T]> {
    let powers = std::iter::from_fn(move || {
        let (end, period) = prenecklace(word.len(), |index| &word[index]);
        word.split_off(..end - end % period)
            .map(|power| power.chunks(period))
    });
    powers.flatten()
}

/// Where the least rotation of `word` starts.
pub fn least_rotation<T: Ord>(word: &[T]) -> usize {
    let n = word.len();
    let mut start = 0;
    let mut least = 0;
    while start < n {
        let around = |index: usize| {
            &word[if start + index < n {
                start + index
            } else {
                start + index - n
            }]
        };
        let (end, period) = prenecklace(2 * n - start, around);
        least = start;
        start += end - end % period;
    }
    least
}

/// The shortest word of which `word` is a power, and the exponent.
pub fn root<T: Ord>(word: &[T]) -> (&[T], usize) {
    // The least rotation is a power of a Lyndon word of the same length as the root.
    let start = least_rotation(word);
    let (_, period) = prenecklace(word.len(), |index| &word[(start + index) % word.len()]);
    (
        &word[..period.min(word.len())],
        (word.len() / period).max(1),
    )
}

/// The number of Lyndon words of a length over so many letters.
pub fn count(letters: usize, length: u32) -> BigUint {
    let mut primes = Vec::new();
    let mut rest = length;
    for prime in (2..=length).take_while(|&prime| prime <= length / prime) {
        primes.extend(rest.is_multiple_of(prime).then_some(prime));
        while rest.is_multiple_of(prime) {
            rest /= prime;
        }
    }
    primes.extend((rest > 1).then_some(rest));
    // Möbius inversion: only the divisors without a square count.
    let term = |subset: u32| {
        let divisor: u32 = (0..primes.len())
            .filter(|index| subset >> index & 1 == 1)
            .map(|index| primes[index])
            .product();
        BigInt::from(letters).pow(length / divisor)
            * if subset.count_ones().is_multiple_of(2) {
                1
            } else {
                -1
            }
    };
    if length == 0 {
        BigUint::ZERO
    } else {
        (0..1 << primes.len()).map(term).sum::<BigInt>().magnitude() / length
    }
}

/// Words over the letters `0..n`, made one after another in the memory of one word.
#[derive(Clone, Debug)]
pub struct Words {
    letters: usize,
    longest: usize,
    lyndon: bool,
    started: bool,
    word: Vec<usize>,
}

impl Words {
    /// The Lyndon words of up to `longest` letters, in lexicographic order, by Duval's algorithm.
    pub fn lyndon(letters: usize, longest: usize) -> Self {
        Self {
            letters,
            longest,
            lyndon: true,
            started: false,
            word: Vec::new(),
        }
    }

    /// All words of up to `longest` letters, in shortlex order, from the empty one.
    pub fn shortlex(letters: usize, longest: usize) -> Self {
        Self {
            letters,
            longest,
            lyndon: false,
            started: false,
            word: Vec::new(),
        }
    }

    /// The next word, which is valid until the next call.
    pub fn advance(&mut self) -> Option<&[usize]> {
        let word = &mut self.word;
        if !std::mem::replace(&mut self.started, true) {
            word.extend((self.lyndon && self.letters.min(self.longest) > 0).then_some(0));
            return (word.len() == usize::from(self.lyndon)).then_some(word);
        }
        let length = word.len();
        if self.lyndon && length > 0 {
            for index in length..self.longest {
                word.push(word[index - length]);
            }
        }
        while word.pop_if(|letter| *letter + 1 == self.letters).is_some() {}
        let next_length = match word.last_mut() {
            Some(last) => {
                *last += 1;
                if self.lyndon { word.len() } else { length }
            }
            None if !self.lyndon && length < self.longest && self.letters > 0 => length + 1,
            None => {
                self.longest = 0;
                return None;
            }
        };
        word.resize(next_length, 0);
        Some(word)
    }
}
