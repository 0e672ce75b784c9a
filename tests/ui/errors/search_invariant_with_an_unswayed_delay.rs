dec_runtime::declare! {
    mod d;
    fluent Open;
    fluent Out;
    input event Ring;
    input event Walk;
    event Porter;
    on Ring => happens Porter after 5;
    on Porter => initiates Open;
    on Walk if Open => initiates Out;
    search Leave { choose { Walk }; goal Out; invariant !Open, !Out; }
}

fn main() {}
