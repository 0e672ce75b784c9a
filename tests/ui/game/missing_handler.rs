dec_runtime::declare! {
    mod game;
    fluent Smoke;
    fluent Gold -> i32;
    derived fluent Choking;
    relation Helper;
    output event Cough;
    initially Smoke, Gold = 1;
    Helper if Smoke;
    Choking if Helper;
    when Choking => happens Cough;
}

struct Game;
impl game::GoldHandler for Game {}
impl game::ChokingHandler for Game {}
impl game::CoughHandler for Game {}

fn main() {
    game::World::new().tick().unwrap().dispatch(&mut Game);
}
