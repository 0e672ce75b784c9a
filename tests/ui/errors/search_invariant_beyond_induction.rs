dec_runtime::declare! {
    mod d;
    fluent Gold -> u64;
    fluent Open;
    input event Earn;
    input event Push;
    on Earn => Gold += 2;
    on Push => initiates Open after 5;
    search Odd { choose { Earn }; goal Gold == 7; invariant Gold % 2 == 0; }
    search Shut { choose { Push }; goal Open; invariant !Open; }
}

fn main() {}
