fn inverse(x: i32) -> i32 {
    100 / x
}

dec_runtime::declare! {
    mod d;
    extern fn inverse(i32) -> i32 = crate::inverse;
    fluent Big -> bool;
    input event Go(i32);
    on Go(x) => Big = x != 0 && inverse(x) > 5;
}

fn main() {}
