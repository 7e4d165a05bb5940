//! Knuth-Bendix completion of word rules.
//!
//! The rules live in the direct engine's index automaton, which reduces words, finds overlaps and
//! finds the rules that a new one displaces, all without scanning the rules. Overlaps are taken
//! in passes of growing length, so that short consequences come first and long ones are mostly
//! never made. The system is confluent after a pass that cuts off no overlap and adds no rule.

mod arrangement;
mod footprint;
mod log;

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::Progress;
use crate::engine::direct::word_rule;
use crate::error::Result;
use crate::limits::{Budget, Limit};
use crate::notation::group::Alphabet;
use crate::term::Store;
use crate::theory::Rule;
use crate::words::{
    IndexAutomaton, Letter, Overlaps, Reduction, STEPS_PER_UNIT, WordOrder, WordRule,
};
pub(in crate::analysis) use arrangement::Arrangement;
use footprint::Footprint;
use log::{Log, Origin, Reader, Trail};

/// The oldest rules, among which longer overlaps are tried: few, so that all their pairs cost little.
const ELDERS: usize = 32;
/// Their overlaps may be so many times as long as those of the pass.
const ELDER_REACH: usize = 3;
/// The overlaps of the first pass, which reach those of two rules such as `a*a^-1 => 1`.
const FIRST_LENGTH: usize = 4;
/// Dead letters that are put up with inside a pass, so that a small system is not always rebuilt.
const SLACK_LETTERS: usize = 1_000;
/// A pass finds little if it adds at most one rule for this many that there are.
const RULES_PER_FIND: usize = 20;
/// After such a pass, the length grows by one part in this many.
const LEAP_DIVISOR: usize = 16;
/// The work between two looks at the memory of a log.
const LOGGED_TURN: u64 = 100_000;
/// What a rule takes beside its letters, live or not: its record, its slot, and a place in a queue.
const BYTES_PER_RECORD: usize =
    size_of::<Record>() + size_of::<WordRule>() + 2 * size_of::<usize>();

/// A rule's overlaps with those born before `born_before` have been resolved, up to `length` letters.
#[derive(Clone, Copy, Default)]
struct Record {
    born: usize,
    born_before: usize,
    length: usize,
}

/// An equation that is not in the automaton. Shorter ones come first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Equation {
    length: usize,
    sides: [Vec<Letter>; 2],
}

pub(in crate::analysis) struct KnuthBendix {
    pub automaton: IndexAutomaton,
    order: WordOrder,
    records: Vec<Record>,
    births: usize,
    pending: BinaryHeap<Reverse<Equation>>,
    reduction: Reduction,
    /// Letters in the live rules' left sides, and in all that have been added since the last rebuild.
    live_letters: usize,
    all_letters: usize,
    live_rules: usize,
    /// Of the live rules and the pending equations.
    footprint: Footprint,
    syllable_bytes: usize,
    /// The automaton at its largest: a rebuild gives no memory back.
    automaton_bytes: usize,
    overlap_bytes: usize,
    pass: Pass,
    /// A limit was met while the automaton was being changed, so its states must be built again.
    has_stale_states: bool,
    log: Option<Log>,
}

/// The pass at hand.
#[derive(Clone, Copy)]
struct Pass {
    /// The most letters of an overlap.
    length: usize,
    /// The births before it began.
    births: usize,
    /// Longer overlaps may exist.
    is_cut: bool,
}

impl KnuthBendix {
    pub fn new(
        alphabet: &Alphabet,
        rules: &[Rule],
        order: WordOrder,
        budget: &Budget<'_>,
    ) -> Result<Self> {
        Self::arranged(
            alphabet,
            rules,
            &Arrangement::declared(alphabet, order),
            budget,
        )
    }

    /// Its words are in the letters of the arrangement.
    pub fn arranged(
        alphabet: &Alphabet,
        rules: &[Rule],
        arrangement: &Arrangement,
        budget: &Budget<'_>,
    ) -> Result<Self> {
        Self::start(alphabet, rules, arrangement, None, budget)
    }

    /// The same with a log, which changes nothing that the completion does.
    pub fn logged(
        alphabet: &Alphabet,
        rules: &[Rule],
        arrangement: &Arrangement,
        budget: &Budget<'_>,
    ) -> Result<Self> {
        Self::start(alphabet, rules, arrangement, Some(Log::default()), budget)
    }

