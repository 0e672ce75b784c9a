dec_runtime::declare! {
    mod game;
    enum Element { Fire, Ice }
    fluent Fire;
    fluent Weak(Element);
    initially Weak(Fire);
}

fn main() {}
