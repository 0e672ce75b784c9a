//! How a type of the game's is laid out in words, so that a save can follow changes to it.
//!
//! A type is a list of layouts, which refer to each other by position. `struct Item { count: u8, name: String }` is:
//!
//! ```text
//! 0   struct, 2 words    count: 1, name: 2
//! 1   u8, 1 word
//! 2   String, 1 word
//! ```

use std::any::TypeId;
use std::cell::RefCell;

use super::{Value, needs_box};

/// A part of a type, by its position in a list of layouts. So a type may contain itself.
pub type Part = u32;

/// One type. This is part of the save format, and may not change.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Layout {
    /// `struct`, `enum`, `Vec`, `box`, or the name of a type with no parts.
    pub(crate) kind: String,
    pub(crate) width: u32,
    /// The variants of an enum, each with its fields. Every other kind with parts has one, with no name.
    pub(crate) cases: Vec<(String, Vec<(String, Part)>)>,
}

impl Layout {
    fn new(kind: &str, cases: &[(&str, &[(&str, Part)])]) -> Layout {
        let fields = |fields: &[(&str, Part)]| fields.iter().map(|&(name, part)| (name.to_owned(), part)).collect();
        let cases = cases.iter().map(|&(name, own)| (name.to_owned(), fields(own))).collect();
        Layout { kind: kind.to_owned(), width: 1, cases }
    }

    pub(crate) fn plain(name: &str) -> Layout {
        Layout::new(name, &[])
    }

    /// A tag, and then the fields of every variant.
    pub fn variants(variants: &[(&str, &[(&str, Part)])]) -> Layout {
        Layout::new("enum", variants)
    }

    /// Fields side by side. With none it takes a word, as an enum of one variant does.
    pub fn fields(fields: &[(&str, Part)]) -> Layout {
        Layout::new(if fields.is_empty() { "enum" } else { "struct" }, &[("", fields)])
    }

    /// Like [`Layout::fields`], for fields that go by position.
    pub fn tuple(items: &[Part]) -> Layout {
        let names: Vec<String> = (0..items.len()).map(|position| position.to_string()).collect();
        let fields: Vec<(&str, Part)> = names.iter().map(String::as_str).zip(items.iter().copied()).collect();
        Layout::fields(&fields)
    }

    /// That of an `Option`.
    pub fn option(item: Part) -> Layout {
        Layout::variants(&[("None", &[]), ("Some", &[("0", item)])])
    }

    /// That of a `Vec`.
    pub fn list(item: Part) -> Layout {
        Layout::new("Vec", &[("", &[("0", item)])])
    }
}

/// Collects the layouts of a type and of all its parts.
#[derive(Default)]
pub struct Layouts {
    all: RefCell<Vec<Collected>>,
}

struct Collected {
    /// The Rust type, if [`Layouts::of`] added it.
    ty: Option<TypeId>,
    layout: Layout,
}

impl Layouts {
    /// That of `T` comes first.
    #[cfg(any(feature = "bevy", feature = "serde", feature = "reload"))]
    pub(crate) fn all_of<T: Value>() -> Vec<Layout> {
        let layouts = Layouts::default();
        layouts.of::<T>();
        layouts.all.into_inner().into_iter().map(|collected| collected.layout).collect()
    }

    /// Adds one that takes so many words.
    pub fn add(&self, width: usize, layout: Layout) -> Part {
        let mut all = self.all.borrow_mut();
        all.push(Collected { ty: None, layout: Layout { width: width as u32, ..layout } });
        all.len() as Part - 1
    }

    /// Adds that of `T`, unless it is there.
    pub fn of<T: Value>(&self) -> Part {
        let ty = Some(TypeId::of::<T>());
        if let Some(position) = self.all.borrow().iter().position(|collected| collected.ty == ty) {
            return position as Part;
        }
        // The type gets its position before its parts do, since one of them may be the type itself.
        let part = self.add(T::WIDTH, Layout::default());
        self.all.borrow_mut()[part as usize].ty = ty;
        let layout = T::layout(self);
        self.all.borrow_mut()[part as usize].layout = Layout { width: T::WIDTH as u32, ..layout };
        part
    }

    /// Like [`Layouts::of`], for an extern type in its one column.
    pub fn opaque<T: Value>(&self) -> Part {
        let part = self.of::<T>();
        if needs_box::<T>() { self.add(1, Layout::new("box", &[("", &[("0", part)])])) } else { part }
    }
}