    fn start(
        alphabet: &Alphabet,
        rules: &[Rule],
        arrangement: &Arrangement,
        log: Option<Log>,
        budget: &Budget<'_>,
    ) -> Result<Self> {
        let automaton = IndexAutomaton::new(alphabet.len(), Vec::new(), budget)?;
        let mut completion = Self {
            automaton,
            order: arrangement.order,
            records: Vec::new(),
            births: 0,
            pending: BinaryHeap::new(),
            reduction: Reduction::default(),
            live_letters: 0,
            all_letters: 0,
            live_rules: 0,
            footprint: Footprint::default(),
            syllable_bytes: footprint::syllable_bytes(alphabet),
            automaton_bytes: 0,
            overlap_bytes: 0,
            pass: Pass {
                length: FIRST_LENGTH,
                births: 0,
                is_cut: false,
            },
            has_stale_states: false,
            log,
        };
        for rule in rules {
            let rule = word_rule(alphabet, rule, budget)?;
            let [left, right] =
                [rule.left, rule.right].map(|side| arrangement.rename(&side).collect());
            let rule = WordRule { left, right };
            if let Some(log) = &mut completion.log {
                log.add([rule.left.to_vec(), rule.right.to_vec()], None);
            }
            completion.footprint += Footprint::of(&rule.left, &rule.right);
            completion.postpone(rule);
        }
        Ok(completion)
    }

    /// Only for a completion that is [`logged`](Self::logged).
    fn log(&self) -> &Log {
        self.log.as_ref().expect("a log was asked for")
    }

    /// The steps from a word to its normal form, by the facts of the log.
    pub fn descent(&self, word: Vec<Letter>) -> Trail {
        self.log().descent(&self.automaton, word)
    }

    /// `alphabet` and `arrangement` are those that the completion was made with.
    pub fn log_reader<'a, 's>(
        &'a self,
        alphabet: &'a Alphabet,
        arrangement: &'a Arrangement,
        store: &'a mut Store<'s>,
        budget: &'a Budget<'a>,
    ) -> Reader<'a, 's> {
        Reader {
            log: self.log(),
            alphabet,
            arrangement,
            store,
            budget,
        }
    }

    fn postpone(&mut self, rule: WordRule) {
        self.pending.push(Reverse(Equation {
            length: rule.left.len().max(rule.right.len()),
            sides: [rule.left.into(), rule.right.into()],
        }));
    }

    /// The memory in use, but for the word under reduction.
    fn bytes(&self) -> usize {
        self.automaton_bytes
            + self.overlap_bytes
            + self.footprint.bytes_held()
            + BYTES_PER_RECORD * self.records.len()
            + size_of_val(self.pending.as_slice())
    }

    /// Fails unless the limits leave room to hold `more` and `states` bytes of new states,
    /// and then to write all the rules out.
    fn make_room(&mut self, more: Footprint, states: usize, budget: &Budget<'_>) -> Result<()> {
        self.automaton_bytes = self.automaton_bytes.max(self.automaton.bytes());
        self.reduction.bytes_elsewhere = self.bytes();
        let growth = (self.automaton.bytes() + states).saturating_sub(self.automaton_bytes);
        // The new words exist twice: as an equation, and as a rule.
        budget.memory(self.bytes() + self.reduction.bytes() + growth + 2 * more.bytes_held())?;
        let mut result = self.footprint;
        result += more;
        budget.memory(result.bytes_to_write(self.syllable_bytes))?;
        self.leave_time_to_write(result, budget)
    }

    fn leave_time_to_write(&self, result: Footprint, budget: &Budget<'_>) -> Result<()> {
        let time_left = budget.limits.time.and_then(|_| budget.time_left());
        if time_left.is_some_and(|left| left < result.time_to_write()) {
            return Err(budget.limits.exceeded(Limit::Time));
        }
        Ok(())
    }

