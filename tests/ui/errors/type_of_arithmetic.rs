dec_runtime::declare! {
    mod game;
    input fluent Name -> String;
    input fluent Level -> i32;
    derived fluent Odd;
    Odd if Name + "!" == "";
    Odd if Level.sqrt() > 1;
    Odd if Name as i32 > 1;
}

fn main() {}
