dec_runtime::declare! {
    mod game;
    input fluent Seen(i32);
    derived fluent Close(i32);
    Close(u) if Seen(u), is_near(u);
}

fn main() {}
