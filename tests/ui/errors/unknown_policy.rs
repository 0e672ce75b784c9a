dec_runtime::declare! {
    mod game;
    #[on_conflict(intiate)]
    fluent Open;
    #[saturates]
    fluent Gold -> i32;
}

fn main() {}
