dec_runtime::declare! {
    mod game;
    enum Thing { Pan, Fan, Cabinet }
    fluent Fire(Thing);
    initially Fire(Cabnet);
    initially Fire(Thing::Sofa);
}

fn main() {}
