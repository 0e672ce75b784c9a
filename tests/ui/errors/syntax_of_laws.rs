dec_runtime::declare! {
    mod game;
    fluent Open;
    fluent Gold -> i32;
    input event Push;
    Push => initiates Open;
    on Push, Open => terminates Open;
    on Push => Open;
    on Push => initiates Open if !Open;
    on Push => initiates Gold = 1;
}

fn main() {}
