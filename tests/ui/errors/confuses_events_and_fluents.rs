dec_runtime::declare! {
    mod game;
    fluent Open;
    event Bang;
    input event Push;
    on Push => happens Open;
    on Push => initiates Bang;
}

fn main() {}
