//! The index automaton of a string rewriting system: Aho and Corasick's automaton on the left
//! sides, with every transition filled in (Sims, *Computation with Finitely Presented Groups*).
//!
//! A state is a prefix of a left side. Reading a word leads to its longest suffix that is a state,
//! so reducing costs one table step a letter, however many rules there are.
//!
//! Completion adds rules one at a time, by Meyer's method: the failure links form a tree, and the
//! subtree of a state holds exactly the states that end with it. The same subtree gives the left
//! sides that contain a new one, so interreduction never scans the rules. The states of a removed
//! rule stay until the automaton is rebuilt; they are harmless, as no reduction reaches its end.

use super::Letter;
use crate::error::Result;
use crate::limits::Budget;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct WordRule {
    pub left: Box<[Letter]>,
    pub right: Box<[Letter]>,
}

/// The offset of a state's row in the table.
pub(crate) type State = u32;

const NONE: u32 = u32::MAX;
/// A row holds the rule that ends here, the length of the state, its last letter, and its transitions.
const RULE: usize = 0;
const DEPTH: usize = 1;
const LETTER: usize = 2;
const NEXT: usize = 3;

/// Enough firings to show every rule of a loop, and a power of two for a cheap remainder.
const RECENT_RULES: usize = 32;
/// A letter under reduction takes a state, and may wait in a right side too.
const BYTES_PER_LETTER: usize = size_of::<State>() + size_of::<Letter>();

/// Table steps, or letters copied, that take about one unit of work.
pub(crate) const STEPS_PER_UNIT: usize = 8;

/// A node of the failure tree, whose children form a doubly linked list.
#[derive(Clone, Copy, Debug)]
struct Link {
    parent: State,
    first_child: State,
    next: State,
    previous: State,
}

#[derive(Clone, Debug)]
pub(crate) struct IndexAutomaton {
    table: Vec<u32>,
    stride: usize,
    links: Vec<Link>,
    /// A removed rule has an empty left side.
    pub rules: Vec<WordRule>,
}

/// The states that an insertion has yet to visit.
#[derive(Default)]
struct Walk {
    /// Down the failure tree.
    endings: Vec<State>,
    /// Along the left sides.
    children: Vec<State>,
    visits: usize,
}

impl Walk {
    /// One letter of a new rule can lead to every state, so each visit counts.
    #[inline]
    fn visit(&mut self, budget: &Budget<'_>) -> Result<()> {
        self.visits += 1;
        if self.visits.is_multiple_of(STEPS_PER_UNIT) {
            budget.spend(1)?;
        }
        Ok(())
    }
}

/// A word being reduced: the states after each letter of its irreducible part.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reduction {
    states: Vec<State>,
    /// Letters of right sides still to be read, last first.
    pending: Vec<Letter>,
    /// The rules that fired last, as a ring; one that only deletes cannot loop, and is left out.
    recent: [u32; RECENT_RULES],
    steps: usize,
    /// Memory that the job holds elsewhere, and that a growing word cannot have.
    pub bytes_elsewhere: usize,
}

impl Reduction {
    pub fn clear(&mut self) {
        self.states.clear();
        self.states.push(IndexAutomaton::START);
        self.pending.clear();
        self.steps = 0;
    }

    pub fn bytes(&self) -> usize {
        size_of::<State>() * (self.states.capacity() + self.pending.capacity())
    }

    pub fn recent_rules(&self) -> impl Iterator<Item = usize> {
        self.recent
            .iter()
            .take(self.steps)
            .map(|&rule| rule as usize)
    }
}

impl IndexAutomaton {
    pub const START: State = 0;

    /// Of the rules that end at the same place in a word, the first applies.
    pub fn new(letters: usize, rules: Vec<WordRule>, budget: &Budget<'_>) -> Result<Self> {
        let mut automaton = Self {
            table: Vec::new(),
            stride: NEXT + letters,
            links: Vec::new(),
            rules,
        };
        automaton.rebuild(budget)?;
        Ok(automaton)
    }

    /// Builds the states afresh from the rules that are left, breadth first.
    pub fn rebuild(&mut self, budget: &Budget<'_>) -> Result<()> {
        self.table.clear();
        self.links.clear();
        self.build_trie(budget)?;
        self.fill_transitions(budget)
    }