    /// Reduces an equation, and makes it a rule unless its sides meet. On an error nothing is lost.
    fn add(
        &mut self,
        sides: &mut [Vec<Letter>; 2],
        origin: Origin,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let original = self.log.is_some().then(|| sides.clone());
        for side in sides.iter_mut() {
            self.automaton.reduce(side, &mut self.reduction, budget)?;
        }
        let (left, right) = match self.order.compare(&sides[0], &sides[1]) {
            Ordering::Equal => return Ok(()),
            Ordering::Greater => (&sides[0][..], &sides[1][..]),
            Ordering::Less => (&sides[1][..], &sides[0][..]),
        };
        let mut displaced = Vec::new();
        let footprint = Footprint::of(left, right);
        self.make_room(footprint, self.automaton.growth(left), budget)?;
        if let (Some(log), Some(original)) = (&mut self.log, original) {
            let trail = log.between_forms(&self.automaton, original, origin);
            let trail = if left == sides[0] {
                trail
            } else {
                trail.reversed()
            };
            log.add([left.to_vec(), right.to_vec()], Some(trail));
        }
        let rule = WordRule {
            left: left.into(),
            right: right.into(),
        };
        let inserted = self.automaton.insert(rule, &mut displaced, budget);
        self.has_stale_states = inserted.is_err();
        inserted?;
        self.records.push(Record {
            born: self.births,
            ..Record::default()
        });
        self.births += 1;
        self.footprint += footprint;
        self.live_letters += left.len();
        self.all_letters += left.len();
        self.live_rules += 1;
        for rule in displaced {
            self.live_letters -= rule.left.len();
            self.live_rules -= 1;
            self.postpone(rule);
        }
        Ok(())
    }

    fn settle(&mut self, budget: &Budget<'_>) -> Result<()> {
        while let Some(Reverse(equation)) = self.pending.pop() {
            let mut sides = equation.sides.clone();
            let footprint = Footprint::of(&sides[0], &sides[1]);
            self.footprint -= footprint;
            // Reducing can make a side far longer, so it is the original that is kept on an error.
            if let Err(error) = self.add(&mut sides, Origin::Known, budget) {
                self.footprint += footprint;
                self.pending.push(Reverse(equation));
                return Err(error);
            }
        }
        Ok(())
    }

    /// After an error: makes rules of the pending equations, and leaves no side of a rule that
    /// another rule reduces.
    pub fn interreduce(&mut self, budget: &Budget<'_>) -> Result<()> {
        if self.has_stale_states {
            self.rebuild(budget)?;
        }
        self.settle(budget)?;
        self.reduce_right_sides(budget)
    }

    fn reduce_right_sides(&mut self, budget: &Budget<'_>) -> Result<()> {
        let mut right = Vec::new();
        for rule in 0..self.automaton.rules.len() {
            budget.spend(self.automaton.rules[rule].right.len() / STEPS_PER_UNIT)?;
            if self
                .automaton
                .is_reducible(&self.automaton.rules[rule].right)
            {
                right.clear();
                right.extend(&self.automaton.rules[rule].right);
                self.automaton
                    .reduce(&mut right, &mut self.reduction, budget)?;
                let old = Footprint::of(&[], &self.automaton.rules[rule].right);
                let new = Footprint::of(&[], &right);
                self.make_room(new, 0, budget)?;
                self.footprint += new;
                self.footprint -= old;
                if let Some(log) = &mut self.log {
                    log.reduce_right(&self.automaton, rule, &right);
                }
                self.automaton.rules[rule].right = right[..].into();
            }
        }
        Ok(())
    }

    /// Reduces the right sides and, if many rules have been removed, drops them and renumbers the rest.
    fn tidy(&mut self, budget: &Budget<'_>) -> Result<()> {
        self.reduce_right_sides(budget)?;
        // A rebuild pays once a fifth of the letters are dead.
        if 4 * self.all_letters < 5 * self.live_letters {
            return Ok(());
        }
        self.rebuild(budget)
    }

    fn rebuild(&mut self, budget: &Budget<'_>) -> Result<()> {
        self.records = self
            .automaton
            .live_rules()
            .map(|rule| self.records[rule])
            .collect();
        self.automaton.rules.retain(|rule| !rule.left.is_empty());
        self.all_letters = self.live_letters;
        let rebuilt = self.automaton.rebuild(budget);
        self.has_stale_states = rebuilt.is_err();
        rebuilt
    }

    /// Adds the consequences of the overlaps that were found for `rule`.
    fn resolve(&mut self, rule: usize, overlaps: &Overlaps, budget: &Budget<'_>) -> Result<()> {
        self.overlap_bytes = self.overlap_bytes.max(overlaps.bytes());
        let mut sides = [Vec::new(), Vec::new()];
        for (other, extension) in overlaps.iter() {
            let is_live = |rule: usize| !self.automaton.rules[rule].left.is_empty();
            if is_live(rule) && is_live(other) {
                self.automaton
                    .critical_pair(rule, (other, extension), &mut sides);
                self.add(
                    &mut sides,
                    Origin::Overlap {
                        first: rule,
                        second: other,
                    },
                    budget,
                )?;
                self.settle(budget)?;
            }
        }
        Ok(())
    }

