//! The positions that plans deal in, each with a type of its own, so that one cannot be passed for another.

use std::ops::{Index, IndexMut};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($number:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name($number);

        impl $name {
            /// The one at this position.
            #[inline(always)]
            pub const fn new(position: usize) -> Self {
                debug_assert!(position <= <$number>::MAX as usize);
                Self(position as $number)
            }

            /// Its position.
            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            /// The first `count` of them.
            #[inline(always)]
            pub fn first(count: usize) -> impl Iterator<Item = Self> + Clone {
                (0..count).map(Self::new)
            }
        }

        impl From<$name> for $number {
            #[inline(always)]
            fn from(id: $name) -> $number {
                id.0
            }
        }

        impl<T> Index<$name> for Vec<T> {
            type Output = T;

            #[inline(always)]
            fn index(&self, id: $name) -> &T {
                &self[id.index()]
            }
        }

        impl<T> IndexMut<$name> for Vec<T> {
            #[inline(always)]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.index()]
            }
        }
    };
}

id! {
    /// A rule of the core, in [`Plans::rules`](dec_program::Plans::rules).
    RuleId(usize)
}

id! {
    /// A literal in the body of a rule.
    LiteralId(usize)
}

id! {
    /// A stratum. A rule reads only what its own stratum and the lower ones give.
    StratumId(usize)
}

id! {
    /// A plan among the [`FirstPlans`](crate::FirstPlans).
    PlanId(u32)
}

id! {
    /// A step of a plan. The position after the last step is that of the head.
    StepId(usize)
}

id! {
    /// A node of the graph from which a search gets its bounds.
    NodeId(usize)
}

id! {
    /// A record that a routine reads. The table at the same position among the routine's arguments has that record.
    RecordId(u32)
}

id! {
    /// A local variable of a routine.
    LocalId(u32)
}

impl StepId {
    #[inline(always)]
    pub fn next(self) -> StepId {
        StepId(self.0 + 1)
    }
}

impl RecordId {
    /// The record of the row that triggers the routine.
    pub const TRIGGER: RecordId = RecordId(0);
}
