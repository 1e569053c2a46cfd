//! Each party against its role, with partners that follow the choreography.

use std::collections::BTreeSet;

use chorcheck::{Options, Source, Verdict};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::model::families::{crowd, fan, haggle, hasty_fan};
use crate::model::graph::{Graph, lone_process};
use crate::model::naive::Part;
use crate::model::random::{Topic, any_pair, conforming_pair, pair_about, with_a_slip};
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::support::*;

/// The twin lists no more situations than these.
const MOST_SITUATIONS: usize = 1500;

pub fn roles_of_files([choreography, collaboration]: &[String; 2], role: Option<&str>, options: &Options) -> Value {
    let [choreography, collaboration] = [choreography, collaboration].map(|text| Source::new("diagram", text));
    let report = chorcheck::roles(&choreography, Some(&collaboration), role, options);
    serde_json::to_value(report.unwrap_or_else(|error| panic!("{error}"))).unwrap()
}

fn lone_files(choreography: &str, process: &str) -> [String; 2] {
    [Graph::choreography(choreography).to_bpmn(), lone_process("B", process)]
}

/// The entry of B, whose process is alone in its file.
fn lone(choreography: &str, process: &str) -> Value {
    roles_of_files(&lone_files(choreography, process), None, &options())["roles"]["B"].clone()
}

fn with_map(text: &str) -> Options {
    let mut options = options();
    options.map = Some(Source::new("map.toml", text));
    options
}

/// The verdict, or else the kinds of fault.
fn outcome(role: &Value) -> String {
    let kinds =
        role["faults"].as_array().unwrap().iter().map(|fault| fault["kind"].as_str().unwrap()).dedup().join(" ");
    assert_eq!(role["verdict"] == "fails", !kinds.is_empty(), "{role}");
    if kinds.is_empty() { role["verdict"].as_str().unwrap().to_owned() } else { kinds }
}

fn booking_process(name: char) -> String {
    format!("fixtures/booking/processes/{name}.bpmn")
}

#[test]
fn of_the_booking_processes_only_f_fails() {
    let system = "Booking System";
    for (name, role) in "abde".chars().zip(["Bank", "Customer", system, system]) {
        run(["roles", BOOKING, &booking_process(name)]).expect(0, &[&format!("{role} plays its role.")]);
    }

    // Only e sends the acknowledgement that c waits for.
    run(["roles", BOOKING, &booking_process('c')]).expect(1, &["error[unpromised]"]);
    run(["roles", BOOKING, &booking_process('c'), &booking_process('e')]).expect(0, &[]);

    let ran = run(["roles", BOOKING, &booking_process('f'), "--format", "json"]).expect(1, &[]);
    assert_eq!(outcome(&ran.json()["roles"][system]), "unread owes");
    run(["roles", BOOKING, ACF]).expect(
        1,
        &["Booking System does not play its role.", "Customer holds", "and never read it", "waits for ever at"],
    );
}

