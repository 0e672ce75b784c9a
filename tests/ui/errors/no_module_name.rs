dec_runtime::declare! {
    fluent Open;
}

fn main() {}
