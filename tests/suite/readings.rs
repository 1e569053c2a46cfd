//! The product's reading of each element beyond the paper's, against the twin's, on seeded random models.

use chorcheck::{Reduction, Source};
use itertools::Itertools;

use crate::evidence::confirm;
use crate::model::naive::{self, Setting, System};
use crate::model::random::{Topic, conforming_pair, nested_process, pair_about, with_merged_tasks};
use crate::model::relations::{self, Lts};
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::support::*;

const MOST_STATES: usize = 300;
const SEEDS: u64 = 40;

/// The collaboration with nothing hidden, since few of these pairs conform. Then the verdicts.
///
/// It returns nothing for a pair that is too large, or in which runs overlap: the twin does not say how those end.
fn compare(pair: &Pair) -> Option<()> {
    let [choreography, graph] = pair.graphs();
    let as_exported = Setting { shared_count: Some(2), ..Setting::default() };
    let alone = System::alone(&graph, &as_exported, MOST_STATES).filter(|alone| !alone.has_overlapping_runs())?;
    let files = pair.files();
    assert_alike(&system(&files[1], None, Reduction::None), &alone.lts);

    // `instances.rs` has the verdicts over a count that activities share.
    let systems = naive::systems(pair, &Setting::default(), MOST_STATES);
    let Some(systems) = systems.filter(|systems| !systems.iter().any(System::has_overlapping_runs)) else {
        return Some(());
    };
    let report = check_files(&files, &allowing_loose_ends(with_failures()));
    let is_black_box = |party: &String| graph.black_boxes().contains(party.as_str());
    if choreography.exchanges().all(|sent| [&sent.sender, &sent.receiver].map(is_black_box) == [true; 2]) {
        assert_eq!(verdicts(&report), ["undecided"; 2], "there is nothing to compare");
    } else {
        confirm(&report, systems.each_ref().map(|system| &system.lts));
    }
    Some(())
}

#[track_caller]
fn assert_alike(product: &Lts, twin: &Lts) {
    if !relations::weakly_bisimilar(product, twin) {
        let [ours, theirs] = [product, twin].map(|lts| lts.longest_traces(8));
        panic!("not bisimilar\nonly the product has {:?}\nonly the twin has {:?}", &ours - &theirs, &theirs - &ours);
    }
}

fn agree_on(pairs: impl Iterator<Item = Pair>) {
    let outcomes = for_all(pairs, compare);
    let compared = outcomes.iter().flatten().count();
    assert!(compared * 4 >= outcomes.len(), "only {compared} of {} pairs were small enough", outcomes.len());
}

fn agree_about(topics: &[Topic]) {
    agree_on(seeds(SEEDS).map(|seed| pair_about(topics, seed)));
}

#[test]
fn black_boxes() {
    agree_about(&[Topic::BlackBoxes]);
}

#[test]
fn start_events() {
    agree_about(&[Topic::Starts]);
}

#[test]
fn instances() {
    agree_about(&[Topic::Instances]);
}

/// The twin lets two tokens in one sub-process mix. So it is given a copy of the activity for each.
#[test]
fn an_activity_that_two_tokens_reach_runs_as_two_copies() {
    for activity in [
        "sub(!a !b)",
        "sub(par(!a, task) !b)",
        "sub(par(!a terminate, !b))",
        "sub(or(!a, task)) !b",
        "on(sub(!a !b), timer !c)",
        "on(!a, ~timer !b)",
        "on(sub(!a xor(error, !b)), error !c)",
        "sub(!a when(timer !b))",
        "sub@seq2(!a) !b",
        "!a+!b",
    ] {
        let beside_outsider = |process: String| Pair::new("", &[("A", &process), ("W", "border(?a ?b ?c)")]);
        let [_, twice] = beside_outsider(format!("par(goto:twice, ) xor=twice {activity}")).files();
        let [_, copies] = beside_outsider(format!("par({activity} end, {activity} end)")).graphs();
        println!("{activity}");
        let twin = System::alone(&copies, &Setting::default(), 20_000).unwrap();
        assert_alike(&system(&twice, None, Reduction::Branching), &twin.lts);
    }
}

