//! Every reduction and every method against the naive twin, under every network and for both moments.

use chorcheck::{Dialect, Engine, Network, Observe, Options, Reduction, Source};
use itertools::Itertools;
use serde_json::Value;

use crate::evidence::{confirm, tally};
use crate::model::families;
use crate::model::naive::{self, Setting, System};
use crate::model::random::{Topic, any_pair, conforming_pair, pair_about, small_pair, with_a_slip, with_merged_tasks};
use crate::model::relations::{self, Lts};
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::support::*;

const MOST_STATES: usize = 200;

/// A network and a moment, as the product and the twin each have them.
struct Mode {
    options: Options,
    setting: Setting,
}

impl Mode {
    /// All but the default, which the other tests are about.
    fn all() -> Vec<Self> {
        let networks = Network::ALL.iter().copied().zip_eq(naive::Network::ALL);
        let moments = [(Observe::Reads, naive::Observe::Reads), (Observe::Sends, naive::Observe::Sends)];
        let mode = |((network, twins_network), (observe, twins_observe))| {
            let mut options = allowing_loose_ends(with_failures());
            (options.network, options.observe) = (network, observe);
            Self { options, setting: Setting::new(twins_network, twins_observe) }
        };
        networks.cartesian_product(moments).skip(1).map(mode).collect()
    }

    fn with(&self, change: impl FnOnce(&mut Options)) -> Options {
        let mut options = self.options.clone();
        change(&mut options);
        options
    }

    /// None if they are too large, or if runs overlap: the twin does not say how those end.
    fn systems(&self, pair: &Pair) -> Option<[System; 2]> {
        naive::systems(pair, &self.setting, MOST_STATES).filter(|both| !both.iter().any(System::has_overlapping_runs))
    }

    /// None if it is too large for the naive relations.
    fn generated(&self, collaboration: &str, reduction: Reduction) -> Option<Lts> {
        let options = self.with(|options| options.reduce = Some(reduction));
        let system = chorcheck::lts(&Source::new("model", collaboration), None, &options).unwrap();
        let mut aut = Vec::new();
        system.write_aut(Dialect::Mcrl2, &mut aut).unwrap();
        (system.states() <= 2 * MOST_STATES).then(|| Lts::from_aut(str::from_utf8(&aut).unwrap()))
    }
}

/// Holds the property to `each` pairs in every mode, other ones in each, and returns what it says of those it applies to.
fn in_every_mode<T>(each: u64, pair: impl Fn(u64) -> Pair, property: impl Fn(&Pair, &Mode) -> Option<T>) -> Vec<T> {
    let of_mode = |(index, mode): (usize, &Mode)| {
        // A test's output is shown only if it fails, and then this is its last line.
        println!("{:?}, {:?}", mode.options.network, mode.options.observe);
        for_all(seeds(each).map(|seed| pair(seed * 13 + index as u64)), |pair| property(pair, mode))
    };
    Mode::all().iter().enumerate().flat_map(of_mode).flatten().collect()
}

fn mixed_pair(seed: u64) -> Pair {
    match seed % 5 {
        0 => any_pair(seed, false),
        1 => any_pair(seed, true),
        2 => with_merged_tasks(conforming_pair(seed), seed),
        3 => with_a_slip(conforming_pair(seed), seed),
        _ => pair_about(&Topic::ALL, seed),
    }
}

fn has_something_to_compare(report: &Value) -> bool {
    report["relations"]["tbc"]["code"] != "nothing_to_compare"
}

#[test]
fn on_the_papers_elements_a_network_adds_no_step() {
    let property = |pair: &Pair, mode: &Mode| {
        let twin = System::alone(&pair.graphs()[1], &mode.setting, MOST_STATES)?;
        let full = mode.generated(&pair.files()[1], Reduction::None)?;
        assert!(relations::strongly_bisimilar(&full, &twin.lts) || mode.options.network == Network::Unbuffered);
        assert!(relations::branching_bisimilar(&full, &twin.lts));
        Some(())
    };
    assert!(in_every_mode(6, |seed| any_pair(seed, false), property).len() > 30);
}

