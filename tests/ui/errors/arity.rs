dec_runtime::declare! {
    mod game;
    fluent Near(a: i32, b: i32);
    input event Meet(i32, i32);
    on Meet(a, _) => initiates Near(a);
    on Meet => terminates Near(_, _);
}

fn main() {}
