dec_runtime::declare! {
    mod d;
    fluent Lit;
    event Spark;
    input event Light;
    on Light => happens Spark, initiates Lit;
    search Plan {
        choose { Lit };
        choose { Spark };
        choose initially { Light };
        choose 3..=2 { Light };
    }
}

fn main() {}
