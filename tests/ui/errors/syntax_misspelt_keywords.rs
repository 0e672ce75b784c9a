dec_runtime::declare! {
    mod game;
    fluent Open;
    input event Push;
    whenever Open => terminates Open;
    on Push => initiate Open;
    derived event Bang;
}

fn main() {}
