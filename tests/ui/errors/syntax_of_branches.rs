dec_runtime::declare! {
    mod game;
    fluent N -> i32;
    fluent Lit;
    at 0 => N = if Lit { 1 };
    at 1 => N = if Lit, N > 0 { 1 } else { 2 };
    at 2 => N = if Lit { initiates Lit } else { 2 };
    at 3 => N = { let mut x = 1; x };
    at 4 => N = { let x = 1; x; };
    at 5 => N = match (1, 2) { (1, ..) => 1, _ => 2 };
    at 6 => N = match [1] { [x] => x, _ => 2 };
    at 7 => if Lit { N = 1 } else { N = 2 };
    at 8 => { initiates Lit };
}

fn main() {}
