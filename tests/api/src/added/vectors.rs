//! glam's vectors in rules, with the feature `glam` or `bevy`.

use dec_runtime::Value;
use dec_runtime::kinds::{InputFluent, Valued};

dec_runtime::declare! {
    pub mod field;

    use glam::IVec2;
    use glam::IVec3;
    use glam::UVec2;
    use glam::UVec3;
    use glam::Vec2;
    use glam::Vec3;

    const UP: Vec2 = Vec2::new(0.0, 1.0);

    input fluent Height(IVec2, IVec3, UVec2, UVec3) -> (Vec2, Vec3);
}

use field::{IVec2, IVec3, UVec2, UVec3, Vec2, Vec3};

const UP: Vec2 = field::UP;

fn vectors() {
    implements!((Vec2, Vec3, IVec2, IVec3, UVec2, UVec3): Value);
    implements!(field::Height: InputFluent + Valued<Value = (Vec2, Vec3)> + Copy);
    let _: fn(IVec2, IVec3, UVec2, UVec3) -> field::Height = field::Height;
}

/// Only the feature `bevy` of this crate depends on glam itself.
#[cfg(feature = "bevy")]
fn vectors_are_those_of_glam() {
    use crate::bounds::Is;

    implements!((Vec2, Vec3): Is<(glam::Vec2, glam::Vec3)>);
    implements!((IVec2, IVec3): Is<(glam::IVec2, glam::IVec3)>);
    implements!((UVec2, UVec3): Is<(glam::UVec2, glam::UVec3)>);
}
