dec_runtime::declare! {
    mod game;
    #[on_conflict(min)]
    fluent Open;
    #[on_conflict(keep)]
    derived fluent Size -> i32;
    #[saturate]
    fluent Speed -> f32;
    #[saturate]
    enum Door { Front }
}

fn main() {}