/// Fusing, confluence and minimising, and the slicing that finds the lengths of the lines.
#[test]
fn every_reduction_keeps_the_behaviour_of_every_element() {
    let property = |pair: &Pair, mode: &Mode| {
        let twin = System::alone(&pair.graphs()[1], &mode.setting, MOST_STATES)?;
        let full = mode.generated(&pair.files()[1], Reduction::None)?;
        for reduction in [Reduction::Confluence, Reduction::Branching] {
            assert!(relations::branching_bisimilar(&mode.generated(&pair.files()[1], reduction)?, &full));
        }
        if !twin.has_overlapping_runs() && !relations::weakly_bisimilar(&full, &twin.lts) {
            let [ours, theirs] = [&full, &twin.lts].map(|lts| lts.longest_traces(8));
            panic!("only the product has {:?}\nonly the twin has {:?}", &ours - &theirs, &theirs - &ours);
        }
        Some(())
    };
    let about_one_topic = |seed: u64| pair_about(&[Topic::ALL[seed as usize % Topic::ALL.len()]], seed);
    assert!(in_every_mode(12, about_one_topic, property).len() > 50);
    assert!(in_every_mode(3, |seed| pair_about(&Topic::ALL, seed), property).len() > 5);
}

#[test]
fn verdicts_and_their_evidence_are_the_naive_ones() {
    let property = |pair: &Pair, mode: &Mode| {
        let systems = mode.systems(pair)?;
        let report = Some(check_files(&pair.files(), &mode.options)).filter(has_something_to_compare)?;
        confirm_runs(&report, &systems[1]);
        Some(confirm(&report, systems.each_ref().map(|system| &system.lts)))
    };
    let counts = tally(in_every_mode(8, mixed_pair, property));
    assert!(counts[&[true; 3]] >= 5 && counts[&[false; 3]] >= 5, "{counts:?}");
}

#[test]
fn decision_diagrams_give_the_naive_verdicts() {
    let property = |pair: &Pair, mode: &Mode| {
        let [left, right] = mode.systems(pair).filter(|[_, twin]| twin.lts.0.len() < 80)?.map(|system| system.lts);
        let options = mode.with(|options| (options.engine, options.relations) = (Engine::Symbolic, Vec::new()));
        let report = Some(check_files(&pair.files(), &options)).filter(has_something_to_compare)?;

        let shortest = relations::shortest_trace_difference(&left, &right);
        let expected = [shortest.is_none(), relations::weakly_bisimilar(&left, &right)];
        assert_eq!(verdicts(&report), expected.map(|holds| if holds { "holds" } else { "fails" }));
        // Decision diagrams give a trace that cannot be thinned out, which need not be a shortest one.
        if shortest.is_some() {
            let trace = strings(&report["relations"]["tbc"]["trace"]);
            assert_ne!(left.after(&trace).is_empty(), right.after(&trace).is_empty(), "{trace:?}");
        }
        Some(expected[1])
    };
    let counts = tally(in_every_mode(4, mixed_pair, property));
    assert!(counts[&true] >= 3 && counts[&false] >= 3, "{counts:?}");
}

/// Each run of the collaboration that the report tells can happen, and whoever is said to wait cannot move after it.
fn confirm_runs(report: &Value, twin: &System) {
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let outcomes = report["relations"].as_object().unwrap().values().cloned();
    for told in outcomes.chain(list(&report["notes"])).filter(|told| told["run"].is_array()) {
        let ends = twin.replay(&list(&told["run"])).unwrap_or_else(|fault| panic!("{fault}, in {told}"));

        let waiting = list(&told["waiting"]).into_iter().filter(|_| told["only_in"] == "collaboration").collect_vec();
        let is_stuck = |end: usize, one: &Value| twin.waits_for_ever(end, one["element"].as_str().unwrap());
        assert!(ends.iter().any(|&end| waiting.iter().all(|one| is_stuck(end, one))), "{told}");
    }
}

/// Beside independent conversations a pair is too large to be compared whole, so it takes splitting, looking ahead or
/// a missing label. With black boxes for partners, those conversations stand in no line.
#[test]
fn splitting_and_looking_ahead_keep_verdicts_and_shortest_traces() {
    let property = |pair: &Pair, mode: &Mode| {
        let [left, right] = mode.systems(pair)?.map(|system| system.lts);
        let mut padded = pair.clone();
        let talks = (0..9).map(|n| format!("P{n}>World:hello{n} P{n}>World:bye{n}")).join(", ");
        padded.choreography = format!("par(sub({}), {talks})", pair.choreography);
        padded.pools.extend((0..9).map(|n| (format!("P{n}"), format!("!hello{n} !bye{n}"))));
        let heard = (0..9).map(|n| format!("?hello{n} ?bye{n}")).join(" ");
        padded.pools.push(("World".to_owned(), format!("border({heard})")));

        let report = check_files(&padded.files(), &mode.with(|options| _ = options.relations.pop()));
        let shortest = relations::shortest_trace_difference(&left, &right);
        let expected = [shortest.is_none(), relations::weakly_bisimilar(&left, &right)];
        assert_eq!(verdicts(&report), expected.map(|holds| if holds { "holds" } else { "fails" }));
        assert_eq!(report["relations"]["tbc"]["trace"].as_array().map(Vec::len), shortest);
        Some(report["relations"]["tbc"]["method"].as_str()?.to_owned())
    };
    let methods = tally(in_every_mode(3, small_pair, property));
    assert!(methods["split"] >= 10, "{methods:?}");
}

