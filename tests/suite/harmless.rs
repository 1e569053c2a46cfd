//! `fix`, and the advice of a check, spoil nothing that an author has put into a process.

use chorcheck::Source;
use itertools::Itertools;
use serde_json::Value;

use crate::mending::{kinds, mend};
use crate::model::term::Pair;
use crate::support::*;

const CAMUNDA_8: &str =
    r#"xmlns:modeler="http://camunda.org/schema/modeler/1.0" modeler:executionPlatform="Camunda Cloud""#;
const CAMUNDA_7: &str =
    r#"xmlns:modeler="http://camunda.org/schema/modeler/1.0" modeler:executionPlatform="Camunda Platform""#;

fn case(name: &str, collaboration: &str) -> [String; 2] {
    ["choreography", collaboration].map(|file| read(format!("tests/cases/{name}/{file}.bpmn")))
}

fn pair(choreography: &str, pools: &[(&str, &str)]) -> [String; 2] {
    let [choreography, collaboration] = Pair::new(choreography, pools).files();
    [choreography, collaboration.replacen("<definitions ", "<definitions xmlns:v=\"urn:vendor\" ", 1)]
}

/// The pair, with more attributes and children on one element of its collaboration.
fn equipped([choreography, collaboration]: &[String; 2], id: &str, attributes: &str, children: &str) -> [String; 2] {
    let (before, after) = collaboration.split_once(&format!(" id=\"{id}\"")).unwrap();
    let (rest_of_tag, after) = after.split_once('>').unwrap();
    assert!(children.is_empty() || !rest_of_tag.ends_with('/'));
    [choreography.clone(), format!("{before} id=\"{id}\" {attributes}{rest_of_tag}>{children}{after}")]
}

fn on_platform([choreography, collaboration]: &[String; 2], platform: &str) -> [String; 2] {
    [choreography.clone(), collaboration.replacen("<definitions ", &format!("<definitions {platform} "), 1)]
}

fn codes<'a>(mended: &'a Value, list: &str) -> Vec<&'a str> {
    mended[list].as_array().unwrap().iter().map(|entry| entry["code"].as_str().unwrap()).sorted().collect()
}

/// `fix` writes nothing, and gives a reason that has each of `phrases`. A check advises no edit.
#[track_caller]
fn assert_refused(files: &[String; 2], phrases: &[&str]) {
    let mended = mend(files, &options());
    assert_eq!((kinds(&mended), &mended["bpmn"]), (vec![], &Value::Null), "{:#}", mended["edits"]);
    assert!(codes(&mended, "reasons").contains(&"would_do_harm"), "{:#}", mended["reasons"]);
    assert_has(&mended["reasons"].to_string(), phrases);

    let advice = &check_files(files, &options())["advice"];
    assert!(advice.as_array().unwrap().iter().all(|entry| entry["kind"] == "never_read"), "{advice:#}");
}

#[track_caller]
fn assert_mended(files: &[String; 2], expected: &[&str]) -> Value {
    let mended = mend(files, &options());
    assert_eq!(
        (&mended["conforms"], kinds(&mended)),
        (&Value::from(true), expected.to_vec()),
        "{:#}",
        mended["reasons"]
    );
    mended
}

#[test]
fn work_stays_in_its_conditional_branch() {
    assert_refused(&case("fix-moves-past-guard", "collaboration"), &["Send goods", "Credit ok?"]);

    // Neither a move nor a second sender gets round the choice, whatever states it.
    let files =
        pair("A>B:order B>A:goods", &[("A", "border(!order ?goods)"), ("B", "?order xor=g(flow=f !goods, task)")]);
    assert_refused(&equipped(&files, "g", "name=\"Paid?\"", ""), &["no longer depend", "Paid?"]);
    assert_refused(&equipped(&files, "f", "name=\"paid\"", ""), &["no longer depend"]);
}

#[test]
fn a_gateway_that_decides_stays_exclusive() {
    assert_refused(&case("fix-deletes-logic", "collaboration"), &["Paid?", "conditions"]);

    let both = |sender| pair("par(A>B:x, A>B:y)", &[("A", sender), ("B", "border(?x ?y)")]);
    assert_mended(&both("xor(!x, !y)"), &["gateway_kind"]);
    assert_refused(&both("xor(if !x, else !y)"), &["conditions"]);
    assert_refused(&both("xor(task !x, !y)"), &["no longer depend"]);
    assert_refused(&equipped(&both("xor=g(!x, !y)"), "g", "name=\"Urgent?\"", ""), &["Urgent?"]);
}