#[test]
fn each_kind_of_fault_is_found_and_no_other() {
    for (choreography, process, expected) in [
        ("A>B:m1 B>A:m2", "?m1 !m2", "holds"),
        ("A>B:m1 B>A:m2", "!m2 ?m1", "out_of_turn"),
        ("A>B:m1 B>A:m2", "?m1", "owes"),
        ("A>B:m1 A>B:m2", "?m2 ?m1", "holds"),
        ("A>B:m1 A>B:m2", "race(?m1, ?m2)", "unread"),
        ("A>B:m1 B>A:m2", "?m1 !m2 !m2", "out_of_turn"),
        // What the others exchange in between is not seen.
        ("A>B:m1 A>C:m3 B>A:m2", "?m1 !m2", "holds"),
        // The role's own choice may be narrowed, and a partner's may not.
        ("A>B:order xor(B>A:yes, B>A:no)", "?order !yes", "holds"),
        ("B>A:order xor(A>B:yes, A>B:no)", "!order ?yes", "unread"),
        ("A>B:order xor(B>A:offer, task)", "?order", "holds"),
        ("A>B:order B>A:offer", "race(?order !offer, timer)", "unread owes"),
        // Nobody has promised a message that the choreography lacks.
        ("A>B:order B>A:offer", "?order !lookup !offer", "holds"),
        ("A>B:order B>A:offer", "?order !lookup ?price !offer", "unpromised"),
        // A loop among the others is an end only if it can be left.
        ("xor(B>A:offer, loop(A>C:ping))", "task", "holds"),
        ("xor(B>A:offer, forever(A>C:ping))", "task", "owes"),
        ("loop(A>B:order B>A:offer)", "?order !offer", "unread owes"),
    ] {
        assert_eq!(outcome(&lone(choreography, process)), expected, "{process} in {choreography}");
    }

    // A message start fires for every message.
    let pair = Pair::new("loop(A>B:order B>A:offer)", &[("A", "border(!order ?offer)"), ("B", "start(?order !offer)")]);
    assert_eq!(outcome(&roles_of_files(&pair.files(), None, &options())["roles"]["B"]), "holds");
}

#[test]
fn a_partner_that_may_send_for_ever_is_no_obstacle() {
    let items = "loop(A>B:item) A>B:done B>A:bill";
    for (process, expected) in [
        ("par(forever(?item), ?done !bill)", "holds"),
        ("listen(?item) ?done !bill", "unread"),
        ("par(forever(?item), ?done)", "owes"),
        ("!bill par(forever(?item), ?done)", "out_of_turn"),
    ] {
        let role = lone(items, process);
        assert_eq!((outcome(&role).as_str(), &role["faults_complete"]), (expected, &json!(true)), "{process}");
    }
}

#[test]
fn a_task_that_reads_and_sends_does_so_in_the_choreographys_order() {
    for partner in ["!ask ?answer", "border(!ask ?answer)"] {
        let pair = Pair::new("A>B:ask/answer", &[("A", partner), ("B", "task+?ask+!answer")]);
        assert_eq!(outcome(&roles_of_files(&pair.files(), Some("B"), &options())["roles"]["B"]), "holds");
    }
    let pair = Pair::new("B>A:ask/answer", &[("A", "?ask !answer"), ("B", "task+?answer+!ask")]);
    assert_eq!(outcome(&roles_of_files(&pair.files(), Some("B"), &options())["roles"]["B"]), "holds");
}

#[test]
fn a_fault_has_its_elements_and_a_run_through_both_diagrams() {
    let role = lone("A>B:m1=first B>A:m2=second A>B:m3=third B>A:m4=fourth", "?m1=read !m2=reply !m4=early ?m3");
    let fault = &role["faults"][0];
    assert_eq!(fault["elements"], json!({"choreography": ["fourth"], "collaboration": ["early"]}));
    assert_eq!((&fault["messages"], &fault["allowed"]), (&json!(["B->A:m4"]), &json!(["A->B:m3"])));

    let steps = fault["run"].as_array().unwrap().iter();
    let steps = steps.map(|step| ["diagram", "element"].map(|field| step[field].as_str().unwrap()).join(" "));
    assert_eq!(
        steps.collect_vec(),
        ["choreography first", "collaboration read", "collaboration reply", "collaboration early"]
    );
}

#[test]
fn messages_that_are_never_exchanged_are_a_note() {
    let role = lone("A>B:order xor(B>A:yes, B>A:no)", "?order !yes");
    assert_eq!(role["never_exchanged"], json!(["B->A:no"]));

    let idle = roles_of_files(&lone_files("xor(B>A:offer, task)", "task"), None, &options());
    assert_eq!(idle["summary"], "B plays its role, though no run has a message of B.");
}

