//! Generated items can be seen as far as their module can.

mod outer {
    pub mod inner {
        /// A private module may use a type that is private too.
        #[derive(Clone, Debug, PartialEq, dec_runtime::Value)]
        struct Secret(u8);

        dec_runtime::declare! {
            mod private;
            extern type Key = Secret;
            input event Turn(Key);
        }

        dec_runtime::declare! {
            pub(super) mod for_the_parent;
            input event Knock(u8);
        }

        dec_runtime::declare! {
            pub(crate) mod for_the_crate;
            input event Knock(u8);
        }

        fn beside(world: &mut private::World) {
            world.happens(private::Turn(Secret(1)));
        }
    }

    fn in_the_parent(world: &mut inner::for_the_parent::World) {
        world.happens(inner::for_the_parent::Knock(1));
    }
}

fn further_out(world: &mut outer::inner::for_the_crate::World) {
    world.happens(outer::inner::for_the_crate::Knock(1));
}

/// Only what is `pub` can be exported again.
#[expect(unused_imports, reason = "the export is the check")]
pub use super::village::{ASP, Armed, ArmedHandler, Cell, Coins, Domain, PRICE, Side, Villager, World};
