dec_runtime::declare! {
    mod game;
    extern type Npc = Npc;
}

struct Npc;

fn main() {}
