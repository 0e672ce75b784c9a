dec_runtime::declare! {
    mod game;
    enum Npc { John }
    fluent Alive(Npc);
    fluent Pet(Alive);
    when Npc => initiates Alive(John);
}

fn main() {}
