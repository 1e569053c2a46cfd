//! `--network` and `--observe`, as a user meets them.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::model::relations::{self, Lts};
use crate::model::term::Pair;
use crate::support::*;

fn checked(pair: &Pair, flags: &[&str]) -> Ran {
    let scratch = Scratch::new();
    let [choreography, collaboration] = scratch.pair(pair);
    run([&["check", &choreography, &collaboration], flags].concat())
}

fn report(pair: &Pair, network: &str) -> Value {
    checked(pair, &["--network", network, "--format", "json"]).json()
}

/// The networks under which the pair conforms.
fn conforming(pair: &Pair) -> Vec<&'static str> {
    let networks = chorcheck::Network::ALL.iter().map(|network| network.code());
    networks.filter(|network| checked(pair, &["--network", network]).status == 0).collect()
}

fn stream(reader: &str) -> Pair {
    Pair::new("loop(A>B:item) A>B:done", &[("A", "loop(!item) !done"), ("B", reader)])
}

#[test]
fn the_booking_cases_come_out_as_the_manual_says() {
    let expected =
        [(ABD, [["fails"; 2], ["holds"; 2], ["holds"; 2]]), (ACE, [["holds"; 2]; 3]), (ACF, [["holds", "fails"]; 3])];
    for (collaboration, row) in expected {
        for (flag, expected) in ["--network=bag", "--observe=sends", "--network=fifo-outbox"].into_iter().zip(row) {
            let report = run(["check", BOOKING, collaboration, flag, "--format", "json"]).json();
            assert_eq!(verdicts(&report), expected, "{collaboration} {flag}");
        }
    }
}

#[test]
fn naming_the_defaults_changes_no_byte() {
    for command in [&["check", BOOKING, ACF][..], &["check", BOOKING, ABD, "--format", "json"], &["lts", ACE]] {
        let named = run([command, &["--network", "bag", "--observe", "reads"]].concat());
        assert_eq!(named.stdout, run(command).stdout);
    }
}

#[test]
fn each_network_orders_what_it_says() {
    let in_any_order = |last: &str| format!("par(?first, ?second) {last}");
    let one_pair = Pair::new("A>B:first A>B:second", &[("A", "!first !second"), ("B", &in_any_order(""))]);
    let one_sender = Pair::new("A>B:first A>C:second", &[("A", "!first !second"), ("B", "?first"), ("C", "?second")]);
    let one_receiver =
        Pair::new("A>B:first C>B:second", &[("A", "!first !go"), ("C", "?go !second"), ("B", &in_any_order("task"))]);

    let all = ["fifo-pair", "fifo-inbox", "fifo-outbox", "fifo-global", "single", "unbuffered"];
    assert_eq!(conforming(&one_pair), all);
    assert_eq!(conforming(&one_sender), all[2..]);
    assert_eq!(conforming(&one_receiver), all[1..]);
}

#[test]
fn routing_takes_no_time_and_work_does() {
    let asking = |process: &str| Pair::new("A>B:ask B>A:answer", &[("A", process), ("B", "?ask !answer")]);
    checked(&asking("!ask xor(, ) sub(?answer)"), &["--network", "unbuffered"]).expect(0, &[]);

    let hasty = asking("!ask task ?answer=late");
    let told = ["B sends \"answer\" to A, and it is lost: A is not waiting for it", "came too early and was lost"];
    checked(&hasty, &["--network", "unbuffered"]).expect(1, &told);

    let outcome = &report(&hasty, "unbuffered")["relations"]["bbc"];
    let lost = outcome["run"].as_array().unwrap().last().unwrap();
    assert_eq!((&lost["kind"], &lost["lost"]), (&json!("send"), &json!(true)));
    let at_fault = outcome["at_fault"]["collaboration"].as_array().unwrap();
    assert!([&lost["element"], &lost["flows"][0], &json!("late")].iter().all(|id| at_fault.contains(id)), "{outcome}");
}

#[test]
fn a_lost_message_is_noted_though_the_pair_conforms() {
    let pair = Pair::new("A>B:order", &[("A", "!order !tip"), ("B", "?order task race(?tip, timer)")]);
    checked(&pair, &["--network", "unbuffered"]).expect(0, &["note[lost]", "\"tip\""]);
}

#[test]
fn a_message_that_is_stuck_in_line_is_told_with_the_one_before_it() {
    let pair = Pair::new("A>B:second A>B:first", &[("A", "!first !second"), ("B", "?second ?first")]);
    checked(&pair, &[]).expect(0, &[]);
    checked(&pair, &["--network", "fifo-pair"])
        .expect(1, &["\"second\" from A, which stands in line behind \"first\""]);
    checked(&pair, &["--network", "single"]).expect(1, &["its turn to send, while \"first\" from A is not read"]);
}

