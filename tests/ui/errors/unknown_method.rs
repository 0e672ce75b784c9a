dec_runtime::declare! {
    mod game;
    input fluent Speed -> f32;
    derived fluent Fast;
    Fast if Speed.sqr() > 2.0;
}

fn main() {}
