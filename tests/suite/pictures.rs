//! What the page, the first lines of a report and the picture of a system say. `web/test` has them in a browser.

use crate::model::term::Pair;
use crate::support::*;

const UNTIDY: [&str; 2] = ["fixtures/untidy/choreography.bpmn", "fixtures/untidy/collaboration.bpmn"];

fn page(arguments: &[&str]) -> String {
    let scratch = Scratch::new();
    run([arguments, &["--report", &scratch.path("report.html")]].concat());
    let page = read(scratch.path("report.html"));
    page[page.find("<main>").unwrap()..page.find("</main>").unwrap()].to_owned()
}

fn picture(arguments: &[&str]) -> String {
    run([&["lts", "--to", "svg"], arguments].concat()).expect(0, &[]).stdout
}

/// The labels of the steps that are marked.
fn marked_trace(svg: &str) -> Vec<String> {
    let texts = svg.lines().filter(|line| line.contains("<text") && line.contains("fill=\"#0b62d6\""));
    let texts = texts.map(|line| line.split(['<', '>']).nth(2).unwrap().replace("&gt;", ">"));
    texts.filter(|text| text.contains("->") && !text.contains("goes on with")).collect()
}

#[test]
fn the_page_marks_a_difference_in_both_diagrams_and_names_no_flag() {
    let page = page(&["check", BOOKING, ABD]);
    assert_has(&page, &["data-finding=\"0\"", "class=\"is-fault\" data-mark=\"Customer_send_pay\""]);
    assert_has(&page, &["class=\"is-expected\" data-mark=", "What was expected", "docs/findings.md#order"]);
    assert!(!page.contains(" --"));
}

#[test]
fn the_page_lists_provisional_and_accepted_differences_as_such() {
    let scratch = Scratch::new();
    let [choreography, collaboration] = scratch.pair(&Pair::new("A>B:m1 A>B:m2", &[("A", "!m1 !lost"), ("B", "?m1")]));
    let stopped = page(&["check", &choreography, &collaboration]);
    assert_has(&stopped, &["Loose ends", "If partners outside the diagram cooperate", "no verdict"]);

    let map = scratch.write("map.toml", "version = 1\n[accept.messages]\n\"Customer->Bank:pay\" = \"<by post>\"\n");
    assert_has(&page(&["check", BOOKING, ABD, "--map", &map]), &["Accepted differences", "&#60;by post&#62;"]);
}

#[test]
fn a_flow_that_matched_nothing_is_not_said_to_be_unmentioned() {
    let report = run(["check", UNTIDY[0], UNTIDY[1], "--no-map", "--format", "json"]).json();
    let hidden = report["hidden_flows"].as_array().unwrap();
    assert!(
        hidden.len() > 1
            && hidden.iter().all(|flow| flow["reason"] == "its name matches no message of the choreography")
    );
    assert_has(&page(&["check", BOOKING, ACE]), &["the choreography does not mention it"]);
}

#[test]
fn the_text_opens_with_what_is_wrong_and_keeps_ids_and_formulas_for_verbose() {
    let plain = run(["check", BOOKING, ACF]).stdout;
    let first: Vec<&str> = plain.lines().take(4).collect();
    assert!(
        first[0].contains("does not conform") && first[2].starts_with(&format!("error[deadlock] {ACF}:")),
        "{plain}"
    );
    assert!(!plain.contains("Formula") && !plain.contains("Customer_choice"), "{plain}");
    run(["check", BOOKING, ACF, "--verbose"]).expect(1, &["Formula", "Customer_choice"]);
}

#[test]
fn an_element_without_a_label_goes_by_its_neighbour_and_not_by_a_made_up_id() {
    let scratch = Scratch::new();
    let text =
        read("fixtures/drink/collaboration.bpmn").replace(" name=\"Asked?\"", "").replace("A_g\"", "Gateway_0v23sp0\"");
    let collaboration = scratch.write("collaboration.bpmn", text);
    let report = run(["check", "fixtures/drink/choreography.bpmn", &collaboration]).stdout;
    let listing = report.split("What to change").next().unwrap();
    assert!(listing.contains("the exclusive gateway after \"Send type\"") && !listing.contains("0v23sp0"), "{report}");
}

#[test]
fn a_system_has_its_counterexample_marked_on_both_sides() {
    let trace = strings(&run(["check", BOOKING, ABD, "--format", "json"]).json()["relations"]["tbc"]["trace"]);
    for reduction in ["none", "confluence", "branching"] {
        let collaboration = picture(&[ABD, "--against", BOOKING, "--reduce", reduction]);
        assert_eq!(marked_trace(&collaboration), trace, "{reduction}");

        let choreography = picture(&[BOOKING, "--against", ABD, "--reduce", reduction]);
        assert_eq!(marked_trace(&choreography), trace[..trace.len() - 1], "{reduction}");
        assert_has(&choreography, &["only the other diagram goes on with Customer-&gt;Bank:pay"]);
    }
    assert!(!picture(&[ACE, "--against", BOOKING]).contains("class=\"run\""));
}

#[test]
fn a_deadlock_is_marked_and_a_proper_end_is_not() {
    let scratch = Scratch::new();
    let pair = Pair::new("A>B:m1 A>B:m2", &[("A", "!m1 xor(!m2, task)"), ("B", "?m1 ?m2")]);
    let [choreography, collaboration] = scratch.pair(&pair);
    assert_eq!(picture(&[&collaboration]).matches("class=\"deadlock\"").count(), 1);
    assert_has(&picture(&[&collaboration]), &["a shortest run to a deadlock"]);
    assert_has(&picture(&[&collaboration, "--reduce", "branching"]), &["deadlock or end"]);
    for sound in [&choreography, ACE] {
        assert!(
            !picture(&[sound]).contains("deadlock") && !picture(&[sound, "--reduce", "branching"]).contains("deadlock")
        );
    }

    // The bound stops this run, and no pool does.
    let [_, flooding] = scratch.pair(&Pair::new("A>B:m", &[("A", "forever(!m)"), ("B", "?m")]));
    assert!(!picture(&[&flooding, "--bound", "1"]).contains("deadlock"));
}

#[test]
fn a_large_system_shows_the_states_around_the_run() {
    let scratch = Scratch::new();
    let messages = "A>B:m1 A>B:m2 A>B:m3 A>B:m4 A>B:m5 A>B:m6";
    let pools = [("A", "par(!m1, !m2, !m3, !m4, !m5, !m6)"), ("B", "par(?m1, ?m2, ?m3, ?m4, ?m5, ?m6)")];
    let [choreography, collaboration] = scratch.pair(&Pair::new(messages, &pools));
    let states = system(&read(&collaboration), None, chorcheck::Reduction::None).0.len();
    assert!(states > 500);

    let excerpt = picture(&[&collaboration, "--against", &choreography]);
    assert_has(&excerpt, &[&format!(" of {states}, around the run"), "stroke-dasharray"]);
    assert!(excerpt.matches("data-state").count() < 60 && marked_trace(&excerpt).len() == 1);
    assert_has(&picture(&[&collaboration]), &[&format!("60 states of {states}, around the start")]);
}