/// A limit on the states just below their number leaves only the methods that do without a whole system.
#[test]
fn what_is_decided_at_a_limit_is_right() {
    let property = |pair: &Pair, mode: &Mode| {
        let [left, right] = mode.systems(pair)?.map(|system| system.lts);
        let states = check_files(&pair.files(), &mode.options)["states"][1].as_u64()? as usize;
        let report = check_files(&pair.files(), &mode.with(|options| options.max_states = (states * 2 / 3).max(1)));

        let expected =
            [relations::shortest_trace_difference(&left, &right).is_none(), relations::weakly_bisimilar(&left, &right)];
        for (verdict, holds) in verdicts(&report).into_iter().zip(expected) {
            assert_ne!(verdict, if holds { "fails" } else { "holds" });
        }
        let outcome = &report["relations"]["tbc"];
        if outcome["verdict"] == "fails" {
            assert_is_only_in_one(outcome, [&left, &right]);
        }
        Some(outcome["method"].as_str()?.to_owned())
    };
    let methods = tally(in_every_mode(5, mixed_pair, property));
    assert!(methods.contains_key("lookahead"), "{methods:?}");
}

#[track_caller]
fn assert_is_only_in_one(outcome: &Value, [left, right]: [&Lts; 2]) {
    let (trace, is_ours) = (strings(&outcome["trace"]), outcome["only_in"] == "collaboration");
    assert_eq!((left.after(&trace).is_empty(), right.after(&trace).is_empty()), (is_ours, !is_ours), "{outcome}");
}

/// Pumping and the bracket where a queue grows, and the refutations where a line does.
#[test]
fn verdicts_on_infinite_systems_agree_with_their_bounded_runs() {
    let streaming = |seed: u64| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut pick = |texts: &[&'static str]| rng.choice(texts).copied().unwrap();
        // Messages of one name stand in no line, so those pairs are bracketed under every network.
        let [choreography, sender, reader] = match seed % 3 {
            0 => [
                pick(&["loop(A>B:item)", "A>B:item A>B:item"]),
                "loop(!item)",
                pick(&["forever(?item)", "loop(?item)"]),
            ],
            _ => [
                pick(&["loop(A>B:item) A>B:done", "A>B:done loop(A>B:item)", "loop(A>B:item A>C:copy) A>B:done"]),
                pick(&["loop(!item) !done", "!done loop(!item)", "loop(!item !copy) !done", "loop(!item+!copy) !done"]),
                pick(&["listen(?item) ?done", "par(?done, forever(?item))", "?done forever(?item)", "?item ?done"]),
            ],
        };
        let pools = [("A", sender), ("B", reader), ("C", "forever(?copy)")];
        Pair::new(choreography, &pools[..if sender.contains("copy") { 3 } else { 2 }])
    };
    let property = |pair: &Pair, mode: &Mode| {
        let systems = naive::bounded_systems(pair, &mode.setting, 10 * MOST_STATES, 4)?;
        let [System { lts: left, is_whole: true, .. }, System { lts: bounded, .. }] = systems else { return None };

        let report = check_files(&pair.files(), &mode.with(|options| options.max_states = 1000));
        let ([tbc, bbc], outcome) = (verdicts(&report), &report["relations"]["tbc"]);
        assert!(tbc != "holds" || relations::has_no_other_trace(&bounded, &left));
        if tbc == "fails" {
            assert_is_only_in_one(outcome, [&left, &bounded]);
            assert_eq!(bbc, "fails");
        }
        Some(outcome["method"].as_str().or(outcome["code"].as_str())?.to_owned())
    };
    let counts = tally(in_every_mode(3, streaming, property));
    assert!(["bracket", "short_lines"].iter().all(|&method| counts.contains_key(method)), "{counts:?}");
}

/// A row of messages among three parties. Each plays its part in order, but may take two reads either way round.
fn careless_row(seed: u64) -> Pair {
    let (mut rng, names) = (fastrand::Rng::with_seed(seed), ["A", "B", "C"]);
    let (mut row, mut parts, mut last) = (Vec::new(), [const { Vec::<String>::new() }; 3], 0);
    for message in 0..rng.usize(2..5) {
        let sender = if rng.bool() { last } else { rng.usize(..3) };
        let receiver = (sender + rng.usize(1..3)) % 3;
        row.push(format!("{}>{}:m{message}", names[sender], names[receiver]));
        parts[sender].push(format!("!m{message}"));

        let read = match parts[receiver].pop_if(|step| step.starts_with('?') && rng.bool()) {
            Some(earlier) => format!("par({earlier}, ?m{message})"),
            None => format!("?m{message}"),
        };
        parts[receiver].push(read);
        last = sender;
    }
    let parts = parts.map(|steps| steps.join(" "));
    let pools = names.into_iter().zip(&parts).filter(|(_, part)| !part.is_empty());
    Pair::new(&row.join(" "), &pools.map(|(name, part)| (name, part.as_str())).collect_vec())
}

