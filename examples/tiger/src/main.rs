//! You are the tiger. Rules decide what a thousand villagers notice, tell and fear; this file moves and draws them.

use std::time::Instant;

use dec_runtime::Time;
use macroquad::prelude::*;
use savannah::{Cell, Villager};

dec_runtime::declare! {
    #[warn(traps)]
    mod savannah;

    type Villager = u32;
    struct Cell { x: i32, y: i32 }

    input fluent In(Villager) -> Cell;
    input fluent Tiger -> Cell;
    input fluent Crouching;
    relation Sight -> i32;
    relation Exposed(Cell);
    relation Calm(Villager);
    derived fluent Sees(Villager);
    /// From that place. Of two warnings at once, either will do.
    #[on_conflict(min)]
    fluent Fleeing(Villager) -> Cell;
    fluent Caught(Villager);
    kinetic fluent Score -> i32;
    event Alarmed(Villager, danger: Cell, retellings: i32);
    output event Shout(Villager, danger: Cell, retellings: i32);

    include "rules.dec";
}

const PLAIN: Vec2 = vec2(1120.0, 630.0);
const CELL: f32 = 14.0;
const STEP: f32 = 1.0 / 60.0;
const RING_LASTS: Time = 25;
const RECORDED_TICKS: usize = 300;

#[derive(Default)]
struct Body {
    place: Vec2,
    heading: f32,
    sees: bool,
    danger: Option<Vec2>,
    is_caught: bool,
}

#[derive(Default)]
struct Game {
    villagers: Vec<Body>,
    tiger: Vec2,
    shouts: Vec<(Vec2, Time)>,
    /// A mistake in the rules, or the answer to a click.
    notice: String,
}

fn cell_of(place: Vec2) -> Cell {
    Cell { x: (place.x / CELL) as i32, y: (place.y / CELL) as i32 }
}

impl savannah::SeesHandler for Game {
    fn starts(&mut self, villager: Villager, _: Time) {
        self.villagers[villager as usize].sees = true;
    }

    fn stops(&mut self, villager: Villager, _: Time) {
        self.villagers[villager as usize].sees = false;
    }
}

impl savannah::FleeingHandler for Game {
    fn changes(&mut self, villager: Villager, _: Option<Cell>, danger: Option<Cell>, _: Time) {
        self.villagers[villager as usize].danger = danger.map(|cell| (vec2(cell.x as f32, cell.y as f32) + 0.5) * CELL);
    }
}

impl savannah::CaughtHandler for Game {
    fn starts(&mut self, villager: Villager, _: Time) {
        self.villagers[villager as usize].is_caught = true;
    }
}

impl savannah::ShoutHandler for Game {
    fn happens(&mut self, villager: Villager, _: Cell, _: i32, at: Time) {
        self.shouts.push((self.villagers[villager as usize].place, at));
    }
}

impl Game {
    fn move_bodies(&mut self) {
        let axis = |less: [KeyCode; 2], more: [KeyCode; 2]| {
            f32::from(more.into_iter().any(is_key_down)) - f32::from(less.into_iter().any(is_key_down))
        };
        let direction = vec2(
            axis([KeyCode::Left, KeyCode::A], [KeyCode::Right, KeyCode::D]),
            axis([KeyCode::Up, KeyCode::W], [KeyCode::Down, KeyCode::S]),
        );
        let speed = if is_key_down(KeyCode::Space) { 0.9 } else { 2.2 };
        self.tiger = (self.tiger + direction.normalize_or_zero() * speed).clamp(Vec2::ZERO, PLAIN);
        for body in self.villagers.iter_mut().filter(|body| !body.is_caught) {
            body.heading =
                body.danger.map_or(body.heading, |danger| (body.place.y - danger.y).atan2(body.place.x - danger.x))
                    + rand::gen_range(-0.2, 0.2);
            let place = body.place + Vec2::from_angle(body.heading) * if body.danger.is_some() { 0.9 } else { 0.25 };
            body.place = place.clamp(Vec2::ZERO, PLAIN);
        }
    }

    /// All that the rules cost in a frame: the inputs, the tick and the handlers.
    fn run_rules(&mut self, world: &mut savannah::World) {
        world.sync((0..).zip(&self.villagers).map(|(villager, body)| (savannah::In(villager), cell_of(body.place))));
        world.set(savannah::Tiger, cell_of(self.tiger));
        world.sync(is_key_down(KeyCode::Space).then_some(savannah::Crouching));
        match world.tick() {
            Ok(frame) => {
                frame.dispatch(self);
                frame.faults().iter().for_each(|fault| self.notice = fault.to_string());
            }
            Err(error) => self.notice = error.to_string(),
        }
    }