#[test]
fn an_element_with_no_flow_goes_to_the_partner_that_it_is_named_after() {
    let choreography = "B>Bakers:order B>Millers:order";
    let guessed = roles_of_files(&lone_files(choreography, "!orderFromBaker !orderFromMiller"), None, &options());
    assert_eq!([&guessed, &guessed["provisional"]].map(|it| outcome(&it["roles"]["B"])), ["undecided", "holds"]);
    assert_eq!(outcome(&lone(choreography, "!orderFromMiller !orderFromBaker")), "out_of_turn owes");
}

#[test]
fn a_role_with_nothing_left_to_exchange_is_undecided() {
    let files = lone_files("A>B:order A>C:copy", "?order");
    let report = roles_of_files(&files, None, &with_map("[accept.messages]\n\"A->B:order\" = \"by phone\""));
    assert_eq!(
        (outcome(&report["roles"]["B"]).as_str(), &report["roles"]["B"]["code"]),
        ("undecided", &json!("nothing_to_compare"))
    );
}

#[test]
fn a_process_is_given_its_role_by_the_option_or_by_its_messages() {
    let files = [Graph::choreography("A>B:order B>A:offer").to_bpmn(), lone_process("Process 1", "?order !offer")];
    let guessed = roles_of_files(&files, None, &options());
    assert_eq!(guessed["summary"], "There is no verdict yet. If the guesses are right: B plays its role.");
    assert_eq!(roles_of_files(&files, Some("b"), &options())["summary"], "B plays its role.");
    assert_eq!(roles_of_files(&files, Some("A"), &options())["roles"]["A"]["verdict"], "fails");
}

#[test]
fn a_role_that_is_unknown_or_not_drawn_is_an_error() {
    let bank = booking_process('a');
    run(["roles", BOOKING, &bank, "--role", "Shop"]).expect(2, &["has no role \"Shop\"", "\"Booking System\""]);
    run(["roles", BOOKING, &bank, "--role", "customer"]).expect(2, &["no drawn process plays the role \"Customer\""]);
}

#[test]
fn a_pool_takes_in_no_partner_unless_it_is_told_to() {
    let files = lone_files("A>B:order B>C:request C>A:invoice C>A:parcel", "?order !invoice !parcel");
    assert_eq!(roles_of_files(&files, None, &options())["roles"]["B"]["roles"], json!(["B"]));

    let report = roles_of_files(&files, None, &with_map("[participants]\nB = [\"B\", \"C\"]"));
    assert_eq!(["B", "C"].map(|role| outcome(&report["roles"][role])), ["holds", "holds"]);
}

#[test]
fn only_a_flow_that_is_drawn_to_its_own_border_frees_a_process_of_a_message() {
    let role_b = |pools: &[(&str, &str)]| {
        roles_of_files(&Pair::new("A>B:order A>B:payment", pools).files(), Some("B"), &allowing_loose_ends(options()))
    };
    let at_border = role_b(&[("A", "!order !payment"), ("B", "?order border(?payment)")]);
    assert_eq!(outcome(&at_border["roles"]["B"]), "holds");
    assert_has(&at_border["assumptions"].to_string(), &["border_of_drawn_pool"]);
    assert_eq!(outcome(&role_b(&[("A", "!order !payment"), ("B", "?order")])["roles"]["B"]), "unread");

    // Each file draws the other party as an empty pool.
    let scratch = Scratch::new();
    let choreography = scratch.write("choreography.bpmn", Graph::choreography("A>B:order A>B:payment").to_bpmn());
    let file = |name: &str, pools: &[(&str, &str)]| scratch.write(name, &Pair::new("", pools).files()[1]);
    let sender = file("a.bpmn", &[("A", "!order !payment"), ("B", "border(?order ?payment)")]);
    let reader = file("b.bpmn", &[("A", "border(!order)"), ("B", "?order")]);
    let report = run(["roles", &choreography, &sender, &reader, "--format", "json"]).expect(1, &[]).json();
    assert_eq!(["A", "B"].map(|role| outcome(&report["roles"][role])), ["holds", "unread"]);
}

