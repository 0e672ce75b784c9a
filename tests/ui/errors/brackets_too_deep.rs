dec_runtime::declare! {
    mod game;
    const N: i32 = (((((((((((((((((((((((((((((((((1)))))))))))))))))))))))))))))))));
}

fn main() {}
