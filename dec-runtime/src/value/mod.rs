//! Rust values as words.

use dec_program::SortId;

mod append_buffer;
mod boxes;
mod codec;
mod impls;
mod layout;
#[cfg(feature = "glam")]
mod vectors;
mod words;

use std::any::Any;
use std::fmt::Debug;

pub(crate) use append_buffer::{AppendBuffer, Appender};
pub(crate) use boxes::Boxes;
pub use codec::{Reader, Writer};
pub use layout::{Layout, Layouts};
pub(crate) use words::{QuickMap, RowBuffer, hash_words};

/// A type that rules can hold. Derive it for a type of your game's that the rules name as an `extern type`.
///
/// ```
/// #[derive(Clone, Debug, PartialEq, dec_runtime::Value)]
/// pub struct Npc(u32);
///
/// dec_runtime::declare! {
///     mod village;
///
///     extern type Npc = self::Npc;
///     fluent Awake(Npc);
///     input event Shake(Npc);
///
///     on Shake(npc) => initiates Awake(npc);
/// }
///
/// fn main() {
///     let mut world = village::World::new();
///     world.happens(village::Shake(Npc(7)));
///     world.tick().unwrap();
///     assert!(world.holds(village::Awake(Npc(7))));
///     assert!(!world.holds(village::Awake(Npc(8))));
/// }
/// ```
///
/// It exists for integers, floats, `bool`, `char`, `String`, tuples of up to 12 items, arrays, `Option` and `Vec`. The
/// feature `glam` adds `Vec2`, `Vec3`, `Vec4`, `Quat`, `IVec2`, `IVec3`, `UVec2` and `UVec3`.
/// `#[derive(Value)]` gives it to a struct or enum made of such types. Do not implement it by hand: its items are
/// hidden, and may change in any release.
///
/// Rules compare values field by field, and order them as `#[derive(Ord)]` would. They never call your own `PartialEq`
/// or `Ord`. `-0.0` equals `0.0`. An input with a NaN is a fault of the kind
/// [`FaultKind::BadInput`](crate::FaultKind::BadInput) at the next tick.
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
    /// If `declare!` made the type: the rules of its domain, and which of their types it is.
    #[doc(hidden)]
    fn declaration() -> Option<(&'static dyn Any, SortId)> {
        None
    }
}

/// Whether an extern type needs a box to fit in one column.
pub(crate) const fn needs_box<T: Value>() -> bool {
    T::WIDTH > 1 || T::HAS_BOXES
}