#[test]
fn one_decision_that_is_tested_twice() {
    let between = ["", "!b", "task", "xor(task, )", "?go", "xor(yes, no !b)"];
    for (between, repeats) in between.into_iter().flat_map(|between| [(between, false), (between, true)]) {
        let process = format!("xor(yes !a, no) {between} xor(yes !c, no !d)");
        let process = if repeats { format!("loop({process})") } else { process };
        let pair = Pair::new("", &[("A", &process), ("W", "border(?a ?b ?c ?d !go)")]);
        println!("{process}");
        let twin = System::alone(&pair.graphs()[1], &Setting::default(), 5000).unwrap();
        assert_alike(&system(&pair.files()[1], None, Reduction::None), &twin.lts);
    }
}

#[test]
fn a_decision_that_the_map_declares() {
    let scratch = Scratch::new();
    let map = scratch.write("map.toml", "[decisions]\nok = [\"first\", \"later\"]\n");
    let setting = Setting { decision: vec!["first".to_owned(), "later".to_owned()], ..Setting::default() };
    let (first, later) = ("xor=first(yes !a, no task)", "xor=later(yes !c, no !d)");
    for [one, other] in [
        [format!("{first} !m"), format!("?m {later}")],
        [format!("task {first}"), later.to_owned()],
        [format!("forever({first} !m ?n)"), format!("forever(?m {later} !n)")],
        [format!("{first} loop(task {later})"), "task".to_owned()],
    ] {
        let pair = Pair::new("", &[("A", &one), ("B", &other), ("W", "border(?a ?c ?d)")]);
        let exported = run(["lts", &scratch.pair(&pair)[1], "--map", &map]).expect(0, &[]).stdout;
        assert_alike(&Lts::from_aut(&exported), &System::alone(&pair.graphs()[1], &setting, 5000).unwrap().lts);
    }
}

#[test]
fn ad_hoc_sub_processes() {
    agree_about(&[Topic::AdHoc]);
}

#[test]
fn executables() {
    agree_about(&[Topic::Platforms]);
}

#[test]
fn boundary_events() {
    agree_about(&[Topic::Boundaries]);
}

#[test]
fn event_sub_processes() {
    agree_about(&[Topic::EventSubProcesses]);
}

#[test]
fn signals() {
    agree_about(&[Topic::Signals]);
}

#[test]
fn errors_and_escalations() {
    agree_about(&[Topic::Faults]);
}

#[test]
fn compensation() {
    agree_about(&[Topic::Compensation]);
}

#[test]
fn loop_markers() {
    agree_about(&[Topic::Loops]);
}

#[test]
fn multi_instance_activities() {
    agree_about(&[Topic::MultiInstance]);
}

#[test]
fn conditional_and_default_flows() {
    agree_about(&[Topic::Conditions]);
}

#[test]
fn several_message_flows_at_one_element() {
    agree_about(&[Topic::SeveralFlows]);
}

#[test]
fn tasks_that_send_and_receive() {
    agree_on(seeds(SEEDS).map(|seed| with_merged_tasks(conforming_pair(seed), seed)));
}

#[test]
fn flows_that_jump_between_blocks() {
    agree_about(&[Topic::Jumps]);
}

#[test]
fn all_of_them_together() {
    agree_about(&Topic::ALL);
}

#[test]
fn scopes_and_events_directly_inside_each_other() {
    // Unreduced, the product's bookkeeping can multiply beyond what the twin compares in good time.
    let mut options = options();
    (options.reduce, options.max_states) = (Some(Reduction::None), 4 * MOST_STATES);
    let is_too_large = |pair: &Pair| {
        let system = chorcheck::lts(&Source::new("model", &pair.files()[1]), None, &options);
        system.is_err_and(|error| error.kind() == chorcheck::ErrorKind::Limit)
    };
    agree_on(seeds(5 * SEEDS).map(|seed| nested_process(3, seed)).filter(|pair| !is_too_large(pair)));
}

