dec_runtime::declare! {
    mod game;
    input fluent Alive(i32);
    derived fluent Dead(i32);
    Dead(u) if !Alive(u);
}

fn main() {}
