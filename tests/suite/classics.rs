//! Textbook problems, with the results published for Erik T. Mueller's Discrete Event Calculus Reasoner.
//!
//! Each row of a timeline is `t | events | fluents that start | fluents that stop`. A value counts as a last argument.

use dec_runtime::kinds::Domain;
use dec_runtime::{Time, World, declare};

use crate::support::worlds;

/// Runs instants 0 to `last`, with `narrate` sending the inputs of each.
fn check<D: Domain>(last: Time, narrate: impl Fn(&mut World<D>, Time), published: &[&str]) {
    for mut world in worlds::<D>() {
        let mut rows = vec![[Vec::new(), Vec::new(), Vec::new()]; last as usize + 2];
        for now in 0..=last {
            narrate(&mut world, now);
            let frame = world.tick().unwrap();
            // Events at the last instant are not part of a published result.
            rows[now as usize][0].extend(frame.events().filter(|_| now < last).map(|event| event.to_string()));
            for change in &frame {
                let ([_, starts, stops], text) = (&mut rows[change.at() as usize], change.to_string());
                match text.split_once(": ") {
                    Some((key, values)) => {
                        let (old, new) = values.split_once(" -> ").unwrap();
                        let with =
                            |value| (value != "unset").then(|| format!("{}, {value})", key.trim_end_matches(')')));
                        starts.extend(with(new));
                        stops.extend(with(old));
                    }
                    None if text.starts_with('+') => starts.push(text[1..].to_owned()),
                    None => stops.push(text[1..].to_owned()),
                }
            }
        }
        let row = |(now, mut cells): (usize, [Vec<String>; 3])| {
            cells.iter_mut().for_each(|cell| cell.sort());
            cells
                .iter()
                .any(|cell| !cell.is_empty())
                .then(|| format!("{now} | {}", cells.map(|cell| cell.join(" ").replace(", ", ",")).join(" | ")))
        };
        let timeline = rows.into_iter().take(last as usize + 1).enumerate().filter_map(row);
        assert_eq!(
            timeline.map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect::<Vec<_>>(),
            published
        );
    }
}

declare! {
    mod yale;
    include "data/yale.dec";
}

declare! {
    mod dead_or_alive;
    include "data/yale.dec";
    derived fluent Dead;
    Dead if !Alive;
}

#[test]
fn yale() {
    let narrate = |world: &mut yale::World, now| match now {
        0 => world.happens(yale::Load),
        1 => world.happens(yale::Sneeze),
        2 => world.happens(yale::Shoot),
        _ => {}
    };
    check(3, narrate, &["0 | Load | Alive |", "1 | Sneeze | Loaded |", "2 | Shoot | |", "3 | | | Alive Loaded"]);
}

#[test]
fn dead_or_alive() {
    let narrate = |world: &mut dead_or_alive::World, now| match now {
        0 => world.happens(dead_or_alive::Load),
        1 => world.happens(dead_or_alive::Sneeze),
        2 => world.happens(dead_or_alive::Shoot),
        _ => {}
    };
    check(3, narrate, &["0 | Load | Alive |", "1 | Sneeze | Loaded |", "2 | Shoot | |", "3 | | Dead | Alive Loaded"]);
}

