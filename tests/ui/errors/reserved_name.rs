dec_runtime::declare! {
    mod game;
    input fluent Stock(i32);
    derived fluent Plenty;
    Plenty if Stock(count), count > 3;
    Plenty if Stock(n), min(n, 3) > 1;
}

fn main() {}
