//! The status line, the buttons with their bars, and the pause menu.

use bevy::prelude::*;
use dec_runtime::bevy::Rules;
use siege::rules::{self, Spell};
use siege::{Hud, Mode, Order};

/// A bar is full at so many instants.
const LONGEST_WAIT: f32 = 512.0;

#[derive(Component)]
struct Status;

/// Each of these has the position of its meter.
#[derive(Component)]
struct Caption(usize);
#[derive(Component)]
struct Bar(usize);

pub fn plugin(app: &mut App) {
    app.add_systems(Startup, lay_out)
        .add_systems(OnEnter(Mode::Paused), open_menu)
        .add_systems(Update, (draw_status, draw_meters));
}

fn text(size: f32) -> impl Bundle {
    (Text::default(), TextFont::from_font_size(size))
}

fn lay_out(mut commands: Commands) {
    let corner = Node { position_type: PositionType::Absolute, left: px(16), top: px(12), ..default() };
    commands.spawn((Status, text(17.0), corner, BackgroundColor(Color::srgb(0.10, 0.12, 0.14)), GlobalZIndex(2)));
    let row =
        Node { position_type: PositionType::Absolute, left: px(16), bottom: px(16), column_gap: px(12), ..default() };
    commands.spawn(row).with_children(|row| {
        for meter in 0..5 {
            let button = Node {
                width: px(176),
                height: px(84),
                padding: UiRect::all(px(8)),
                flex_direction: FlexDirection::Column,
                justify_content: JustifyContent::SpaceBetween,
                ..default()
            };
            let bar = (Bar(meter), Node { height: px(10), ..default() }, BackgroundColor(Color::srgb(0.9, 0.7, 0.25)));
            row.spawn((
                button,
                BackgroundColor(Color::srgb(0.17, 0.19, 0.23)),
                children![(Caption(meter), text(13.0)), bar],
            ));
        }
    });
}

fn open_menu(mut commands: Commands) {
    let whole = Node {
        width: percent(100),
        height: percent(100),
        align_items: AlignItems::Center,
        justify_content: JustifyContent::Center,
        ..default()
    };
    let choices = Text::new("Paused\n\nEsc  go on\nS    save\nL    load\nN    new game");
    let veil = BackgroundColor(Color::srgba(0.0, 0.0, 0.0, 0.8));
    commands.spawn((whole, veil, GlobalZIndex(1), DespawnOnExit(Mode::Paused), children![choices]));
}

fn draw_status(world: Res<Rules<rules::Domain>>, hud: Res<Hud>, mut status: Single<&mut Text, With<Status>>) {
    let [gold, walls, wave] =
        [world.get(rules::Gold), world.get(rules::Walls), world.get(rules::Wave)].map(|n| n.unwrap_or(0));
    let hint =
        if world.holds(rules::Lost) { "The walls have fallen. N starts a new game." } else { "Esc opens the menu." };
    status.0 = format!("Gold {gold}   Walls {walls}   Wave {wave}   {hint}");
    if !hud.notice.is_empty() {
        status.0 += &format!("\n{}", hud.notice);
    }
}

fn draw_meters(
    hud: Res<Hud>,
    mut captions: Query<(&Caption, &mut Text, &mut TextColor)>,
    mut bars: Query<(&Bar, &mut Node)>,
) {
    for (&Caption(position), mut text, mut color) in &mut captions {
        let Some(meter) = hud.meters.get(position) else { continue };
        let name = match meter.order {
            Order::Build(lane) => format!("[{}] Tower", lane + 1),
            Order::Cast(Spell::Fire) => "[Q] Fire".to_owned(),
            _ => "[W] Frost".to_owned(),
        };
        text.0 = meter.reason.as_ref().map_or(name.clone(), |reason| format!("{name}\n{reason}"));
        color.0 = if meter.reason.is_some() { Color::srgb(0.5, 0.5, 0.5) } else { Color::WHITE };
    }
    for (&Bar(position), mut node) in &mut bars {
        node.width =
            percent(hud.meters.get(position).map_or(0.0, |meter| 100.0 * (meter.left as f32 / LONGEST_WAIT).min(1.0)));
    }
}
