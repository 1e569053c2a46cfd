//! Executables as their engines run them, conditions, and gateways that are one decision.

use crate::model::relations::Lts;
use crate::model::term::Pair;
use crate::support::*;

const CHECK: &str = "check choreography.bpmn collaboration.bpmn --verbose";
const FOLDER: &str = "check choreography.bpmn processes --verbose";
const SENDS: &str = "check choreography.bpmn processes --observe sends --verbose";
const DECISION: &str = "tests/cases/decision-in-a-message/collaboration.bpmn";

#[test]
fn each_case_has_its_result() {
    for (case, command, status, phrases) in [
        ("default-beside-plain-chooses", CHECK, 1, &[][..]),
        ("conditions-not-stated", "soundness collaboration.bpmn --verbose", 0, &["Conditions on data"]),
        ("constant-condition", "soundness collaboration.bpmn --property live", 1, &["Charge the card", "always false"]),
        ("two-subscriptions", "soundness . --verbose", 1, &["\"signed\" from clerk, which the engine rejects"]),
        ("compensation-into-call", FOLDER, 1, &["dropRoom"]),
        ("connector-ttl-zero", FOLDER, 1, &["is lost"]),
        ("feel-message-name", FOLDER, 0, &["Platform: Camunda 8."]),
        ("flowable-send-and-receive", FOLDER, 0, &["Platform: Flowable."]),
        ("flowable-send-and-receive", "soundness mute", 1, &["loose_end", "answer"]),
        ("flowable-terminate-all", CHECK, 1, &["pay"]),
        ("jbpm-call-without-waiting", SENDS, 1, &["Platform: jBPM."]),
        ("silent-ad-hoc", FOLDER, 0, &["ad-hoc"]),
        ("start-and-catch-same-message", FOLDER, 0, &[]),
        ("two-subscribers", FOLDER, 0, &[]),
        ("unbuffered-job-race", "soundness processes --network unbuffered", 1, &["lost"]),
        ("uncaught-error", "soundness process.bpmn", 1, &["nothing catches its error"]),
        ("worker-thrown-error", SENDS, 1, &[]),
        ("zeebe-compensation-order", SENDS, 1, &[]),
        ("one-decision-twice", "soundness collaboration.bpmn", 0, &[]),
        ("decision-in-a-message", "soundness collaboration.bpmn", 1, &["under [decisions] in the map"]),
        ("decision-in-a-message", "soundness collaboration.bpmn --map map.toml", 0, &[]),
    ] {
        run_case(case, command).expect(status, phrases);
    }
}

#[test]
fn a_call_that_is_commented_out_or_made_twice_or_never_reached_does_not_conform() {
    for folder in ["commented", "two", "listener"] {
        let ran = run_case("implementation-readings", &format!("check choreography.bpmn {folder}"));
        assert!([1, 3].contains(&ran.status), "{folder}: {ran:?}");
    }
}

#[test]
fn the_platform_can_be_overridden() {
    let as_drawing = run_case("uncaught-error", "soundness process.bpmn --platform none --verbose").expect(0, &[]);
    assert!(!as_drawing.stdout.contains("Platform:"));
    run_case("uncaught-error", "soundness process.bpmn --platform camunda7").expect(0, &["Platform: Camunda 7."]);
    run_case("zeebe-compensation-order", &format!("{SENDS} --platform camunda7")).expect(0, &[]);

    let system = |platform: &str| {
        let command = format!("lts collaboration.bpmn --reduce branching --platform {platform}");
        run_case("flowable-terminate-all", &command).expect(0, &[]).stdout
    };
    assert!(system("auto").contains("tau") && !system("none").contains("tau"), "only Flowable may end without paying");
}

#[test]
fn the_line_that_a_finding_offers_settles_it() {
    let report = run(["soundness", DECISION, "--verbose"]).expect(1, &[]).stdout;
    let line = report.split_once("one decision, write ").unwrap().1.split_once(" under [decisions]").unwrap().0;
    let scratch = Scratch::new();
    run(["soundness", DECISION, "--map", &scratch.write("map.toml", format!("[decisions]\n{line}\n"))]).expect(0, &[]);
}

