//! [`Value`] for Rust's own types.

use dec_program::{Word, from_unsigned, pack_text, to_float, to_unsigned, unpack_text};

use super::{Layout, Layouts, Reader, Value, Writer};

/// Implements [`Value`] for types that have no parts and no boxes.
macro_rules! plain {
    (
        $($ty:ty),*;
        width: $width:literal,
        encode: |$value:ident, $writer:ident| $encode:expr,
        decode: |$reader:ident| $decode:expr,
    ) => {$(
        impl Value for $ty {
            const WIDTH: usize = $width;
            const HAS_BOXES: bool = false;

            #[inline]
            fn encode(&self, $writer: &mut Writer<'_>) {
                let $value = *self;
                $encode
            }

            #[inline]
            fn decode($reader: &mut Reader<'_>) -> Self {
                $decode
            }

            fn layout(_: &Layouts) -> Layout {
                Layout::plain(stringify!($ty))
            }
        }
    )*};
}

plain! {
    i8, i16, i32, i64, u8, u16, u32;
    width: 1,
    encode: |value, writer| writer.word(value as Word),
    decode: |reader| reader.word() as Self,
}

plain! {
    u64;
    width: 1,
    encode: |value, writer| writer.word(from_unsigned(value)),
    decode: |reader| to_unsigned(reader.word()),
}

// Rules give `isize` and `usize` 64 bits on every target, so that frames agree. A 32-bit game reads the nearest value
// that fits.
plain! {
    isize;
    width: 1,
    encode: |value, writer| writer.word(value as Word),
    decode: |reader| reader.word().clamp(Self::MIN as Word, Self::MAX as Word) as Self,
}

plain! {
    usize;
    width: 1,
    encode: |value, writer| (value as u64).encode(writer),
    decode: |reader| u64::decode(reader).try_into().unwrap_or(Self::MAX),
}

plain! {
    f32, f64;
    width: 1,
    encode: |value, writer| writer.float(value as f64),
    decode: |reader| to_float(reader.word()) as Self,
}

plain! {
    bool;
    width: 1,
    encode: |value, writer| writer.word(value.into()),
    decode: |reader| reader.word() != 0,
}

plain! {
    char;
    width: 1,
    encode: |value, writer| writer.word(u32::from(value).into()),
    decode: |reader| char::from_u32(reader.word() as u32).unwrap_or_default(),
}

// The high half of a 128-bit integer comes first, so that its words order as it does.
plain! {
    i128;
    width: 2,
    encode: |value, writer| ((value >> 64) as i64, value as u64).encode(writer),
    decode: |reader| i128::from(i64::decode(reader)) << 64 | i128::from(u64::decode(reader)),
}

plain! {
    u128;
    width: 2,
    encode: |value, writer| ((value >> 64) as u64, value as u64).encode(writer),
    decode: |reader| u128::from(u64::decode(reader)) << 64 | u128::from(u64::decode(reader)),
}

impl Value for String {
    const WIDTH: usize = 1;
    const HAS_BOXES: bool = true;

    fn encode(&self, writer: &mut Writer<'_>) {
        writer.boxed(|writer| {
            for word in pack_text(self) {
                writer.word(word);
            }
        });
    }

    fn decode(reader: &mut Reader<'_>) -> Self {
        unpack_text(reader.unbox())
    }

    fn layout(_: &Layouts) -> Layout {
        Layout::plain("String")
    }
}

impl<T: Value> Value for Vec<T> {
    const WIDTH: usize = 1;
    const HAS_BOXES: bool = true;

    fn encode(&self, writer: &mut Writer<'_>) {
        writer.list(self, T::encode);
    }

    fn decode(reader: &mut Reader<'_>) -> Self {
        reader.list(T::decode)
    }

    fn layout(layouts: &Layouts) -> Layout {
        Layout::list(layouts.of::<T>())
    }
}

impl<T: Value> Value for Option<T> {
    const WIDTH: usize = 1 + T::WIDTH;
    const HAS_BOXES: bool = T::HAS_BOXES;

    #[inline]
    fn encode(&self, writer: &mut Writer<'_>) {
        writer.option(self.as_ref(), T::WIDTH, T::encode);
    }

    #[inline]
    fn decode(reader: &mut Reader<'_>) -> Self {
        reader.option(T::WIDTH, T::decode)
    }

    fn layout(layouts: &Layouts) -> Layout {
        Layout::option(layouts.of::<T>())
    }
}

impl<T: Value, const N: usize> Value for [T; N] {
    const WIDTH: usize = if N == 0 { 1 } else { N * T::WIDTH };
    const HAS_BOXES: bool = T::HAS_BOXES;

    #[inline]
    fn encode(&self, writer: &mut Writer<'_>) {
        // Every value takes at least one word.
        writer.pad((N == 0).into());
        for item in self {
            item.encode(writer);
        }
    }

    #[inline]
    fn decode(reader: &mut Reader<'_>) -> Self {
        reader.skip((N == 0).into());
        std::array::from_fn(|_| T::decode(reader))
    }

    fn layout(layouts: &Layouts) -> Layout {
        Layout::tuple(&[layouts.of::<T>(); N])
    }
}

macro_rules! tuples {
    ($(($($item:ident)+))*) => {$(
        impl<$($item: Value),+> Value for ($($item,)+) {
            const WIDTH: usize = 0 $(+ $item::WIDTH)+;
            const HAS_BOXES: bool = $($item::HAS_BOXES)||+;

            #[inline]
            #[expect(non_snake_case, reason = "each item is named for its type")]
            fn encode(&self, writer: &mut Writer<'_>) {
                let ($($item,)+) = self;
                $($item.encode(writer);)+
            }

            #[inline]
            fn decode(reader: &mut Reader<'_>) -> Self {
                ($($item::decode(reader),)+)
            }

            fn layout(layouts: &Layouts) -> Layout {
                Layout::tuple(&[$(layouts.of::<$item>()),+])
            }
        }
    )*};
}
tuples! {
    (A) (A B) (A B C) (A B C D) (A B C D E) (A B C D E F) (A B C D E F G) (A B C D E F G H) (A B C D E F G H I)
    (A B C D E F G H I J) (A B C D E F G H I J K) (A B C D E F G H I J K L)
}
