//! Questions about the present. None changes the world, and each costs about what it returns.

use super::World;
use super::kinds::{Atom, Domain, Fluent, InputEvent, Pattern, Row, Valued};
use crate::Time;
use crate::ask::{self, Refusal, Selection};
use crate::fault::Fault;
use crate::value::Reader;

impl<D: Domain> World<D> {
    /// The rows of a fluent that have the given arguments, in order. `None` stands for any value.
    ///
    /// The first call that gives a new set of arguments goes through the fluent once, and the world then keeps an
    /// index.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod bags;
    ///     enum Item { Rope, Torch }
    ///     fluent Carries(u32, Item) -> i32;
    ///     initially Carries(1, Rope) = 2, Carries(1, Torch) = 5, Carries(2, Rope) = 1;
    /// }
    /// use bags::{Carries, Item};
    ///
    /// let world = bags::World::new();
    /// let inventory: Vec<_> = world.select::<Carries>((Some(1), None)).collect();
    /// assert_eq!(inventory, [(Carries(1, Item::Rope), 2), (Carries(1, Item::Torch), 5)]);
    /// ```
    pub fn select<F: Fluent<Domain = D>>(&self, pattern: impl Pattern<F>) -> impl ExactSizeIterator<Item = F::Row> {
        let store = self.engine.ticker.store();
        let rows = self.selection_of_pattern::<F>(&pattern).rows(store).into_iter();
        rows.map(|row| F::Row::decode_row(&mut Reader::new(&store.table(F::TABLE).row(row), &store.boxes)))
    }

    /// The keys of a fluent that have this value, in order. It costs what [`World::select`] does.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod map;
    ///     fluent Owner(town: u32) -> u32;
    ///     initially Owner(1) = 7, Owner(2) = 8, Owner(3) = 7;
    /// }
    /// use map::Owner;
    ///
    /// let world = map::World::new();
    /// assert_eq!(world.select_by_value::<Owner>(7).collect::<Vec<_>>(), [Owner(1), Owner(3)]);
    /// ```
    pub fn select_by_value<F: Valued<Domain = D>>(&self, value: F::Value) -> impl ExactSizeIterator<Item = F> {
        let selection = Selection::of_value(self.engine.rules(), F::TABLE, |writer| F::encode_value(&value, writer));
        let store = self.engine.ticker.store();
        let rows = selection.rows(store).into_iter();
        rows.map(|row| F::decode(&mut Reader::new(store.table(F::TABLE).key(row), &store.boxes)))
    }

    /// For how many instants from now on `within(length) fact` holds, unless the fact holds or happens again.
    /// It is 0 if the window is closed.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod gun;
    ///     input event Fire;
    ///     Fire requires !within(60) Fired;
    ///     output event Fired;
    ///     on Fire => happens Fired after 1;
    /// }
    ///
    /// let mut world = gun::World::new();
    /// world.happens(gun::Fire);
    /// world.advance(22)?;
    ///
    /// // The shot was at instant 1, so the window is open up to instant 61.
    /// let cooldown = world.within_left(60, gun::Fired)?;
    /// assert_eq!(cooldown, 40);
    /// world.advance(cooldown)?;
    /// assert!(world.accepts(gun::Fire).is_ok());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If no rule has a `within` of this length on that fluent or event.
    pub fn within_left<A: Atom<Domain = D>>(&self, length: Time, fact: A) -> Result<Time, Fault> {
        ask::within_left(self.engine.ticker.store(), &self.selection_of_key(&fact), length)
    }

    /// In how many instants `throughout(length) fluent` will hold, if the fluent stays as it is. It is 0 if that holds
    /// already, and nothing if the fluent does not.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod bow;
    ///     input fluent Aiming;
    ///     derived fluent Steady;
    ///     Steady if throughout(60) Aiming;
    /// }
    ///
    /// let mut world = bow::World::new();
    /// assert_eq!(world.throughout_left(60, bow::Aiming)?, None);
    /// world.insert(bow::Aiming);
    /// world.advance(20)?;
    ///
    /// let wait = world.throughout_left(60, bow::Aiming)?.ok_or("not aiming")?;
    /// world.advance(wait - 1)?;
    /// assert!(!world.holds(bow::Steady));
    /// world.tick()?;
    /// assert!(world.holds(bow::Steady));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If no rule has a `throughout` of this length on that fluent.
    pub fn throughout_left<F: Fluent<Domain = D>>(&self, length: Time, fluent: F) -> Result<Option<Time>, Fault> {
        ask::throughout_left(self.engine.ticker.store(), &self.selection_of_key(&fluent), length)
    }

