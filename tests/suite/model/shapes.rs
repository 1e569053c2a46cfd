//! Ordinary shapes of diagrams whose states multiply with `n`. In most, a client gives an order to a hub, which answers.

use itertools::Itertools;

use super::term::Pair;

/// `text` for each of `0..n`, with the number in place of `#`.
fn each(n: usize, text: &str, between: &str) -> String {
    (0..n).map(|index| text.replace('#', &index.to_string())).join(between)
}

fn block(gateway: &str, n: usize, branch: &str) -> String {
    format!("{gateway}({})", each(n, branch, ", "))
}

/// `n` suppliers have the process `supplier`.
fn framed(exchanges: &str, hub: &str, n: usize, supplier: &str) -> Pair {
    let mut pair = Pair::new(
        &format!("Client>Hub:order {exchanges} Hub>Client:result"),
        &[("Client", "!order ?result"), ("Hub", &format!("?order {hub} !result"))],
    );
    pair.pools.extend((0..n).map(|index| (format!("S{index}"), supplier.replace('#', &index.to_string()))));
    pair
}

const QUOTE: &str = "Hub>S#:ask# xor(S#>Hub:bid#, S#>Hub:pass#)";
const INQUIRY: &str = "!ask# race(?bid#, ?pass#)";
const BIDDER: &str = "?ask# task xor(!bid#, !pass#)";

/// The hub asks `n` suppliers at once, and each bids or passes.
pub fn quotes(n: usize) -> Pair {
    framed(&block("par", n, QUOTE), &block("par", n, INQUIRY), n, BIDDER)
}

/// The hub polls `n` jobs at once, and waits on a timer between two polls.
pub fn polling(n: usize) -> Pair {
    framed(
        &block("par", n, "Hub>S#:poll# xor(loop(S#>Hub:busy# Hub>S#:poll#), ) S#>Hub:ready#"),
        &block("par", n, "!poll# listen(?busy# timer !poll#) ?ready#"),
        n,
        "?poll# xor(loop(!busy# ?poll#), ) !ready#",
    )
}

/// As [`quotes`], but the hub waits for each answer only until a timer fires.
pub fn deadline(n: usize) -> Pair {
    framed(&block("par", n, QUOTE), &block("par", n, "!ask# race(?bid#, ?pass#, timer=late#)"), n, BIDDER)
}

/// As [`quotes`], but the client may cancel by a message on the boundary of the block.
pub fn cancel(n: usize) -> Pair {
    let mut pair = framed("", &format!("on(sub({}), ?cancel !cancelled end)", block("par", n, INQUIRY)), n, BIDDER);
    pair.choreography = format!(
        "Client>Hub:order xor({} Hub>Client:result, Client>Hub:cancel Hub>Client:cancelled)",
        block("par", n, QUOTE)
    );
    pair.pools[0].1 = "!order race(?result, timer !cancel ?cancelled)".to_owned();
    pair
}

/// `n` calls in turn. The hub calls again after a time-out that the choreography lacks, so the queues have no bound.
pub fn retry(n: usize) -> Pair {
    let (exchanges, hub) = ("Hub>S#:call# S#>Hub:reply#", "!call# listen(timer=late# !call#) ?reply#");
    framed(&each(n, exchanges, " "), &each(n, hub, " "), n, "start(?call# task !reply#)")
}

/// While it waits for each of `n` answers in turn, the hub sends reminders on a timer.
pub fn reminders(n: usize) -> Pair {
    framed(
        &each(n, "Hub>S#:ask# listen(Hub>S#:remind#) S#>Hub:reply#", " "),
        &each(n, "!ask# listen(timer !remind#) ?reply#", " "),
        n,
        "?ask# listen(?remind#) timer !reply#",
    )
}

/// `n` workers at once send status notes in a loop, and then say that they are done.
pub fn status(n: usize) -> Pair {
    framed(
        &block("par", n, "Hub>S#:job# xor(loop(S#>Hub:status#), ) S#>Hub:done#"),
        &block("par", n, "!job# listen(?status#) ?done#"),
        n,
        "?job# xor(loop(task !status#), ) !done#",
    )
}

