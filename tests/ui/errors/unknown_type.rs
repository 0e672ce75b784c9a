dec_runtime::declare! {
    mod game;
    enum Weapon { Sword }
    fluent Holding(Wepon);
    fluent Near(Npc);
    input event Take;
    on Take => initiates Holding(Sword), initiates Near(1);
}

fn main() {}
