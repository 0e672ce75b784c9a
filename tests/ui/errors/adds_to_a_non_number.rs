dec_runtime::declare! {
    mod game;
    fluent Name -> String;
    input event Shout;
    on Shout => Name += "!";
}

fn main() {}
