dec_runtime::declare! {
    mod d;
    relation Link(u32, u32);
    #[counted]
    input event Spark(u32);
    on Spark(a) if Link(a, b) => happens Spark(b);
}

fn main() {}
