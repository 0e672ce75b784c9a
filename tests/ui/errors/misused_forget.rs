dec_runtime::declare! {
    mod d;
    extern type Unit = u64;
    fluent Alive(Unit);
    input event Kill(Unit, u32);
    on Kill(_, number) => forget number;
    on Kill(unit, _) => forget unit after 0;
    on Kill(unit, _) => forget unit after 5 while (Alive(unit));
    during Alive(unit) => forget unit;
}

fn main() {}
