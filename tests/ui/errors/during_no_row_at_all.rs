dec_runtime::declare! {
    mod d;
    fluent Target -> i32;
    fluent Holding(i32);
    fluent Bored -> i32;
    initially Target = 1, Holding(1);
    during !Target => Bored += 1;
    during !Holding(_) => Bored += 1;
}

fn main() {}