/// `n` bookings in turn. A refusal compensates the earlier ones, the last first.
pub fn saga(n: usize) -> Pair {
    let exchanges = (0..n).rev().fold(String::new(), |rest, i| {
        let undoing = (0..i).rev().map(|j| format!("Hub>S{j}:undo{j} S{j}>Hub:undone{j}")).join(" ");
        format!("Hub>S{i}:book{i} xor(S{i}>Hub:ok{i} {rest}, S{i}>Hub:no{i} {undoing})")
    });
    let (booking, last) = ("!book# race(on(?ok#, compensate sub(!undo# ?undone#)), ?no# compensate end)", n - 1);
    let hub = format!(
        "sub({} !book{last} race(?ok{last}, ?no{last} compensate end) {})",
        each(last, booking, " "),
        each(last, "!commit#", " ")
    );
    let mut pair = framed(&exchanges, &hub, n, "start(?book# xor(!ok# race(?undo# !undone#, ?commit#), !no#))");
    pair.pools[n + 1].1 = format!("start(?book{last} xor(!ok{last}, !no{last}))");
    pair
}

/// `n` bookings at once. A refusal is an error that interrupts the others, and those that are made are compensated.
pub fn parallel_saga(n: usize) -> Pair {
    let bookings = block("par", n, "!book# race(on(?ok#, compensate !undo#), ?no# error)");
    framed(
        "",
        &format!("sub(when(error compensate) {bookings})"),
        n,
        "start(?book# xor(!ok# race(?undo#, timer), !no#))",
    )
}

/// Both pools have a multi-instance sub-process with `n` runs, and the choreography has `n` equal branches.
pub fn items(n: usize) -> Pair {
    let exchanges = block("par", n, "Hub>S0:pick S0>Hub:picked");
    framed(&exchanges, &format!("sub@par{n}(!pick ?picked)"), 1, &format!("sub@par{n}(?pick task !picked)"))
}

/// `n` private reviews at once, each with a reminder and a deadline.
pub fn reviews(n: usize) -> Pair {
    framed("", &format!("sub@par{n}(on(sub(task xor(task, )), ~timer task, timer task))"), 0, "")
}

/// An inclusive gateway asks any of `n` services.
pub fn options(n: usize) -> Pair {
    framed(
        &block("or", n, "Hub>S#:ask# S#>Hub:reply#"),
        &block("or", n, "!ask# ?reply#"),
        n,
        "start(?ask# task !reply#)",
    )
}

/// An inclusive gateway over `n` private tasks.
pub fn checklist(n: usize) -> Pair {
    framed("", &block("or", n, "task"), 0, "")
}

/// An order passes down `n` pools and back. Each has two private event sub-processes on timers.
pub fn handlers(n: usize) -> Pair {
    let process = |i: usize| {
        let (asked, answer) = if i > 0 { (format!("?down{i}"), format!("!up{i}")) } else { Default::default() };
        let asking = if i + 1 < n { format!("!down{0} ?up{0}", i + 1) } else { String::new() };
        (format!("P{i}"), format!("when(~timer task) when(~timer task xor(task, )) {asked} task {asking} {answer}"))
    };
    let down = (1..n).map(|i| format!("P{}>P{i}:down{i}", i - 1));
    let up = (1..n).rev().map(|i| format!("P{i}>P{}:up{i}", i - 1));
    Pair { choreography: down.chain(up).join(" "), pools: (0..n).map(process).collect() }
}

/// As [`cancel`], with an interrupting event sub-process in every pool that passes the cancellation on.
pub fn aborts(n: usize) -> Pair {
    let mut pair = framed("", &block("par", n, INQUIRY), n, &format!("when(?abort# task) {BIDDER}"));
    pair.pools[0] = cancel(n).pools.swap_remove(0);
    pair.pools[1].1.insert_str(0, &format!("when(?cancel {} !cancelled) ", each(n, "!abort#", " ")));
    pair
}

/// Three slips: the hub answers before its work and guesses at its first race, and the last supplier sends before it reads.
pub fn faulty(mut pair: Pair) -> Pair {
    let hub = pair.pools[1].1.replace(" !result", "").replace("?order", "?order !result");
    pair.pools[1].1 = hub.replacen("race(", "xor(", 1);
    if let Some((_, supplier)) = pair.pools.last_mut() {
        let (read, rest) = supplier.split_once(' ').unwrap();
        *supplier = format!("{rest} {read}");
    }
    pair
}
