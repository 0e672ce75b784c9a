dec_runtime::declare! {
    mod game;
    enum Npc { John }
    fluent Alive(Npc);
    fluent Owns(Npc, Weapon);
    fluent Mood(Npc) -> ;
    derived fluent Calm;
    input event Hit(Npc);
    on Hit(n) if Alvie(n, k), k > 1 => terminates Alive(m);
    on Hit(n) if Owns(n, _) => Mood(n) = 1;
    Calm if !Calm;
}

struct Game;
impl game::AliveHandler for Game {}
impl game::OwnsHandler for Game {}
impl game::MoodHandler for Game {}
impl game::CalmHandler for Game {}

fn main() {
    let mut world = game::World::new();
    world.happens(game::Hit(game::Npc::John));
    world.tick().unwrap().dispatch(&mut Game);
    world.holds(game::Owns(game::Npc::John, "sword"));
    world.get(game::Mood(game::Npc::John));
}
