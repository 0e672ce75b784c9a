dec_runtime::declare! {
    mod game;
    derived fluent Brave(i32);
    derived fluent Fleeing(i32);
    relation Scared(i32);
    input fluent Unit(i32);
    Brave(u) if Unit(u), !Fleeing(u);
    Fleeing(u) if Scared(u);
    Scared(u) if Unit(u), !(Brave(v), v != u);
}

fn main() {}
