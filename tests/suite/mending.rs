//! `fix`: which edits it finds, and what it does to the author's file.

use std::collections::{BTreeMap, BTreeSet};

use chorcheck::{Network, Observe, Options, Source};
use itertools::Itertools;
use serde_json::Value;

use crate::model::graph::Graph;
use crate::model::random::{any_pair, conforming_pair, with_a_slip};
use crate::model::term::Pair;
use crate::support::*;

pub fn mend([choreography, collaboration]: &[String; 2], options: &Options) -> Value {
    let [left, right] =
        [("choreography", choreography), ("collaboration", collaboration)].map(|(name, text)| Source::new(name, text));
    let mended = chorcheck::fix(&left, Some(&right), options).unwrap_or_else(|error| panic!("{error}"));
    serde_json::from_str(&mended.to_json()).unwrap()
}

pub fn kinds(mended: &Value) -> Vec<&str> {
    mended["edits"].as_array().unwrap().iter().map(|edit| edit["kind"].as_str().unwrap()).collect()
}

fn ids(bpmn: &str) -> BTreeSet<&str> {
    bpmn.split(" id=\"").skip(1).filter_map(|rest| rest.split('"').next()).collect()
}

/// The ways in which runs end untidily, by the check's own search for them.
fn untidiness(report: &Value) -> BTreeSet<&str> {
    let entries = ["notes", "differences"].into_iter().filter_map(|list| report[list].as_array()).flatten();
    let kinds = entries.filter_map(|entry| entry["kind"].as_str());
    kinds.filter(|kind| ["deadlock", "unread", "lost"].contains(kind)).collect()
}

/// Mends a pair, and holds the file to all that is promised of it. None if it does not come to conform.
#[track_caller]
fn mended_kinds(files: &[String; 2], options: &Options) -> Option<Vec<String>> {
    let mended = mend(files, options);
    let bpmn = mended["bpmn"].as_str()?;
    let (before, after) = (check_files(files, options), check_files(&[&files[0], bpmn], options));

    assert!(ids(&files[1]).is_subset(&ids(bpmn)), "an element is gone from {bpmn}");
    assert_eq!(mended["conforms"] == true, verdicts(&after) == ["holds"; 2]);
    assert!(verdicts(&before)[0] != "holds" || verdicts(&after)[0] == "holds", "TBC is broken by {bpmn}");
    let was_tidy = before["well_composed"] == true && untidiness(&before).is_empty() && before["notes"][0].is_null();
    assert!(!was_tidy || untidiness(&after).is_empty(), "{:#}", mended["edits"]);
    (mended["conforms"] == true).then(|| kinds(&mended).into_iter().map(str::to_owned).collect())
}

#[track_caller]
fn assert_mends(choreography: &str, pools: &[(&str, &str)], expected: &[&str]) {
    let found = mended_kinds(&Pair::new(choreography, pools).files(), &options());
    assert_eq!(found.expect("it is not mended").into_iter().sorted().collect_vec(), expected);
}

#[test]
fn each_kind_of_fault_gets_its_edit() {
    let both = |a, b| [("A", a), ("B", b)];
    assert_mends("xor(A>B:yes, A>B:no)", &both("xor(!yes, !no)", "xor(?yes, ?no)"), &["event_based_gateway"]);
    assert_mends("par(A>B:x, A>B:y)", &both("xor(!x, !y)", "par(?x, ?y)"), &["gateway_kind"]);
    assert_mends("A>B:x C>D:y", &[("A", "!x"), ("B", "?x"), ("C", "!y"), ("D", "?y")], &["acknowledgement"]);
    assert_mends("A>B:x A>B:y", &both("!x !y", "?y ?x"), &["move"]);
    assert_mends("A>B:x B>A:y A>B:z", &both("!x !z", "?x ?z"), &["missing_exchange"]);
    assert_mends("A>B:x B>A:y", &both("!x", "?x !y"), &["missing_exchange"]);
    assert_mends(
        "A>B:ask xor(B>A:offer, )",
        &both("!ask xor(?offer, )", "?ask xor(!offer, )"),
        &["event_based_gateway", "notice"],
    );
}