#[test]
fn a_page_and_a_sarif_log_show_each_fault() {
    let scratch = Scratch::new();
    let page = scratch.path("roles.html");
    let log =
        run(["roles", BOOKING, &booking_process('f'), "--report", &page, "--format", "sarif"]).expect(1, &[]).json();
    let rules = log["runs"][0]["results"].as_array().unwrap().iter().map(|result| result["ruleId"].as_str().unwrap());
    assert_eq!(rules.collect_vec(), ["unread", "unread", "owes"]);
    assert_has(&read(&page), &["Booking System does not play its role.", "and never read it", "<svg"]);
}

#[test]
fn accepted_differences_are_set_aside() {
    let files = lone_files("A>B:order B>A:offer B>A:receipt", "race(?order !offer, timer=late)");
    let message = "[accept.messages]\n\"B->A:receipt\" = \"goes by post\"\n";
    let branch = "[accept.collaboration]\nlate = \"no time-outs in the choreography\"\n";
    for (map, expected) in [(message, "unread owes"), (branch, "owes"), (&format!("{message}{branch}"), "holds")] {
        let report = roles_of_files(&files, None, &with_map(map));
        assert_eq!(outcome(&report["roles"]["B"]), expected, "{map}");
        assert_has(report["summary"].as_str().unwrap(), &["accepted difference"]);
    }

    let [choreography, process] = files.map(|text| Source::new("diagram", text));
    let error = chorcheck::roles(&choreography, Some(&process), None, &with_map("[accept.collaboration]\nnone = \"\""));
    assert_has(&error.unwrap_err().to_string(), &["map.toml:2", "none"]);
}

#[test]
fn unclear_names_leave_only_their_own_roles_undecided() {
    let pair = Pair::new(
        "A>B:order A>B:payment C>D:ping",
        &[("A", "!order !payment"), ("B", "?order ?payment"), ("C", "!ping"), ("D", "?ping")],
    );
    let [choreography, collaboration] = pair.graphs();
    let unnamed = collaboration.to_bpmn_naming(false, &mut |message, _| format!("The {message} step"));
    let report = roles_of_files(&[choreography.to_bpmn(), unnamed], None, &options());

    let verdicts = |report: &Value| ["A", "B", "C", "D"].map(|role| outcome(&report["roles"][role]));
    assert_eq!(verdicts(&report), ["undecided", "undecided", "holds", "holds"]);
    assert_eq!(verdicts(&report["provisional"]), ["holds"; 4]);
}

#[test]
fn checking_a_lone_process_gives_the_report_of_roles() {
    let process = booking_process('f');
    let report = run(["check", BOOKING, &process, "--format", "json"]).expect(1, &[]).json();
    assert_eq!(report["provisional"], run(["roles", BOOKING, &process, "--format", "json"]).json());

    run(["check", BOOKING, &booking_process('a')]).expect(3, &["held to its role alone", "Bank plays its role."]);
}

#[test]
fn the_cost_follows_one_process() {
    let mut pair = hasty_fan(40);
    pair.choreography =
        pair.choreography.replace(":bid1,", ":bid1 loop(S1>S2:chat),").replace(":bid2,", ":bid2 loop(S2>S3:chat),");
    let mut few_states = options();
    few_states.max_states = 100;
    let report = roles_of_files(&pair.files(), None, &few_states);
    assert_eq!(["Hub", "S0", "S39"].map(|role| outcome(&report["roles"][role])), ["undecided", "holds", "out_of_turn"]);
    assert_eq!(report["roles"]["Hub"]["code"], "too_many_states");

    for pair in [fan(5, true), haggle(50)] {
        assert_eq!(roles_of_files(&pair.files(), None, &options())["verdict"], "holds");
    }
}

#[test]
fn a_limit_leaves_the_roles_undecided_in_every_format() {
    let scratch = Scratch::new();
    let [choreography, collaboration] = scratch.pair(&crowd(24));
    for (format, says) in [("text", "It is undecided"), ("json", "\"undecided\""), ("junit", "<skipped")] {
        run(["roles", &choreography, &collaboration, "--role", "Hub", "--timeout", "0.2", "--format", format])
            .expect(3, &[says, "time limit"]);
    }
}

