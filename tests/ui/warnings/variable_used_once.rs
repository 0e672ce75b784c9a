#![deny(deprecated)]

dec_runtime::declare! {
    mod game;
    input event Attack(i32, i32);
    fluent Angry(i32);
    on Attack(attacker, victim) => initiates Angry(victim);
    on Attack(_attacker, victim) => initiates Angry(victim);
    #[allow(single_use_variable)]
    on Attack(attacker, victim) => initiates Angry(victim);
}

fn main() {}