#[test]
fn telephone() {
    declare! {
        mod telephone;
        enum Agent { Agent1, Agent2 }
        enum Phone { Phone1, Phone2 }
        fluent Idle(Phone);
        fluent DialTone(Phone);
        fluent BusySignal(Phone);
        fluent Disconnected(Phone);
        fluent Ringing(caller: Phone, Phone);
        fluent Connected(caller: Phone, Phone);
        input event PickUp(Agent, Phone);
        input event Dial(Agent, Phone, Phone);
        input event SetDown(Agent, Phone);

        initially Idle(p) if p in Phone;
        on PickUp(_, p) if Idle(p) => terminates Idle(p), initiates DialTone(p);
        on PickUp(_, p) if Ringing(c, p) => terminates Ringing(c, p), initiates Connected(c, p);
        on Dial(_, p, _) if DialTone(p) => terminates DialTone(p);
        on Dial(_, p, q) if DialTone(p), Idle(q) => terminates Idle(q), initiates Ringing(p, q);
        on Dial(_, p, q) if DialTone(p), !Idle(q) => initiates BusySignal(p);
        on SetDown(_, p) if DialTone(p) || BusySignal(p) || Disconnected(p) =>
            terminates DialTone(p), terminates BusySignal(p), terminates Disconnected(p), initiates Idle(p);
        on SetDown(_, p) if Ringing(p, q) => terminates Ringing(p, q), initiates Idle(p), initiates Idle(q);
        on SetDown(_, p) if Connected(p, q) || Connected(q, p) =>
            terminates Connected(p, q), terminates Connected(q, p), initiates Idle(p), initiates Disconnected(q);
    }
    use telephone::{Agent::*, Phone::*, *};
    let narrate = |world: &mut World, now| match now {
        0 => world.happens(PickUp(Agent1, Phone1)),
        1 => world.happens(Dial(Agent1, Phone1, Phone2)),
        2 => world.happens(PickUp(Agent2, Phone2)),
        _ => {}
    };
    let published = [
        "0 | PickUp(Agent1,Phone1) | Idle(Phone1) Idle(Phone2) |",
        "1 | Dial(Agent1,Phone1,Phone2) | DialTone(Phone1) | Idle(Phone1)",
        "2 | PickUp(Agent2,Phone2) | Ringing(Phone1,Phone2) | DialTone(Phone1) Idle(Phone2)",
        "3 | | Connected(Phone1,Phone2) | Ringing(Phone1,Phone2)",
    ];
    check(3, narrate, &published);
}

#[test]
fn alarm_clock() {
    declare! {
        mod alarm;
        enum Agent { Nathan }
        enum Device { Clock }
        fluent AlarmOn(Device);
        fluent Beeping(Device);
        fluent AlarmTime(Device) -> Time;
        input event SetAlarmTime(Agent, Device, Time);
        input event TurnOnAlarm(Agent, Device);
        input event TurnOffAlarm(Agent, Device);
        event StartBeeping(Device);

        initially AlarmTime(Clock) = 3;
        on SetAlarmTime(_, c, n) if AlarmTime(c) != n => AlarmTime(c) = n;
        on TurnOnAlarm(_, c) => initiates AlarmOn(c);
        on TurnOffAlarm(_, c) => terminates AlarmOn(c), terminates Beeping(c);
        when AlarmOn(c), AlarmTime(c) == now => happens StartBeeping(c);
        on StartBeeping(c) => initiates Beeping(c);
    }
    use alarm::{Agent::*, Device::*, *};
    let narrate = |world: &mut World, now| match now {
        0 => world.happens(SetAlarmTime(Nathan, Clock, 2)),
        1 => world.happens(TurnOnAlarm(Nathan, Clock)),
        _ => {}
    };
    let published = [
        "0 | SetAlarmTime(Nathan,Clock,2) | AlarmTime(Clock,3) |",
        "1 | TurnOnAlarm(Nathan,Clock) | AlarmTime(Clock,2) | AlarmTime(Clock,3)",
        "2 | StartBeeping(Clock) | AlarmOn(Clock) |",
        "3 | | Beeping(Clock) |",
    ];
    check(3, narrate, &published);
}

#[test]
fn bank_account_service_fee() {
    declare! {
        mod bank;
        enum Account { Account1, Account2 }
        const FEE: i32 = 1;
        relation Minimum(Account) -> i32;
        fluent Balance(Account) -> i32;
        fluent ServiceFeeCharged(Account);
        input fluent EndOfMonth;
        input event Transfer(Account, Account, i32);
        event ChargeServiceFee(Account);
        event MonthlyReset(Account);

        Minimum(Account1) = 3;
        Minimum(Account2) = 1;
        initially Balance(Account1) = 3, Balance(Account2) = 1;
        on Transfer(a, b, v) if v > 0, Balance(a) >= v => Balance(a) -= v, Balance(b) += v;
        when Balance(a) < Minimum(a), !ServiceFeeCharged(a) => happens ChargeServiceFee(a);
        on ChargeServiceFee(a) => Balance(a) -= FEE, initiates ServiceFeeCharged(a);
        when EndOfMonth, a in Account => happens MonthlyReset(a);
        on MonthlyReset(a) => terminates ServiceFeeCharged(a);
    }
    use bank::{Account::*, *};
    let narrate = |world: &mut World, now| {
        (0..2).filter(|_| now == 0).for_each(|_| world.happens(Transfer(Account1, Account2, 1)))
    };
    let published = [
        "0 | Transfer(Account1,Account2,1) | Balance(Account1,3) Balance(Account2,1) |",
        "1 | ChargeServiceFee(Account1) | Balance(Account1,2) Balance(Account2,2) | Balance(Account1,3) Balance(Account2,1)",
        "2 | | Balance(Account1,1) ServiceFeeCharged(Account1) | Balance(Account1,2)",
    ];
    check(3, narrate, &published);
}

