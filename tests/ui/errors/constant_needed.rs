dec_runtime::declare! {
    mod game;
    input fluent Alarm -> Time;
    fluent Ringing;
    at Alarm => initiates Ringing;
}

fn main() {}
