dec_runtime::declare! {
    mod d;
    #[counted]
    input fluent Lit;
    #[counted]
    sensed event Seen(bool);
    #[forget_in_lists]
    struct Party(u32);
}

fn main() {}
