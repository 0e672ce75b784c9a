#[derive(Clone, Debug, PartialEq, dec_runtime::Value)]
enum Nothing {}

fn main() {}
