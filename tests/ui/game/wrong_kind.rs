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

fn main() {
    let mut world = game::World::builder().initially(game::Choking).build().unwrap();
    world.happens(game::Cough);
    world.insert(game::Smoke);
    world.holds(game::Gold);
    world.holds(game::Helper);
}
