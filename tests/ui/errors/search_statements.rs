dec_runtime::declare! {
    mod d;
    fluent Heat -> f32;
    input event Light;
    on Light => Heat = 1.0;
    goal Heat > 0.5;
    search Plan(i32) { goal Heat > 0.5; }
    search Other {
        choose 1 Light;
        minimise count { Light };
        minimize Heat;
        on Light => Heat = 2.0;
        goal Other;
    }
}

fn main() {}
