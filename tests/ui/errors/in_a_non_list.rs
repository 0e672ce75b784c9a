dec_runtime::declare! {
    mod game;
    input fluent Size -> i32;
    derived fluent Slot(i32);
    Slot(n) if n in Size;
}

fn main() {}
