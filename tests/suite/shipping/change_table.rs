//! Each holder of state, under each change of the rules.
//!
//! One debt is saved while just one holder has it. Whatever has changed, it must come out as the same debt.

use dec_runtime::{LoadError, Save};

#[derive(Clone, Copy, Debug)]
enum Holder {
    Row,
    PendingEffect,
    DelayedEvent,
    Window,
    Timer,
    Trajectory,
    QueuedInput,
}

const HOLDERS: [Holder; 7] = [
    Holder::Row,
    Holder::PendingEffect,
    Holder::DelayedEvent,
    Holder::Window,
    Holder::Timer,
    Holder::Trajectory,
    Holder::QueuedInput,
];

/// Debtor 1, lender 2, the brewed good, the spot (3, 4), and an amount of 8.
const DEBT: &str = "Report(1, 2, true, 3, 4, 8)";

/// A version of the game. `$a` and `$b` are `debtor` and `lender` in some order, and `$brew` is the good that is owed.
macro_rules! game {
    ($name:ident ($a:ident, $b:ident) $brew:ident in $goods:tt $spot:tt $(#[$policy:meta])?) => {
        dec_runtime::declare! {
            #[allow(impossible_fluent, uncaused_event)]
            mod $name;
            enum Good $goods
            struct Spot $spot

            $(#[$policy])?
            fluent Owes($a: i32, $b: i32, good: Good, spot: Spot) -> i32;
            fluent Open;
            fluent Running;
            fluent Tally -> (i32, i32, bool, i32, i32, i32);
            input fluent Terms($a: i32, $b: i32, good: Good, spot: Spot);
            input event Lend($a: i32, $b: i32, good: Good, spot: Spot, amount: i32);
            input event Promise($a: i32, $b: i32, good: Good, spot: Spot, amount: i32);
            input event Post($a: i32, $b: i32, good: Good, spot: Spot, amount: i32);
            input event Knock($a: i32, $b: i32, good: Good, spot: Spot, amount: i32);
            input event Threaten($a: i32, $b: i32, good: Good, spot: Spot, amount: i32);
            input event Run;
            output event Arrive($a: i32, $b: i32, good: Good, spot: Spot, amount: i32);
            output event Report(i32, i32, bool, i32, i32, i32);

            initially Open;
            on Lend($a, $b, good, spot, amount) => Owes($a, $b, good, spot) = amount;
            on Promise($a, $b, good, spot, amount) => Owes($a, $b, good, spot) = amount after 9;
            on Post($a, $b, good, spot, amount) => happens Arrive($a, $b, good, spot, amount) after 9;
            on Arrive($a, $b, good, spot, amount) => Owes($a, $b, good, spot) = amount;
            at 12 if within(15) Knock($a, $b, good, spot, amount) => Owes($a, $b, good, spot) = amount;
            #[name = "threat"]
            on Threaten($a, $b, good, spot, amount) => Owes($a, $b, good, spot) = amount after 9 while (Open);
            on Run => initiates Running;
            #[name = "tally"]
            during Running from Terms($a, $b, good, spot) =>
                Tally = (debtor, lender, good == $brew, spot.x, spot.y, elapsed.min(8) as i32);

            at 20 if Owes($a, $b, good, spot) == amount =>
                happens Report(debtor, lender, good == $brew, spot.x, spot.y, amount);
            at 20 if Tally == (d, l, brewed, x, y, amount) => happens Report(d, l, brewed, x, y, amount);
        }
    };
}

game!(saved (debtor, lender) Ale in { Corn, Ale, Cider } { x: i32, y: i32 } #[on_conflict(max)]);
game!(arguments_reordered (lender, debtor) Ale in { Corn, Ale, Cider } { x: i32, y: i32 } #[on_conflict(max)]);
game!(fields_reordered (debtor, lender) Ale in { Corn, Ale, Cider } { y: i32, x: i32 } #[on_conflict(max)]);
game!(variant_added (debtor, lender) Ale in { Iron(u8), Corn, Ale, Cider } { x: i32, y: i32 } #[on_conflict(max)]);
game!(variant_renamed (debtor, lender) Beer in { Corn, Beer, Cider } { x: i32, y: i32 } #[on_conflict(max)]);
game!(variant_removed (debtor, lender) Cider in { Corn, Cider } { x: i32, y: i32 } #[on_conflict(max)]);
game!(other_variant_removed (debtor, lender) Ale in { Ale, Cider } { x: i32, y: i32 } #[on_conflict(max)]);
game!(policy_changed (debtor, lender) Ale in { Corn, Ale, Cider } { x: i32, y: i32 } #[on_conflict(min)]);
game!(policy_removed (debtor, lender) Ale in { Corn, Ale, Cider } { x: i32, y: i32 });

fn save_with(holder: Holder) -> Save {
    use saved::*;
    let spot = Spot { x: 3, y: 4 };
    let mut world = World::new();
    match holder {
        Holder::Row => world.happens(Lend(1, 2, Good::Ale, spot, 8)),
        Holder::PendingEffect => {
            // The policy decides between these.
            world.happens(Promise(1, 2, Good::Ale, spot, 5));
            world.happens(Promise(1, 2, Good::Ale, spot, 8));
        }
        Holder::DelayedEvent => world.happens(Post(1, 2, Good::Ale, spot, 8)),
        Holder::Window => world.happens(Knock(1, 2, Good::Ale, spot, 8)),
        Holder::Timer => world.happens(Threaten(1, 2, Good::Ale, spot, 8)),
        Holder::Trajectory => {
            world.insert(Terms(1, 2, Good::Ale, spot));
            world.happens(Run);
        }
        Holder::QueuedInput => {}
    }
    world.advance(3).unwrap();
    world.remove(Terms(1, 2, Good::Ale, spot));
    world.tick().unwrap();
    if let Holder::QueuedInput = holder {
        world.happens(Lend(1, 2, Good::Ale, spot, 8));
    }
    serde_json::from_str(&serde_json::to_string(&world).unwrap()).unwrap()
}

fn reports<D: dec_runtime::kinds::Domain>(save: &Save) -> Result<String, LoadError> {
    let frame = dec_runtime::World::<D>::load(save)?.advance(30).unwrap();
    let reports = frame.iter().filter(|change| change.name() == "Report");
    Ok(reports.map(|change| change.to_string()).collect())
}

#[test]
fn a_change_with_one_meaning_keeps_the_debt() {
    type Reports = fn(&Save) -> Result<String, LoadError>;
    let changes: [(&str, Reports); 7] = [
        ("nothing", reports::<saved::Domain>),
        ("arguments reordered", reports::<arguments_reordered::Domain>),
        ("fields reordered", reports::<fields_reordered::Domain>),
        ("a variant added", reports::<variant_added::Domain>),
        ("another variant removed", reports::<other_variant_removed::Domain>),
        ("the policy changed", reports::<policy_changed::Domain>),
        ("the policy removed", reports::<policy_removed::Domain>),
    ];
    for holder in HOLDERS {
        let save = save_with(holder);
        for (change, reports) in changes {
            assert_eq!(reports(&save).as_deref(), Ok(DEBT), "{holder:?} with {change}");
        }
    }
}

#[test]
fn a_renamed_variant_is_refused_until_the_save_has_the_new_name() {
    for holder in HOLDERS {
        let mut save = save_with(holder);
        let error = reports::<variant_renamed::Domain>(&save).unwrap_err().to_string();
        assert!(error.contains("the variant `Ale`, which is gone"), "{holder:?}: {error}");
        assert!(error.contains("`Save::rename_variant`"), "{holder:?}: {error}");

        save.rename_variant("Good", "Ale", "Beer").unwrap();
        assert_eq!(reports::<variant_renamed::Domain>(&save).as_deref(), Ok(DEBT), "{holder:?}");
    }
}

#[test]
fn a_removed_variant_is_refused_until_its_values_are_mapped() {
    for holder in HOLDERS {
        let mut save = save_with(holder);
        let error = reports::<variant_removed::Domain>(&save).unwrap_err().to_string();
        assert!(error.contains("the variant `Ale`, which is gone"), "{holder:?}: {error}");
        assert!(error.contains("`Save::map_values`"), "{holder:?}: {error}");

        let successor = |good| match good {
            saved::Good::Corn => variant_removed::Good::Corn,
            saved::Good::Ale | saved::Good::Cider => variant_removed::Good::Cider,
        };
        save.map_values("Good", successor).unwrap();
        assert_eq!(reports::<variant_removed::Domain>(&save).as_deref(), Ok(DEBT), "{holder:?}");
    }
}

#[test]
fn a_mended_save_can_be_written_and_read_again() {
    for holder in HOLDERS {
        let mut save = save_with(holder);
        save.map_values("Spot", |spot: saved::Spot| fields_reordered::Spot { x: spot.y, y: spot.x }).unwrap();
        let save: Save = postcard::from_bytes(&postcard::to_allocvec(&save).unwrap()).unwrap();
        let turned = "Report(1, 2, true, 4, 3, 8)";
        assert_eq!(reports::<fields_reordered::Domain>(&save).as_deref(), Ok(turned), "{holder:?}");
    }
}
