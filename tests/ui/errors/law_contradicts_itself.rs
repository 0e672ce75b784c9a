dec_runtime::declare! {
    mod game;
    fluent Open(i32);
    input event Slam(i32);
    on Slam(d) => initiates Open(d), terminates Open(d);
}

fn main() {}
