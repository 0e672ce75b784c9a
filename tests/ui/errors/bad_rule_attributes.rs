dec_runtime::declare! {
    mod game;
    fluent Open;
    #[name = "door"]
    at 1 => initiates Open;
    #[name = "door"]
    at 2 => terminates Open;
    #[allow(single_use_variables)]
    #[cfg(test)]
    at 3 => initiates Open;
}

fn main() {}
