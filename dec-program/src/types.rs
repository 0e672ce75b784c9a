//! The types of the rule language, and how each is laid out as columns.
//!
//! A struct or tuple is its fields side by side. An enum is a tag and then the fields of every variant, with zeros in
//! those of the other variants. Text, lists and wide extern values are *boxed*: the column holds a handle.
//!
//! With `enum Item { Key(Color), Coin(u8) }`:
//!
//! ```text
//!              tag   field of Key   field of Coin
//! Key(Blue)    0     Blue           0
//! Coin(5)      1     0              5
//! ```

use crate::wire::wire;
use crate::{BySort, ColumnId, ExternTypeId, SortId, Word};

/// One of Rust's number types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each is named for its Rust type")]
pub enum Num {
    I8,
    I16,
    I32,
    I64,
    Isize,
    U8,
    U16,
    U32,
    U64,
    Usize,
    F32,
    F64,
}
wire!(enum Num: 0 I8, 1 I16, 2 I32, 3 I64, 4 Isize, 5 U8, 6 U16, 7 U32, 8 U64, 9 Usize, 10 F32, 11 F64);

impl Num {
    /// Every number type with its name, in declaration order.
    pub const NAMED: [(Num, &'static str); 12] = [
        (Num::I8, "i8"),
        (Num::I16, "i16"),
        (Num::I32, "i32"),
        (Num::I64, "i64"),
        (Num::Isize, "isize"),
        (Num::U8, "u8"),
        (Num::U16, "u16"),
        (Num::U32, "u32"),
        (Num::U64, "u64"),
        (Num::Usize, "usize"),
        (Num::F32, "f32"),
        (Num::F64, "f64"),
    ];

    /// The type with this Rust name.
    pub fn named(name: &str) -> Option<Num> {
        Num::NAMED.iter().find(|(_, known)| *known == name).map(|(num, _)| *num)
    }

    /// Its name in Rust.
    pub fn name(self) -> &'static str {
        Num::NAMED[self as usize].1
    }

    /// Whether it is `f32` or `f64`.
    #[inline]
    pub fn is_float(self) -> bool {
        matches!(self, Num::F32 | Num::F64)
    }

    /// The least and greatest value of an integer type. Pointer-sized types count as 64 bits everywhere.
    #[inline]
    pub fn limits(self) -> (i128, i128) {
        match self {
            Num::I8 => (i8::MIN.into(), i8::MAX.into()),
            Num::I16 => (i16::MIN.into(), i16::MAX.into()),
            Num::I32 => (i32::MIN.into(), i32::MAX.into()),
            Num::U8 => (0, u8::MAX.into()),
            Num::U16 => (0, u16::MAX.into()),
            Num::U32 => (0, u32::MAX.into()),
            Num::U64 | Num::Usize => (0, u64::MAX.into()),
            Num::I64 | Num::Isize | Num::F32 | Num::F64 => (i64::MIN.into(), i64::MAX.into()),
        }
    }

    /// The integer in a word of this type.
    #[inline]
    pub fn integer(self, word: Word) -> i128 {
        if matches!(self, Num::U64 | Num::Usize) { crate::to_unsigned(word).into() } else { word.into() }
    }

    /// The word of an integer, if this type can hold it.
    #[inline]
    pub fn word(self, integer: i128) -> Option<Word> {
        let (low, high) = self.limits();
        if !(low..=high).contains(&integer) {
            return None;
        }
        let is_wide = matches!(self, Num::U64 | Num::Usize);
        Some(if is_wide { crate::from_unsigned(integer as u64) } else { integer as Word })
    }
}

/// What one column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    /// A number.
    Num(Num),
    /// 0 or 1: a `bool`, or the tag of an `Option`.
    Bool,
    /// A code point.
    Char,
    /// The position of a variant in an enum.
    Tag(SortId),
    /// The handle of a string.
    Text,
    /// The handle of a list.
    List,
    /// A value of this extern type: itself if it is one plain word, otherwise a handle.
    Extern(ExternTypeId),
}
wire!(enum Scalar: 0 Num(num), 1 Bool, 2 Char, 3 Tag(sort), 4 Text, 5 List, 6 Extern(id));

