//! The relation `completion`, and what else keeps a pair from passing on less than it promises.

use itertools::Itertools;
use serde_json::Value;

use crate::model::naive::{self, Setting};
use crate::model::random::{any_pair, conforming_pair, with_a_slip};
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::support::*;

const MOST_STATES: usize = 300;

/// The codes of the findings with this severity.
pub fn codes(report: &Value, severity: &str) -> String {
    let findings = report["findings"].as_array().unwrap().iter().filter(|it| it["severity"] == severity);
    findings.map(|it| it["code"].as_str().unwrap()).unique().join(" ")
}

fn case(name: &str, command: &str, flags: &[&str]) -> Ran {
    let files = ["choreography", "collaboration"].map(|side| format!("tests/cases/{name}/{side}.bpmn"));
    run([&[command, &files[0], &files[1]], flags].concat())
}

#[test]
fn each_clause_fails_a_pair_that_has_the_papers_relations() {
    for (pair, code) in [
        (Pair::new("A>B:a", &[("A", "!a xor(!b, )"), ("B", "?a ?b")]), "deadlock"),
        (Pair::new("A>B:a", &[("A", "!a"), ("B", "?a forever(task)")]), "silent_loop"),
        (Pair::new("A>B:a", &[("A", "!a !a"), ("B", "?a")]), "unread"),
        (Pair::new("A>B:a", &[("A", "?deposit !a"), ("B", "border(!deposit ?a)")]), "unpromised"),
        (
            Pair::new("A>B:a xor(goto:join, ) par=join A>B:b", &[("A", "!a stop !b"), ("B", "?a stop ?b")]),
            "never_happens no_flow",
        ),
    ] {
        let report = check(&pair);
        assert_eq!(verdicts(&report), ["holds"; 2], "{pair:?}");
        assert_eq!((report["verdict"].as_str(), codes(&report, "error")), (Some("fails"), code.to_owned()), "{pair:?}");

        let files = Scratch::new();
        let [choreography, collaboration] = files.pair(&pair);
        run(["check", &choreography, &collaboration, "--relation", "bbc,tbc"])
            .expect(0, &[code.split(' ').next().unwrap()]);
    }
}

#[test]
fn an_idle_pool_a_server_and_a_late_message_are_no_faults() {
    for (pair, note) in [
        (Pair::new("xor(A>B:a, A>C:b)", &[("A", "xor(!a, !b)"), ("B", "?a"), ("C", "?b")]), "idle"),
        (Pair::new("A>B:a B>A:b", &[("A", "!a ?b"), ("B", "forever(?a !b)")]), "idle"),
        (Pair::new("race(A>B:a, timer) B>A:b", &[("A", "!a ?b"), ("B", "race(?a, timer) !b")]), "late"),
    ] {
        let report = check(&pair);
        assert_eq!(report["relations"]["completion"]["verdict"], "holds", "{pair:?}");
        assert_has(&codes(&report, "note"), &[note]);
    }
}

#[test]
fn random_pairs_have_completion_exactly_if_the_twin_says_so() {
    let pairs = seeds(70)
        .flat_map(|seed| [any_pair(seed, false), any_pair(seed, true), with_a_slip(conforming_pair(seed), seed)]);
    let compare = |pair: &Pair| {
        let systems = naive::systems(pair, &Setting::default(), MOST_STATES)?;
        let expected = naive::completion(&systems).filter(|_| !systems[1].has_overlapping_runs())?;
        let report = check_files(&pair.files(), &options());
        let verdict = report["relations"]["completion"]["verdict"].as_str()?;
        assert_eq!(verdict, if expected { "holds" } else { "fails" }, "{}", report["findings"]);
        Some(expected)
    };
    let counts = for_all(pairs, compare).into_iter().flatten().counts();
    assert!(counts[&true] >= 25 && counts[&false] >= 25, "{counts:?}");
}

#[test]
fn no_pass_rests_on_a_guess_a_missing_process_or_a_border() {
    for (name, status, code) in [
        ("deadlock-passes", 1, "error[deadlock]"),
        ("forbidden-send-unread", 1, "error[unread]"),
        ("partner-never-sends", 1, "error[unpromised]"),
        ("jammed-choreography-passes", 1, "error[never_happens]"),
        ("ends-name-other-messages", 1, "credit note"),
        ("last-flow-says-otherwise", 3, "undecided"),
        ("lost-process-cooperates", 3, "undrawn_partner"),
        ("border-answers", 3, "undrawn_partner"),
    ] {
        case(name, "check", &[]).expect(status, &[code]);
    }
}

