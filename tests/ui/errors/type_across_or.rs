dec_runtime::declare! {
    mod game;
    input fluent Number(i32);
    input fluent Word(String);
    derived fluent Any(i32);
    Any(x) if Number(x) || Word(x);
}

fn main() {}
