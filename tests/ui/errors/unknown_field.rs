dec_runtime::declare! {
    mod game;
    struct Pos { x: f32, y: f32 }
    input fluent At -> Pos;
    derived fluent High;
    High if At.z > 1.0;
}

fn main() {}
