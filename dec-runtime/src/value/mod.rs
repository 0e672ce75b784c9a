//! Rust values as words.

mod boxes;
mod codec;
mod impls;
mod layout;
mod spool;
#[cfg(feature = "glam")]
mod vectors;
mod words;

use std::any::Any;
use std::fmt::Debug;

pub(crate) use boxes::Boxes;
pub use codec::{Reader, Writer};
pub use layout::{Layout, Layouts};
pub(crate) use spool::{Appender, Spool};
pub(crate) use words::{QuickMap, RowBuffer, hash_words};

/// A type that rules can hold.
///
/// It exists for integers, floats, `bool`, `char`, `String`, tuples, arrays, `Option` and `Vec`, and
/// `#[derive(Value)]` gives it to a struct or enum made of those. Values are ordered as `#[derive(Ord)]` would order
/// them. `-0.0` equals `0.0`, and NaN is refused.
///
/// ```
/// #[derive(Clone, Debug, PartialEq, dec_runtime::Value)]
/// struct Npc(u32);
/// ```
#[diagnostic::on_unimplemented(
    message = "rules cannot hold a `{Self}`",
    note = "add `#[derive(dec_runtime::Value)]` to it, or wrap it in a type that has that"
)]
pub trait Value: Clone + Debug + PartialEq + 'static {
    /// How many words it takes. Never 0.
    #[doc(hidden)]
    const WIDTH: usize;
    /// Whether any of them is a handle.
    #[doc(hidden)]
    const HAS_BOXES: bool;
    #[doc(hidden)]
    fn encode(&self, writer: &mut Writer<'_>);
    #[doc(hidden)]
    fn decode(reader: &mut Reader<'_>) -> Self;
    #[doc(hidden)]
    fn layout(layouts: &Layouts) -> Layout;
    /// If `declare!` made the type: the rules of its domain, and its position among their types.
    #[doc(hidden)]
    fn declaration() -> Option<(&'static dyn Any, usize)> {
        None
    }
}

/// Whether an extern type needs a box to fit in one column.
pub(crate) const fn needs_box<T: Value>() -> bool {
    T::WIDTH > 1 || T::HAS_BOXES
}
