//! Names whose two ends are spelled nearly alike.

use itertools::Itertools;
use serde_json::Value;

use crate::model::term::Pair;
use crate::support::*;

const SIGNAL: [&str; 2] =
    ["tests/cases/misspelt-signal-comes/choreography.bpmn", "tests/cases/misspelt-signal-comes/collaboration.bpmn"];
const SERVICES: [&str; 2] = ["tests/cases/roles-typo-green/choreography.bpmn", "tests/cases/roles-typo-green/services"];

fn places(faults: &Value) -> String {
    let near = faults.as_array().into_iter().flatten().filter(|fault| fault["code"] == "near_miss");
    near.map(|fault| fault["element"].as_str().unwrap()).sorted().join(" ")
}

#[test]
fn no_option_lets_a_misspelt_signal_or_message_pass() {
    for ([choreography, collaboration], expected) in [(SIGNAL, "ca th"), (SERVICES, "Approved SendOk")] {
        for options in [&[][..], &["--align"], &["--allow-open"], &["--align", "--allow-open"]] {
            let arguments = [&["check", choreography, collaboration, "--format", "json"], options].concat();
            assert_eq!(places(&run(arguments).expect(1, &[]).json()["loose_ends"]), expected, "{options:?}");
        }
        run(["soundness", collaboration, "--property", "composed"]).expect(1, &["spells it"]);
        run(["roles", choreography, collaboration, "--align"]).expect(1, &["spells it"]);
    }
}

#[test]
fn an_executable_alone_is_held_to_the_spelling_of_the_choreography() {
    run(["roles", SERVICES[0], &format!("{}/payment.bpmn", SERVICES[1])]).expect(1, &["PaymentAproved", "spells it"]);
}

#[test]
fn a_misspelt_code_is_named_with_its_catcher() {
    run(["soundness", "tests/cases/error-code-typo"]).expect(1, &["CARD_DECLIEND", "CARD_DECLINED", "main.bpmn"]);
}

#[test]
fn letter_case_counts_on_an_engine_and_not_in_a_drawing() {
    let drawing = read(SIGNAL[1]).replace("OrderAproved", "orderapproved");
    let executable = drawing.replace("<userTask ", "<userTask camunda:assignee=\"x\" ");
    let faults = |file: String| places(&check_files(&[read(SIGNAL[0]), file], &options())["loose_ends"]);
    assert_eq!([faults(drawing), faults(executable)], ["", "ca th"]);
}

#[test]
fn a_signal_with_quite_another_name_comes_from_outside() {
    let pair = Pair::new("A>B:m", &[("A", "!*started ?*stopped !m"), ("B", "?m")]);
    assert_eq!(verdicts(&check(&pair)), ["holds"; 2]);
}