    fn reload(&mut self, world: &mut savannah::World) {
        match world.reload() {
            Ok(None) => {}
            Ok(Some(frame)) => {
                frame.dispatch(self);
                self.notice.clear();
            }
            Err(error) => self.notice = error.to_string(),
        }
    }

    fn explain(&mut self, world: &savannah::World, click: Vec2) {
        let nearest = (0..)
            .zip(&self.villagers)
            .min_by(|(_, a), (_, b)| a.place.distance(click).total_cmp(&b.place.distance(click)));
        let fleeing = nearest.filter(|(_, body)| body.danger.is_some());
        self.notice =
            fleeing.map(|(villager, _)| world.why(savannah::Fleeing(villager)).to_string()).unwrap_or_default();
    }

    fn draw(&self, world: &savannah::World, microseconds: f32) {
        clear_background(Color::from_hex(0xE3_CF8E));
        for &(place, at) in &self.shouts {
            let age = (world.now() - at) as f32 / RING_LASTS as f32;
            draw_poly_lines(place.x, place.y, 32, 2.5 * CELL * age, 0.0, 1.5, WHITE.with_alpha(1.0 - age * age));
        }
        for body in &self.villagers {
            let color = match body {
                Body { is_caught: true, .. } => 0xB5_A575,
                Body { sees: true, .. } => 0xC8_1E1E,
                Body { danger: Some(_), .. } => 0x8A_2BB5,
                _ => 0x2F_5D3A,
            };
            draw_poly(body.place.x, body.place.y, 8, 3.5, 0.0, Color::from_hex(color));
        }
        let Vec2 { x, y } = self.tiger;
        draw_circle(
            x,
            y,
            11.0,
            Color::from_hex(0xF0_7F13).with_alpha(if world.holds(savannah::Crouching) { 0.5 } else { 1.0 }),
        );
        [-5.0, 0.0, 5.0].into_iter().for_each(|dx| draw_line(x + dx, y - 8.0, x + dx, y + 8.0, 2.0, BLACK));

        let (fleeing, caught) = (world.iter::<savannah::Fleeing>().len(), world.get(savannah::Score).unwrap_or(0));
        let status = format!(
            "rules: {microseconds:.0} us a frame | {} villagers, {fleeing} fleeing, {caught} caught",
            self.villagers.len()
        );
        let help = "arrows move, space crouches, a click asks why a villager flees, and src/rules.dec is live";
        for (row, line) in (0_u8..).zip([status.as_str(), help].into_iter().chain(self.notice.lines().take(24))) {
            let top = 20.0 * f32::from(row);
            draw_rectangle(0.0, top, measure_text(line, None, 16, 1.0).width + 16.0, 20.0, BLACK.with_alpha(0.75));
            draw_text(line, 8.0, top + 14.0, 16.0, WHITE);
        }
    }
}

fn window() -> Conf {
    let (window_width, window_height) = (PLAIN.x as i32, PLAIN.y as i32);
    Conf { window_title: "Tiger".into(), window_width, window_height, window_resizable: false, ..Conf::default() }
}

#[macroquad::main(window)]
async fn main() {
    let villager = |_| {
        let place = vec2(rand::gen_range(120.0, PLAIN.x), rand::gen_range(0.0, PLAIN.y));
        Body { place, heading: rand::gen_range(0.0, std::f32::consts::TAU), ..Body::default() }
    };
    let mut game =
        Game { villagers: (0..1000).map(villager).collect(), tiger: vec2(20.0, PLAIN.y / 2.0), ..Game::default() };
    let mut world = savannah::World::new();
    world.set_lenient(true);
    world.record(RECORDED_TICKS);
    let (mut owed, mut microseconds, mut next_reload) = (0.0, 0.0, 0.0);
    while !is_key_pressed(KeyCode::Escape) {
        owed = (owed + get_frame_time()).min(6.0 * STEP);
        while owed >= STEP {
            owed -= STEP;
            game.move_bodies();
            let start = Instant::now();
            game.run_rules(&mut world);
            microseconds += (start.elapsed().as_secs_f32() * 1e6 - microseconds) / 30.0;
        }
        if get_time() >= next_reload {
            next_reload = get_time() + 0.25;
            game.reload(&mut world);
        }
        if is_mouse_button_pressed(MouseButton::Left) {
            game.explain(&world, mouse_position().into());
        }
        game.shouts.retain(|&(_, at)| world.now() - at < RING_LASTS);
        game.draw(&world, microseconds);
        next_frame().await;
    }
}
