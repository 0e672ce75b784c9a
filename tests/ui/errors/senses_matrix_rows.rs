dec_runtime::declare! {
    mod d;
    enum Room { Hall, Vault, Attic }
    input fluent Prints;
    input fluent Thief -> Room;
    input event Dust;
    sensed event Match(bool);
    on Dust => senses Prints as Match with [[0.9, 0.1], [0.2, 0.7]];
    on Dust => senses Prints as Match with [[1.1, -0.1], [0.2, 0.8]];
}

fn main() {}