#[test]
fn junit_has_a_case_for_each_role() {
    let ran = run(["roles", BOOKING, ACF, "--format", "junit"]).expect(1, &["tests=\"3\" failures=\"1\""]);
    assert_has(&ran.stdout, &["name=\"Bank\"", "<failure message=\"Booking System can be sent"]);
}

#[test]
fn the_library_gives_each_roles_verdict() {
    let [choreography, collaboration] = [BOOKING, ACF].map(|path| Source::open(path).unwrap());
    let report = chorcheck::roles(&choreography, Some(&collaboration), None, &options()).unwrap();
    assert_eq!(report.roles().sorted().collect_vec(), ["Bank", "Booking System", "Customer"]);
    assert_eq!(
        ["bank", "Booking System", "Shop"].map(|role| report.verdict(role)),
        [Some(Verdict::Holds), Some(Verdict::Fails), None]
    );
    assert_eq!(report.overall(), Verdict::Fails);
    assert_has(&report.to_html(), &["Booking System does not play its role.", "<svg"]);
    assert_eq!(before_next_step(&report.to_string()), before_next_step(&run(["roles", BOOKING, ACF]).stdout));
}

/// Returns the outcome of each role that the twin could follow.
fn agrees_with_the_twin(pair: &Pair) -> Vec<String> {
    agrees_with_the_twin_in(pair, &pair.files())
}

/// `files` must have the faults of `pair`.
pub fn agrees_with_the_twin_in(pair: &Pair, files: &[String; 2]) -> Vec<String> {
    let parts =
        (0..pair.pools.len()).filter_map(|pool| Some((&pair.pools[pool].0, Part::of(pair, pool, MOST_SITUATIONS)?)));
    let check = |(name, part): (&String, Part)| {
        let role = &roles_of_files(files, Some(name), &options())["roles"][name];
        let kinds = part.faults().into_iter().map(|(kind, _)| kind).collect::<BTreeSet<_>>();
        let faults = role["faults"].as_array().unwrap();
        assert_eq!(
            faults.iter().map(|fault| fault["kind"].as_str().unwrap()).collect::<BTreeSet<_>>(),
            kinds,
            "{name}: {role}"
        );
        assert_eq!(role["faults_complete"], true, "{name}: {role}");
        assert_eq!(BTreeSet::from_iter(strings(&role["never_exchanged"])), part.never_exchanged(), "{name}");

        for fault in faults {
            let steps = fault["run"].as_array().unwrap().iter();
            let end = part.after(steps.filter_map(|step| Some((step["label"].as_str()?, step["kind"] == "receive"))));
            let is_shown = |(kind, message): &(&str, String)| {
                fault["kind"] == *kind && (*kind == "owes" || fault["messages"][0] == *message)
            };
            assert!(part.faults_in(&end).iter().any(is_shown), "{name}: the run does not show {fault}");
        }
        outcome(role)
    };
    parts.filter(|(_, part)| part.has_messages()).map(check).collect()
}

#[test]
fn random_roles_have_the_twins_faults_and_runs_that_show_them() {
    let pairs = seeds(40).flat_map(|seed| [any_pair(seed, seed % 2 == 0), with_a_slip(conforming_pair(seed), seed)]);
    let outcomes = for_all(pairs, agrees_with_the_twin).concat();
    for expected in ["holds", "out_of_turn", "unread", "owes"] {
        assert!(outcomes.iter().filter(|outcome| outcome.contains(expected)).count() >= 5, "too few have {expected}");
    }
}

#[test]
fn so_do_roles_with_every_kind_of_element() {
    let pairs = Topic::ALL.into_iter().flat_map(|topic| seeds(4).map(move |seed| pair_about(&[topic], seed)));
    assert!(for_all(pairs, agrees_with_the_twin).concat().len() >= Topic::ALL.len());
}