#[test]
fn a_failing_pair_is_told_where_it_conforms() {
    let line = "It conforms if a message counts when it is sent (--observe sends), or if messages from one sender keep \
                their order (--network fifo-outbox).\n";
    run(["check", BOOKING, ABD, "-v"]).expect(1, &[line, "\"pay\" overtakes \"book\""]);
    let hint = &run(["check", BOOKING, ABD, "--format", "json"]).json()["holds_under"];
    assert_eq!((&hint["observe"], &hint["network"]), (&json!("sends"), &json!("fifo-outbox")));

    for silent in [&["check", BOOKING, ACF][..], &["check", BOOKING, ABD, "--network", "fifo-pair"]] {
        assert!(!run(silent).expect(1, &[]).stdout.contains("It conforms"));
    }
}

#[test]
fn a_report_names_its_network_unless_it_is_the_papers() {
    run(["check", BOOKING, ACE, "--network", "fifo-pair"]).expect(0, &["Network: fifo-pair"]);
    let report = run(["check", BOOKING, ACE, "--observe", "sends", "--format", "json"]).json();
    assert_eq!((&report["network"], &report["observe"]), (&json!("bag"), &json!("sends")));
    assert!(run(["check", BOOKING, ACE, "--format", "json"]).json().get("network").is_none());
}

#[test]
fn an_unknown_network_is_a_usage_error_that_lists_the_known_ones() {
    run(["check", BOOKING, ACE, "--network", "tcp"]).expect(2, &["bag", "fifo-inbox", "unbuffered"]);
    run(["lts", ACE, "--observe", "both"]).expect(2, &["reads", "sends"]);
}

#[test]
fn a_line_without_bound_refutes_what_it_can() {
    let orderly = stream("listen(?item) ?done");
    checked(&orderly, &["--network", "fifo-pair"])
        .expect(3, &["A->B:done and A->B:item share grows beyond 16 messages"]);
    assert_eq!(report(&orderly, "fifo-pair")["relations"]["tbc"]["code"], "line_overflows");

    let late =
        Pair::new("loop(A>B:item) A>B:done", &[("A", "loop(!item) !done !item"), ("B", "listen(?item) ?done ?item")]);
    let outcome = &report(&late, "fifo-pair")["relations"]["tbc"];
    assert_eq!((&outcome["verdict"], &outcome["only_in"]), (&json!("fails"), &json!("collaboration")));
    assert!(strings(&outcome["trace"]).ends_with(&["A->B:done".to_owned(), "A->B:item".to_owned()]));
}

/// A sender that waits at a line which is too short is in no deadlock, and its missing traces are no difference.
#[test]
fn a_full_line_is_never_blamed_on_the_diagram() {
    let hoarding = Pair::new(
        "loop(A>B:item) A>B:done",
        &[("A", "loop(!item) !done !go"), ("B", "?on listen(?item) ?done"), ("C", "?go !on")],
    );
    for observe in ["reads", "sends"] {
        let report = checked(&hoarding, &["--network", "fifo-pair", "--observe", observe, "--format", "json"]).json();
        assert_eq!((verdicts(&report), &report["differences"]), (["undecided"; 2], &json!([])), "{observe}");
    }
}

#[test]
fn a_line_is_as_long_as_a_counted_loop_needs() {
    let pair = Pair::new("A>B:item@seq18 A>B:done", &[("A", "!item@seq18 !done"), ("B", "par(?item@seq18, ?done)")]);
    assert_eq!(verdicts(&report(&pair, "fifo-pair")), ["holds"; 2]);
}

#[test]
fn a_transition_system_needs_a_bound_for_a_line_that_grows() {
    let scratch = Scratch::new();
    let [_, collaboration] = scratch.pair(&stream("listen(?item) ?done"));
    for target in ["aut", "mcrl2", "pnml"] {
        let ran = run(["lts", &collaboration, "--network", "fifo-pair", "--to", target]).expect(3, &["--bound"]);
        assert_eq!(ran.stdout, "");
    }
    run(["lts", &collaboration, "--network", "fifo-pair", "--bound", "2"]).expect(0, &["des (", "only a part"]);
}

#[test]
fn every_export_takes_every_network() {
    for network in chorcheck::Network::ALL.iter().map(|network| network.code()) {
        for target in ["aut", "dot", "mcrl2", "pnml"] {
            let ran =
                run(["lts", ABD, "--network", network, "--observe", "sends", "--reduce", "confluence", "--to", target]);
            assert_has(&ran.expect(0, &[]).stdout, &["Bank:pay"]);
        }
    }
}

