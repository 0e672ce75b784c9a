//! The lanes, the towers and the raiders.

use bevy::prelude::*;
use dec_runtime::bevy::Rules;
use siege::rules::{self, Lane};
use siege::{Iced, Life, Raider};

const WALL_X: f32 = -340.0;
const LANE_LENGTH: f32 = 790.0;

#[derive(Component)]
struct Tower(Lane);

pub fn plugin(app: &mut App) {
    app.add_systems(Startup, lay_out).add_systems(Update, (dress, draw_raiders, draw_towers).chain());
}

fn lane_y(lane: Lane) -> f32 {
    130.0 - 95.0 * lane as f32
}

fn label(text: &str) -> impl Bundle {
    (Text2d::new(text), TextFont::from_font_size(16.0), Transform::from_xyz(0.0, 0.0, 1.0))
}

fn lay_out(mut commands: Commands) {
    commands.spawn(Camera2d);
    let wall = Sprite::from_color(Color::srgb(0.55, 0.55, 0.58), Vec2::new(14.0, 280.0));
    commands.spawn((wall, Transform::from_xyz(WALL_X - 24.0, lane_y(1), 1.0)));
    for lane in 0..3 {
        let ground = Sprite::from_color(Color::srgb(0.18, 0.24, 0.18), Vec2::new(LANE_LENGTH + 40.0, 80.0));
        commands.spawn((ground, Transform::from_xyz(WALL_X + LANE_LENGTH / 2.0, lane_y(lane), 0.0)));
        let tower = Sprite::from_color(Color::srgb(0.27, 0.33, 0.48), Vec2::new(84.0, 56.0));
        commands.spawn((
            tower,
            Transform::from_xyz(WALL_X - 84.0, lane_y(lane), 0.0),
            children![(Tower(lane), label(""))],
        ));
    }
}

fn dress(new: Query<Entity, Added<Raider>>, mut commands: Commands) {
    for raider in &new {
        commands.entity(raider).insert((Sprite::from_color(Color::BLACK, Vec2::splat(34.0)), children![label("")]));
    }
}

type Looks<'a> = (&'a mut Transform, &'a mut Sprite, &'a Children);

fn draw_raiders(mut raiders: Query<(&Raider, Option<&Life>, Has<Iced>, Looks<'_>)>, mut labels: Query<&mut Text2d>) {
    for (raider, life, is_iced, (mut transform, mut sprite, children)) in &mut raiders {
        transform.translation = Vec3::new(WALL_X + LANE_LENGTH * raider.distance, lane_y(raider.lane), 2.0);
        sprite.color = if is_iced { Color::srgb(0.25, 0.55, 0.85) } else { Color::srgb(0.72, 0.24, 0.20) };
        if let Ok(mut label) = labels.get_mut(children[0]) {
            label.0 = life.map_or_else(String::new, |life| life.0.to_string());
        }
    }
}

fn draw_towers(world: Res<Rules<rules::Domain>>, mut towers: Query<(&Tower, &mut Text2d)>) {
    for (&Tower(lane), mut label) in &mut towers {
        label.0 = format!("towers\n{}", world.get(rules::Towers(lane)).unwrap_or(0));
    }
}
