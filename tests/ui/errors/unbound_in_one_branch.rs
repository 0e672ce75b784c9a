dec_runtime::declare! {
    mod game;
    input fluent Friend(i32);
    input fluent Party;
    derived fluent Invited(i32);
    Invited(u) if Friend(u) || Party;
}

fn main() {}
