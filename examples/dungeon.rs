//! Generates a dungeon, after chapter 10 of Pacenza's thesis: searches split the space, give each room a kind, and
//! place locks and keys so that the level can be finished and needs every key. The argument is the seed.

use std::error::Error;
use std::process::ExitCode;

use dec_runtime::Limits;
use dungeon::{Area, Door, Exit, Furnish, Key, Kind, Lock, Room, Split, Spot, Start, Use, WHOLE, World};

dec_runtime::declare! {
    #[warn(traps)]
    mod dungeon;

    struct Spot { x: i32, y: i32 }
    /// The floor between four walls. Walls stand on even lines and doors on odd ones, so no wall blocks a door.
    struct Area { left: i32, top: i32, right: i32, bottom: i32 }
    const WHOLE: Area = Area { left: 1, top: 1, right: 59, bottom: 21 };
    enum Kind { Hall, Cave, Treasury, Rock }
    type Colour = 0..=2;

    fluent Room(Area);
    fluent Door(Spot);
    input event Divide(Area, door: Spot);
    relation Wide(Area);
    relation Big(Area);

    initially Room(WHOLE);
    Big(a) if Room(a), (a.right - a.left) * (a.bottom - a.top) > 90, (a.right - a.left >= 14 || a.bottom - a.top >= 6);
    Wide(a) if Room(a), a.right - a.left >= 14, a.right - a.left > 2 * (a.bottom - a.top);
    on Divide(a, door) => terminates Room(a), initiates Door(door);
    on Divide(a, Spot { x, .. }) if x % 2 == 0 =>
        initiates Room(Area { right: x - 1, ..a }), initiates Room(Area { left: x + 1, ..a });
    on Divide(a, Spot { y, .. }) if y % 2 == 0 =>
        initiates Room(Area { bottom: y - 1, ..a }), initiates Room(Area { top: y + 1, ..a });

    /// Puts a wall with a door across each big room.
    search Split {
        choose 1 {
            Divide(a, Spot { x, y }) if Wide(a), x in a.left + 7..=a.right - 7, y in a.top..=a.bottom, x % 2 == 0, y % 2 == 1;
            Divide(a, Spot { x, y }) if !Wide(a), x in a.left..=a.right, y in a.top + 3..=a.bottom - 3, x % 2 == 1, y % 2 == 0;
        } if Big(a);
    }

    input fluent Use(Area) -> Kind;
    input fluent Start -> Area;
    input fluent Exit -> Area;
    input fluent Lock(Colour) -> Spot;
    input fluent Key(Colour) -> Area;
    relation Touches(Spot, Area);
    relation Joins(Spot, Area, Area);
    relation Barred(Spot);
    /// The rooms that the player can get to, with the keys found on the way.
    relation Reached(Area);
    /// Those that the player could get to with every key but one.
    relation ReachedWithout(Colour, Area);

    Touches(d, a) if Door(d), Room(a), d.x in a.left - 1..=a.right + 1, d.y in a.top - 1..=a.bottom + 1;
    Joins(d, a, b) if Touches(d, a), Touches(d, b), a != b, Use(b) != Rock;
    Barred(d) if Lock(_) == d;
    Reached(a) if Start == a;
    Reached(b) if Reached(a), Joins(d, a, b), !Barred(d);
    Reached(b) if Reached(a), Joins(d, a, b), Lock(colour) == d, Key(colour) == room, Reached(room);
    ReachedWithout(colour, a) if colour in Colour, Start == a;
    ReachedWithout(colour, b) if ReachedWithout(colour, a), Joins(d, a, b), !(Lock(colour) == d);

    search Furnish {
        choose initially 1 { Use(a) = kind if kind in Kind } if Room(a);
        choose initially 1 { Start = a if Room(a) };
        choose initially 1 { Exit = a if Room(a) };
        choose initially 1 { Lock(colour) = d if Door(d) } if colour in Colour;
        choose initially 1 { Key(colour) = a if Room(a) } if colour in Colour;

        never Use(a) != Rock, Room(a), !Reached(a);
        never ReachedWithout(_, Exit);
        never Lock(one) == Lock(other), one < other, one in Colour, other in Colour;
        never Key(one) == Key(other), one < other, one in Colour, other in Colour;
        never (Key(_) == Start || Key(_) == Exit || Use(Start) != Hall);
        never Use(a) == Treasury, count { Touches(_, a) } > 1;
        goal Reached(Exit), count { Use(_) == Treasury } >= 1, count { Use(_) == Rock } <= 2;
    }
}

fn generate(seed: u64) -> Result<World, Box<dyn Error>> {
    // Now and then a layout has no path long enough for three locks.
    for attempt in 0..100_u64 {
        let (mut world, seed) = (World::new(), seed.wrapping_add(attempt << 32));
        while let Some(plan) = world.solve(Split, Limits::steps(1..=1).seed(seed))?.solution() {
            world.follow(&plan);
            if world.tick()?.events().len() == 0 {
                break;
            }
        }
        if let Some(level) = world.solve(Furnish, Limits::steps(0..=0).seed(seed))?.solution() {
            return Ok(level.world());
        }
    }
    Err("no level was found for this seed".into())
}

fn picture(world: &World) -> String {
    let mut map = vec![vec![b'#'; WHOLE.right as usize + 2]; WHOLE.bottom as usize + 2];
    let mut put = |spot: Spot, letter: u8| map[spot.y as usize][spot.x as usize] = letter;
    let centre = |area: Area| Spot { x: (area.left + area.right) / 2, y: (area.top + area.bottom) / 2 };
    for (Use(area), kind) in world.iter::<Use>() {
        for (x, y) in (area.left..=area.right).flat_map(|x| (area.top..=area.bottom).map(move |y| (x, y))) {
            let floor = match kind {
                Kind::Hall => b' ',
                Kind::Cave => b'.',
                Kind::Treasury => b'$',
                Kind::Rock => b'#',
            };
            put(Spot { x, y }, floor);
        }
    }
    let is_rock = |door: Spot| {
        let beside =
            |a: Area| (a.left - 1..=a.right + 1).contains(&door.x) && (a.top - 1..=a.bottom + 1).contains(&door.y);
        world.iter::<Room>().any(|Room(area)| beside(area) && world.get(Use(area)) == Some(Kind::Rock))
    };
    world.iter::<Door>().filter(|Door(door)| !is_rock(*door)).for_each(|Door(door)| put(door, b'+'));
    world.iter::<Lock>().for_each(|(Lock(colour), door)| put(door, b'A' + colour as u8));
    world.iter::<Key>().for_each(|(Key(colour), area)| put(centre(area), b'a' + colour as u8));
    for (area, letter) in [(world.get(Start), b'@'), (world.get(Exit), b'>')] {
        area.into_iter().for_each(|area| put(centre(area), letter));
    }
    map.iter().map(|row| String::from_utf8_lossy(row) + "\n").collect()
}

fn main() -> ExitCode {
    let text = std::env::args().nth(1).unwrap_or("1".into());
    let seed = text.parse().map_err(|_| format!("the argument is the seed, and `{text}` is not a whole number").into());
    match seed.and_then(generate) {
        Ok(world) => {
            println!("{}@ start, > exit, + door, A B C locks, a b c their keys, . cave, $ treasury", picture(&world))
        }
        Err(error) => {
            eprintln!("{error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
