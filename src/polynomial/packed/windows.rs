//! Multiplication that is sparse in the high bits of the keys and dense in the low ones.
//!
//! The terms of a factor whose keys agree in the high bits form a block. Pairs of blocks are taken
//! in falling order from a heap, and their products are added into a window of slots that fits the
//! processor's cache. A dense product then costs one machine multiplication for a pair of terms,
//! and a sparse one a step of the heap.
//!
//! A long coefficient is cut into digits, whose position acts as one more indeterminate.

use std::ops::AddAssign;

use dashu_int::IBig;

use super::heap::falling_pairs;
use super::{Key, Packed, product_bits};
use crate::error::Result;
use crate::polynomial::Ring;
use crate::term::Number;

/// The low bits of a key that choose a slot.
const WINDOW_BITS: u32 = 13;
/// The innermost loop takes so many entries of one block with each of the other.
const ROWS_AT_ONCE: usize = 4;
/// The position of a digit takes the bits that a key leaves free.
const POSITION_BITS: u32 = Key::BITS - super::KEY_BITS - 1;
/// The products of machine words that take one unit of work.
const PRODUCTS_PER_UNIT: usize = 32;
/// The time to put a word of a factor into its block, and to take about as many out of the window.
const WORD_COST: u128 = 40;
/// The units of work for one step of the heap.
const HEAP_WORK: usize = 2;

/// How the coefficients of a product's factors become machine words.
#[derive(Clone, Copy)]
enum Layout {
    /// All sums fit a word.
    Word,
    /// The coefficients fit a word, and all sums two.
    DoubleWord,
    Digits(Digits),
}

#[derive(Clone, Copy)]
struct Digits {
    bytes: usize,
    /// The low bits of a key that hold the position of a digit.
    position_bits: u32,
}

impl Layout {
    /// `None` if the coefficients have too many digits.
    fn of(a: &Packed, b: &Packed) -> Option<Self> {
        let bits = product_bits(a, b);
        let longest = a.bits.max(b.bits);
        if bits < u64::from(i64::BITS) {
            return Some(Self::Word);
        }
        if bits < u64::from(i128::BITS) && longest < u64::from(i64::BITS) {
            return Some(Self::DoubleWord);
        }
        // The longest digits whose products leave room for their sums, a carry and a sign.
        (1..size_of::<i64>()).rev().find_map(|bytes| {
            let [m, n] = [a, b].map(|factor| digit_count(factor.bits, bytes));
            let summands = a.len().min(b.len()) as u64 * m.min(n);
            let sum_bits = 2 * 8 * bytes as u32 + summands.next_power_of_two().ilog2();
            let position_bits = (m + n - 1).next_power_of_two().ilog2();
            let fits = sum_bits + 2 <= i128::BITS && position_bits <= POSITION_BITS;
            fits.then_some(Self::Digits(Digits {
                bytes,
                position_bits,
            }))
        })
    }
}

/// The digits of a number of so many bits, with its sign.
fn digit_count(bits: u64, bytes: usize) -> u64 {
    (bits + 1).div_ceil(8 * bytes as u64)
}

pub(super) fn cost(a: &Packed, b: &Packed) -> Option<u128> {
    let layout = Layout::of(a, b)?;
    let words = |factor: &Packed| match layout {
        Layout::Word | Layout::DoubleWord => factor.len() as u128,
        Layout::Digits(Digits { bytes, .. }) => {
            let bits = factor.terms.iter().map(|term| term.coefficient.bits());
            bits.map(|bits| u128::from(digit_count(bits, bytes))).sum()
        }
    };
    let (a, b) = (words(a), words(b));
    Some(a * b + WORD_COST * (a + b))
}

pub(super) fn multiply(a: &Packed, b: &Packed, ring: Ring<'_>) -> Result<Packed> {
    let layout = Layout::of(a, b).expect("the method has a cost");
    // A window much larger than the product would cost more to set up than to fill.
    let pairs = a.len().saturating_mul(b.len());
    let bits = match layout {
        Layout::Digits(_) => WINDOW_BITS,
        Layout::Word | Layout::DoubleWord => WINDOW_BITS.min(pairs.ilog2()),
    };
    let [a, b] = [a, b].map(|factor| Factor::new(factor, layout, bits));
    let mut product = Packed::default();
    let mut push = |key, sum: i128| product.push(key, ring.numbers.of_double_word(sum), ring);
    match layout {
        Layout::Word => convolve::<i64>(&a, &b, bits, ring, &mut push)?,
        Layout::DoubleWord => convolve::<i128>(&a, &b, bits, ring, &mut push)?,
        Layout::Digits(digits) => {
            let mut carrier = Carrier::new(digits);
            let mut add = |key, sum| carrier.add(key, sum, &mut product, ring);
            convolve::<i128>(&a, &b, bits, ring, &mut add)?;
            carrier.flush(&mut product, ring)?;
        }
    }
    Ok(product)
}

