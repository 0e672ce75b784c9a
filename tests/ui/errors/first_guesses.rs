dec_runtime::declare! {
    mod game;
    extern type Creep = u64;
    fluent Health(Creep) -> i32;
    input event Died(Creep);
    input event Leaked(Creep);
    input event Spawn;
    input event Wave { size: i32 };
    on Spawn if let id = fresh() => Health(id) = 10;
    on Spawn => Health(fresh() as Creep) = 10;
    on Died(c) || Leaked(c) => terminates Health(c);
    on Died(c) => terminates Health(c) after 5 while Health(c) == 0;
    on Spawn if let (_, c) = max { (h, c): Health(c) == h } => Health(c) -= 1;
}

fn main() {}
