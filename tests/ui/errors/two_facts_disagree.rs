dec_runtime::declare! {
    mod game;
    relation Cost(String) -> i32;
    Cost("sword") = 10;
    Cost("sword") = 12;
}

fn main() {}
