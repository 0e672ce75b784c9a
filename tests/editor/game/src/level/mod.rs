dec_runtime::declare! {
    mod doors;
    include "doors.dec";
}

pub fn is_open() -> bool {
    doors::World::new().holds(doors::Open)
}
