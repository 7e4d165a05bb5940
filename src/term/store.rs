//! Hash-consed terms: two are equal modulo the operators' attributes exactly when their ids are.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use super::evaluate::Failures;
use super::{Arena, Atom, Atoms, Head, Number, Signature, TermId, Tree, Var};
use crate::error::Result;

/// Sharing soon takes a term past any size. If all such terms had one size, comparing two of them
/// would have to follow them to the bottom.
const HUGE: u64 = u32::MAX as u64 - (1 << 26);

#[derive(Clone, Debug)]
pub(crate) struct Store<'s> {
    pub signature: &'s Signature,
    arena: Arena<TermId>,
    /// Entries carry their hash, so that probing and growing need not touch the nodes.
    table: HashTable<(TermId, u32)>,
    /// The size of each term in the high half, and a digest of its head in the low half.
    pub(super) keys: Vec<u64>,
    pub(super) failures: Failures,
    /// The atoms below this may be held as heads outside the store, and are never freed.
    pinned_atoms: usize,
    /// The digests of the symbols that have been met, and 0 for the others.
    digests: Vec<u32>,
}

impl std::ops::Deref for Store<'_> {
    type Target = Arena<TermId>;

    #[inline]
    fn deref(&self) -> &Arena<TermId> {
        &self.arena
    }
}

#[inline]
fn hash(head: Head, args: &[TermId]) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write_u32(head.pack());
    for arg in args.iter() {
        hasher.write_usize(arg.index());
    }
    hasher.finish() as u32
}

