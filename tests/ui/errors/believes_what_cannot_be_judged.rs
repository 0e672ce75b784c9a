dec_runtime::declare! {
    mod d;
    input fluent Gold -> u64;
    fluent Awake;
    input event Knock(u64);
    output event Answer;
    on Knock(_) => initiates Awake after 0;
    when believes(Knock(_)) > 0.5 => happens Answer;
    when believes(Awake) > 0.5 => happens Answer;
    when believes(believes(Gold > 1) > 0.5) > 0.5 => happens Answer;
    on Knock(price) if believes(Gold > price) > 0.5 => happens Answer;
}

fn main() {}
