dec_runtime::declare! {
    mod d;
    enum Key { Gold, #[cfg(any())] Iron, Card { #[cfg(any())] level: u8 } }
    input fluent Has(Key);
}

fn main() {}