    /// Whether the event would pass its `requires`, if it were all that happened at the next tick.
    ///
    /// The conditions read the state as [`World::holds`] does. So they see neither the inputs that have been sent since
    /// the last tick, nor other events, nor `after 0` effects.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod shop;
    ///     fluent Gold -> i32;
    ///     input event Buy(price: i32);
    ///     initially Gold = 3;
    ///     Buy(price) requires price > 0, Gold >= price;
    /// }
    ///
    /// let world = shop::World::new();
    /// assert!(world.accepts(shop::Buy(2)).is_ok());
    /// assert!(world.accepts(shop::Buy(9)).unwrap_err().to_string().ends_with("`Gold >= price` fails"));
    /// assert_eq!(world.accepted::<shop::Buy>()?, [1, 2, 3].map(shop::Buy));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If it would not pass. The [`Refusal`] names the rule and the condition.
    pub fn accepts<E: InputEvent<Domain = D>>(&self, event: E) -> Result<(), Refusal> {
        self.engine.accepts(&self.selection_of_key(&event))
    }

    /// Every event of one type that [`World::accepts`], in order.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod shop;
    ///     enum Item { Rope, Sword }
    ///     relation Price(Item) -> i32;
    ///     fluent Gold(hero: u32) -> i32;
    ///     input event Buy(hero: u32, Item);
    ///     Price(Rope) = 2;
    ///     Price(Sword) = 9;
    ///     initially Gold(1) = 10, Gold(2) = 3;
    ///     #[name = "too little gold"]
    ///     Buy(hero, item) requires Gold(hero) >= Price(item);
    /// }
    /// use shop::{Buy, Item};
    ///
    /// let world = shop::World::new();
    /// assert_eq!(world.accepted::<Buy>()?, [Buy(1, Item::Rope), Buy(1, Item::Sword), Buy(2, Item::Rope)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If an argument can have too many values. Each must be an enum, a `bool` or a range type, get its values from a
    /// condition, or be an integer that one `requires` bounds on both sides. Also if an extern function panics, or if
    /// the question takes more steps than the budget of a tick.
    pub fn accepted<E: InputEvent<Domain = D>>(&self) -> Result<Vec<E>, Fault> {
        let events = Selection::of_all(self.engine.rules(), E::TABLE);
        Ok(self.engine.requires_checker().accepted(&events)?.events().collect())
    }

    /// Like [`World::accepted`], for the events that have the given arguments. `None` stands for any value.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod shop;
    /// #     enum Item { Rope, Sword }
    /// #     relation Price(Item) -> i32;
    /// #     fluent Gold(hero: u32) -> i32;
    /// #     input event Buy(hero: u32, Item);
    /// #     Price(Rope) = 2;
    /// #     Price(Sword) = 9;
    /// #     initially Gold(1) = 10, Gold(2) = 3;
    /// #     #[name = "too little gold"]
    /// #     Buy(hero, item) requires Gold(hero) >= Price(item);
    /// # }
    /// # use shop::{Buy, Item};
    /// // Buy(hero, item) requires Gold(hero) >= Price(item);
    /// let world = shop::World::new();
    /// assert_eq!(world.select_accepted::<Buy>((Some(2), None))?, [Buy(2, Item::Rope)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`World::accepted`], but an argument that is given may be of any type.
    pub fn select_accepted<E: InputEvent<Domain = D>>(&self, pattern: impl Pattern<E>) -> Result<Vec<E>, Fault> {
        Ok(self.engine.requires_checker().accepted(&self.selection_of_pattern::<E>(&pattern))?.events().collect())
    }

    pub(super) fn selection_of_key<A: Atom>(&self, atom: &A) -> Selection {
        Selection::of_key(self.engine.rules(), A::TABLE, |writer| atom.encode(writer))
    }

    pub(super) fn selection_of_pattern<A: Atom>(&self, pattern: &impl Pattern<A>) -> Selection {
        Selection::of_options(self.engine.rules(), A::TABLE, |writer| pattern.encode_pattern(writer))
    }
}
