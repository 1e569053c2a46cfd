//! One small process, whose scopes and events lie directly inside each other.
//!
//! The topics' patterns leave tasks between their elements. Here a scope may have no work at all, or end with an event.
//! The signs are those of `topics.rs`, and `T` is a trigger.

use fastrand::Rng;

use crate::model::term::Pair;

const LEAVES: &[&str] = &[
    "",
    "task",
    "%",
    "?&",
    "timer",
    "sub",
    "escalation",
    "xor(error, )",
    "xor(terminate, )",
    "%@loop2",
    "task@while2",
];
const COMPENSATING_LEAVES: &[&str] = &["on(task, compensate %)", "on(%, compensate %)", "compensate"];
const TRIGGERS: &[&str] = &["timer", "~timer", "?&", "~?&", "error", "escalation", "~escalation"];
const NESTS: &[&str] = &[
    "$ $",
    "sub($)",
    "call($)",
    "xor($, $)",
    "par($, $)",
    "or($, $)",
    "race(timer $, ?& $)",
    "on(%, T $)",
    "on(task, T $)",
    "on(sub($), T $)",
    "on(sub($), T $)",
    "sub($ when(T $))",
    "sub($ when(T $))",
    "on(transaction($ xor(cancel, )), cancel $)",
];
/// The twin compensates each copy of these, and the product each activity once. So they come without compensation.
const REPEATING_NESTS: &[&str] = &["sub@loop2($)", "sub@par2($)", "loop($)"];

/// A process of `size` nests.
pub fn nested_process(size: usize, seed: u64) -> Pair {
    let mut rng = Rng::with_seed(seed);
    let (leaves, nests) = if rng.bool() {
        ([LEAVES, COMPENSATING_LEAVES].concat(), NESTS.to_vec())
    } else {
        (LEAVES.to_vec(), [NESTS, REPEATING_NESTS].concat())
    };
    let mut process = format!("{} %", nest(size, &leaves, &nests, &mut rng));

    let mut world = Vec::new();
    for (sign, own, other) in [("%", "!w", "?w"), ("?&", "?x", "!x")] {
        while process.contains(sign) {
            process = process.replacen(sign, &format!("{own}{}", world.len()), 1);
            world.push(format!("{other}{}", world.len()));
        }
    }
    Pair::new("", &[("A", &process), ("World", &format!("border({})", world.join(" ")))])
}

fn nest(size: usize, leaves: &[&str], nests: &[&str], rng: &mut Rng) -> String {
    if size == 0 {
        return leaves[rng.usize(..leaves.len())].to_owned();
    }
    let pattern = nests[rng.usize(..nests.len())].replace('T', TRIGGERS[rng.usize(..TRIGGERS.len())]);
    let holes = pattern.matches('$').count();
    let mut sizes = vec![0; holes];
    (1..size).for_each(|_| sizes[rng.usize(..holes)] += 1);
    sizes.into_iter().fold(pattern, |text, size| text.replacen('$', &nest(size, leaves, nests, rng), 1))
}