/// A term or a digit of one, within its block.
#[derive(Clone, Copy)]
struct Entry {
    low: usize,
    value: i64,
}

struct Block {
    high: Key,
    entries: std::ops::Range<usize>,
}

/// The blocks are in falling order.
struct Factor {
    blocks: Vec<Block>,
    entries: Vec<Entry>,
    low_bits: u32,
}

impl Factor {
    fn new(packed: &Packed, layout: Layout, low_bits: u32) -> Self {
        let mut factor = Self {
            blocks: Vec::new(),
            entries: Vec::with_capacity(packed.len()),
            low_bits,
        };
        for term in &packed.terms {
            match (layout, &term.coefficient) {
                (Layout::Digits(digits), number) => factor.push_digits(term.key, number, digits),
                (_, &Number::Small(value)) => factor.push(term.key, value),
                _ => unreachable!("the layout fits the coefficients"),
            }
        }
        factor
    }

    #[inline]
    fn push(&mut self, key: Key, value: i64) {
        let high = key >> self.low_bits;
        let low = (key - (high << self.low_bits)) as usize;
        let place = self.entries.len();
        self.entries.push(Entry { low, value });
        match self.blocks.last_mut() {
            Some(block) if block.high == high => block.entries.end += 1,
            _ => self.blocks.push(Block {
                high,
                entries: place..place + 1,
            }),
        }
    }

    /// In two's complement only the highest digit has a sign.
    fn push_digits(&mut self, key: Key, integer: &Number, digits: Digits) {
        let bytes = integer.as_integer().unwrap_or_default().to_le_bytes();
        let mut filler = if integer.is_negative() { u8::MAX } else { 0 };
        for (position, chunk) in bytes.chunks(digits.bytes).enumerate().rev() {
            let mut word = [filler; size_of::<i64>()];
            word[..chunk.len()].copy_from_slice(chunk);
            let key = key << digits.position_bits | position as Key;
            self.push(key, i64::from_le_bytes(word));
            filler = 0;
        }
    }

    fn entries(&self, block: usize) -> &[Entry] {
        &self.entries[self.blocks[block].entries.clone()]
    }
}

/// The integer type that products are summed in.
trait Slot: Copy + Default + PartialEq + AddAssign + Into<i128> {
    fn product(a: i64, b: i64) -> Self;
}

impl Slot for i64 {
    #[inline]
    fn product(a: i64, b: i64) -> Self {
        a * b
    }
}

impl Slot for i128 {
    #[inline]
    fn product(a: i64, b: i64) -> Self {
        Self::from(a) * Self::from(b)
    }
}

/// Gives `emit` each key of the product with its sum, in falling order, unless that sum is zero.
fn convolve<S: Slot>(
    a: &Factor,
    b: &Factor,
    bits: u32,
    ring: Ring<'_>,
    emit: &mut impl FnMut(Key, i128) -> Result<()>,
) -> Result<()> {
    let (rows, columns) = if a.blocks.len() <= b.blocks.len() {
        (a, b)
    } else {
        (b, a)
    };
    let pairs = falling_pairs(
        |row| Some(rows.blocks.get(row)?.high),
        |column| Some(columns.blocks.get(column)?.high),
    );
    let mut window = Window::<S>::new(bits);
    for pair in pairs {
        window.move_to(pair.key, emit)?;
        window.add(
            rows.entries(pair.row as usize),
            columns.entries(pair.column as usize),
            ring,
        )?;
    }
    window.flush(window.high + 1, emit)?;
    window.flush(window.high, emit)
}

/// The sums for the keys whose high bits are `high` or, after a carry from the low bits, one more.
/// Those with even high bits lie in the first half of the slots, and the others in the second.
struct Window<S> {
    bits: u32,
    high: Key,
    slots: Vec<S>,
    halves: [Half; 2],
    /// The products that have been added since the window last moved.
    products: usize,
}

/// Which slots of a half may be in use.
#[derive(Default)]
struct Half {
    /// So many products came that looking at all the slots is cheaper than listing them.
    is_dense: bool,
    listed: Vec<u32>,
}

impl<S: Slot> Window<S> {
    fn new(bits: u32) -> Self {
        Self {
            bits,
            high: 0,
            slots: vec![S::default(); 2 << bits],
            halves: Default::default(),
            products: 0,
        }
    }

