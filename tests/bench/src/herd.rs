//! Everything moves in every frame, and each sheep flees the nearest wolf within reach.

use dec_runtime::Time;
use pasture::Vector;

use crate::measure::{Run, Stopwatch, compare};

const REACH: f32 = 5.0;
const FRAMES: Time = 60;

dec_runtime::declare! {
    mod pasture;
    struct Vector { x: f32, y: f32 }
    type Stamina = 0..=100;
    relation Side -> f32;
    relation Sheep(u32);
    relation Wolf(u32);
    kinetic fluent Place(u32) -> Vector;
    kinetic fluent Speed(u32) -> Vector;
    #[saturate]
    kinetic fluent Energy(u32) -> Stamina;
    relation Gap(u32, u32) -> f32;
    derived fluent Threat(u32) -> u32;
    derived fluent Tired(u32);

    Gap(sheep, wolf) = gap if Sheep(sheep), Wolf(wolf), Place(sheep) == a, Place(wolf) == b,
        let gap = (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y), gap < 25.0;
    Threat(sheep) = wolf if Sheep(sheep), let (_, wolf) = min { (gap, any): Gap(sheep, any) == gap };
    Tired(sheep) if Energy(sheep) < 20;

    when Place(beast) == p, Speed(beast) == v, !Tired(beast)
        => Place(beast) = Vector { x: (p.x + v.x).rem_euclid(Side), y: (p.y + v.y).rem_euclid(Side) };
    on starts Threat(sheep) == wolf if Place(sheep) == a, Place(wolf) == b
        => Speed(sheep) = Vector { x: (a.x - b.x) / 16.0, y: (a.y - b.y) / 16.0 };
    when Threat(sheep) == _ => Energy(sheep) -= 2;
    when Sheep(sheep), Threat(sheep).is_none() => Energy(sheep) += 1;
}

#[derive(Clone, Copy)]
struct Beast {
    place: Vector,
    speed: Vector,
    energy: i32,
    threat: Option<u32>,
    /// Whether that threat is new at this instant.
    is_startled: bool,
}

/// The sheep come first, and there is a wolf for every fifty.
struct Herd {
    beasts: Vec<Beast>,
    sheep: usize,
    side: f32,
}

impl Herd {
    fn new(sheep: usize) -> Herd {
        let mut rng = fastrand::Rng::with_seed(3);
        let side = 4.0 * (sheep as f32).sqrt().floor();
        let beast = |_| Beast {
            place: Vector { x: rng.f32() * side, y: rng.f32() * side },
            speed: Vector { x: rng.f32() / 2.0 - 0.25, y: rng.f32() / 2.0 - 0.25 },
            energy: rng.i32(30..=100),
            threat: None,
            is_startled: false,
        };
        Herd { beasts: (0..sheep + sheep / 50).map(beast).collect(), sheep, side }
    }
}

#[derive(Debug, Default, PartialEq)]
struct Checksum(u64);

impl Checksum {
    fn note(&mut self, sheep: u32, news: u64, at: Time) {
        self.0 = self.0.wrapping_add((u64::from(sheep) << 24 ^ news).wrapping_mul(at as u64 * 0x9E37_79B9));
    }
}

impl pasture::ThreatHandler for Checksum {
    fn changes(&mut self, sheep: u32, _: Option<u32>, new: Option<u32>, at: Time) {
        self.note(sheep, new.map_or(2, u64::from), at);
    }
}

impl pasture::TiredHandler for Checksum {
    fn starts(&mut self, sheep: u32, at: Time) {
        self.note(sheep, 1, at);
    }

    fn stops(&mut self, sheep: u32, at: Time) {
        self.note(sheep, 0, at);
    }
}