#[test]
fn work_that_always_happens_is_put_under_no_choice() {
    let either = |sender| pair("xor(A>B:x, A>B:y)", &[("A", sender), ("B", "border(?x ?y)")]);
    assert_mended(&either("par(!x, !y)"), &["gateway_kind"]);
    assert_refused(&either("par(!x task, !y)"), &["only some ways"]);
}

#[test]
fn conditions_do_not_give_way_to_an_event_based_gateway() {
    for platform in ["camunda7", "camunda8"] {
        assert_refused(&case("fix-receive-task-after-gateway", platform), &["conditions"]);
    }
}

#[test]
fn a_decision_stays_with_the_pool_that_makes_it() {
    // With two notices from B, A would send what B has guessed, and the pair would conform.
    let files = pair("xor(A>B:yes, A>B:no)", &[("A", "xor(!yes, !no)"), ("B", "xor(if ?yes, else ?no)")]);
    assert_refused(&files, &["In B", "conditions"]);
}

#[test]
fn a_message_stays_behind_what_it_may_need() {
    let swapped = |sender| pair("A>B:x A>B:y", &[("A", "border(!x !y)"), ("B", sender)]);
    let plain = swapped("?y=first ?x=second");
    assert_mended(&plain, &["move"]);
    assert_refused(&swapped("?y task ?x"), &["no longer wait for"]);
    assert_refused(&swapped("?y timer ?x"), &["no longer wait for"]);

    let output = "<dataOutputAssociation><targetRef>file</targetRef></dataOutputAssociation>";
    let mapping = |part| {
        format!(
            "<extensionElements><v:ioMapping><v:{part} source=\"=a\" target=\"b\"/></v:ioMapping></extensionElements>"
        )
    };
    let listener = "<extensionElements><v:executionListener event=\"end\" class=\"Price\"/></extensionElements>";
    for (id, children) in
        [("first", output), ("first", &mapping("output")), ("first", listener), ("second", &mapping("input"))]
    {
        assert_refused(&equipped(&plain, id, "", children), &["whose data"]);
    }
}

#[test]
fn a_reply_stays_behind_its_question() {
    let backwards = |process| pair("B>A:answer A>B:ask", &[("A", process), ("B", "border(?ask !answer)")]);
    assert_refused(&backwards("!ask ?answer"), &["before its question"]);
    assert_refused(
        &pair("A>B:answer B>A:ask", &[("A", "?ask !answer"), ("B", "border(!ask ?answer)")]),
        &["before its question"],
    );
    assert_refused(
        &pair("B>C:pick A>B:order", &[("A", "border(!order)"), ("B", "?order !pick"), ("C", "border(?pick)")]),
        &["whose data"],
    );
}

#[test]
fn a_new_branch_passes_by_no_work_that_a_later_step_needs() {
    let optional = |process| pair("xor(A>B:x, ) A>B:y", &[("A", process), ("B", "border(?x ?y)")]);
    assert_mended(&optional("!x !y"), &["new_branch"]);
    let output = "<dataOutputAssociation><targetRef>file</targetRef></dataOutputAssociation>";
    assert_refused(&equipped(&optional("!x=first !y"), "first", "", output), &["whose data"]);
}

#[test]
fn a_task_stays_in_its_lane() {
    let files = pair("A>B:x A>B:y", &[("A", "border(!x !y)"), ("B", "?y=first ?x=second")]);
    let lane = |id| format!("<lane id=\"for_{id}\"><flowNodeRef>{id}</flowNodeRef></lane>");
    let lanes = format!("<laneSet>{}{}</laneSet>", lane("first"), lane("second"));
    assert_refused(&equipped(&files, "process1", "", &lanes), &["another lane"]);
}

#[test]
fn a_task_with_an_implementation_or_a_form_keeps_its_type() {
    let files = case("advice-invalid-gateway", "collaboration");
    let form = "<extensionElements><v:formDefinition xmlns:v=\"urn:v\" formId=\"f\"/></extensionElements>";
    for (attributes, children) in [
        ("implementation=\"urn:shop\"", ""),
        ("xmlns:v=\"urn:v\" v:formKey=\"f\"", ""),
        ("", form),
        ("", "<rendering/>"),
    ] {
        let mended = mend(&equipped(&files, "b1", attributes, children), &options());
        assert!(
            mended["bpmn"].as_str().is_none_or(|bpmn| bpmn.contains("<userTask id=\"b1\"")),
            "{:#}",
            mended["edits"]
        );
        assert!(mended["conforms"] == true || mended["reasons"].to_string().contains("implementation or form"));
    }
}

