dec_runtime::declare! {
    mod game;
    derived fluent Id -> u64;
    Id = fresh();
}

fn main() {}