fn dec(sheep: usize) -> Run<Checksum> {
    let herd = Herd::new(sheep);
    let mut level = pasture::World::builder().initially_set(pasture::Side, herd.side);
    for (id, beast) in (0..).zip(&herd.beasts) {
        level = level.initially_set(pasture::Place(id), beast.place).initially_set(pasture::Speed(id), beast.speed);
        level = if (id as usize) < sheep {
            level.initially(pasture::Sheep(id)).initially_set(pasture::Energy(id), beast.energy)
        } else {
            level.initially(pasture::Wolf(id))
        };
    }
    let mut world = level.build().expect("the level has no fault");
    let mut checksum = Checksum::default();
    let mut watch = Stopwatch::default();
    for _ in 0..FRAMES {
        watch.frame(|| world.tick().expect("the herd has no faults").dispatch(&mut checksum));
    }
    watch.finish(checksum)
}

impl Herd {
    /// Each wolf is listed in its cell and the eight around, so that a sheep need look only in its own.
    fn find_threats(&mut self, grid: &mut [Vec<u32>], at: Time, checksum: &mut Checksum) {
        let across = grid.len().isqrt();
        let cell = |place: Vector| ((place.x / REACH) as usize + 1) * across + (place.y / REACH) as usize + 1;
        for wolves in grid.iter_mut() {
            wolves.clear();
        }
        let (sheep, wolves) = self.beasts.split_at_mut(self.sheep);
        for (number, wolf) in (0..).zip(&*wolves) {
            let own = cell(wolf.place);
            for middle in [own - across, own, own + across] {
                for listed in &mut grid[middle - 1..=middle + 1] {
                    listed.push(number);
                }
            }
        }
        for (id, beast) in (0..).zip(sheep) {
            let mut least_gap = REACH * REACH;
            let mut threat = None;
            for &number in &grid[cell(beast.place)] {
                let wolf = wolves[number as usize].place;
                let (dx, dy) = (beast.place.x - wolf.x, beast.place.y - wolf.y);
                if dx * dx + dy * dy < least_gap {
                    least_gap = dx * dx + dy * dy;
                    threat = Some(number + self.sheep as u32);
                }
            }
            beast.is_startled = threat != beast.threat && threat.is_some();
            if threat != beast.threat {
                pasture::ThreatHandler::changes(checksum, id, beast.threat, threat, at);
                beast.threat = threat;
            }
        }
    }

    /// The wolves come last, so each sheep turns from where they were.
    fn step(&mut self, at: Time, checksum: &mut Checksum) {
        for id in 0..self.beasts.len() {
            let Beast { place, speed, energy, threat, is_startled } = self.beasts[id];
            if let (true, Some(wolf)) = (is_startled, threat) {
                let wolf = self.beasts[wolf as usize].place;
                self.beasts[id].speed = Vector { x: (place.x - wolf.x) / 16.0, y: (place.y - wolf.y) / 16.0 };
            }
            let beast = &mut self.beasts[id];
            if energy >= 20 {
                beast.place = Vector {
                    x: (place.x + speed.x).rem_euclid(self.side),
                    y: (place.y + speed.y).rem_euclid(self.side),
                };
            }
            if id < self.sheep {
                beast.energy = (energy + if threat.is_some() { -2 } else { 1 }).clamp(0, 100);
                if (beast.energy < 20) != (energy < 20) {
                    checksum.note(id as u32, (beast.energy < 20).into(), at);
                }
            }
        }
    }
}

fn by_hand(sheep: usize) -> Run<Checksum> {
    let mut herd = Herd::new(sheep);
    let mut grid = vec![Vec::new(); ((herd.side / REACH) as usize + 3).pow(2)];
    let mut checksum = Checksum::default();
    let mut watch = Stopwatch::default();
    herd.find_threats(&mut grid, 0, &mut checksum);
    for at in 1..=FRAMES {
        watch.frame(|| {
            herd.step(at, &mut checksum);
            herd.find_threats(&mut grid, at, &mut checksum);
        });
    }
    watch.finish(checksum)
}

pub fn run() {
    for sheep in [1000, 4000, 10_000] {
        compare(
            &format!("herd: {sheep} sheep"),
            &[("dec", &|| dec(sheep)), ("by hand, with a grid", &|| by_hand(sheep))],
        );
    }
}
