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

/// A boss says go. A hub asks `n` suppliers in parallel, of which each bids or passes, and then says that it is done.
/// It has 5^n + 2 states after any reduction, and no independent parts.
pub fn tender(n: usize) -> Pair {
    let exchanges = (0..n).map(|i| format!("Hub>S{i}:ask{i} xor(S{i}>Hub:bid{i}, S{i}>Hub:pass{i})")).join(", ");
    let boss = ("Boss".to_owned(), "!go ?done".to_owned());
    let hub = ("Hub".to_owned(), format!("?go par({}) !done", (0..n).map(inquiry).join(", ")));
    let suppliers = (0..n).map(|i| (format!("S{i}"), format!("?ask{i} task xor(!bid{i}, !pass{i})")));
    Pair {
        choreography: format!("Boss>Hub:go par({exchanges}) Hub>Boss:done"),
        pools: [boss, hub].into_iter().chain(suppliers).collect(),
    }
}

fn inquiry(supplier: usize) -> String {
    format!("!ask{supplier} race(?bid{supplier}, ?pass{supplier})")
}

/// The hub guesses the answer of one supplier. The traces stay the same.
pub fn guessing_tender(n: usize) -> Pair {
    let mut pair = tender(n);
    pair.pools[1].1 = pair.pools[1].1.replace(&format!("race(?bid{},", n / 2), &format!("xor=guess(?bid{},", n / 2));
    pair
}

/// The hub says that it is done without waiting for the last supplier.
pub fn hasty_tender(n: usize) -> Pair {
    let mut pair = tender(n);
    pair.pools[1].1 = format!("?go par(par({}) !done=early, {})", (0..n - 1).map(inquiry).join(", "), inquiry(n - 1));
    pair
}

/// The boss may call for bids again and again.
pub fn repeated_tender(n: usize) -> Pair {
    let mut pair = tender(n);
    pair.choreography = format!("loop({})", pair.choreography);
    for (pool, process) in &mut pair.pools {
        *process = format!("{}({process})", if pool == "Boss" { "loop" } else { "forever" });
    }
    pair
}

/// A client asks a party with `depth` levels of others below it. Each asks its `width` children in parallel, and then
/// answers yes or no.
pub fn tree(depth: usize, width: usize) -> Pair {
    fn ask(child: &str) -> String {
        format!("!ask{child} race(?yes{child}, ?no{child})")
    }

    /// Adds the pools from `party` down, and gives their part of the choreography.
    fn grow(parent: &str, party: &str, depth: usize, width: usize, pools: &mut Vec<(String, String)>) -> String {
        let (mut exchanges, mut work) = (String::new(), "task".to_owned());
        if depth > 0 {
            let children = (0..width).map(|index| format!("{party}x{index}")).collect_vec();
            exchanges =
                format!("par({})", children.iter().map(|child| grow(party, child, depth - 1, width, pools)).join(", "));
            work = format!("par({})", children.iter().map(|child| ask(child)).join(", "));
        }
        pools.push((party.to_owned(), format!("?ask{party} {work} xor(!yes{party}, !no{party})")));
        format!("{parent}>{party}:ask{party} {exchanges} xor({party}>{parent}:yes{party}, {party}>{parent}:no{party})")
    }

    let mut pools = vec![("Client".to_owned(), ask("P"))];
    Pair { choreography: grow("Client", "P", depth, width, &mut pools), pools }
}

/// The files of a pair, with its pools and the elements of each scope in a random order.
pub fn shuffled(pair: &Pair, seed: u64) -> [String; 2] {
    let (mut rng, mut pair) = (fastrand::Rng::with_seed(seed), pair.clone());
    rng.shuffle(&mut pair.pools);
    pair.files().map(|file| {
        let is_whole_element = |line: &str| {
            let tag = line.trim_start_matches('<').split(' ').next().unwrap_or_default();
            line.ends_with(&format!("</{tag}>")) || (line.ends_with("/>") && line.matches('<').count() == 1)
        };
        let mut lines = file.lines().collect_vec();
        lines.split_mut(|line| !is_whole_element(line)).for_each(|siblings| rng.shuffle(siblings));
        lines.join("\n")
    })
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

/// The kind of a difference, and a piece each of the choreography, of A and of B that makes one. `#` is its number.
pub type Fault = (&'static str, [&'static str; 3]);

