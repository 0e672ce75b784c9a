dec_runtime::declare! {
    mod game;
    input event Wait(i32);
    fluent Done;
    on Wait(k) => initiates Done after k;
}

fn main() {}