#[test]
fn carrying_a_book() {
    declare! {
        mod book;
        enum Object { Nathan, Book }
        enum Room { LivingRoom, Kitchen }
        fluent InRoom(Object) -> Room;
        fluent Holding(Object, Object);
        input event Walk(Object, from: Room, to: Room);
        input event PickUp(Object, Object);
        input event LetGoOf(Object, Object);

        initially InRoom(o) = LivingRoom if o in Object;
        never Holding(a, a);
        on Walk(a, _, to) => InRoom(a) = to;
        on PickUp(a, o) if InRoom(a) == InRoom(o) => initiates Holding(a, o);
        on PickUp(_, o) => releases InRoom(o);
        InRoom(o) = r if Holding(a, o), InRoom(a) == r;
        on LetGoOf(a, o) => terminates Holding(a, o), InRoom(o) = InRoom(a);
    }
    use book::{Object::*, Room::*, *};
    let narrate = |world: &mut World, now| match now {
        0 => world.happens(PickUp(Nathan, Book)),
        1 => world.happens(Walk(Nathan, LivingRoom, Kitchen)),
        _ => {}
    };
    let published = [
        "0 | PickUp(Nathan,Book) | InRoom(Book,LivingRoom) InRoom(Nathan,LivingRoom) |",
        "1 | Walk(Nathan,LivingRoom,Kitchen) | Holding(Nathan,Book) |",
        "2 | | InRoom(Book,Kitchen) InRoom(Nathan,Kitchen) | InRoom(Book,LivingRoom) InRoom(Nathan,LivingRoom)",
    ];
    check(2, narrate, &published);
}

#[test]
fn shanahan_circuit() {
    declare! {
        mod circuit;
        enum Switch { S1, S2, S3 }
        enum Relay { R }
        enum Lamp { L }
        fluent Closed(Switch);
        fluent Activated(Relay);
        fluent Lit(Lamp);
        input event Close(Switch);
        event Open(Switch);
        event Activate(Relay);
        event Deactivate(Relay);
        event Light(Lamp);
        event Unlight(Lamp);

        initially Closed(S2), Closed(S3);
        on Close(s) => initiates Closed(s);
        on Open(s) => terminates Closed(s);
        on Activate(r) => initiates Activated(r);
        on Deactivate(r) => terminates Activated(r);
        on Light(l) => initiates Lit(l);
        on Unlight(l) => terminates Lit(l);
        when !Lit(L), Closed(S1), Closed(S2) => happens Light(L);
        when Lit(L), (!Closed(S1) || !Closed(S2)) => happens Unlight(L);
        when !Activated(R), !(s in Switch, !Closed(s)) => happens Activate(R);
        when Activated(R), s in Switch, !Closed(s) => happens Deactivate(R);
        when Closed(S2), Activated(R) => happens Open(S2);
    }
    let narrate = |world: &mut circuit::World, now| {
        if now == 0 {
            world.happens(circuit::Close(circuit::Switch::S1));
        }
    };
    let published = [
        "0 | Close(S1) | Closed(S2) Closed(S3) |",
        "1 | Activate(R) Light(L) | Closed(S1) |",
        "2 | Open(S2) | Activated(R) Lit(L) |",
        "3 | Deactivate(R) Unlight(L) | | Closed(S2)",
        "4 | | | Activated(R) Lit(L)",
    ];
    check(4, narrate, &published);
}

