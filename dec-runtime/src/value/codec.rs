//! Writes values into rows, and reads them back.

use dec_program::Word;
use smallvec::SmallVec;

use super::{Boxes, RowBuffer, Value, needs_box};

enum Target<'a> {
    Storing(&'a mut Boxes),
    /// For a query. A value that has no box is in no row, so it gets a handle that matches nothing.
    Looking(&'a Boxes),
}

/// Collects the words of a row.
pub struct Writer<'a> {
    target: Target<'a>,
    words: RowBuffer,
    /// The positions of the words that are handles, ascending.
    handles: SmallVec<[usize; 2]>,
    has_nan: bool,
}

impl<'a> Writer<'a> {
    #[inline]
    pub(crate) fn storing(boxes: &'a mut Boxes) -> Self {
        Writer::new(Target::Storing(boxes))
    }

    #[inline]
    pub(crate) fn looking(boxes: &'a Boxes) -> Self {
        Writer::new(Target::Looking(boxes))
    }

    #[inline]
    fn new(target: Target<'a>) -> Self {
        Writer { target, words: SmallVec::new(), handles: SmallVec::new(), has_nan: false }
    }

    #[inline]
    pub(crate) fn boxes(&self) -> &Boxes {
        match &self.target {
            Target::Storing(boxes) => boxes,
            Target::Looking(boxes) => boxes,
        }
    }

    #[inline]
    pub(crate) fn words(&self) -> &[Word] {
        &self.words
    }

    #[inline]
    pub(crate) fn has_nan(&self) -> bool {
        self.has_nan
    }

    /// Whether the word at this position is a handle.
    #[cfg(feature = "serde")]
    pub(crate) fn is_handle(&self, position: usize) -> bool {
        self.handles.contains(&position)
    }

    /// Adds one word.
    #[inline]
    pub fn word(&mut self, word: Word) {
        self.words.push(word);
    }

    #[inline]
    pub(super) fn float(&mut self, value: f64) {
        self.has_nan |= value.is_nan();
        self.word(dec_program::from_float(value));
    }

    /// Ends the row of a counted event. The tick numbers equal ones.
    #[inline]
    pub fn first_occurrence(&mut self) {
        self.word(dec_program::Scalar::FIRST_OCCURRENCE);
    }

    /// Adds zeros, for the fields of other variants.
    #[inline]
    pub fn pad(&mut self, count: usize) {
        self.words.extend(std::iter::repeat_n(0, count));
    }

    /// Puts what `write` adds into a box, and adds its handle.
    pub fn boxed(&mut self, write: impl FnOnce(&mut Self)) {
        let start = self.words.len();
        let first_handle = self.handles.len();
        write(self);
        let contents = &self.words[start..];
        let handles = &self.handles[first_handle..];
        let is_handle = |position: usize| handles.binary_search(&(start + position)).is_ok();
        let handle = match &mut self.target {
            Target::Storing(boxes) => boxes.intern(contents, is_handle),
            Target::Looking(boxes) => boxes.find(contents, is_handle).unwrap_or(Boxes::ABSENT),
        };
        self.words.truncate(start);
        self.handles.truncate(first_handle);
        self.handles.push(start);
        self.word(handle);
    }

    /// Adds a value of an extern type, in one word.
    #[inline]
    pub fn opaque<T: Value>(&mut self, value: &T) {
        if needs_box::<T>() { self.boxed(|writer| value.encode(writer)) } else { value.encode(self) }
    }

    /// Adds a list.
    pub fn list<T>(&mut self, items: &[T], write: impl Fn(&T, &mut Self)) {
        self.boxed(|writer| {
            for item in items {
                write(item, writer);
            }
        });
    }

    /// Adds an option of a value that takes `width` words.
    #[inline]
    pub fn option<T>(&mut self, item: Option<&T>, width: usize, write: impl Fn(&T, &mut Self)) {
        self.word(item.is_some().into());
        match item {
            Some(item) => write(item, self),
            None => self.pad(width),
        }
    }
}

/// Takes values from the front of a row.
pub struct Reader<'a> {
    words: &'a [Word],
    boxes: &'a Boxes,
}

impl<'a> Reader<'a> {
    #[inline]
    pub(crate) fn new(words: &'a [Word], boxes: &'a Boxes) -> Self {
        Reader { words, boxes }
    }

    /// Takes one word.
    #[inline]
    pub fn word(&mut self) -> Word {
        self.words.split_off_first().copied().unwrap_or(0)
    }

    /// Passes over words.
    #[inline]
    pub fn skip(&mut self, count: usize) {
        self.words = self.words.get(count..).unwrap_or_default();
    }

    /// Takes a handle, and gives the contents of its box.
    #[inline]
    pub(super) fn unbox(&mut self) -> &'a [Word] {
        self.boxes.contents(self.word())
    }

    /// Takes a value of an extern type.
    #[inline]
    pub fn opaque<T: Value>(&mut self) -> T {
        if needs_box::<T>() { T::decode(&mut Reader::new(self.unbox(), self.boxes)) } else { T::decode(self) }
    }

    /// Takes a list.
    pub fn list<T>(&mut self, read: impl Fn(&mut Self) -> T) -> Vec<T> {
        let mut contents = Reader::new(self.unbox(), self.boxes);
        let mut items = Vec::new();
        while !contents.words.is_empty() {
            items.push(read(&mut contents));
        }
        items
    }

    /// Takes an option of a value that takes `width` words.
    #[inline]
    pub fn option<T>(&mut self, width: usize, read: impl Fn(&mut Self) -> T) -> Option<T> {
        if self.word() != 0 {
            return Some(read(self));
        }
        self.skip(width);
        None
    }
}
