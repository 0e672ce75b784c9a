dec_runtime::declare! {
    mod d;
    fluent Lit;
    input event Light;
    on Light => initiates Lit;
    search Plan { choose { Light }; goal Lit; }
}

fn main() {
    let _plan = d::World::new().solve(d::Plan, dec_runtime::Limits::steps(0..=3));
}
