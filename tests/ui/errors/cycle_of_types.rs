dec_runtime::declare! {
    mod game;
    struct Node { next: Option<Link> }
    struct Link(Node);
    const A: i32 = B + 1;
    const B: i32 = A;
}

fn main() {}
