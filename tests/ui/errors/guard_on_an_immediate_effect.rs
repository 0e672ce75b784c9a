dec_runtime::declare! {
    mod game;
    fluent Open;
    input event Push;
    on Push => initiates Open after 0 while (!Push);
}

fn main() {}
