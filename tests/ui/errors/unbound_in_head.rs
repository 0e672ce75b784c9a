dec_runtime::declare! {
    mod game;
    input fluent Unit(i32);
    derived fluent Knows(i32, i32);
    Knows(a, b) if Unit(a);
}

fn main() {}
