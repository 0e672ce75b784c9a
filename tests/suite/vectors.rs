//! glam's vectors.

use dec_runtime::declare;

use crate::support::worlds;

/// Gives each expression to rustc and to dec, and compares them on some vectors `a` and `b`.
macro_rules! as_in_glam {
    ($test:ident $vector:ident $points:expr, |$a:ident, $b:ident| $($name:ident: $ty:ident = { $($value:tt)* })*) => {
        #[test]
        fn $test() {
            #[allow(unused_imports, reason = "not every test has every type")]
            use glam::{IVec2, IVec3, UVec2, Vec2, Vec3};
            declare! {
                #[allow(single_use_variable)]
                mod rules;
                use glam::{IVec2, IVec3, UVec2, Vec2, Vec3};
                input fluent Given -> ($vector, $vector);
                $(derived fluent $name -> $ty; $name = $($value)* if Given == ($a, $b);)*
            }
            for mut world in worlds::<rules::Domain>() {
                for ($a, $b) in $points.into_iter().flat_map(|a| $points.map(|b| (a, b))) {
                    world.set(rules::Given, ($a, $b));
                    world.tick().unwrap();
                    $(assert_eq!(world.get(rules::$name), Some($($value)*), "{} for {} and {}", stringify!($name), $a, $b);)*
                }
            }
        }
    };
}

as_in_glam! { in_the_plane Vec2 [Vec2::ZERO, Vec2::new(0.1, -7.3), Vec2::new(1e-3, 2.5), Vec2::splat(41.7)], |a, b|
    Operators: Vec2 = { -a + b * 2.0 - 0.3 * a / Vec2::new(3.0, 7.0) + a.x * Vec2::NEG_Y }
    Lengths: f32 = { a.length() + a.distance(b) + a.dot(b) + a.length_squared() + a.distance_squared(b) }
    Unit: Vec2 = { (a - b).normalize_or_zero() + (a + Vec2::ONE).normalize() }
    Between: Vec2 = { a.lerp(b, 0.3) + a.midpoint(b) }
    Towards: Vec2 = { a.move_towards(b, 3.1) }
    Short: Vec2 = { a.clamp_length_max(3.1) }
    Each: Vec2 = { a.min(b).abs().floor() + a.max(b).ceil() + a.clamp(Vec2::ZERO, Vec2::splat(2.2)).round() }
    Turned: f32 = { a.perp().perp_dot(b) + a.max_element() - b.min_element() + b.element_sum() }
    Cell: IVec2 = { a.as_ivec2() }
    Raised: Vec3 = { a.extend(b.y) }
    Same: bool = { a == b }
}

as_in_glam! { in_space Vec3 [Vec3::Z, Vec3::new(0.1, -7.3, 2.2), Vec3::new(9.9, 2.5, -0.7)], |a, b|
    Across: Vec3 = { a.cross(b) }
    Apart: f32 = { a.distance(b) }
    Flat: Vec2 = { Vec3 { y: 0.0, ..a }.truncate() }
}

as_in_glam! { on_a_grid IVec2 [IVec2::ZERO, IVec2::new(-17, 4), IVec2::new(3, -40)], |a, b|
    Chunk: IVec2 = { a.div_euclid(IVec2::splat(16)) + a / 3 + (b % 5).signum() }
    Steps: u32 = { a.manhattan_distance(b) * 100 + a.chebyshev_distance(b) }
    Square: i32 = { a.distance_squared(b) }
    Size: UVec2 = { a.abs().as_uvec2() }
}

#[test]
fn vectors_are_constants_keys_and_patterns() {
    use glam::IVec2;
    declare! {
        mod d;
        use glam::IVec2;
        const HOME: IVec2 = IVec2::new(2, 0);
        struct Spot { at: IVec2 }
        input fluent Wall(IVec2);
        derived fluent Blocked(Spot);
        Blocked(Spot { at }) if Wall(at), at == IVec2::new(_, 0), Wall(at + IVec2::X), at != HOME;
    }
    for mut world in worlds::<d::Domain>() {
        world.sync((0..4).map(|x| d::Wall(IVec2::new(x, 0))).chain([d::Wall(IVec2::ONE), d::Wall(d::HOME + IVec2::Y)]));
        world.tick().unwrap();
        assert_eq!(Vec::from_iter(world.iter::<d::Blocked>().map(|row| row.0.at.x)), [0, 1]);
    }
}
