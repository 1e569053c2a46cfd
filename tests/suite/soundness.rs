//! `chorcheck soundness`: what it decides, and what it tells.

use chorcheck::{Options, Property, Source, Verdict};
use itertools::Itertools;
use serde_json::Value;

use crate::model::families::{self, Wrapping};
use crate::model::term::Pair;
use crate::support::*;

fn soundness(pools: &[(&str, &str)], options: &[&str]) -> Ran {
    on(&Pair::new("", pools), options)
}

fn on(pair: &Pair, options: &[&str]) -> Ran {
    let scratch = Scratch::new();
    run([&["soundness", &scratch.write("model.bpmn", &pair.files()[1])], options].concat())
}

/// The properties that do not hold. One that is undecided has a question mark.
fn broken(report: &Value) -> String {
    let properties = report["properties"].as_object().unwrap().iter();
    let open = properties.filter(|(_, property)| property["verdict"] != "holds");
    open.map(|(name, property)| format!("{name}{}", if property["verdict"] == "fails" { "" } else { "?" })).join(" ")
}

fn broken_in(pools: &[(&str, &str)]) -> String {
    broken(&soundness(pools, &["--format", "json"]).json())
}

#[test]
fn the_booking_example() {
    run(["soundness", BOOKING]).expect(0, &["The choreography is sound."]);
    let of = |file: &str| broken(&run(["soundness", file, "--format", "json"]).expect(1, &[]).json());
    assert_eq!([ACE, ACF].map(of), ["completes", "completes delivers"]);
    run(["soundness", ACE, "--property", "safe,delivers"]).expect(0, &["has the properties asked for"]);
}

#[test]
fn two_tokens_are_told_where_they_meet() {
    let pools = [("A", "par(task=left goto:merge, task=right) xor=merge flow=crowded task flow=after")];
    soundness(&pools, &["-v"]).expect(1, &["two tokens", "and on 1 further flow", "splits at", "help: Join branches"]);

    let safe = &soundness(&pools, &["--format", "json"]).json()["properties"]["safe"];
    assert_eq!(strings(&safe["elements"]), ["crowded", "after"]);
    let tasks = safe["run"].as_array().unwrap().iter().filter(|step| step["kind"] == "task");
    assert_eq!(tasks.map(|step| step["element"].as_str().unwrap()).sorted().collect_vec(), ["left", "right"]);
}

#[test]
fn what_never_happens_is_listed_behind_its_cause() {
    let pools = [("A", "xor(goto:join, ) par=join !m=send end=last"), ("B", "xor(?m=read, )")];
    let live = &soundness(&pools, &["--format", "json"]).json()["properties"]["live"];
    assert_eq!(strings(&live["elements"]).into_iter().sorted().collect_vec(), ["last", "read", "send"]);
    assert_eq!(live["findings"].as_array().unwrap().iter().map(|finding| &finding["cause"]).collect_vec(), ["join"]);
    soundness(&pools, &["--property", "live"]).expect(1, &["its branches never all arrive", "exclusive gateway"]);
    soundness(&pools, &[]).expect(1, &["error[deadlock]", "3 elements behind it never happen"]);
}

#[test]
fn a_loop_with_no_way_out_hides_nothing_beside_it() {
    assert_eq!(broken_in(&[("A", "forever(task)"), ("B", "task !m"), ("C", "xor(?m, )")]), "completes delivers");
    soundness(&[("A", "forever(task)"), ("B", "?m"), ("C", "xor(!m, )")], &[])
        .expect(1, &["A can enter a loop with no way out", "B waits for ever"]);
}

#[test]
fn a_sub_process_that_waits_to_start_is_a_deadlock() {
    soundness(&[("A", "sub(start(?m) task)"), ("B", "xor(!m, )")], &[])
        .expect(1, &["A waits for ever", "\"m\" from B"]);
}

#[test]
fn loose_ends_leave_the_other_properties_to_be_decided() {
    assert_eq!(broken_in(&[("A", "!nobody ?nothing")]), "composed");
}

#[test]
fn a_queue_without_bound_is_named_and_the_rest_is_decided() {
    let pools = [("A", "loop(!item) !done"), ("B", "listen(?item) ?done")];
    assert_eq!(broken_in(&pools), "completes? delivers");
    soundness(&pools, &["--property", "completes"]).expect(3, &["the queue A->B:item can grow without end"]);

    // No run of these ends, so there is no dead end to find.
    assert_eq!(broken_in(&[("A", "forever(!ping)"), ("B", "?ping")]), "completes delivers");
    assert_eq!(
        broken_in(&[
            ("A", "loop(!item) !done"),
            ("B", "?item ?never ?done"),
            ("C", "xor(goto:join, ) par=join !never")
        ]),
        "completes delivers live"
    );
}

#[test]
fn a_count_that_is_high_but_bounded_is_no_obstacle() {
    assert_eq!(broken_in(&[("A", "!m@seq40 !go"), ("B", "?go ?m@seq40")]), "");
    assert_eq!(broken_in(&[("A", "!m@seq40 !go"), ("B", "?go ?m@seq39")]), "delivers");
}

#[test]
fn wide_models_take_few_states() {
    let wide = Wrapping::ALL.map(|wrapping| families::branches(200, wrapping));
    let others = [families::office(200), families::fan(60, true), families::tender(30), families::tree(3, 4)];
    for pair in wide.iter().chain(&others) {
        let report = on(pair, &["--format", "json", "--max-states", "5000"]).json();
        assert_eq!(broken(&report), "", "{pair:?}");
    }
}

