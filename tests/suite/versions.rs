//! `compare` on two versions of a diagram.

use std::process::Stdio;

use itertools::Itertools;
use serde_json::Value;

use crate::model::naive::{Setting, System};
use crate::model::random::{small_pair, with_a_slip};
use crate::model::relations;
use crate::model::term::Pair;
use crate::support::*;

fn compare_files([old, new]: [String; 2], options: &[&str]) -> Ran {
    let scratch = Scratch::new();
    run([&["compare", &scratch.write("old.bpmn", old), &scratch.write("new.bpmn", new)], options].concat())
}

fn choreographies(texts: [&str; 2], options: &[&str]) -> Ran {
    compare_files(texts.map(|text| Pair::new(text, &[]).files()[0].clone()), options)
}

/// Each is the process of a shop. Its partner is an empty pool, which deals with each message that the process has.
fn processes(texts: [&str; 2], options: &[&str]) -> Ran {
    let file = |text: &str| {
        let words = text.split(|letter: char| " (),~".contains(letter));
        let mut mirrored = words.filter_map(|word| match word.split_at_checked(1)? {
            ("!", name) => Some(format!("?{name}")),
            ("?", name) => Some(format!("!{name}")),
            _ => None,
        });
        Pair::new("", &[("Shop", text), ("Buyer", &format!("border({})", mirrored.join(" ")))]).files()[1].clone()
    };
    compare_files(texts.map(file), options)
}

fn changes(report: &Value) -> Vec<String> {
    let told = |change: &Value| format!("{} {}", change["code"].as_str().unwrap(), change["kind"].as_str().unwrap());
    report["differences"].as_array().unwrap().iter().map(told).collect()
}

#[test]
fn what_is_new_and_what_is_gone_are_listed() {
    for (versions, expected) in [
        (["A>B:order B>A:bill", "A>B:Order B>A:bill"], &[][..]),
        (["A>B:order B>A:bill", "A>B:order B>A:note B>A:bill"], &["new message"]),
        (["A>B:order B>A:bill", "A>B:order B>A:invoice"], &["new message", "gone message"]),
        (["A>B:order A>B:pay B>A:goods", "A>B:order B>A:goods A>B:pay"], &["new order"]),
        (["A>B:order B>A:bill", "A>B:order@loop B>A:bill"], &["new branch"]),
        (["A>B:order@loop B>A:bill", "A>B:order B>A:bill"], &["gone branch"]),
        (["A>B:order race(B>A:yes, B>A:no)", "A>B:order xor(B>A:yes, B>A:no)"], &["new choice"]),
    ] {
        let report =
            choreographies(versions, &["--format", "json"]).expect(i32::from(!expected.is_empty()), &[]).json();
        assert_eq!(changes(&report), expected, "{versions:?}");
    }
}

#[test]
fn inclusion_lets_a_version_lose_traces_and_gain_none() {
    let (wide, narrow) = ("A>B:order xor(B>A:yes, B>A:no)", "A>B:order B>A:yes");
    choreographies([wide, narrow], &["--relation", "inclusion"]).expect(0, &["note[gone]", "inclusion holds"]);
    choreographies([narrow, wide], &["--relation", "inclusion"]).expect(1, &["error[new]", "\"no\""]);

    let scratch = Scratch::new();
    let [one, two] = ["des (0,1,2)\n(0,a,1)\n", "des (0,2,3)\n(0,a,1)\n(1,b,2)\n"];
    let [one, two] = [scratch.write("one.aut", one), scratch.write("two.aut", two)];
    run(["compare", &two, &one, "--relation", "inclusion"]).expect(0, &["Every trace of the right"]);
    run(["compare", &one, &two, "--relation", "inclusion,tbc"]).expect(1, &["inclusion fails"]);
    run(["check", BOOKING, ACE, "--relation", "inclusion"]).expect(2, &["chorcheck compare"]);
}

