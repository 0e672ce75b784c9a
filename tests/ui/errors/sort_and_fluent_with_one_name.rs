dec_runtime::declare! {
    mod game;
    enum Door { Front, Back }
    fluent Door(i32);
    initially Door(1);
}

fn main() {}
