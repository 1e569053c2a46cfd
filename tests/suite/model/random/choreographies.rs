//! Choreographies that are drawn with no regard for who can know what.

use fastrand::Rng;

/// Two to eight messages among four parties, in nested sequences, choices, parallel blocks and loops. For every other
/// seed, the messages have only two names.
pub fn any_choreography(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let size = rng.usize(2..=8);
    blocks(&mut rng, size, if seed.is_multiple_of(2) { 1000 } else { 2 })
}

fn blocks(rng: &mut Rng, size: usize, names: usize) -> String {
    if size == 1 {
        let sender = rng.usize(..4);
        let [sender, receiver] = [sender, (sender + rng.usize(1..4)) % 4].map(|party| ["A", "B", "C", "D"][party]);
        return format!("{sender}>{receiver}:m{}", rng.usize(..names));
    }
    let (kind, split) = (rng.usize(..10), rng.usize(1..size));
    let [first, second] = [split, size - split].map(|size| blocks(rng, size, names));
    match kind {
        0..=2 => format!("{first} {second}"),
        3..=4 => format!("xor({first}, {second})"),
        5 => format!("xor({first}, ) {second}"),
        6..=7 => format!("par({first}, {second})"),
        _ => format!("loop({first}) {second}"),
    }
}
