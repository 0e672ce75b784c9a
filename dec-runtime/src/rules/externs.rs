//! The game's own types and functions, as rules reach them.

use dec_program::Word;

use crate::value::{Reader, Value, Writer, needs_box};

/// What the engine must know of an extern type.
#[derive(Clone)]
pub struct ExternType {
    pub(crate) id: std::any::TypeId,
    #[cfg(any(feature = "bevy", feature = "serde", feature = "reload"))]
    pub(crate) layouts: fn() -> Vec<crate::value::Layout>,
    pub(super) is_boxed: bool,
    pub(super) show: fn(&mut Reader<'_>) -> String,
}

impl ExternType {
    /// The description of `T`.
    pub fn of<T: Value>() -> ExternType {
        ExternType {
            id: std::any::TypeId::of::<T>(),
            #[cfg(any(feature = "bevy", feature = "serde", feature = "reload"))]
            layouts: crate::value::Layouts::all_of::<T>,
            is_boxed: needs_box::<T>(),
            show: |reader| format!("{:?}", reader.opaque::<T>()),
        }
    }
}

/// Reads the arguments of a call, runs the game's function and writes its result.
pub type ExternFunction = fn(&mut Call<'_>);

/// One call of an extern function.
pub struct Call<'a> {
    pub(crate) arguments: &'a [Word],
    /// Takes the result.
    pub result: Writer<'a>,
}

impl Call<'_> {
    /// The `extern ref` at this position among those that the function takes.
    ///
    /// # Panics
    /// If it is not a `T`.
    pub fn lent<T: 'static>(&self, position: usize) -> &T {
        self.result.boxes().lent(self.arguments[position]).expect("rules make no call until its values are lent")
    }

    /// The arguments, in order.
    #[inline]
    pub fn arguments(&self) -> Reader<'_> {
        Reader::new(self.arguments, self.result.boxes())
    }
}
