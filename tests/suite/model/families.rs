//! Families of conforming pairs that grow with `n`.

use itertools::Itertools;

use super::term::Pair;

/// A hub asks `n` suppliers in parallel. With `closing`, it then reports to a client.
pub fn fan(n: usize, closing: bool) -> Pair {
    let branches = |branch: fn(usize) -> String| format!("par({})", (0..n).map(branch).join(", "));
    let (exchange, report) = if closing { (" Hub>Client:done", " !done") } else { ("", "") };
    let hub = ("Hub".to_owned(), branches(|i| format!("!ask{i} ?bid{i}")) + report);
    let suppliers = (0..n).map(|i| (format!("S{i}"), format!("?ask{i} task task !bid{i}")));
    let client = closing.then(|| ("Client".to_owned(), "?done".to_owned()));
    Pair {
        choreography: branches(|i| format!("Hub>S{i}:ask{i} S{i}>Hub:bid{i}")) + exchange,
        pools: [hub].into_iter().chain(suppliers).chain(client).collect(),
    }
}

/// The last supplier bids before it reads.
pub fn hasty_fan(n: usize) -> Pair {
    let mut pair = fan(n, false);
    pair.pools[n].1 = format!("task task !bid{0} ?ask{0}", n - 1);
    pair
}

/// A message passes down `n` pools, each with two tasks before and two after.
pub fn relay(n: usize) -> Pair {
    let process = |i: usize| {
        let (receive, send) = ((i > 0).then(|| format!("?m{i}")), (i + 1 < n).then(|| format!("!m{}", i + 1)));
        (format!("P{i}"), format!("task task {} task task", receive.into_iter().chain(send).join(" ")))
    };
    Pair {
        choreography: (1..n).map(|i| format!("P{}>P{i}:m{i}", i - 1)).join(" "),
        pools: (0..n).map(process).collect(),
    }
}

/// Between a request and its answer, `n` parallel branches each choose between one task and two.
pub fn office(n: usize) -> Pair {
    let work = format!("?request par({}) !answer", vec!["xor(task, task task)"; n].join(", "));
    Pair::new("Client>Office:request Office>Client:answer", &[("Client", "!request ?answer"), ("Office", &work)])
}

/// `n` rounds of an offer, answered by yes or no.
pub fn haggle(n: usize) -> Pair {
    let rounds = |round: fn(usize) -> String| (0..n).map(round).join(" ");
    let (seller, buyer) =
        (rounds(|i| format!("!offer{i} race(?yes{i}, ?no{i})")), rounds(|i| format!("?offer{i} xor(!yes{i}, !no{i})")));
    Pair::new(
        &rounds(|i| format!("Seller>Buyer:offer{i} xor(Buyer>Seller:yes{i}, Buyer>Seller:no{i})")),
        &[("Seller", &seller), ("Buyer", &buyer)],
    )
}

/// A choreography of 5 roles in a row, and 20 processes for each, as role and process.
/// Neighbours fit only if they agree on one of ten protocols, so few combinations are well-composed.
pub fn repository() -> (String, Vec<(String, String)>) {
    let candidate = |(role, variant): (usize, usize)| {
        let (before, after) = (variant % 10, (variant % 10 + variant / 10) % 10);
        let receive = (role > 0).then(|| format!("?m{role} !ack{role}x{before}"));
        let send = (role < 4).then(|| format!("!m{0} ?ack{0}x{after}", role + 1));
        (format!("R{role}"), receive.into_iter().chain(send).join(" "))
    };
    (
        (1..5).map(|i| format!("R{}>R{i}:m{i}", i - 1)).join(" "),
        (0..5).cartesian_product(0..20).map(candidate).collect(),
    )
}
