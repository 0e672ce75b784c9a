dec_runtime::declare! {
    mod game;
    fluent Alive(i32);
    input event Kill(i32);
    on Kill(u) if Alvie(u) => terminates Alive(u);
}

fn main() {}
