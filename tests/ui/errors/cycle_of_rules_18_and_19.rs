dec_runtime::declare! {
    mod game;
    enum Thing { Pan, Fan }
    fluent Fire(Thing);
    at 0 if !Fire(Pan) => initiates Fire(Fan) after 0;
    at 0 if !Fire(Fan) => initiates Fire(Pan) after 0;
}

fn main() {}
