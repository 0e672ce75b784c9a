dec_runtime::declare! {
    mod game;
    extern type Pair = (i32, i32);
    input fluent At -> Pair;
    derived fluent Left;
    Left if At.0 < 0;
}

fn main() {}
