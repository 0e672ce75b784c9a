dec_runtime::declare! {
    mod game;
    input event Attack;
    event Parry;
    Attack requires !Parry;
    on Attack => happens Parry;
}

fn main() {}