pub const FAULTS: [Fault; 5] = [
    ("no_flow", ["A>B:lost#", "", ""]),
    ("order", ["A>B:first# A>B:second#", "!second# !first#", "?second# ?first#"]),
    (
        "extra_branch",
        ["A>B:once# B>A:ok#", "!once# ?ok# xor(, !once# ?ok#) !over#", "?once# !ok# race(?over#, ?once# !ok# ?over#)"],
    ),
    ("missing_branch", ["xor(A>B:offer#, ) A>B:close#", "!offer# !close#", "?offer# ?close#"]),
    ("timeout", ["A>B:call# B>A:answer#", "!call# ?called# race(?answer#, timer)", "?call# !called# !answer#"]),
];

/// Two parties ask and tell in turn, `rounds` times before each fault and after the last.
pub fn faulty_dialogue(rounds: usize, faults: &[Fault]) -> Pair {
    let [choreography, a, b] = [0, 1, 2].map(|part| {
        let round = ["A>B:ask# B>A:tell#", "!ask# ?tell#", "?ask# !tell#"][part];
        let stretch = |(index, fault): (usize, &str)| {
            let sound = (0..rounds).map(|number| round.replace('#', &(index * rounds + number).to_string())).join(" ");
            format!("{sound} {}", fault.replace('#', &index.to_string()))
        };
        faults.iter().map(|(_, texts)| texts[part]).chain([""]).enumerate().map(stretch).join(" ")
    });
    Pair::new(&choreography, &[("A", &a), ("B", &b)])
}

/// `n` parallel branches that exchange the same messages, but for their last. They cannot be counted, have too many states to
/// list, and are hard for decision diagrams.
pub fn crowd(n: usize) -> Pair {
    let many = |branch: &str| format!("par({})", (0..n).map(|index| format!("{branch}{index}")).join(", "));
    let (hub, supplier) = (many("!ask race(?bid, ?pass) !thanks"), many("?ask xor(!bid, !pass) ?thanks"));
    Pair::new(&many("Hub>S:ask xor(S>Hub:bid, S>Hub:pass) Hub>S:thanks"), &[("Hub", &hub), ("S", &supplier)])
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

/// What each of many parallel branches does, or what they lie in.
#[derive(Clone, Copy, Debug)]
pub enum Wrapping {
    Tasks,
    NestedChoices,
    Loops,
    /// All of them are in one loop.
    InALoop,
    /// They are in a sub-process with a timer.
    Guarded,
    /// One more branch may terminate the process.
    Terminated,
}

impl Wrapping {
    pub const ALL: [Self; 6] =
        [Self::Tasks, Self::NestedChoices, Self::Loops, Self::InALoop, Self::Guarded, Self::Terminated];
}

/// A sound process with `n` parallel branches.
pub fn branches(n: usize, wrapping: Wrapping) -> Pair {
    let each = |branch: &str| vec![branch; n].join(", ");
    let process = match wrapping {
        Wrapping::Tasks => format!("par({})", each("task")),
        Wrapping::NestedChoices => format!("par({})", each("xor(task xor(task, task), task)")),
        Wrapping::Loops => format!("par({})", each("loop(task)")),
        Wrapping::InALoop => format!("loop(par({}))", each("task xor(task, task)")),
        Wrapping::Guarded => format!("timeout(par({}), task)", each("task")),
        Wrapping::Terminated => format!("par({}, xor(terminate, task))", each("task")),
    };
    Pair::new("", &[("Office", &process)])
}