#[test]
fn a_timer_is_over_with_its_task_inside_another_guarded_activity() {
    let pair = Pair::new("", &[("A", "on(sub(on(sub(sub), timer !late)), ~?ask)"), ("W", "border(?late !ask)")]);
    assert!(compare(&pair).is_some());
}

#[test]
fn each_token_that_waits_for_a_signal_hears_it() {
    let processes = [("A", "start(?*s) !w2 ?*s !w4"), ("B", "!*s !*s !*s"), ("World", "border(?w2 ?w4)")];
    assert!(compare(&Pair::new("", &processes)).is_some());
}

#[test]
fn a_signal_from_the_same_pool_comes_too_late_for_an_activity_with_no_work_left() {
    agree_on_process("par(on(sub(!*over), ?*s !w), ?*over !*s)");
    agree_on_process("par(on(sub(par(!*over, sub)), ~?*s !w), ?*over !*s)");
    agree_on_process("on(sub(!*s), ~?*s !w !*s)");
}

/// One pool, which deals with a black box that sends `x` and reads the `w`s.
#[track_caller]
fn agree_on_process(process: &str) {
    let reads = process.split(|c: char| " (),".contains(c)).filter_map(|word| word.strip_prefix("!w"));
    let world = reads.map(|rest| format!("?w{rest}")).chain(process.contains("?x").then(|| "!x".to_owned())).join(" ");
    assert!(compare(&Pair::new("", &[("A", process), ("World", &format!("border({world})"))])).is_some(), "{process}");
}

#[test]
fn the_work_of_an_event_sub_process_does_not_keep_an_empty_scope_open() {
    agree_on_process("when(?x task)");
    agree_on_process("sub(when(?x task)) !w");
    agree_on_process("on(sub(when(timer task)), timer !w)");
}

#[test]
fn an_event_that_interrupts_may_be_the_last_work() {
    agree_on_process("on(sub(task when(?x)), timer !w)");
    agree_on_process("on(sub(on(sub(task), ?x)), timer !w)");
}

#[test]
fn nothing_in_an_interrupted_sub_process_is_compensated() {
    agree_on_process("sub(sub(on(task, compensate !w1) error) when(error compensate !w2))");
}

#[test]
fn an_event_sub_process_that_has_completed_passes_compensation_on() {
    agree_on_process("sub(task when(timer on(task, compensate !w))) compensate");
}

#[test]
fn a_compensation_elsewhere_does_not_keep_an_activity_open() {
    agree_on_process("par(on(sub(on(!w1, compensate !w2)), ?x), compensate)");
}

#[test]
fn a_compensation_that_finds_nothing_to_undo_is_the_last_work() {
    agree_on_process("compensate when(~?x on(task, compensate !w))");
    agree_on_process("on(transaction(xor(on(task, compensate !w1), compensate) cancel), cancel !w2)");
}

#[test]
fn the_events_of_nested_activities_end_together() {
    agree_on_process("on(sub(task when(~?x task)), ~timer !w)");
    agree_on_process("on(sub(on(sub(task), ?x sub)), escalation !w)");
}

#[test]
fn nothing_interrupts_a_cancellation() {
    agree_on_process("on(transaction(on(task, compensate !w1) cancel when(timer !w2)), cancel !w3)");
    agree_on_process("on(transaction(on(task, compensate !w1) cancel), cancel !w2, timer !w3)");
}

#[test]
fn an_inclusive_join_waits_for_a_throw_that_will_interrupt() {
    agree_on_process("sub(or(escalation task, task) !w1 when(escalation !w2))");
}

#[test]
fn a_cancellation_that_is_caught_further_in_is_none_for_the_transaction_around() {
    agree_on_process("on(transaction(on(on(task, compensate !w), cancel) task), cancel)");
    agree_on_process("on(transaction(on(task, compensate !w1) on(transaction(cancel), cancel !w2) task), cancel !w3)");
}
