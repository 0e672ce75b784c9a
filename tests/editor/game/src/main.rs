mod level;

fn is_lucky(unit: u32) -> bool {
    unit % 7 == 0
}

dec_runtime::declare! {
    mod rules;

    /// A place on the map.
    struct Pos { column: i32, row: i32 }
    enum Kind {
        /// Green and cross.
        Orc,
        Elf { grace: u8 },
    }
    /// What a unit starts with.
    const FULL: i32 = 100;
    extern fn lucky(unit: u32) -> bool = crate::is_lucky;

    /// What is left of a unit's life.
    fluent Health(u32) -> i32;
    input fluent At(u32) -> Pos;
    input fluent Race(u32) -> Kind;
    derived fluent Far(u32);
    /// A blow lands.
    input event Hit(unit: u32, points: i32);

    /// Armour takes half.
    fn soften(blow: i32) -> i32 { blow / 2 }

    initially Health(0) = FULL;
    on Hit(victim, points) if Race(victim) == Orc, !lucky(victim) => Health(victim) -= soften(points);
    on Hit(victim, _) if Race(victim) == Kind::Elf { grace: 9 } => Health(victim) += 1;
    Far(unit) if let reach = At(unit).column as f32 * 1.5, reach > 9.0;
    Far(unit) if At(unit) == Pos { row: 0, .. };
    // More rules.
    fluent Last;
}

struct Game;

impl rules::HealthHandler for Game {}

fn main() {
    let mut world = rules::World::new();
    world.set(rules::At(0), rules::Pos { column: 1, row: 2 });
    world.set(rules::Race(0), rules::Kind::Orc);
    world.happens(rules::Hit(0, 10));
    let left = world.get(rules::Health(0));
    println!("{left:?} {} {}", world.holds(rules::Last), level::is_open());
    let _ = Game;
}
