dec_runtime::declare! {
    mod game;
    input fluent Guest(i32);
    derived fluent Admitted(i32);
    Admitted(g) if Guest(g), count { Admitted(_) } < 10;
}

fn main() {}