    /// Emits the sums that no later product can reach.
    #[inline]
    fn move_to(&mut self, high: Key, emit: &mut impl FnMut(Key, i128) -> Result<()>) -> Result<()> {
        if high == self.high {
            return Ok(());
        }
        self.flush(self.high + 1, emit)?;
        if high + 1 != self.high {
            self.flush(self.high, emit)?;
        }
        self.high = high;
        self.products = 0;
        Ok(())
    }

    #[inline]
    fn add(&mut self, a: &[Entry], b: &[Entry], ring: Ring<'_>) -> Result<()> {
        /// Listing a slot costs about as much as looking at this many.
        const LISTING_COST: usize = 8;
        let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        ring.budget
            .spend(HEAP_WORK + a.len() * b.len() / PRODUCTS_PER_UNIT)?;
        self.products += a.len() * b.len();
        let start = (self.high as usize & 1) << self.bits;
        if self.products * LISTING_COST >= self.slots.len() {
            self.halves.iter_mut().for_each(|half| half.is_dense = true);
            let (groups, rest) = short.as_chunks::<ROWS_AT_ONCE>();
            for group in groups {
                add_rows(&mut self.slots, start, group, long);
            }
            for entry in rest {
                add_rows(&mut self.slots, start, &[*entry], long);
            }
            return Ok(());
        }
        for u in short {
            for v in long {
                let place = (start + u.low + v.low) & (self.slots.len() - 1);
                if self.slots[place] == S::default() {
                    self.halves[place >> self.bits].listed.push(place as u32);
                }
                self.slots[place] += S::product(u.value, v.value);
            }
        }
        Ok(())
    }

    /// Emits and clears the half for these high bits.
    #[inline]
    fn flush(&mut self, high: Key, emit: &mut impl FnMut(Key, i128) -> Result<()>) -> Result<()> {
        let half = &mut self.halves[high as usize & 1];
        let start = (high as usize & 1) << self.bits;
        if std::mem::take(&mut half.is_dense) {
            half.listed.clear();
            let places = (start as u32..).zip(&self.slots[start..][..1 << self.bits]);
            half.listed.extend(
                places
                    .filter(|slot| *slot.1 != S::default())
                    .map(|slot| slot.0),
            );
        } else {
            half.listed.sort_unstable();
        }
        while let Some(place) = half.listed.pop() {
            let sum = std::mem::take(&mut self.slots[place as usize]);
            if sum != S::default() {
                emit(
                    (high << self.bits) + (place as usize - start) as Key,
                    sum.into(),
                )?;
            }
        }
        Ok(())
    }
}

/// The innermost loop of a dense product. The number of slots is a power of two.
#[inline(never)]
fn add_rows<S: Slot, const N: usize>(
    slots: &mut [S],
    start: usize,
    rows: &[Entry; N],
    columns: &[Entry],
) {
    // Knowing that there are slots, the compiler checks no index below.
    let Some(mask) = slots.len().checked_sub(1) else {
        return;
    };
    let rows = rows.map(|row| (start + row.low, row.value));
    for column in columns {
        for (start, value) in rows {
            slots[(start + column.low) & mask] += S::product(value, column.value);
        }
    }
}

/// Puts the sums at the positions of one term's digits together again.
struct Carrier {
    digits: Digits,
    key: Key,
    /// By position, up to the highest that has a sum.
    sums: Vec<i128>,
    bytes: Vec<u8>,
}

impl Carrier {
    fn new(digits: Digits) -> Self {
        Self {
            digits,
            key: 0,
            sums: Vec::new(),
            bytes: Vec::new(),
        }
    }

    #[inline]
    fn add(&mut self, key: Key, sum: i128, product: &mut Packed, ring: Ring<'_>) -> Result<()> {
        let term = key >> self.digits.position_bits;
        let position = (key - (term << self.digits.position_bits)) as usize;
        if term != self.key || self.sums.is_empty() {
            self.flush(product, ring)?;
            self.key = term;
            self.sums.resize(position + 1, 0);
        }
        self.sums[position] = sum;
        Ok(())
    }

    fn flush(&mut self, product: &mut Packed, ring: Ring<'_>) -> Result<()> {
        let mut carry: i128 = 0;
        self.bytes.clear();
        for sum in self.sums.drain(..) {
            carry += sum;
            // Copying a whole word and taking some back is faster than copying a part.
            let length = self.bytes.len() + self.digits.bytes;
            self.bytes.extend_from_slice(&(carry as u64).to_le_bytes());
            self.bytes.truncate(length);
            carry >>= 8 * self.digits.bytes;
        }
        self.bytes.extend_from_slice(&carry.to_le_bytes());
        let integer = IBig::from_le_bytes(&self.bytes);
        product.push(self.key, ring.numbers.literal(integer.into()), ring)
    }
}