#[test]
fn an_engine_gets_no_receive_task_after_an_event_based_gateway() {
    let choice = |sender, receiver| pair("xor(A>B:yes, A>B:no)", &[("A", sender), ("B", receiver)]);
    for platform in [CAMUNDA_7, CAMUNDA_8] {
        assert_refused(&on_platform(&choice("border(!yes !no)", "xor(?yes, ?no)"), platform), &["only catch events"]);
        let with_tasks = on_platform(&choice("xor(!yes, !no)", "xor(?yes, ?no)"), platform);
        assert_mended(&with_tasks, &["event_based_gateway", "notice", "notice"]);
        let with_events = on_platform(&choice("xor(!yes, !no)", "xor(event+?yes, event+?no)"), platform);
        assert_mended(&with_events, &["event_based_gateway"]);
    }
}

#[test]
fn what_an_engine_needs_is_listed() {
    let mended = assert_mended(&case("fix-camunda8-undeployable", "collaboration"), &["acknowledgement"]);
    assert_eq!(codes(&mended, "to_fill_in"), ["correlation_key", "job_type"]);

    let drawing = pair("A>B:x C>D:y", &[("A", "!x"), ("B", "?x"), ("C", "!y"), ("D", "?y")]);
    assert_eq!(codes(&mend(&on_platform(&drawing, CAMUNDA_7), &options()), "to_fill_in"), ["implementation"]);
    assert_eq!(codes(&mend(&drawing, &options()), "to_fill_in"), [""; 0]);

    let [choreography, collaboration] =
        ["choreography", "collaboration"].map(|file| format!("tests/cases/fix-leaves-no-condition/{file}.bpmn"));
    run(["fix", &choreography, &collaboration])
        .expect(0, &["Left for you to fill in", "\"In stock?\"", "needs a condition"]);
}

#[test]
fn no_edit_rests_on_a_doubtful_guess() {
    let files = pair("A>B:x C>D:y", &[("A", "!x"), ("B", "?x"), ("C", "!w"), ("D", "?w")]);
    let with_map = |mark: &str| {
        let mut options = options();
        options.map = Some(Source::new("map", format!("[messages]\n{mark}\n\"C->D:w\" = \"C->D:y\"\n")));
        options
    };
    assert_eq!(kinds(&mend(&files, &with_map(""))), ["acknowledgement"]);

    let (doubtful, mended) = (with_map("# DOUBTFUL"), mend(&files, &with_map("# DOUBTFUL")));
    assert_eq!((kinds(&mended), codes(&mended, "reasons")), (vec![], vec!["doubtful_guess"]));
    assert_eq!(check_files(&files, &doubtful)["advice"], Value::Array(Vec::new()));
}

#[test]
fn a_message_is_drawn_only_where_the_traces_bear_its_place_out() {
    let scratch = Scratch::new();
    let [choreography, collaboration] = scratch.pair(&Pair::new("A>B:x B>A:y", &[("A", "!x !x"), ("B", "border(?x)")]));
    let phrases = ["No edit", "Why not all can be mended", "Draw a message flow for it"];
    run(["fix", &choreography, &collaboration]).expect(1, &phrases);
}

#[test]
fn a_missing_message_is_sent_after_the_work_and_not_twice() {
    let files = pair("A>B:order B>A:goods", &[("A", "border(!order)"), ("B", "?order task=work")]);
    let mended = assert_mended(&equipped(&files, "work", "name=\"Check credit\"", ""), &["missing_exchange"]);
    assert_has(mended["edits"][0]["text"].as_str().unwrap(), &["after task \"Check credit\""]);
    assert_refused(&equipped(&files, "work", "name=\"Send goods\"", ""), &["draw its message flow"]);
}

#[test]
fn a_sender_stays_behind_unseen_work() {
    let swapped = |process| pair("B>A:parcel B>A:invoice", &[("A", "border(?parcel ?invoice)"), ("B", process)]);
    let plain = swapped("task+!invoice=first !parcel");
    assert_mended(&equipped(&plain, "first", "name=\"Send the invoice\"", ""), &["move"]);
    assert_refused(&equipped(&plain, "first", "name=\"Check credit and bill\"", ""), &["no longer wait for"]);

    let job = "<extensionElements><v:taskDefinition type=\"bill\"/></extensionElements>";
    let input =
        "<extensionElements><v:ioMapping><v:input source=\"=number\" target=\"n\"/></v:ioMapping></extensionElements>";
    let workers = equipped(&equipped(&swapped("!invoice=first !parcel=second"), "first", "", job), "second", "", input);
    assert_refused(&workers, &["whose data"]);
}

#[test]
fn alternatives_stay_apart_and_a_message_of_the_wrong_party_is_not_sent_twice() {
    for (case, reason) in
        [("fix-joins-alternatives", "would no longer depend on"), ("wrong-party", "between other parties")]
    {
        run_case(case, "fix choreography.bpmn collaboration.bpmn").expect(1, &["no mended file", reason]);
    }
}
