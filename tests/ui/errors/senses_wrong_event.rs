dec_runtime::declare! {
    mod d;
    enum Room { Hall, Vault, Attic }
    input fluent Prints;
    input fluent Thief -> Room;
    input event Dust;
    sensed event Match(bool);
    input fluent Gold -> u64;
    #[unobserved]
    event Hunch(bool);
    on Dust => senses Prints as Hunch;
    on Dust => senses Prints as Match(true);
    on Dust => senses Gold as Match with [[1, 0]];
    on Dust => senses Prints;
}

fn main() {}
