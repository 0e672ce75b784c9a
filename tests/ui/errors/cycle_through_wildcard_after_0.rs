dec_runtime::declare! {
    mod game;
    fluent Marked(i32);
    input event Reset;
    on Reset => terminates Marked(_) after 0;
}

fn main() {}
