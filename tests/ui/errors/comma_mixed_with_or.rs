dec_runtime::declare! {
    mod game;
    input fluent A;
    input fluent B;
    derived fluent C;
    C if A, B || !A;
}

fn main() {}