#[test]
fn a_projection_is_checked_under_the_network() {
    let scratch = Scratch::new();
    let [choreography, _] = scratch.pair(&Pair::new("A>B:first A>C:second", &[("A", "")]));
    run(["project", &choreography]).expect(1, &[]);
    run(["project", &choreography, "--observe", "sends"]).expect(0, &[]);
    run(["project", &choreography, "--network", "fifo-outbox"]).expect(0, &[]);
}

/// The time-out is accepted as never taken, so the reminder that was drawn for it has nobody to wait for it.
#[test]
fn a_read_that_is_set_aside_loses_its_message() {
    let pair = Pair::new(
        "A>B:order A>C:done",
        &[
            ("A", "!order !cancel !done"),
            ("B", "?order race(flow=cancelled ?cancel !sorry, ?never)"),
            ("C", "par(?done, ?sorry)"),
        ],
    );
    let scratch = Scratch::new();
    let map = scratch.write("map.toml", "version = 1\n[accept.collaboration]\ncancelled = \"not built yet\"\n");
    let ran = checked(&pair, &["--network", "unbuffered", "--allow-open", "--map", &map, "--format", "json"]);
    assert_eq!(verdicts(&ran.json()), ["holds"; 2]);
}

#[test]
fn the_page_says_on_its_flow_what_happened_to_a_message() {
    let scratch = Scratch::new();
    let page = scratch.path("report.html");
    let fates = || {
        let page = read(&page);
        let tags = page.split("class=\"fate\"").skip(1).map(|rest| rest.split("</text>").next().unwrap());
        tags.map(|tag| (tag.split('"').nth(1).unwrap().to_owned(), tag.rsplit('>').next().unwrap().to_owned()))
            .unique()
            .collect_vec()
    };

    run(["check", BOOKING, ABD, "--report", &page]).expect(1, &[]);
    assert!(matches!(&fates()[..], [(flow, fate)] if flow.contains("book") && fate == "overtaken"), "{:?}", fates());

    let hasty = Pair::new("A>B:ask B>A:answer", &[("A", "!ask task ?answer"), ("B", "?ask !answer")]);
    checked(&hasty, &["--network", "unbuffered", "--report", &page]).expect(1, &[]);
    let flow = &report(&hasty, "unbuffered")["relations"]["bbc"]["run"][2]["flows"][0];
    assert_eq!(fates(), [(flow.as_str().unwrap().to_owned(), "lost".to_owned())]);
}

/// The states of a PNML net, by the token game.
fn played(pnml: &str) -> Lts {
    let attribute = |text: &str, name: &str| {
        text.split(&format!("{name}=\"")).nth(1).unwrap().split('"').next().unwrap().to_owned()
    };
    let content = |text: &str| text.split("<text>").nth(1).unwrap().split('<').next().unwrap().replace("&gt;", ">");
    let elements = |tag: &str| pnml.split(&format!("<{tag} ")).skip(1).collect_vec();
    assert!(!pnml.contains("inscription"), "every arc has weight 1");

    let arcs = elements("arc").into_iter().map(|arc| ["source", "target"].map(|end| attribute(arc, end))).collect_vec();
    let marked = elements("place").into_iter().filter(|place| place.contains("initialMarking"));
    let mut states = vec![marked.map(|place| attribute(place, "id")).sorted().collect_vec()];
    let mut lts = Lts(Vec::new());
    while let Some(state) = states.get(lts.0.len()).cloned() {
        let fire = |transition: &str| {
            let (id, mut next) = (attribute(transition, "id"), state.clone());
            for [input, _] in arcs.iter().filter(|[_, target]| *target == id) {
                next.remove(next.iter().position(|place| place == input)?);
            }
            next.extend(arcs.iter().filter(|[source, _]| *source == id).map(|[_, output]| output.clone()));
            next.sort();
            if !states.contains(&next) {
                states.push(next.clone());
            }
            Some((content(transition), states.iter().position(|known| *known == next)?))
        };
        let steps = elements("transition").into_iter().filter_map(fire).collect();
        lts.0.push(steps);
    }
    lts
}

#[test]
fn the_petri_net_has_the_networks_behaviour() {
    let scratch = Scratch::new();
    let pair = Pair::new("", &[("A", "!ask !tip task ?answer"), ("B", "par(?tip, ?ask) !answer")]);
    let [_, collaboration] = scratch.pair(&pair);
    for network in ["fifo-pair", "single", "unbuffered"] {
        let [pnml, aut] = ["pnml", "aut"]
            .map(|to| run(["lts", &collaboration, "--network", network, "--to", to]).expect(0, &[]).stdout);
        assert!(relations::strongly_bisimilar(&played(&pnml), &Lts::from_aut(&aut)), "{network}");
    }
}