#[test]
fn a_partner_is_outside_only_where_somebody_says_so() {
    let scratch = Scratch::new();
    let files = scratch.pair(&Pair::new("A>B:a A>B:b", &[("A", "!a ?ack !b"), ("B", "?a !ack border(?b)")]));
    let with = |flags: &[&str]| run([&["check", &files[0], &files[1]], flags].concat());
    with(&[]).expect(3, &["undrawn_partner", "`outside`"]);
    with(&["--allow-open"]).expect(0, &[]);

    scratch.write("collaboration.map.toml", "outside = [\"B\"]\n");
    with(&[]).expect(0, &["collaboration.map.toml"]);
    with(&["--no-map"]).expect(3, &[]);
    with(&["--map", &scratch.write("typo.toml", "outside = [\"Bank\"]\n")]).expect(2, &["typo.toml:1", "Bank"]);
}

#[test]
fn a_flow_that_takes_the_name_of_another_message_outranks_the_map() {
    let scratch = Scratch::new();
    let (map, folder) = (scratch.path("map.toml"), "tests/cases/proposed-map-hides-later");
    case("proposed-map-hides-later", "align", &["-o", &map]).expect(0, &[]);
    let files = ["choreography", "later"].map(|file| format!("{folder}/{file}.bpmn"));
    run(["check", &files[0], &files[1], "--map", &map]).expect(1, &[]);

    let files = scratch.pair(&Pair::new("A>B:a A>B:b", &[("A", "!a !b"), ("B", "?a ?b")]));
    let swapped = scratch.write("swapped.toml", "[messages]\na = \"b\"\nb = \"a\"\n");
    run(["check", &files[0], &files[1], "--map", &swapped]).expect(2, &["swapped.toml:2", "rename the flow"]);
}

#[test]
fn a_run_that_refutes_a_relation_settles_it_whichever_search_found_it() {
    let report = case("retry-undecided", "check", &["--format", "json", "--max-states", "20000"]).expect(1, &[]).json();
    assert_eq!(verdicts(&report), ["fails"; 2]);
}

#[test]
fn partners_do_not_help_a_role_and_a_drawn_time_out_is_no_fault() {
    case("role-waits-for-optional", "roles", &[]).expect(1, &["error[owes]"]);
    case("role-fails-on-drawn-time-out", "roles", &[]).expect(0, &[]);
}

#[test]
fn an_empty_diagram_is_not_sound() {
    run(["soundness", "tests/cases/empty-is-sound/collaboration.bpmn"]).expect(3, &["nothing_to_check"]);
}

#[test]
fn no_pass_rests_on_a_part_that_was_left_out() {
    let scratch = Scratch::new();
    let pair = Pair::new("A>B:a A>B:b", &[("A", "!a=first !b=second"), ("B", "?a ?b")]);
    let [choreography, collaboration] = scratch.pair(&pair);
    let loose =
        read(&collaboration).replacen("</process>", r#"<sequenceFlow id="loose" targetRef="second"/></process>"#, 1);
    scratch.write("collaboration.bpmn", loose);

    let commands = [
        &["check", &choreography, &collaboration][..],
        &["roles", &choreography, &collaboration],
        &["soundness", &collaboration],
    ];
    commands.iter().for_each(|command| drop(run(*command).expect(3, &["warning[left_out]"])));
    scratch.write("collaboration.map.toml", "outside = [\"loose\"]\n");
    commands.iter().for_each(|command| drop(run(*command).expect(0, &[])));
}

#[test]
fn no_pass_rests_on_a_map_line_that_the_names_contradict() {
    for name in ["hidden-flow-renamed", "mapped-tasks-swapped"] {
        for command in ["check", "roles"] {
            case(name, command, &[]).expect(3, &["warning[contradicted]"]);
        }
        case(name, "check", &["--no-map"]).expect(1, &["error[order]"]);
    }
}

#[test]
fn the_last_flow_left_is_not_taken_for_its_opposite() {
    let [choreography, collaboration] = Pair::new("A>B:order-confirmation", &[("A", "!x"), ("B", "?x")]).graphs();
    let named =
        |name: &'static str| [choreography.to_bpmn(), collaboration.to_bpmn_naming(false, &mut |_, _| name.to_owned())];
    assert_eq!(verdicts(&check_files(&named("Confirm the order"), &options())), ["holds"; 2]);
    assert_eq!(verdicts(&check_files(&named("Reject the order"), &options())), ["undecided"; 2]);
}