/// The table takes its bucket from the low bits of a hash and its tag from the high ones.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<'s> Store<'s> {
    pub fn new(signature: &'s Signature) -> Self {
        Self {
            signature,
            arena: Arena::default(),
            table: HashTable::new(),
            keys: Vec::new(),
            failures: Failures::default(),
            pinned_atoms: 0,
            digests: Vec::new(),
        }
    }

    /// An empty store for another signature with the same symbols, in which atoms keep their numbers.
    pub fn without_terms<'o>(&self, signature: &'o Signature) -> Store<'o> {
        Store {
            arena: self.arena.atoms_only(),
            pinned_atoms: self.pinned_atoms,
            ..Store::new(signature)
        }
    }

    pub fn clear(&mut self) {
        // Clearing a table costs its capacity, which one large job must not pass on to many small ones.
        if self.table.capacity() > 1 << 12 {
            *self = Self::new(self.signature);
        }
        self.arena.clear();
        self.table.clear();
        self.keys.clear();
        self.failures = Failures::default();
        self.pinned_atoms = 0;
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.arena.bytes() + self.keys.len() * 8 + self.table.capacity() * 10
    }

    /// The sum of the costs of a term's operators; a flat node of n members counts n - 1 times.
    /// Past [`HUGE`] it grows only with the height, and it stops at `u32::MAX`.
    #[inline]
    pub fn size(&self, id: TermId) -> u64 {
        self.keys[id.index()] >> 32
    }

    /// What a node adds to the sizes of its arguments.
    #[inline]
    pub fn own_size(&self, head: Head, arity: usize) -> u64 {
        match head {
            Head::Symbol(symbol) => {
                let operator = &self.signature[symbol];
                u64::from(operator.cost)
                    * if operator.assoc {
                        arity.saturating_sub(1) as u64
                    } else {
                        1
                    }
            }
            // A weight adds nothing to the operator that carries it.
            Head::Atom(_) => {
                u64::from(self.signature.weights.is_none() || self.number_of(head).is_none())
            }
            Head::Var(_) => 1,
        }
    }

    /// The node with exactly these arguments, which the caller has flattened and sorted.
    pub fn intern(&mut self, head: Head, args: &[TermId]) -> TermId {
        let code = hash(head, args);
        let arena = &self.arena;
        let same = |&(id, other): &(TermId, u32)| {
            other == code && arena.head(id) == head && arena.args(id) == args
        };
        if let Some(&(id, _)) = self.table.find(spread(code), same) {
            return id;
        }
        let sizes = args.iter().map(|&arg| self.size(arg));
        let own_size = self.own_size(head, args.len());
        let mut size = sizes.clone().fold(own_size, u64::saturating_add);
        if size > HUGE {
            size = sizes.map(|size| size + 1).fold(HUGE, u64::max);
        }
        let digest = self.cached_digest(head);
        self.keys
            .push(size.min(u32::MAX.into()) << 32 | u64::from(digest));
        let id = self.arena.push(head, args);
        self.table
            .insert_unique(spread(code), (id, code), |entry| spread(entry.1));
        id
    }

    #[inline]
    fn cached_digest(&mut self, head: Head) -> u32 {
        let Head::Symbol(symbol) = head else {
            return self.digest(head);
        };
        if self.digests.len() <= symbol.index() {
            self.digests.resize(symbol.index() + 1, 0);
        }
        if self.digests[symbol.index()] == 0 {
            self.digests[symbol.index()] = self.digest(head);
        }
        self.digests[symbol.index()]
    }

    pub fn leaf(&mut self, head: impl Into<Head>) -> TermId {
        self.intern(head.into(), &[])
    }

    pub fn variable(&mut self, index: usize) -> TermId {
        self.leaf(Head::Var(Var(index as u32)))
    }

    pub fn literal(&mut self, number: Number) -> TermId {
        let head = self.arena.add_atom(Atom::Number(number));
        self.leaf(head)
    }

    /// Empty for a variable or a number.
    pub fn name_of(&self, head: Head) -> &str {
        self.signature.name_of(head, self)
    }

    /// The head of a symbol outside the signature.
    pub fn name(&mut self, name: &str) -> Head {
        let head = self.arena.add_atom(Atom::Name(name.into()));
        self.pin(head)
    }

    /// The term with the tuple symbol of its root in place of that root.
    pub fn mark(&mut self, term: TermId) -> TermId {
        let args = self.args(term).to_vec();
        let tuple = self.arena.add_atom(Atom::Tuple {
            name: self.name_of(self.head(term)).into(),
            arity: args.len(),
        });
        let tuple = self.pin(tuple);
        self.intern(tuple, &args)
    }

    #[inline]
    fn pin(&mut self, head: Head) -> Head {
        if let Head::Atom(atom) = head {
            self.pinned_atoms = self.pinned_atoms.max(atom as usize + 1);
        }
        head
    }

    #[inline]
    pub fn adopt(&mut self, other: &Atoms, head: Head) -> Head {
        let head = self.arena.adopt(other, head);
        self.pin(head)
    }

    /// The term `head(args)`: flat, sorted, without units, and with literal arithmetic done.
    pub fn apply(&mut self, head: impl Into<Head>, args: &[TermId]) -> TermId {
        let head = head.into();
        let Some(operator) = self.signature.operator(head) else {
            return self.intern(head, args);
        };
        if let Some(term) = self.shortcut(head, args) {
            return term;
        }
        if !operator.assoc && !operator.comm {
            return self.intern(head, args);
        }
        let mut members = SmallVec::<[TermId; 16]>::new();
        for arg in args {
            members.extend_from_slice(if operator.assoc {
                self.members(head, arg)
            } else {
                std::slice::from_ref(arg)
            });
        }
        if operator.comm {
            self.sort(&mut members);
        }
        if operator.assoc {
            self.fold_numbers(head, &mut members);
        }
        self.join(head, &members)
    }

    /// What `term` contributes to a flat node of `op`: its members, itself, or nothing if it is the unit.
    #[inline]
    pub fn members<'a>(&'a self, op: Head, term: &'a TermId) -> &'a [TermId] {
        match self.head(*term) {
            head if head == op => self.args(*term),
            head if self
                .signature
                .unit(op)
                .is_some_and(|unit| unit.is(head, self)) =>
            {
                &[]
            }
            _ => std::slice::from_ref(term),
        }
    }

    /// The inverse of [`members`](Self::members), for members that are in order already.
    pub fn join(&mut self, op: Head, members: &[TermId]) -> TermId {
        match members {
            &[only] => only,
            [] if let Some(unit) = self.signature.unit(op) => {
                let head = unit.head(&mut self.arena);
                self.leaf(head)
            }
            _ => self.intern(op, members),
        }
    }

    /// One or more `members` as binary nodes of `op` that nest to the right, for a store in which
    /// `op` is not associative.
    pub fn nest(&mut self, op: Head, members: &[TermId]) -> TermId {
        let members = members.iter().rev().copied();
        members
            .reduce(|rest, member| self.intern(op, &[member, rest]))
            .expect("a flat node has members")
    }

    /// Whether `node` is `part`, or a flat node that has it among its members.
    pub fn has_part(&self, node: TermId, part: TermId) -> bool {
        let head = self.head(node);
        if head != self.head(part) || !self.signature.is_assoc(head) {
            return node == part;
        }
        let wanted = self.args(part);
        if self.signature.is_comm(head) {
            // Both are sorted, so one pass finds them all.
            let mut rest = self.args(node).iter();
            wanted
                .iter()
                .all(|member| rest.any(|other| other == member))
        } else {
            self.args(node)
                .windows(wanted.len())
                .any(|run| run == wanted)
        }
    }

    /// The distinct subterms that are rewritten in place, each after its arguments.
    pub fn eager_subterms(&self, term: TermId) -> Vec<TermId> {
        self.postorder_through(term, |node, index| {
            !self.signature.is_lazy(self.head(node), index)
        })
    }

    pub fn import(&mut self, term: &Tree) -> TermId {
        self.instantiate(term, &[])
    }

    /// The instance of `pattern` with variable i replaced by `values[i]`, if there is one.
    pub fn instantiate(&mut self, pattern: &Tree, values: &[TermId]) -> TermId {
        let built: Result<TermId> = pattern.fold(self.signature, |head, args| {
            Ok(match head.var().and_then(|var| values.get(var.index())) {
                Some(&value) => value,
                None => {
                    let head = self.adopt(pattern, head);
                    self.apply(head, args)
                }
            })
        });
        built.expect("building a node cannot fail")
    }

    /// Rebuilds a term from the leaves up; `replace` may give the image of a node instead.
    pub fn map(
        &mut self,
        term: TermId,
        mut replace: impl FnMut(&mut Self, TermId) -> Option<TermId>,
    ) -> TermId {
        let mut images = FxHashMap::default();
        for id in self.postorder(term) {
            let image = replace(self, id).unwrap_or_else(|| {
                let args: SmallVec<[TermId; 4]> =
                    self.args(id).iter().map(|arg| images[arg]).collect();
                if args[..] == *self.args(id) {
                    id
                } else {
                    self.apply(self.head(id), &args)
                }
            });
            images.insert(id, image);
        }
        images[&term]
    }

    /// `term` with the subterm at `path`, a list of argument indices, replaced by `new`.
    pub fn replace_at(&mut self, term: TermId, path: &[usize], new: TermId) -> TermId {
        let mut spine = vec![term];
        for &index in path.iter() {
            spine.push(self.args(spine[spine.len() - 1])[index]);
        }
        path.iter()
            .zip(&spine)
            .rev()
            .fold(new, |child, (&index, &parent)| {
                let mut args = SmallVec::<[TermId; 4]>::from_slice(self.args(parent));
                args[index] = child;
                self.apply(self.head(parent), &args)
            })
    }

    /// The nodes alone, for a result that outlives the search. Their ids stay valid.
    pub fn into_arena(self) -> Arena<TermId> {
        self.arena
    }

    /// A term of another store with the same symbols.
    pub fn copy(&mut self, other: &Arena<TermId>, term: TermId) -> TermId {
        self.import(&other.export(term))
    }

    /// Frees all nodes from `mark` on.
    pub fn truncate(&mut self, mark: usize) {
        // One pass over the table is quicker than many look-ups.
        if self.len() - mark > self.table.capacity() / 8 {
            self.table.retain(|entry| entry.0.index() < mark);
        } else {
            for id in (mark..self.len()).map(TermId::new) {
                let code = spread(hash(self.head(id), self.args(id)));
                if let Ok(entry) = self.table.find_entry(code, |entry| entry.0 == id) {
                    entry.remove();
                }
            }
        }
        self.arena.truncate(mark);
        self.keys.truncate(mark);
    }

    /// Frees the nodes from `mark` on that `roots` do not reach, and renumbers `roots`.
    ///
    /// Older nodes cannot refer to newer ones, so whoever holds only older ids is not affected.
    pub fn compact(&mut self, mark: usize, roots: &mut [TermId]) {
        let offset = |id: TermId| id.index().checked_sub(mark);
        let mut live = vec![false; self.len() - mark];
        for index in roots.iter().filter_map(|&root| offset(root)) {
            live[index] = true;
        }
        let young = (mark..self.len()).rev().map(TermId::new);
        let mut count = 0;
        let mut arguments = 0;
        for id in young.clone() {
            if live[id.index() - mark] {
                for index in self.args(id).iter().filter_map(|&arg| offset(arg)) {
                    live[index] = true;
                }
                count += 1;
                arguments += self.args(id).len();
            }
        }
        // These copies are held beside the store, so they are kept narrow and exact.
        let mut survivors = Vec::with_capacity(count);
        let mut their_args = Vec::with_capacity(arguments);
        for id in young.filter(|id| live[id.index() - mark]) {
            their_args.extend_from_slice(self.args(id));
            survivors.push((id, self.head(id), self.args(id).len() as u32));
        }
        self.truncate(mark);
        // Arithmetic leaves many numbers behind. The survivors' own are added again.
        let atom_after = |id| match self.head(id) {
            Head::Atom(atom) => atom as usize + 1,
            _ => 0,
        };
        let kept_atoms = self
            .ids()
            .map(atom_after)
            .fold(self.pinned_atoms, usize::max);
        let young_atoms = self.arena.split_atoms(kept_atoms);
        let mut images = vec![TermId::new(0); live.len()];
        let forward = |images: &[TermId], ids: &mut [TermId]| {
            for id in ids.iter_mut() {
                *id = offset(*id).map_or(*id, |index| images[index]);
            }
        };
        for (id, head, arity) in survivors.into_iter().rev() {
            let start = their_args.len() - arity as usize;
            forward(&images, &mut their_args[start..]);
            let head = match head {
                Head::Atom(atom) if let Some(young) = (atom as usize).checked_sub(kept_atoms) => {
                    self.arena.add_atom(young_atoms[young].clone())
                }
                old => old,
            };
            images[id.index() - mark] = self.intern(head, &their_args[start..]);
            their_args.truncate(start);
        }
        forward(&images, roots);
    }
}
