//! Ways to state what a type is and what it implements.

use std::panic::{RefUnwindSafe, UnwindSafe};

/// Compiles only if the type meets the bounds. The type may be generic, and the bounds may not.
macro_rules! implements {
    ($ty:ty: $($bounds:tt)+) => {{
        fn check<Checked: $($bounds)+>() {}
        check::<$ty>();
    }};
}

/// Every auto trait. A type can lose one of these through a private field.
pub trait Auto: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Auto for T {}

/// Only `T` itself is an `Is<T>`.
pub trait Is<T> {}

impl<T> Is<T> for T {}

/// For references: a `let` with a type would take a `&String` for a `&str`.
pub fn exactly<T>(_: impl Is<T>) {}
