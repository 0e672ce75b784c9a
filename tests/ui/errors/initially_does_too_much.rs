dec_runtime::declare! {
    mod game;
    fluent Alive;
    event Born;
    initially Alive after 5;
    initially terminates Alive;
    initially happens Born;
}

fn main() {}
