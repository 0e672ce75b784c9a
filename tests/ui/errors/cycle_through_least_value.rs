dec_runtime::declare! {
    mod game;
    input fluent Road(i32, i32);
    #[on_conflict(min)]
    derived fluent Distance(i32) -> i32;
    Distance(0) = 0;
    Distance(b) = Distance(a) + 1 if Road(a, b);
}

fn main() {}