#[test]
fn falling_object() {
    declare! {
        mod falling;
        enum Agent { Nathan }
        enum Object { Apple }
        type Level = 0..=3;
        fluent Falling(Object);
        fluent Height(Object) -> Level;
        input event Drop(Agent, Object);
        event HitGround(Object);

        initially Height(Apple) = 3;
        on Drop(_, o) => initiates Falling(o), releases Height(o);
        during Falling(o) from Height(o) == h => Height(o) = h - elapsed as i32;
        when Falling(o), Height(o) == 0 => happens HitGround(o);
        on HitGround(o) => terminates Falling(o), Height(o) = Height(o);
    }
    use falling::{Agent::*, Drop, Object::*, World};
    let narrate = |world: &mut World, now| {
        if now == 0 {
            world.happens(Drop(Nathan, Apple));
        }
    };
    let published = [
        "0 | Drop(Nathan,Apple) | Height(Apple,3) |",
        "1 | | Falling(Apple) Height(Apple,2) | Height(Apple,3)",
        "2 | | Height(Apple,1) | Height(Apple,2)",
        "3 | HitGround(Apple) | Height(Apple,0) | Height(Apple,1)",
        "4 | | | Falling(Apple)",
    ];
    check(5, narrate, &published);
}

#[test]
fn hot_air_balloon() {
    declare! {
        mod balloon;
        enum Agent { Nathan }
        enum Craft { Balloon }
        type Level = 0..=2;
        fluent HeaterOn(Craft);
        fluent Height(Craft) -> Level;
        input event TurnOnHeater(Agent, Craft);
        input event TurnOffHeater(Agent, Craft);

        initially Height(Balloon) = 0;
        on TurnOnHeater(_, b) => initiates HeaterOn(b);
        on TurnOffHeater(_, b) => terminates HeaterOn(b);
        during HeaterOn(b) from Height(b) == h => Height(b) = h + elapsed as i32;
        during !HeaterOn(b) from Height(b) == h => Height(b) = h - elapsed as i32;
    }
    use balloon::{Agent::*, Craft::*, *};
    let narrate = |world: &mut World, now| match now {
        0 => world.happens(TurnOnHeater(Nathan, Balloon)),
        2 => world.happens(TurnOffHeater(Nathan, Balloon)),
        _ => {}
    };
    let published = [
        "0 | TurnOnHeater(Nathan,Balloon) | Height(Balloon,0) |",
        "1 | | HeaterOn(Balloon) Height(Balloon,1) | Height(Balloon,0)",
        "2 | TurnOffHeater(Nathan,Balloon) | Height(Balloon,2) | Height(Balloon,1)",
        "3 | | Height(Balloon,1) | HeaterOn(Balloon) Height(Balloon,2)",
    ];
    check(3, narrate, &published);
}

#[test]
fn camera_with_flash() {
    declare! {
        mod camera;
        enum Camera { Camera1 }
        fluent ProperlyExposedPicture(Camera);
        fluent ImproperlyExposedPicture(Camera);
        input event ReleaseShutter(Camera);
        input event TriggerFlash(Camera);

        on ReleaseShutter(c) if TriggerFlash(c) => initiates ProperlyExposedPicture(c);
        on ReleaseShutter(c) if !TriggerFlash(c) => initiates ImproperlyExposedPicture(c);
    }
    use camera::{Camera::*, *};
    let narrate = |world: &mut World, now| {
        (now <= 1).then(|| world.happens(ReleaseShutter(Camera1)));
        (now == 1).then(|| world.happens(TriggerFlash(Camera1)));
    };
    let published = [
        "0 | ReleaseShutter(Camera1) | |",
        "1 | ReleaseShutter(Camera1) TriggerFlash(Camera1) | ImproperlyExposedPicture(Camera1) |",
        "2 | | ProperlyExposedPicture(Camera1) |",
    ];
    check(2, narrate, &published);
}

#[test]
fn bowl() {
    declare! {
        mod bowl;
        fluent Spilt;
        fluent Raised;
        input event LiftLeft;
        input event LiftRight;

        when (LiftLeft, !LiftRight) || (LiftRight, !LiftLeft) => initiates Spilt;
        on LiftLeft if LiftRight => initiates Raised;
    }
    let narrate = |world: &mut bowl::World, now| {
        if now == 2 {
            world.happens(bowl::LiftLeft);
            world.happens(bowl::LiftRight);
        }
    };
    check(3, narrate, &["2 | LiftLeft LiftRight | |", "3 | | Raised |"]);
}

