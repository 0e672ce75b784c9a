dec_runtime::declare! {
    mod game;
    enum Npc { John }
    enum Room { Hall }
    fluent In(Npc, Room);
    input event Enter(Npc, Room);
    on Enter(who, room) => initiates In(room, who);
}

fn main() {}