impl Scalar {
    /// The column of an instant.
    pub const TIME: Scalar = Scalar::Num(Num::I64);
    /// The last column of a counted event.
    pub const OCCURRENCE: Scalar = Scalar::Num(Num::U64);
    /// What stands there for the first of some equal occurrences. The others count up from it.
    pub const FIRST_OCCURRENCE: Word = Word::MIN;
}

/// A type as a rule writes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A number.
    Num(Num),
    /// `bool`.
    Bool,
    /// `char`.
    Char,
    /// `String`.
    Text,
    /// A tuple.
    Tuple(Vec<Type>),
    /// `Option<T>`.
    Option(Box<Type>),
    /// `Vec<T>`.
    List(Box<Type>),
    /// A type that the domain declares.
    Sort(SortId),
}
wire!(enum Type: 0 Num(num), 1 Bool, 2 Char, 3 Text, 4 Tuple(items), 5 Option(item), 6 List(item), 7 Sort(sort));

impl Type {
    /// The type of an instant.
    pub const TIME: Type = Type::Num(Num::I64);
}

/// A field of a struct or variant, or an argument of a fluent or event.
#[derive(Clone, Debug)]
pub struct Field {
    /// Absent if it is known by position alone.
    pub name: Option<String>,
    /// Its type.
    pub ty: Type,
}
wire!(struct Field: name, ty);

/// A variant of an enum.
#[derive(Clone, Debug)]
pub struct Variant {
    /// Its name, without the enum's.
    pub name: String,
    /// Its payload.
    pub fields: Vec<Field>,
}
wire!(struct Variant: name, fields);

/// What a declared type is.
#[derive(Clone, Debug)]
pub enum Definition {
    /// An `i32` between two inclusive limits.
    Range(Word, Word),
    /// A struct.
    Struct(Vec<Field>),
    /// An enum.
    Enum(Vec<Variant>),
    /// An extern type.
    Extern(ExternTypeId),
}
wire!(enum Definition: 0 Range(low, high), 1 Struct(fields), 2 Enum(variants), 3 Extern(id));

/// A declared type.
#[derive(Clone, Debug)]
pub struct Sort {
    /// Its name.
    pub name: String,
    /// What it is.
    pub definition: Definition,
}
wire!(struct Sort: name, definition);

/// A limit that a range type puts on one column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bound {
    /// The column.
    pub column: ColumnId,
    /// Its least value.
    pub low: Word,
    /// Its greatest value.
    pub high: Word,
    /// The tags under which the column is in use.
    pub tags: Vec<(ColumnId, Word)>,
}

impl Bound {
    /// Whether `row` keeps to it.
    pub fn admits(&self, row: &[Word]) -> bool {
        let is_padding = || self.tags.iter().any(|&(column, tag)| row[column] != tag);
        (self.low..=self.high).contains(&row[self.column]) || is_padding()
    }
}

/// The declared types of a domain. None contains itself.
#[derive(Clone, Debug, Default)]
pub struct Sorts {
    /// In declaration order, except that a type follows those that it contains.
    pub all: BySort<Sort>,
}
wire!(struct Sorts: all);