#[test]
fn broken_device() {
    declare! {
        mod device;
        enum Agent { Nathan }
        enum Device { Device1 }
        fluent On(Device);
        fluent PluggedIn(Device);
        fluent BrokenSwitch(Device);
        relation Abnormal(Device);
        input event TurnOn(Agent, Device);

        initially BrokenSwitch(Device1), PluggedIn(Device1);
        on TurnOn(_, d) if !Abnormal(d) => initiates On(d);
        Abnormal(d) if BrokenSwitch(d);
        Abnormal(d) if d in Device, !PluggedIn(d);
    }
    use device::{Agent::*, Device::*, *};
    let narrate = |world: &mut World, now| {
        if now == 0 {
            world.happens(TurnOn(Nathan, Device1));
        }
    };
    check(1, narrate, &["0 | TurnOn(Nathan,Device1) | BrokenSwitch(Device1) PluggedIn(Device1) |"]);
}

#[test]
fn workflow() {
    declare! {
        mod workflow;
        enum Activity { A, B, C1, C2, C3, D, E1, E2, E3, F, G }
        enum Test { E1C, E2C, E3C, FC }
        fluent Active(Activity);
        fluent Completed(Activity);
        input fluent Given(Test);
        derived fluent Condition(Test);
        relation Just(Activity);
        relation Ready(Activity);
        input event Start(Activity);
        input event End(Activity);

        on Start(x) => initiates Active(x), terminates Completed(x);
        on End(x) => initiates Completed(x), terminates Active(x);
        Condition(c) if Given(c);
        Just(x) if Completed(x), !within(1) Completed(x);
        Ready(B) if Just(A);
        Ready(c) if Just(B), c in [C1, C2, C3];
        Ready(D) if Completed(C1), Completed(C2), Completed(C3), (Just(C1) || Just(C2) || Just(C3));
        Ready(e) if Just(D), Condition(c), (e, c) in [(E1, E1C), (E2, E2C), (E3, E3C)];
        Ready(F) if Just(E1) || Just(E2) || Just(E3) || (Just(F), Condition(FC));
        Ready(G) if Just(F), !Condition(FC);
        when Ready(y), !Active(y) => happens Start(y);
    }
    use workflow::{Activity::*, Test::*, *};
    let narrate = |world: &mut World, now| {
        (now == 0).then(|| world.happens(Start(A)));
        let ends = [(A, 1), (B, 3), (C1, 5), (C2, 6), (C3, 7), (D, 9), (E2, 11), (F, 13), (F, 15)];
        ends.into_iter().filter(|(_, at)| *at == now).for_each(|(activity, _)| world.happens(End(activity)));
        world.sync([(E2C, 10), (FC, 14)].into_iter().filter(|(_, at)| *at == now).map(|(test, _)| Given(test)));
    };
    let published = [
        "0 | Start(A) | |",
        "1 | End(A) | Active(A) |",
        "2 | Start(B) | Completed(A) | Active(A)",
        "3 | End(B) | Active(B) |",
        "4 | Start(C1) Start(C2) Start(C3) | Completed(B) | Active(B)",
        "5 | End(C1) | Active(C1) Active(C2) Active(C3) |",
        "6 | End(C2) | Completed(C1) | Active(C1)",
        "7 | End(C3) | Completed(C2) | Active(C2)",
        "8 | Start(D) | Completed(C3) | Active(C3)",
        "9 | End(D) | Active(D) |",
        "10 | Start(E2) | Completed(D) Condition(E2C) | Active(D)",
        "11 | End(E2) | Active(E2) | Condition(E2C)",
        "12 | Start(F) | Completed(E2) | Active(E2)",
        "13 | End(F) | Active(F) |",
        "14 | Start(F) | Completed(F) Condition(FC) | Active(F)",
        "15 | End(F) | Active(F) | Completed(F) Condition(FC)",
        "16 | Start(G) | Completed(F) | Active(F)",
        "17 | | Active(G) |",
    ];
    check(18, narrate, &published);
}
