//! What generic code may conclude from each trait in `kinds`.

use std::fmt::Debug;

use dec_runtime::kinds::{
    Atom, Dispatch, Domain, Event, Fluent, Initial, InputEvent, InputFluent, Observed, Plain, Row, Search, Valued,
};

fn domain<D: Domain>() {
    implements!(D: 'static);
}

fn dispatch<D: Dispatch<G>, G: ?Sized>() {
    implements!(D: Domain);
}

fn atom<A: Atom>() {
    implements!(A: Clone + Debug + 'static);
    implements!(A::Domain: Domain);
}

fn fluent<F: Fluent>(row: F::Row) -> impl Row<Fluent = F> {
    implements!(F: Atom);
    row
}

fn plain<F: Plain>(fluent: F) -> impl Row<Fluent = F> {
    implements!(F: Fluent);
    fluent
}

fn valued<F: Valued>(fluent: F, value: F::Value) -> impl Row<Fluent = F> {
    implements!(F: Fluent);
    (fluent, value)
}

fn written<I: InputFluent, L: Initial>() {
    implements!(I: Fluent);
    implements!(L: Fluent);
}

fn events<E: Event, I: InputEvent, O: Observed>() {
    implements!(E: Atom);
    implements!(I: Event);
    implements!(O: Event);
}

fn row<R: Row>() {
    implements!(R::Fluent: Fluent);
}

fn search_as_an_object<D>(search: &impl Search<D>) -> &dyn Search<D> {
    search
}
