//! glam's types as values.

use glam::{IVec2, IVec3, Quat, UVec2, UVec3, Vec2, Vec3, Vec4};

use super::{Layout, Layouts, Reader, Value, Writer};

macro_rules! vectors {
    ($($vector:ident $width:literal),*) => {$(
        impl Value for $vector {
            const WIDTH: usize = $width;
            const HAS_BOXES: bool = false;

            fn encode(&self, writer: &mut Writer<'_>) {
                self.to_array().encode(writer);
            }

            fn decode(reader: &mut Reader<'_>) -> Self {
                $vector::from_array(Value::decode(reader))
            }

            fn layout(_: &Layouts) -> Layout {
                Layout::plain(stringify!($vector))
            }
        }
    )*};
}

vectors!(Vec2 2, Vec3 3, Vec4 4, Quat 4, IVec2 2, IVec3 3, UVec2 2, UVec3 3);
