//! Multiplication as a fixed sequence of table look-ups, for groups in which that is short.
//!
//! Collection is run once on unknown exponents. Wherever it would add two exponents or look up a
//! conjugate, it records a gate. The result plays the part of Hall's multiplication polynomials:
//! it has no branches, so it beats collecting when few generators fail to commute.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::tail::{LARGEST_ORDER, Power, Tail, WIDTH};

/// A circuit with more values than this is abandoned.
const WIRES: usize = 1 << 12;
/// Recording is abandoned after this many letters too, since a letter need not add a gate.
const MOST_MOVES: usize = 16 * WIRES;
/// A table has a row for each value of its first input.
const ROW: usize = LARGEST_ORDER as usize;
const TABLE: usize = ROW * ROW;

/// An index into the values: first the exponents of the two factors, then the result of each gate.
type Wire = u16;

#[derive(Clone, Copy, Debug)]
struct Gate {
    table: u16,
    a: Wire,
    b: Wire,
}

/// A letter whose exponent a wire carries.
#[derive(Clone, Copy, Debug)]
struct Unknown {
    slot: usize,
    wire: Wire,
}

#[derive(Debug, Default)]
pub(super) struct Circuit {
    gates: Vec<Gate>,
    tables: Vec<[u8; TABLE]>,
    outputs: Vec<Unknown>,
}

struct Recorder<'t> {
    tail: &'t Tail,
    circuit: Circuit,
    known: FxHashMap<Vec<u8>, u16>,
    /// The word so far; `None` where the exponent is certainly 0.
    word: [Option<Wire>; WIDTH],
    moves: usize,
}

impl Recorder<'_> {
    /// The wire that carries `function` of two others, each with a bound on its values; `None` if it is always 0.
    fn gate(
        &mut self,
        (a, a_bound): (Wire, u8),
        (b, b_bound): (Wire, u8),
        function: impl Fn(u8, u8) -> u8,
    ) -> Option<Wire> {
        let inputs = || (0..a_bound).flat_map(|a| (0..b_bound).map(move |b| (a, b)));
        if inputs().all(|(x, y)| function(x, y) == 0) {
            return None;
        } else if inputs().all(|(x, y)| function(x, y) == x) {
            return Some(a);
        }
        let mut table = [0; TABLE];
        for (x, y) in inputs() {
            table[ROW * usize::from(x) + usize::from(y)] = function(x, y);
        }
        let table = *self.known.entry(table.to_vec()).or_insert_with(|| {
            self.circuit.tables.push(table);
            self.circuit.tables.len() as u16 - 1
        });
        self.circuit.gates.push(Gate { table, a, b });
        Some((self.circuit.wires() - 1) as Wire)
    }

    /// The tail's own algorithm, with every letter that may be there taken to be there.
    fn push(&mut self, slot: usize, exponent: Wire) -> Option<()> {
        self.moves += 1;
        if self.moves > MOST_MOVES || self.circuit.wires() > WIRES {
            return None;
        }
        let tail = self.tail;
        let order = self.tail.order(slot);
        let mut blocked = tail.obstacles(slot);
        let mut letters = Vec::new();
        self.word[slot] = match self.word[slot] {
            None => Some(exponent),
            Some(old) => {
                for &Power {
                    slot: other,
                    exponent: times,
                } in tail.power(slot)
                {
                    let carried = self.gate((old, order), (exponent, order), |a, b| {
                        if a + b >= order { times } else { 0 }
                    });
                    if let Some(wire) = carried {
                        letters.push(Unknown {
                            slot: other.into(),
                            wire,
                        });
                    }
                    blocked = u64::MAX;
                }
                self.gate((old, order), (exponent, order), |a, b| (a + b) % order)
            }
        };
        for other in slot + 1..WIDTH {
            if blocked >> other & 1 == 0 {
                continue;
            }
            let Some(lifted) = self.word[other].take() else {
                continue;
            };
            blocked |= tail.obstacles(other);
            if tail.obstacles(slot) >> other & 1 == 0 {
                letters.push(Unknown {
                    slot: other,
                    wire: lifted,
                });
                continue;
            }
            let words = (1..tail.order(other))
                .flat_map(|a| (1..order).flat_map(move |b| tail.conjugate((other, a), (slot, b))));
            let targets: BTreeSet<usize> = words
                .map(|letter| letter.slot.into())
                .chain([other])
                .collect();
            for target in targets {
                let exponent_there = |a, b| match (a, b) {
                    (0, _) | (_, 0) => a * u8::from(target == other),
                    _ => tail
                        .conjugate((other, a), (slot, b))
                        .iter()
                        .find(|letter| usize::from(letter.slot) == target)
                        .map_or(0, |letter| letter.exponent),
                };
                let conjugated = self.gate(
                    (lifted, tail.order(other)),
                    (exponent, order),
                    exponent_there,
                );
                if let Some(wire) = conjugated {
                    letters.push(Unknown { slot: target, wire });
                }
            }
        }
        for letter in letters {
            self.push(letter.slot, letter.wire)?;
        }
        Some(())
    }
}

impl Circuit {
    /// The circuit for the slots from `first` on, unless it is too large.
    pub fn record(tail: &Tail, first: usize) -> Option<Self> {
        let word = std::array::from_fn(|slot| (slot >= first).then_some(slot as Wire));
        let mut recorder = Recorder {
            tail,
            circuit: Self::default(),
            known: FxHashMap::default(),
            word,
            moves: 0,
        };
        for slot in first..WIDTH {
            recorder.push(slot, (WIDTH + slot) as Wire)?;
        }
        let mut circuit = recorder.circuit;
        if circuit.wires() > WIRES {
            return None;
        }
        for slot in first..WIDTH {
            if let Some(wire) = recorder.word[slot] {
                circuit.outputs.push(Unknown { slot, wire });
            }
        }
        Some(circuit)
    }

    fn wires(&self) -> usize {
        2 * WIDTH + self.gates.len()
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    pub fn multiply(&self, x: &mut [u8; WIDTH], y: &[u8; WIDTH]) {
        let mut values = [0_u8; WIRES];
        values[..WIDTH].copy_from_slice(x);
        values[WIDTH..2 * WIDTH].copy_from_slice(y);
        for (wire, gate) in (2 * WIDTH..WIRES).zip(&self.gates) {
            let a = values[usize::from(gate.a) % WIRES];
            let b = values[usize::from(gate.b) % WIRES];
            values[wire] = self.tables[usize::from(gate.table)]
                [(ROW * usize::from(a) + usize::from(b)) % TABLE];
        }
        for &Unknown { slot, wire } in &self.outputs {
            x[slot] = values[usize::from(wire)];
        }
    }
}