#[test]
fn a_pool_gets_the_branches_that_it_lacks() {
    let files = Pair::new("xor(A>B:yes, A>B:no)", &[("A", "!yes"), ("B", "?yes")]).files();
    assert!(mended_kinds(&files, &options()).unwrap().contains(&"new_branch".to_owned()));
    let files = Pair::new("par(A>B:x, C>B:y)", &[("A", "!x"), ("B", "?x ?y"), ("C", "!y")]).files();
    assert_eq!(mended_kinds(&files, &options()).unwrap(), ["new_branch"]);
}

#[test]
fn an_arrow_that_ends_at_nothing_is_attached() {
    let [choreography, collaboration] = Pair::new("A>B:x B>A:y", &[("A", "!x ?y"), ("B", "?x !y")]).files();
    let line = collaboration.lines().find(|line| line.contains("<messageFlow")).unwrap();
    let loose = collaboration.replace(line, &format!("{}/>", line.split(" targetRef").next().unwrap()));
    assert_eq!(mend(&[choreography, loose], &options())["bpmn"], collaboration);
}

#[test]
fn the_network_the_observer_and_the_map_are_respected() {
    let files = [BOOKING, ABD].map(read);
    assert_eq!(kinds(&mend(&files, &options())), ["acknowledgement"]);

    let [mut sends, mut ordered, mut accepting] = [(); 3].map(|()| options());
    (sends.observe, ordered.network) = (Observe::Sends, Network::FifoOutbox);
    let map = "[accept.messages]\n\"Customer->Bank:pay\" = \"paid in advance\"\n";
    accepting.map = Some(Source::new("map", map));
    for options in [sends, ordered, accepting] {
        let mended = mend(&files, &options);
        assert_eq!((kinds(&mended), &mended["bpmn"]), (vec![], &Value::from(files[1].clone())));
    }

    let mut sends = options();
    sends.observe = Observe::Sends;
    let files = Pair::new("A>B:x A>B:y", &[("A", "!y !x"), ("B", "?x ?y")]).files();
    assert_eq!(mended_kinds(&files, &sends).unwrap(), ["move"]);
}

#[test]
fn a_repair_adds_no_deadlock_and_is_valid() {
    let case =
        |name: &str| ["choreography", "collaboration"].map(|side| read(format!("tests/cases/{name}/{side}.bpmn")));
    let mended = mend(&case("advice-adds-deadlock"), &options());
    assert_eq!((&mended["conforms"], &mended["report"]["notes"]), (&Value::from(true), &serde_json::json!([])));

    let mended = mend(&case("advice-invalid-gateway"), &options());
    let bpmn = mended["bpmn"].as_str().unwrap();
    assert_has(bpmn, &["<eventBasedGateway id=\"bx\"", "<receiveTask id=\"b1\"", "<receiveTask id=\"b2\""]);
}

#[test]
fn what_cannot_be_mended_is_listed() {
    let scratch = Scratch::new();
    let pools = [("A", "!x race(?y, timer end) !z"), ("B", "?x !y ?z"), ("C", "!w"), ("D", "?w")];
    let [choreography, collaboration] = scratch.pair(&Pair::new("A>B:x B>A:y A>B:z C>D:w", &pools));
    let out = scratch.path("out.bpmn");
    run(["fix", &choreography, &collaboration, "-o", &out]).expect(1, &["Why not all can be mended", "error[order]"]);

    let [choreography, collaboration] =
        scratch.pair(&Pair::new("race(A>B:yes, A>B:no)", &[("A", "xor(!yes, !no)"), ("B", "race(?yes, ?no)")]));
    let out = scratch.path("none.bpmn");
    run(["fix", &choreography, &collaboration, "-o", &out]).expect(1, &["No edit", "make it an exclusive gateway"]);
    assert!(!std::path::Path::new(&out).exists());
}

#[test]
fn a_misspelt_message_is_not_drawn_again() {
    let mended =
        mend(&Pair::new("A>B:order B>A:bill", &[("A", "!ordre ?bill"), ("B", "?ordre !bill")]).files(), &options());
    assert_eq!((kinds(&mended), &mended["reasons"][0]["code"]), (vec![], &Value::from("names")));
}

