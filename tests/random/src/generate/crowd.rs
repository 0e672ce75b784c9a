//! The keys of a large world.

use fastrand::Rng;

use super::types::Type;

/// Hundreds of values of one type.
#[derive(Clone)]
pub(super) struct Crowd {
    pub ty: Type,
    /// As a story writes them.
    pub members: Vec<String>,
}

impl Crowd {
    /// The engine finds dense keys directly and hashes the others, so this makes either kind, or a dense run that a
    /// few strays spoil.
    pub fn random(rng: &mut Rng) -> Crowd {
        let ty = Type::CROWDS[rng.usize(..Type::CROWDS.len())];
        let stray_percent = [0, 0, 1, 100, 100][rng.usize(..5)];
        let first = [0, 0, -40][rng.usize(..3)];
        let mut members = Vec::new();
        for position in first..first + rng.i32(130..330) {
            let is_stray = rng.u8(..100) < stray_percent;
            let spread = |number: i32| if is_stray { number * 100_003 } else { number };
            members.push(match ty {
                Type::Spot => format!("Spot({}, {})", spread(position.div_euclid(16)), position.rem_euclid(16)),
                Type::Unit => format!("Unit({})", spread(position)),
                _ => spread(position).to_string(),
            });
        }
        Crowd { ty, members }
    }
}
