dec_runtime::declare! {
    mod game;
    fluent Name -> &str;
    fluent Owner -> crate::Npc;
    fluent Bag -> Vec;
    enum Level { Low = 1 }
}

fn main() {}