    /// Resolves the overlaps of the pass, short rules first. Returns `false` if it pauses, which it does
    /// once the budget has spent `pause`.
    fn pass(
        &mut self,
        pause: u64,
        budget: &Budget<'_>,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<bool> {
        let mut overlaps = Overlaps::default();
        let mut queue = BinaryHeap::new();
        let mut queued = 0;
        let length = self.pass.length;
        loop {
            if budget.spent() > pause {
                return Ok(false);
            }
            for rule in queued..self.records.len() {
                if self.records[rule].length < length {
                    queue.push(Reverse((self.automaton.rules[rule].left.len(), rule)));
                }
            }
            queued = self.records.len();
            let Some(Reverse((_, rule))) = queue.pop() else {
                return Ok(true);
            };
            let record = self.records[rule];
            let own = self.automaton.rules[rule].left.len();
            if own == 0 || own >= length {
                self.pass.is_cut |= own > 0;
                continue;
            }
            self.leave_time_to_write(self.footprint, budget)?;
            overlaps.bytes_elsewhere = self.bytes() - self.overlap_bytes;
            let is_new = |other: usize, added: usize| {
                own + added > record.length || self.records[other].born >= record.born_before
            };
            self.pass.is_cut |=
                overlaps.search(&self.automaton, rule, length - own, is_new, budget)?;
            self.records[rule] = Record {
                born_before: self.births,
                length,
                ..record
            };
            self.resolve(rule, &overlaps, budget)?;
            if self.all_letters > 2 * self.live_letters + SLACK_LETTERS {
                self.tidy(budget)?;
                // The rules have new numbers.
                queue.clear();
                queued = 0;
            }
            progress(Progress {
                rules: self.live_rules,
                depth: length,
            });
        }
    }

    /// Resolves longer overlaps among the oldest rules. They are the closest to the
    /// relators, whose own long overlaps often bring the collapse that short ones only approach.
    fn look_ahead(&mut self, length: usize, budget: &Budget<'_>) -> Result<()> {
        let mut overlaps = Overlaps::default();
        let elders = Vec::from_iter(self.automaton.live_rules().take(ELDERS));
        for &rule in &elders {
            let own = self.automaton.rules[rule].left.len();
            if own > 0 {
                overlaps.bytes_elsewhere = self.bytes();
                let is_elder = |other: usize, _| elders.last().is_some_and(|&last| other <= last);
                let longest = (ELDER_REACH * length).saturating_sub(own);
                overlaps.search(&self.automaton, rule, longest, is_elder, budget)?;
                self.resolve(rule, &overlaps, budget)?;
            }
        }
        Ok(())
    }

    /// Runs a completion that has a log to its end. The log's memory is looked at between turns.
    pub fn run_with_log(&mut self, budget: &Budget<'_>) -> Result<()> {
        while !self.advance(LOGGED_TURN, budget, &mut |_| ())? {
            budget.memory(self.bytes() + self.log().bytes)?;
        }
        Ok(())
    }

    pub fn run(&mut self, budget: &Budget<'_>, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        self.advance(u64::MAX, budget, progress).map(drop)
    }

    /// Goes on for about so much work, and returns whether it has finished. After an error it cannot go on.
    pub fn advance(
        &mut self,
        work: u64,
        budget: &Budget<'_>,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<bool> {
        let pause = budget.spent().saturating_add(work);
        self.settle(budget)?;
        while self.pass(pause, budget, progress)? {
            let Pass {
                mut length,
                births,
                is_cut,
            } = self.pass;
            self.tidy(budget)?;
            if is_cut {
                self.look_ahead(length, budget)?;
            } else if births == self.births {
                return Ok(true);
            }
            // A pass that finds little is mostly repeated search, so the next one reaches further.
            if RULES_PER_FIND * (self.births - births) <= self.live_rules {
                length += length / LEAP_DIVISOR;
            }
            self.pass = Pass {
                length: length + 1,
                births: self.births,
                is_cut: false,
            };
        }
        Ok(false)
    }

    /// The rules, with the equations still pending among them, in shortlex order of their left sides.
    pub fn into_rules(self) -> Vec<WordRule> {
        let mut rules = self.automaton.rules;
        for Reverse(Equation { mut sides, .. }) in self.pending {
            sides.sort_by(|a, b| self.order.compare(a, b));
            let [right, left] = sides.map(Vec::into_boxed_slice);
            if left != right {
                rules.push(WordRule { left, right });
            }
        }
        rules.retain(|rule| !rule.left.is_empty());
        rules.sort_by(|a, b| WordOrder::Shortlex.compare(&a.left, &b.left));
        rules
    }
}
