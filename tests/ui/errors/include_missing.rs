dec_runtime::declare! {
    mod game;
    include "../files/absent.dec";
    on Push => initiates Open;
}

fn main() {}
