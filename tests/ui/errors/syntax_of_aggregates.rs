dec_runtime::declare! {
    mod game;
    input fluent Score(i32) -> i32;
    derived fluent Total -> i32;
    Total = sum { Score(_) };
    Total = count { u: Score(u) };
}

fn main() {}