#[test]
fn a_decision_holds_in_checks_roles_and_exports() {
    let scratch = Scratch::new();
    let pair = Pair::new("Bank>Shop:decision xor(Shop>Bank:capture, )", &[]);
    let choreography = scratch.write("choreography.bpmn", &pair.files()[0]);
    let map = "tests/cases/decision-in-a-message/map.toml";

    let check = ["check", &choreography, DECISION, "--relation", "tbc,completion"];
    run(check).expect(1, &["under [decisions] in the map"]);
    run([&check[..], &["--map", map]].concat()).expect(0, &[]);
    assert_has(&run(["roles", &choreography, DECISION, "--map", map, "--verbose"]).stdout, &["[decisions]"]);
    for target in ["aut", "mcrl2", "dot"] {
        let export = ["lts", DECISION, "--to", target];
        let [free, tied] = [&[][..], &["--map", map]].map(|flags| run([&export[..], flags].concat()).expect(0, &[]));
        assert_ne!(free.stdout, tied.stdout, "{target}");
    }
}

#[test]
fn a_decision_that_cannot_tie_its_gateways_is_an_error() {
    let scratch = Scratch::new();
    for (lines, complaint) in [
        (r#"a = ["g"]"#, "fewer than two gateways"),
        (r#"a = []"#, "fewer than two gateways"),
        (r#"a = ["g", "nowhere"]"#, "there is no gateway \"nowhere\""),
        (r#"a = ["g", "t"]"#, "makes no exclusive decision"),
        ("a = [\"g\", \"x\"]\nb = [\"h\", \"x\"]", "listed twice"),
    ] {
        let map = scratch.write("map.toml", format!("[decisions]\n{lines}\n"));
        run(["soundness", DECISION, "--map", &map]).expect(2, &[complaint, "map.toml", "help: "]);
    }
}

#[test]
fn on_camunda_a_compensation_waits_even_if_it_says_otherwise() {
    let pair = Pair::new("", &[("A", "on(task, compensate !undo) compensate !next"), ("W", "border(?undo ?next)")]);
    let hasty =
        pair.files()[1].replace("<compensateEventDefinition", "<compensateEventDefinition waitForCompletion=\"false\"");
    let scratch = Scratch::new();
    let orders = |platform: &str| {
        let exported = run(["lts", &scratch.write("hasty.bpmn", &hasty), "--platform", platform]).expect(0, &[]).stdout;
        Lts::from_aut(&exported).longest_traces(3).len()
    };
    assert_eq!(["none", "camunda7", "camunda8"].map(orders), [2, 1, 1]);
}

#[test]
fn what_an_engine_does_decides_the_verdict() {
    for (command, status, phrase) in [
        ("soundness request-with-a-flow.bpmn", 1, "awaits \"reply\""),
        ("soundness output-between-gateways.bpmn", 1, "deadlock"),
        ("soundness reply-between-gateways.bpmn", 1, "deadlock"),
        ("soundness local-signal-in-a-call.bpmn", 1, "completes fails"),
        ("soundness computed-error.bpmn", 1, "nothing catches its error"),
        ("soundness error-on-an-event.bpmn", 0, "does not model"),
        ("soundness overlapping-compensation.bpmn --property completes", 0, "completes holds"),
        ("soundness labels-against-conditions.bpmn --map decision.toml", 0, "is sound"),
        ("soundness decision-of-each-instance.bpmn --map decision.toml --property completes", 0, "completes holds"),
        ("check many-choreography.bpmn many-with-a-constant.bpmn", 0, "conforms"),
        ("soundness all-conditions-false.bpmn", 1, "always false"),
        ("soundness literal-list.bpmn", 0, "is sound"),
    ] {
        run_case("engine-readings", command).expect(status, &[phrase]);
    }
    let overridden = run_case("engine-readings", "soundness receive-task-in-a-race.bpmn --platform camunda8");
    assert_has(&overridden.stderr, &["allows only a catch event"]);
}

#[test]
fn a_message_that_only_code_may_send_allows_no_pass() {
    for holder in ["sender", "flow", "gateway", "process"] {
        run_case("engine-readings", &format!("soundness listener-on-a-{holder}")).expect(3, &["listener"]);
    }
    for script in ["an-apostrophe", "a-ternary", "a-function", "a-quoted-call"] {
        run_case("engine-readings", &format!("soundness script-with-{script}")).expect(3, &["open_messages"]);
    }
}

#[test]
fn gateways_whose_tests_overlap_in_another_order_decide_apart() {
    let system = Lts::from_aut(&run_case("engine-readings", "lts tests-in-other-order.bpmn").stdout);
    assert_eq!(system.longest_traces(2).len(), 9);
}
