//! John and the tiger, after Fuchs, "The Event Calculus as a Programming Model for Game AI".
//!
//! The tiger strolls towards John. When John sees it, he turns and runs, and once it is far behind he slows down.

use dec_runtime::Time;
use savannah::{Gait, Location, Mob};

dec_runtime::declare! {
    /// An instant is one step of a walk.
    #[warn(traps)]
    mod savannah;

    enum Mob { John, Tiger }
    enum Gait { Still, Walking, Running }
    /// A place on the plain, and a heading in degrees.
    struct Location { x: f32, z: f32, heading: f32 }

    extern fn is_visible(from: Location, to: Location) -> bool = is_visible;

    fn distance(a: Location, b: Location) -> f32 { (a.x - b.x).hypot(a.z - b.z) }
    fn bearing(from: Location, to: Location) -> f32 { (to.z - from.z).atan2(to.x - from.x).to_degrees() }
    fn ahead(start: Location, steps: f32) -> Location {
        let angle = start.heading.to_radians();
        Location { x: start.x + steps * angle.cos(), z: start.z + steps * angle.sin(), ..start }
    }

    relation Frightens(Mob, Mob);
    relation Speed(Gait) -> f32;
    fluent Position(mob: Mob) -> Location;
    fluent Moving(mob: Mob) -> Gait;
    derived fluent Sees(mob: Mob, other: Mob);

    Frightens(Tiger, John);
    Speed(Walking) = 1.0;
    Speed(Running) = 3.0;

    initially Position(John) = Location { x: 0.0, z: 0.0, heading: 90.0 }, Moving(John) = Still;
    initially Position(Tiger) = Location { x: 2.0, z: 12.0, heading: -90.0 }, Moving(Tiger) = Walking;

    Sees(mob, other) if mob != other, is_visible(Position(mob), Position(other));

    on starts Sees(mob, threat) if Frightens(threat, mob), Position(mob) == here, Position(threat) == there =>
        Moving(mob) = Running,
        Position(mob) = Location { heading: bearing(there, here), ..here };

    when Moving(mob) == Running, Position(mob) == here,
        !(Frightens(threat, mob), Position(threat) == there, distance(here, there) < 15.0)
        => Moving(mob) = Walking;

    during Moving(mob) == gait from Position(mob) == start, Speed(gait) == speed =>
        Position(mob) = ahead(start, speed * elapsed as f32);
}

/// A mob sees what is near and within 60 degrees of its heading.
fn is_visible(from: Location, to: Location) -> bool {
    let (across, along) = (to.x - from.x, to.z - from.z);
    let off_heading = along.atan2(across) - from.heading.to_radians();
    across.hypot(along) <= 8.5 && off_heading.cos() > 0.5
}

struct Narrator;

impl savannah::PositionHandler for Narrator {}

impl savannah::MovingHandler for Narrator {
    fn changes(&mut self, mob: Mob, _: Option<Gait>, gait: Option<Gait>, _: Time) {
        println!("    {mob:?} is {:?}", gait.unwrap_or(Gait::Still));
    }
}

impl savannah::SeesHandler for Narrator {
    fn starts(&mut self, mob: Mob, other: Mob, _: Time) {
        println!("    {mob:?} sees {other:?}");
    }

    fn stops(&mut self, mob: Mob, other: Mob, _: Time) {
        println!("    {mob:?} loses sight of {other:?}");
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut world = savannah::World::new();
    for _ in 0..14 {
        let frame = world.tick()?;
        let (mut track, mut places) = (['.'; 40], String::new());
        for (savannah::Position(mob), Location { x, z, .. }) in world.iter::<savannah::Position>() {
            track[((z + 26.0) as usize).min(track.len() - 1)] = if mob == Mob::John { 'J' } else { 'T' };
            places += &format!("  {mob:?} ({x:4.1}, {z:5.1})");
        }
        println!("{:2}  {}{places}", world.now(), String::from_iter(track));
        frame.dispatch(&mut Narrator);
    }
    Ok(())
}
