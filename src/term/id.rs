//! Indices into arenas. Each kind of arena has its own, so that one cannot be taken for another.

use std::fmt::Debug;
use std::hash::Hash;

pub(crate) trait Index: Copy + Ord + Hash + Debug + 'static {
    fn from_index(index: usize) -> Self;

    fn to_index(self) -> usize;
}

/// Declares a 32-bit index.
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        #[allow(dead_code, reason = "not every kind of index needs all of these")]
        impl $name {
            /// Fills the places of a table that hold no index.
            pub const NONE: Self = Self(u32::MAX);

            #[inline]
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl $crate::term::Index for $name {
            #[inline]
            fn from_index(index: usize) -> Self {
                Self::new(index)
            }

            #[inline]
            fn to_index(self) -> usize {
                self.index()
            }
        }
    };
}

pub(crate) use index_type;

index_type! {
    /// A node of a [`Tree`](super::Tree).
    NodeId
}

index_type! {
    /// A term of a [`Store`](super::Store).
    TermId
}
