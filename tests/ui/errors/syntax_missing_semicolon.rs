dec_runtime::declare! {
    mod game;
    fluent Open
    input event Push;
    on Push => initiates Open
    on Push if Open => terminates Open after 5;
}

fn main() {}
