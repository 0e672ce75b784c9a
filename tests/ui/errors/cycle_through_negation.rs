dec_runtime::declare! {
    mod game;
    fluent StoveOn;
    fluent FuseBlown;
    input event TurnOn;
    on TurnOn if !FuseBlown => initiates StoveOn after 0;
    when StoveOn => initiates FuseBlown after 0;
}

fn main() {}
