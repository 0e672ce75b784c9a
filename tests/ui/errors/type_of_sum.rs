dec_runtime::declare! {
    mod game;
    input fluent Name(i32) -> String;
    derived fluent All -> String;
    All = sum { n: Name(_) == n };
}

fn main() {}