#[test]
fn faults_in_parallel_branches_do_not_multiply() {
    let with_each = |inquiry: fn(usize) -> String| {
        let mut pair = families::tender(30);
        pair.pools[1].1 = format!("?go par({}) !done", (0..30).map(inquiry).join(", "));
        broken(&on(&pair, &["--format", "json", "--max-states", "20000"]).json())
    };
    assert_eq!(with_each(|i| format!("!ask{i} race(?bid{i}, ?pass{i}, timer)")), "delivers");
    assert_eq!(with_each(|i| format!("xor(!ask{i} race(?bid{i}, ?pass{i}), )")), "completes");
    assert_eq!(with_each(|i| format!("!ask{i} xor(?bid{i}, ?pass{i})")), "completes delivers");
}

#[test]
fn a_limit_leaves_properties_undecided() {
    let report = run(["soundness", ACE, "--property=safe,live", "--max-states=3", "--format=json"])
        .expect(3, &["--max-states"])
        .json();
    assert_eq!(broken(&report), "live?");
    let late = run(["soundness", ACE, "--timeout", "0.000001", "--format", "json"]).expect(3, &["--timeout"]).json();
    assert_eq!(late["verdict"], "undecided");
}

#[test]
fn each_network_has_its_row() {
    let pools = [("A", "!a !b"), ("B", "?b ?a")];
    let table =
        soundness(&pools, &["--network", "all"]).expect(1, &["1 of 7 networks: bag", "Under unbuffered"]).stdout;
    let row = table.lines().find(|line| line.trim().starts_with("fifo-pair")).unwrap();
    assert_eq!(row.split_whitespace().join(" "), "fifo-pair holds holds fails fails fails");

    let all = soundness(&pools, &["--network", "all", "--format", "json"]).json();
    let single = soundness(&pools, &["--network", "single", "--format", "json"]).json();
    assert_eq!(all["networks"]["single"]["properties"], single["properties"]);
    soundness(&pools, &["--network", "fifo-pair"]).expect(1, &["in line behind \"a\""]);
    soundness(&pools, &["--network", "unbuffered"]).expect(1, &["B is not waiting for it, and it is lost"]);
}

#[test]
fn a_line_without_bound_proves_only_what_a_bag_does() {
    let pools = [("A", "loop(!item) !done"), ("B", "listen(?item) ?done")];
    let ran = soundness(&pools, &["--network", "fifo-pair", "--format", "json"]).expect(3, &["item"]);
    assert_eq!(broken(&ran.json()), "completes? delivers?");
}

#[test]
fn an_unknown_name_is_a_usage_error_that_lists_the_known_ones() {
    run(["soundness", ACE, "--property", "sound"]).expect(2, &["composed, safe, completes, delivers, live"]);
    run(["soundness", ACE, "--network", "tcp"]).expect(2, &["fifo-pair", "unbuffered, all"]);
}

#[test]
fn several_files_and_a_folder_are_one_system() {
    let scratch = Scratch::new();
    let files = ["a", "c", "f"].map(|name| {
        scratch.write(&format!("system/{name}.bpmn"), read(format!("fixtures/booking/processes/{name}.bpmn")))
    });
    for paths in [&files[..], &[scratch.path("system")]] {
        let ran = run(["soundness", "--format", "json"].into_iter().chain(paths.iter().map(String::as_str)));
        assert_eq!(broken(&ran.json()), "completes delivers");
    }
    run(["soundness", &files[0]]).expect(1, &["The process is not sound: composed fails."]);
}

#[test]
fn every_format_has_the_failure() {
    let scratch = Scratch::new();
    for network in ["bag", "all"] {
        let page = scratch.path("report.html");
        let with = |format| run(["soundness", ACF, "--network", network, "--format", format, "--report", &page]);
        with("junit").expect(1, &["name=\"delivers\"", "<failure", "waits for ever"]);
        let log = with("sarif").expect(1, &[]).json();
        let mut rules =
            log["runs"][0]["results"].as_array().unwrap().iter().filter_map(|result| result["ruleId"].as_str());
        assert_has(&rules.join(" "), &["deadlock"]);
        assert_has(&read(&page), &["<svg", "Why completes fails", "can stay unread"]);
    }
}

#[test]
fn the_library_gives_the_same() {
    let mut options = Options::default();
    options.properties = vec![Property::Completes, Property::Safe];
    let result = chorcheck::soundness(&[Source::open(ACE).unwrap()], &options).unwrap();

    let verdicts = [Property::Safe, Property::Completes, Property::Live].map(|property| result.verdict(property));
    assert_eq!((verdicts, result.overall()), ([Some(Verdict::Holds), Some(Verdict::Fails), None], Verdict::Fails));
    assert_eq!(result.elements(Property::Completes).len(), 1);
    let printed = run(["soundness", ACE, "--property", "safe,completes"]).stdout;
    assert_eq!(before_next_step(&result.to_string()), before_next_step(&printed));
    assert_eq!(result.to_json(), run(["soundness", ACE, "--property", "safe,completes", "--format", "json"]).stdout);
    assert_has(&result.to_html(), &["Deadlock"]);
    assert!(chorcheck::soundness(&[], &options).is_err());
}
