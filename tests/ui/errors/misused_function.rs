dec_runtime::declare! {
    mod game;
    fluent N -> i32;
    fn reads(x: i32) -> i32 { x + N }
    fn loops(x: i32) -> i32 { loops(x - 1) }
    fn typo(level: i32) -> i32 { levle * 2 }
    fn wrong(x: i32) -> bool { x }
    fn unnamed(i32) -> i32 { 1 }
    fn double(x: i32) -> i32 { x * 2 }
    const FOUR: i32 = double(2);
    extern fn triple(i32) -> i32 = |x| x * 3;
    const SIX: i32 = triple(2);
    at 0 => N = reads(1) + loops(1) + typo(1);
    at 1 => N = double(1, 2);
}

fn main() {}
