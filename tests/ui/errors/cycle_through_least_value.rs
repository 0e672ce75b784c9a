dec_runtime::declare! {
    mod game;
    input fluent Road(i32, i32);
    #[on_conflict(min)]
    derived fluent Distance(i32) -> i32;
    Distance(0) = 0;
    Distance(b) = 10 - Distance(a) if Road(a, b);

    #[on_conflict(min)]
    derived fluent Far(i32) -> i32;
    Far(0) = 9;
    Far(b) = d + 1 if Far(a) == d, d > 5, Road(a, b);

    #[on_conflict(max)]
    derived fluent Light(i32) -> i32;
    Light(0) = 9;
    Light(b) = Light(a).unwrap_or(0) - 1 if Road(a, b);

    #[on_conflict(min)]
    derived fluent Toll(i32) -> i32;
    Toll(0) = 0;
    Toll(b) = t + 1 if Toll(a) == t, Road(a + t, b);
}

fn main() {}