impl Sorts {
    /// The columns of values of these types, side by side.
    pub fn columns<'a>(&self, types: impl IntoIterator<Item = &'a Type>) -> Vec<Scalar> {
        self.layout(types).columns
    }

    /// The limits on those columns.
    pub fn bounds<'a>(&self, types: impl IntoIterator<Item = &'a Type>) -> Vec<Bound> {
        self.layout(types).bounds
    }

    /// The columns that hold lists whose items have limits, each with the type of those items.
    pub fn bounded_lists<'a>(&self, types: impl IntoIterator<Item = &'a Type>) -> Vec<(ColumnId, Type)> {
        let has_limits = |item: &Type| !self.bounds([item]).is_empty() || !self.bounded_lists([item]).is_empty();
        self.layout(types).lists.into_iter().filter(|(_, item)| has_limits(item)).collect()
    }

    /// Whether every item of a list keeps to its limits. `contents` opens a box.
    pub fn admit<'a>(&self, item: &Type, list: Word, contents: &impl Fn(Word) -> &'a [Word]) -> bool {
        let Layout { columns, bounds, lists, .. } = self.layout([item]);
        contents(list).chunks(columns.len()).all(|row| {
            bounds.iter().all(|bound| bound.admits(row))
                && lists.iter().all(|(column, item)| self.admit(item, row[*column], contents))
        })
    }

    /// How many columns a type takes.
    pub fn width(&self, ty: &Type) -> usize {
        match ty {
            Type::Tuple(items) => items.iter().map(|item| self.width(item)).sum(),
            Type::Option(item) => 1 + self.width(item),
            Type::Sort(sort) => match &self.all[*sort].definition {
                Definition::Struct(fields) => self.fields_width(fields),
                Definition::Enum(variants) => self.payload_start(variants, variants.len()),
                Definition::Range(..) | Definition::Extern(_) => 1,
            },
            _ => 1,
        }
    }

    /// How many columns these fields take together.
    pub fn fields_width(&self, fields: &[Field]) -> usize {
        fields.iter().map(|field| self.width(&field.ty)).sum()
    }

    /// The first column of a variant's payload.
    pub fn payload_start(&self, variants: &[Variant], variant: usize) -> usize {
        1 + variants[..variant].iter().map(|earlier| self.fields_width(&earlier.fields)).sum::<usize>()
    }

    fn layout<'a>(&self, types: impl IntoIterator<Item = &'a Type>) -> Layout {
        let mut layout = Layout::default();
        for ty in types {
            layout.add(self, ty);
        }
        layout
    }
}

#[derive(Default)]
struct Layout {
    columns: Vec<Scalar>,
    bounds: Vec<Bound>,
    /// The columns that hold lists, each with the type of its items.
    lists: Vec<(ColumnId, Type)>,
    /// The tags under which the columns that are now being added are in use.
    tags: Vec<(ColumnId, Word)>,
}

impl Layout {
    fn add(&mut self, sorts: &Sorts, ty: &Type) {
        let column = ColumnId::new(self.columns.len());
        match ty {
            Type::Num(num) => self.columns.push(Scalar::Num(*num)),
            Type::Bool => self.columns.push(Scalar::Bool),
            Type::Char => self.columns.push(Scalar::Char),
            Type::Text => self.columns.push(Scalar::Text),
            Type::List(item) => {
                self.columns.push(Scalar::List);
                self.lists.push((column, (**item).clone()));
            }
            Type::Tuple(items) => {
                for item in items {
                    self.add(sorts, item);
                }
            }
            Type::Option(item) => {
                self.columns.push(Scalar::Bool);
                self.add_payload(sorts, (column, 1), item);
            }
            Type::Sort(sort) => self.add_declared(sorts, *sort),
        }
    }

    fn add_declared(&mut self, sorts: &Sorts, sort: SortId) {
        let column = ColumnId::new(self.columns.len());
        match &sorts.all[sort].definition {
            &Definition::Range(low, high) => {
                self.columns.push(Scalar::Num(Num::I32));
                self.bounds.push(Bound { column, low, high, tags: self.tags.clone() });
            }
            Definition::Extern(id) => self.columns.push(Scalar::Extern(*id)),
            Definition::Struct(fields) => {
                for field in fields {
                    self.add(sorts, &field.ty);
                }
            }
            Definition::Enum(variants) => {
                self.columns.push(Scalar::Tag(sort));
                for (tag, variant) in (0..).zip(variants) {
                    for field in &variant.fields {
                        self.add_payload(sorts, (column, tag), &field.ty);
                    }
                }
            }
        }
    }

    fn add_payload(&mut self, sorts: &Sorts, tag: (ColumnId, Word), ty: &Type) {
        self.tags.push(tag);
        self.add(sorts, ty);
        self.tags.pop();
    }
}