#[test]
fn only_the_edited_lines_of_the_file_change() {
    let scratch = Scratch::new();
    let remarked =
        read(ACF).replacen("</bpmn:collaboration>", "<!-- Grüße --></bpmn:collaboration>", 1).replace('\n', "\r\n");
    assert!(remarked.contains("Grüße"));
    let latin = |text: &str| text.replace("UTF-8", "ISO-8859-1").chars().map(|letter| letter as u8).collect_vec();
    let file = scratch.write("collaboration.bpmn", latin(&remarked));

    run(["fix", BOOKING, &file, "-o", &file]).expect(0, &["After 1 edit", "event-based gateway"]);
    let mended: String = std::fs::read(&file).unwrap().into_iter().map(char::from).collect();
    let changed = remarked.split("\r\n").zip_eq(mended.split("\r\n")).filter(|(old, new)| old != new).skip(1);
    assert!(changed.clone().all(|(old, _)| old.contains("exclusiveGateway")), "{:?}", changed.collect_vec());
    run(["check", BOOKING, &file]).expect(0, &[]);
}

#[test]
fn the_advised_command_mends_the_pair() {
    let scratch = Scratch::new();
    let [choreography, collaboration] =
        [("it's.bpmn", BOOKING), ("a b.bpmn", ABD)].map(|(name, file)| scratch.write(name, read(file)));
    let page = scratch.path("report.html");
    let report = run(["check", &choreography, &collaboration, "--format", "json", "--report", &page]).json();
    assert_has(&read(page), &["Collaboration after the changes", "book received"]);

    let line = report["fix_command"].as_str().unwrap().replacen("chorcheck", "\"$0\"", 1);
    let mut shell = std::process::Command::new("sh");
    finish(shell.args(["-c", &line, PROGRAM]).current_dir(scratch.path(""))).expect(0, &["book received"]);
    run(["check", BOOKING, &scratch.path("mended.bpmn")]).expect(0, &[]);
}

/// The bounds of each shape that is no pool, as left, top, right and bottom.
pub fn boxes(bpmn: &str) -> BTreeMap<&str, [f64; 4]> {
    let shape = |text| {
        let value = |name: &str| str::split(text, &format!(" {name}=\"")).nth(1)?.split('"').next();
        let [x, y, width, height] =
            ["x", "y", "width", "height"].map(|name| value(name).unwrap().parse::<f64>().unwrap());
        Some((value("bpmnElement").filter(|id| !id.starts_with("pool"))?, [x, y, x + width, y + height]))
    };
    bpmn.split("<bpmndi:BPMNShape").skip(1).filter_map(shape).collect()
}

#[test]
fn new_elements_are_drawn_where_they_cover_nothing() {
    let scratch = Scratch::new();
    for pair in seeds(5).map(|seed| any_pair(seed, false)) {
        let [choreography, collaboration] = scratch.pair(&pair);
        let drawn = run(["layout", &collaboration]).expect(0, &[]).stdout;
        let mended = mend(&[read(choreography), drawn], &options());
        let Some(bpmn) = mended["bpmn"].as_str() else { continue };

        for id in strings(&mended["added"]) {
            assert_has(bpmn, &[&format!("bpmnElement=\"{id}\"")]);
        }
        for ((left, one), (right, other)) in boxes(bpmn).iter().tuple_combinations() {
            let are_apart = (0..2).any(|axis| one[axis + 2] <= other[axis] || other[axis + 2] <= one[axis]);
            assert!(are_apart, "{left} covers {right} in {pair:?}");
        }
    }
}

/// No processes can follow an event-based gateway of a choreography, so those pairs are left out.
fn assert_failing_are_mended(pairs: impl Iterator<Item = [String; 2]>) {
    let fails = |files: &[String; 2]| verdicts(&check_files(files, &options())).contains(&"fails");
    let failing = pairs.filter(|files| !files[0].contains("eventBased")).filter(fails).collect_vec();
    let left = failing.iter().filter(|files| mended_kinds(files, &options()).is_none()).collect_vec();
    assert!(!failing.is_empty() && 5 * left.len() <= failing.len(), "{left:#?}");
}

#[test]
fn random_pairs_are_mended() {
    assert_failing_are_mended(seeds(8).map(|seed| any_pair(seed, false).files()));
    assert_failing_are_mended(seeds(5).map(|seed| with_a_slip(conforming_pair(seed), seed).files()));
}

#[test]
fn a_projection_is_mended_by_many_edits_at_once() {
    let choreography = Graph::choreography("xor(A>B:order C>D:bill, A>C:stop) loop(D>A:item) B>C:done").to_bpmn();
    let collaboration = chorcheck::project(&Source::new("choreography", &choreography), None, &options()).unwrap().bpmn;
    assert_failing_are_mended([[choreography, collaboration]].into_iter());
}
