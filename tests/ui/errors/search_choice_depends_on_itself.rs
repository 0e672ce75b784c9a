dec_runtime::declare! {
    mod d;
    input event Left;
    input event Right;
    search Plan {
        choose { Left if !Right };
        choose { Right if Left };
    }
}

fn main() {}
