#![deny(deprecated)]

dec_runtime::declare! {
    #[warn(traps)]
    mod game;
    fluent Meals -> i32;
    derived fluent OutOfMeals;
    input event Cook;
    on Cook => Meals += 1;
    OutOfMeals if Meals == 0;
}

// Without the attribute, the same rules get no warning.
dec_runtime::declare! {
    mod released;
    fluent Meals -> i32;
    derived fluent OutOfMeals;
    input event Cook;
    on Cook => Meals += 1;
    OutOfMeals if Meals == 0;
}

fn main() {}
