//! Every word that the first release did not reserve can still be a domain's own.

use dec_runtime::declare;

use crate::support::worlds;

fn double(number: i32) -> i32 {
    2 * number
}

macro_rules! own_words {
    ($($word:ident)*) => {$(
        #[test]
        #[allow(non_snake_case, reason = "some of the words have a capital")]
        fn $word() {
            declare! {
                mod function;
                derived fluent Out -> i32;
                Out = $word(n) if n in 1..3, $word(n) > 2;
                at 0 => pick { n in 0..1, $word(n) == 0 => initiates Done };
                fluent Done;
                extern fn $word(i32) -> i32 = crate::contextual::double;
            }
            declare! {
                mod constant;
                derived fluent Out -> i32;
                const $word: i32 = 4;
                Out = $word;
                at 0 => pick { $word - 1 > 0 => initiates Done };
                fluent Done;
            }
            declare! {
                mod structure;
                derived fluent Out -> i32;
                Out = own.x + own.y if let own = $word { x: 1, y: 3 };
                struct $word { x: i32, y: i32 }
            }
            declare! {
                mod fluent;
                derived fluent Out -> i32;
                fluent $word(i32, i32) -> i32;
                at 0 => $word(1, 2) = 4;
                Out = $word(1, 2);
            }
            declare! {
                mod relation;
                derived fluent Out -> i32;
                relation $word;
                $word if 1 > 0;
                Out = 4 if $word;
            }
            macro_rules! assert_four {
                ($domain:ident) => {
                    for mut world in worlds::<$domain::Domain>() {
                        world.tick().unwrap();
                        assert_eq!(world.get($domain::Out), Some(4));
                    }
                };
            }
            assert_four!(function);
            assert_four!(constant);
            assert_four!(structure);
            assert_four!(fluent);
            assert_four!(relation);
        }
    )*};
}

own_words!(age ago times random weight assign by default collect product format matches vec glam Vec2);

#[test]
fn as_variables_they_leave_draws_and_forms_alone() {
    declare! {
        mod d;
        input event Go(i32, i32, i32, i32, i32, i32, i32);
        output event Out(i32);
        fluent Lit;
        on Go(age, ago, times, random, weight, assign, by)
            if let (default, collect, product, format) = (age + ago, times, random, assign + by)
            => pick { weight - 1 > 0, weight in 0..9 => happens Out(if product > collect { default } else { format }) },
               happens Out(random(random..=random) * 100 + product { times: _ in 0..2 });
        initially Lit;
        derived fluent Old;
        Old if let age = age(Lit), age == 1;
    }
    for mut world in worlds::<d::Domain>() {
        world.happens(d::Go(1, 2, 3, 4, 5, 6, 7));
        assert_eq!(crate::support::tick(&mut world), "Out(3)@0, Out(409)@0, +Lit@0, +Old@1");
    }
}
