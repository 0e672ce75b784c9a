dec_runtime::declare! {
    mod game;
    input fluent Gold -> i32;
    derived fluent Affords(i32);
    Affords(price) if price <= Gold;
}

fn main() {}