#[test]
fn inclusion_is_decided_where_a_queue_grows_without_end() {
    let sender = |text: &str| Pair::new("", &[("A", text), ("B", "forever(race(?x, ?y))")]).files()[1].clone();
    let [free, ordered] = ["loop(xor(!x, !y))", "!x !y"].map(sender);
    compare_files([free.clone(), ordered.clone()], &["--relation", "inclusion"]).expect(0, &[]);
    compare_files([ordered, free], &["--relation", "inclusion"]).expect(1, &["error[new]"]);
}

#[test]
fn a_process_can_replace_another_if_its_partners_can_go_on() {
    let old = "?order xor(!yes, !no)";
    for (new, fault) in [
        ("?order task xor(!yes, !no)", ""),
        ("?order !yes", ""),
        ("race(?order xor(!yes, !no), ?question !answer)", ""),
        ("?order xor(!yes, !no, !maybe)", "out_of_turn"),
        ("?order xor(!yes, !no, task)", "owes"),
        ("xor(!yes, !no) ?order", "out_of_turn"),
        ("?order xor(!yes, !no) ?thanks", "unpromised"),
    ] {
        let report = processes([old, new], &["--relation", "replaces", "--format", "json"]);
        let report = report.expect(i32::from(!fault.is_empty()), &[]).json();
        let errors = report["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] == "error");
        assert_eq!(errors.map(|finding| finding["code"].as_str().unwrap()).next().unwrap_or(""), fault, "{new}");
    }
    processes([old, "?order !yes"], &[]).expect(1, &["can replace the old one", "BBC fails, replaces holds"]);
    processes(["?order ?pay !goods", "?order !goods"], &[]).expect(1, &["error[out_of_turn]", "error[unread]"]);
    choreographies(["A>B:m"; 2], &["--relation", "replaces"]).expect(2, &["one process"]);
}

#[test]
fn the_sends_and_reads_of_a_process_with_no_flows_are_observed() {
    let [one, other] = ["b", "c"].map(|name| format!("fixtures/booking/processes/{name}.bpmn"));
    run(["compare", &one, &one, "--relation", "bbc"]).expect(0, &[]);
    run(["compare", &one, &other]).expect(1, &["needs \"ack\"", "Only the new version has \"ack\" from outside"]);
}

#[test]
fn a_message_that_is_renamed_under_the_same_task_is_a_change() {
    let old = read("fixtures/booking/processes/b.bpmn");
    let new = old.replace("name=\"pay\"", "name=\"refund\"");
    compare_files([old, new], &[]).expect(1, &["new version has \"refund\"", "old version has \"pay\""]);
}

#[test]
fn a_process_whose_messages_have_no_names_can_replace_itself() {
    let file = read("fixtures/booking/processes/b.bpmn").replace("messageRef=", "xmlns:unused=");
    compare_files([file.clone(), file], &[]).expect(0, &["can replace"]);
}

#[test]
fn no_diagram_differs_from_itself() {
    let files = files_in("fixtures").into_iter().chain(files_in("tests/cases/one-reply-two-callers"));
    for file in files.filter(|path| path.extension().unwrap() == "bpmn") {
        let file = file.to_str().unwrap();
        assert_ne!(run(["compare", file, file, "--relation", "tbc", "--max-states", "5000"]).status, 1, "{file}");
    }
}

#[test]
fn a_change_is_told_with_all_the_messages_before_it() {
    choreographies(["A>B:order", "A>B:order B>A:one A>B:two"], &[]).expect(1, &["after \"order\", then \"one\"."]);
}

#[test]
fn a_version_may_be_a_folder_or_come_through_a_pipe() {
    let scratch = Scratch::new();
    for (folder, processes) in [("old", "abd"), ("new", "ace")] {
        for (process, party) in processes.chars().zip(["bank", "customer", "system"]) {
            scratch
                .write(&format!("{folder}/{party}.bpmn"), read(format!("fixtures/booking/processes/{process}.bpmn")));
        }
    }
    run(["compare", &scratch.path("old"), ABD]).expect(0, &[]);
    let page = scratch.path("page.html");
    run(["compare", &scratch.path("old"), &scratch.path("new"), "--report", &page]).expect(1, &["\"ack\""]);
    assert_has(&read(page), &["New version", "Old version"]);

    let piped = Stdio::from(std::fs::File::open(ABD).unwrap());
    finish(command().args(["compare", "-", ACE]).stdin(piped)).expect(1, &["\"ack\""]);
    run(["compare", BOOKING, ACE]).expect(2, &["chorcheck check"]);
    run(["compare", ACE, "fixtures/booking/processes/c.bpmn"]).expect(2, &["this is a process"]);
    run(["compare", &scratch.write("one.aut", "des (0,0,1)\n"), ACE]).expect(2, &["one.aut", "chorcheck lts"]);
}

#[test]
fn a_map_says_what_has_been_renamed() {
    let scratch = Scratch::new();
    let map = scratch.write("map.toml", "[participants]\nC = 'B'\n[messages]\ninvoice = 'bill'\n");
    choreographies(["A>B:order B>A:bill", "A>C:order C>A:invoice"], &["--map", &map]).expect(0, &[]);
}

/// One pool stops where it would have sent, so there are only fewer traces.
fn without_last_send(mut pair: Pair) -> Pair {
    let mut sends = pair.pools.iter_mut().filter_map(|(_, process)| Some((process.rfind("!m")?, process)));
    if let Some((start, process)) = sends.next() {
        let end = process[start..].find([' ', ',', ')']).map_or(process.len(), |length| start + length);
        *process = format!("{}xor(false {}, stop){}", &process[..start], &process[start..end], &process[end..]);
    }
    pair
}

#[test]
fn verdicts_agree_with_the_twin_and_each_failure_has_an_error() {
    let compared = seeds(60).filter_map(|seed| {
        let pair = small_pair(seed);
        let other = if seed % 3 == 0 { without_last_send(pair.clone()) } else { with_a_slip(pair.clone(), seed) };
        let graphs = [pair, other].map(|pair| pair.graphs()[1].clone());
        let graphs = if seed % 2 == 0 { graphs } else { [graphs[1].clone(), graphs[0].clone()] };
        let [old, new] = graphs.each_ref().map(|graph| System::alone(graph, &Setting::default(), 600));
        let (old, new) = (old?, new?);
        // The twin does not observe a loose end.
        (old.soundness().loose_ends.is_empty() && new.soundness().loose_ends.is_empty()).then_some(())?;

        let is_included = relations::has_no_other_trace(&new.lts, &old.lts);
        let is_equal = is_included && relations::has_no_other_trace(&old.lts, &new.lts);
        for (relation, holds) in [("inclusion", is_included), ("tbc", is_equal)] {
            let ran =
                compare_files(graphs.each_ref().map(|it| it.to_bpmn()), &["--relation", relation, "--format", "json"]);
            let report = ran.expect(i32::from(!holds), &[]).json();
            let has_error = report["findings"].as_array().unwrap().iter().any(|it| it["severity"] == "error");
            assert_eq!(has_error, !holds, "{relation}, seed {seed}");
            for change in report["differences"].as_array().unwrap() {
                let own = if change["code"] == "new" { &new } else { &old };
                own.replay(change["run"].as_array().unwrap()).unwrap_or_else(|fault| panic!("seed {seed}: {fault}"));
            }
        }
        Some((is_included, is_equal))
    });
    let outcomes = compared.counts();
    assert!(outcomes.contains_key(&(true, false)) && outcomes.contains_key(&(false, false)), "{outcomes:?}");
    assert!(outcomes.values().sum::<usize>() * 2 > seeds(60).count(), "{outcomes:?}");
}