/// A network is not tried where the run that fails could keep its order. That must never pass over one that would do.
#[test]
fn the_network_that_a_report_suggests_is_the_first_that_conforms() {
    let ordered = [Network::FifoPair, Network::FifoInbox, Network::FifoOutbox, Network::FifoGlobal];
    let modes = Mode::all().into_iter().filter(|mode| mode.options.observe == Observe::Reads).collect_vec();
    let property = |pair: &Pair| {
        let report = Some(check_files(&pair.files(), &Options::default())).filter(|it| verdicts(it)[0] == "fails")?;
        let conforms = |network: &Network| {
            let mode = modes.iter().find(|mode| mode.options.network == *network).unwrap();
            let [left, right] = naive::systems(pair, &mode.setting, 10 * MOST_STATES).unwrap();
            relations::weakly_bisimilar(&left.lts, &right.lts)
        };
        let first = ordered.into_iter().find(conforms).map(Network::code);
        assert_eq!(report["holds_under"]["network"].as_str(), first);
        Some(first)
    };
    let counts = tally(for_all(seeds(80).map(careless_row), property).into_iter().flatten());
    assert!(counts.len() >= 3, "{counts:?}");
}

/// The twin confirms what the list promises: with all its entries set aside, the traces agree.
#[test]
fn the_list_of_differences_is_enough_under_every_network() {
    let property = |pair: &Pair, mode: &Mode| {
        mode.systems(pair)?;
        let report = check_files(&pair.files(), &mode.options);
        let entries = report["differences"].as_array().filter(|_| report["differences_complete"] == true)?;
        let keys = |table: &str| entries.iter().flat_map(|entry| strings(&entry["accept"][table])).collect_vec();

        let [left, right] = ["choreography", "collaboration"].map(keys);
        let [left, right] = [&left, &right].map(|ids| ids.iter().map(String::as_str).collect_vec());
        let setting = mode.setting.clone().hiding(keys("messages")).never_taking(&left, &right);
        let [choreography, collaboration] = naive::systems(pair, &setting, MOST_STATES)?;
        assert_eq!(relations::shortest_trace_difference(&choreography.lts, &collaboration.lts), None, "{report}");
        Some(!right.is_empty())
    };
    let counts = tally(in_every_mode(6, |seed| any_pair(seed, true), property));
    assert!(counts.contains_key(&true) && counts[&false] >= 10, "{counts:?}");
}

#[test]
fn a_tender_too_large_to_list_gets_its_verdict_under_a_network() {
    let mut options = options();
    (options.network, options.max_states) = (Network::FifoPair, 5000);
    assert_eq!(verdicts(&check_files(&families::tender(7).files(), &options)), ["holds"; 2]);
    assert_eq!(verdicts(&check_files(&families::hasty_tender(7).files(), &options)), ["fails"; 2]);
}

/// While B is leaving its sub-process, A cannot send. So it shows if B's event can still fire then.
#[test]
fn a_boundary_event_is_over_before_an_unbuffered_send_stops_waiting() {
    let pools =
        [("A", "on(!m, timer !late)"), ("B", "xor(on(sub(task), timer !slow), ?m)"), ("W", "border(?slow ?late)")];
    let pair = Pair::new("", &pools);
    for mode in Mode::all().iter().filter(|mode| mode.options.network == Network::Unbuffered) {
        let twin = System::alone(&pair.graphs()[1], &mode.setting, 2 * MOST_STATES).unwrap();
        assert!(relations::weakly_bisimilar(&mode.generated(&pair.files()[1], Reduction::None).unwrap(), &twin.lts));
    }
}

/// A throw waits for the same steps, under every network.
#[test]
fn a_boundary_event_is_over_before_a_signal_stops_waiting() {
    let pools = [("A", "!*s"), ("B", "on(sub(task), timer !slow) ?*s !heard"), ("W", "border(?slow ?heard)")];
    let pair = Pair::new("", &pools);
    for mode in Mode::all().iter().filter(|mode| mode.options.network == Network::Bag) {
        let twin = System::alone(&pair.graphs()[1], &mode.setting, 2 * MOST_STATES).unwrap();
        assert!(relations::weakly_bisimilar(&mode.generated(&pair.files()[1], Reduction::None).unwrap(), &twin.lts));
    }
}