    /// Makes a state for each prefix of a left side.
    fn build_trie(&mut self, budget: &Budget<'_>) -> Result<()> {
        /// A left side that has been entered as far as `state`.
        struct Growing {
            rule: u32,
            state: State,
        }
        self.add_state(0, 0, budget)?;
        // Every letter is a state, so that a stack of states also spells its word.
        for letter in self.letters() {
            self.table[NEXT + letter as usize] = self.add_state(1, letter, budget)?;
        }
        // Level by level, so that the shallow states, which are the busy ones, lie together.
        let mut growing: Vec<Growing> = self
            .live_rules()
            .map(|rule| Growing {
                rule: rule as u32,
                state: Self::START,
            })
            .collect();
        for depth in 0.. {
            for Growing { rule, state } in &mut growing {
                let letter = self.rules[*rule as usize].left[depth];
                let edge = *state as usize + NEXT + letter as usize;
                if self.table[edge] == NONE {
                    self.table[edge] = self.add_state(depth + 1, letter, budget)?;
                }
                *state = self.table[edge];
                if self.rules[*rule as usize].left.len() == depth + 1 {
                    self.offer_rule(*state, *rule);
                }
            }
            growing.retain(|side| self.rules[side.rule as usize].left.len() > depth + 1);
            if growing.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Of the rules that end at a state, the first is kept.
    #[inline]
    fn offer_rule(&mut self, state: State, rule: u32) {
        let kept = &mut self.table[state as usize + RULE];
        *kept = rule.min(*kept);
    }

    /// Builds the failure tree, and takes each transition that the trie lacks from the parent there.
    fn fill_transitions(&mut self, budget: &Budget<'_>) -> Result<()> {
        for state in (0..self.table.len() as State).step_by(self.stride) {
            budget.spend(1 + self.stride / STEPS_PER_UNIT)?;
            let fallback = self.link(state).parent;
            for letter in self.letters() {
                let inherited = if state == Self::START {
                    Self::START
                } else {
                    self.next(fallback, letter)
                };
                match self.next(state, letter) {
                    NONE => self.table[state as usize + NEXT + letter as usize] = inherited,
                    child => {
                        self.attach(child, inherited);
                        self.offer_rule(child, self.table[inherited as usize + RULE]);
                    }
                }
            }
        }
        Ok(())
    }

    fn add_state(&mut self, depth: usize, letter: Letter, budget: &Budget<'_>) -> Result<State> {
        budget.spend(1)?;
        budget.memory(self.bytes() + size_of::<u32>() * self.stride)?;
        let state = self.table.len();
        self.table.resize(state + self.stride, NONE);
        self.table[state + DEPTH] = depth as u32;
        self.table[state + LETTER] = letter;
        self.links.push(Link {
            parent: NONE,
            first_child: NONE,
            next: NONE,
            previous: NONE,
        });
        Ok(state as State)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.table[..]) + size_of_val(&self.links[..])
    }

    /// The most that [`Self::bytes`] grows by when a rule with this left side is inserted.
    pub fn growth(&self, left: &[Letter]) -> usize {
        left.len() * (size_of::<u32>() * self.stride + size_of::<Link>())
    }

    pub fn letters(&self) -> std::ops::Range<Letter> {
        0..(self.stride - NEXT) as Letter
    }

    pub fn states(&self) -> usize {
        self.links.len()
    }

    /// The position of a state among all states.
    #[inline]
    pub fn number(&self, state: State) -> usize {
        (state / self.stride as u32) as usize
    }

    pub fn live_rules(&self) -> impl Iterator<Item = usize> {
        (0..self.rules.len()).filter(|&rule| !self.rules[rule].left.is_empty())
    }

    #[inline]
    pub fn next(&self, state: State, letter: Letter) -> State {
        self.table[state as usize + NEXT + letter as usize]
    }

    #[inline]
    pub fn depth(&self, state: State) -> usize {
        self.table[state as usize + DEPTH] as usize
    }

    /// The rule whose left side the state ends with.
    #[inline]
    pub fn rule_at(&self, state: State) -> Option<usize> {
        match self.table[state as usize + RULE] {
            NONE => None,
            rule => Some(rule as usize),
        }
    }

    fn link(&mut self, state: State) -> &mut Link {
        let number = self.number(state);
        &mut self.links[number]
    }

    /// Moves `state` under `parent` in the failure tree.
    fn attach(&mut self, state: State, parent: State) {
        let old = *self.link(state);
        if old.next != NONE {
            self.link(old.next).previous = old.previous;
        }
        if old.previous != NONE {
            self.link(old.previous).next = old.next;
        } else if old.parent != NONE {
            self.link(old.parent).first_child = old.next;
        }
        let next = std::mem::replace(&mut self.link(parent).first_child, state);
        if next != NONE {
            self.link(next).previous = state;
        }
        *self.link(state) = Link {
            parent,
            next,
            previous: NONE,
            first_child: old.first_child,
        };
    }

    fn push_failure_children(&self, state: State, stack: &mut Vec<State>) {
        let mut child = self.links[self.number(state)].first_child;
        while child != NONE {
            stack.push(child);
            child = self.links[self.number(child)].next;
        }
    }

    /// The state that is `state` followed by `letter`, if there is one.
    #[inline]
    fn child(&self, state: State, letter: Letter) -> Option<State> {
        let next = self.next(state, letter);
        if self.depth(next) > self.depth(state) {
            Some(next)
        } else {
            None
        }
    }

    /// Adds a rule whose left side is irreducible. The rules whose left sides contain it are
    /// moved to `displaced`. An error leaves the rules as they were, but the states unfit for use.
    pub fn insert(
        &mut self,
        rule: WordRule,
        displaced: &mut Vec<WordRule>,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let mut walk = Walk::default();
        let mut state = Self::START;
        for &letter in &rule.left {
            state = match self.child(state, letter) {
                Some(child) => child,
                None => self.add_child(state, letter, &mut walk, budget)?,
            };
        }
        for old in self.mark_endings(state, &mut walk, budget)? {
            // A left side that contains the new one twice is found twice.
            if !self.rules[old].left.is_empty() {
                displaced.push(std::mem::take(&mut self.rules[old]));
            }
        }
        self.rules.push(rule);
        Ok(())
    }

    /// Makes the state that is `state` followed by `letter`, and leads the transitions to it.
    #[inline]
    fn add_child(
        &mut self,
        state: State,
        letter: Letter,
        walk: &mut Walk,
        budget: &Budget<'_>,
    ) -> Result<State> {
        let fallback = self.next(state, letter);
        let new = self.add_state(self.depth(state) + 1, letter, budget)?;
        // Whatever ends with `state` now goes on to `new`, unless it has a longer way already.
        walk.endings.push(state);
        while let Some(longer) = walk.endings.pop() {
            walk.visit(budget)?;
            if let Some(child) = self.child(longer, letter) {
                walk.children.push(child);
            } else {
                self.table[longer as usize + NEXT + letter as usize] = new;
                self.push_failure_children(longer, &mut walk.endings);
            }
        }
        let transitions = fallback as usize + NEXT..fallback as usize + self.stride;
        self.table.copy_within(transitions, new as usize + NEXT);
        self.attach(new, fallback);
        for child in walk.children.drain(..) {
            self.attach(child, new);
        }
        Ok(new)
    }

    /// Gives the next rule to the states that end with `left`. Returns the rules that contain it.
    #[inline]
    fn mark_endings(
        &mut self,
        left: State,
        walk: &mut Walk,
        budget: &Budget<'_>,
    ) -> Result<Vec<usize>> {
        let mut containing = Vec::new();
        walk.endings.push(left);
        while let Some(ending) = walk.endings.pop() {
            self.push_failure_children(ending, &mut walk.endings);
            walk.children.push(ending);
            while let Some(below) = walk.children.pop() {
                walk.visit(budget)?;
                let Some(old) = self.rule_at(below) else {
                    let children = self
                        .letters()
                        .filter_map(|letter| self.child(below, letter));
                    walk.children.extend(children);
                    continue;
                };
                // What lies below a state with a rule was displaced when it got the rule.
                if old < self.rules.len() && self.rules[old].left.len() == self.depth(below) {
                    containing.push(old);
                }
            }
            self.table[ending as usize + RULE] = self.rules.len() as u32;
        }
        Ok(containing)
    }

    /// Appends letters to a word under reduction. The redex that ends first is rewritten first.
    pub fn feed(
        &self,
        reduction: &mut Reduction,
        letters: &[Letter],
        budget: &Budget<'_>,
    ) -> Result<()> {
        let Reduction {
            states,
            pending,
            recent,
            steps,
            bytes_elsewhere,
        } = reduction;
        let table = &self.table[..];
        let mut input = letters;
        // The vector serves as a buffer here, with room for all of the input and whatever is pending.
        let mut top = states.len() - 1;
        let mut state = states[top];
        budget.spend(letters.len() / STEPS_PER_UNIT)?;
        states.resize(top + 1 + input.len(), 0);
        while let Some(letter) = pending.pop().or_else(|| input.split_off_first().copied()) {
            state = table[state as usize + NEXT + letter as usize];
            let fired = table[state as usize + RULE];
            top += 1;
            if fired == NONE {
                states[top] = state;
                continue;
            }
            let rule = &self.rules[fired as usize];
            top -= rule.left.len();
            state = states[top];
            if !rule.right.is_empty() {
                recent[*steps % RECENT_RULES] = fired;
                *steps += 1;
                pending.extend(rule.right.iter().rev());
                budget.spend(1 + rule.right.len() / STEPS_PER_UNIT)?;
                let needed = top + 1 + pending.len() + input.len();
                if needed > states.len() {
                    budget.size(needed as u64)?;
                    budget.memory(*bytes_elsewhere + BYTES_PER_LETTER * needed)?;
                    states.resize(needed, 0);
                }
            }
        }
        states.truncate(top + 1);
        Ok(())
    }

    pub fn is_reducible(&self, word: &[Letter]) -> bool {
        let mut state = Self::START;
        for &letter in word {
            state = self.next(state, letter);
            if self.rule_at(state).is_some() {
                return true;
            }
        }
        false
    }

    /// The irreducible word that a reduction has reached.
    pub fn word<'a>(
        &'a self,
        reduction: &'a Reduction,
    ) -> impl ExactSizeIterator<Item = Letter> + 'a {
        reduction.states[1..]
            .iter()
            .map(|&state| self.table[state as usize + LETTER])
    }

    pub fn reduce(
        &self,
        word: &mut Vec<Letter>,
        reduction: &mut Reduction,
        budget: &Budget<'_>,
    ) -> Result<()> {
        reduction.clear();
        self.feed(reduction, word, budget)?;
        word.clear();
        word.extend(self.word(reduction));
        Ok(())
    }
}
