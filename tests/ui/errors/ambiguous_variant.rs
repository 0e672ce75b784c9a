dec_runtime::declare! {
    mod game;
    enum Light { Red, Green }
    enum Team { Red, Blue }
    derived fluent Odd;
    Odd if let colour = Red, colour == colour;
}

fn main() {}
