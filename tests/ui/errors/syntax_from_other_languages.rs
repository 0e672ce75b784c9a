dec_runtime::declare! {
    mod game;
    input fluent Gold -> i32;
    input fluent Broke;
    derived fluent Rich;
    Rich :- Gold > 5;
    Rich if not Broke;
    Rich if Gold = 5;
    Rich if 1 < Gold < 5;
}

fn main() {}
