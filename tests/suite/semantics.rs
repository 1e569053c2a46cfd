//! Elements beyond the paper's: pairs with known verdicts, and the assumptions that a report must state.

use chorcheck::Reduction;
use itertools::Itertools;
use serde_json::Value;

use crate::model::term::Pair;
use crate::support::*;

fn files_of(case: &str) -> [String; 2] {
    ["choreography", "collaboration"].map(|side| format!("tests/cases/{case}/{side}.bpmn"))
}

fn check_case(case: &str) -> Value {
    check_files(&files_of(case).map(read), &options())
}

/// The elements about which the report assumes something with this code.
fn assumed(report: &Value, code: &str) -> String {
    let assumptions = report["assumptions"].as_array().unwrap().iter().filter(|assumption| assumption["code"] == code);
    assumptions.map(|assumption| assumption["element"].as_str().unwrap()).sorted().join(" ")
}

/// The longest traces of a collaboration, by message name. A black box reads `a` to `d`.
fn traces_of(collaboration: &str) -> String {
    let names = |trace: &Vec<String>| trace.iter().map(|label| label.rsplit_once(':').unwrap().1).join(" ");
    system(collaboration, None, Reduction::Confluence).longest_traces(8).iter().map(names).sorted().join(", ")
}

fn beside_a_black_box(processes: &[&str]) -> String {
    let pools = ["A", "B", "C"].into_iter().zip(processes.iter().copied()).chain([("W", "border(?a ?b ?c ?d)")]);
    let [_, collaboration] = Pair::new("", &pools.collect_vec()).files();
    collaboration
}

#[track_caller]
fn assert_traces(rows: &[(&[&str], &str)]) {
    for (processes, expected) in rows {
        assert_eq!(traces_of(&beside_a_black_box(processes)), *expected, "{processes:?}");
    }
}

#[test]
fn each_case_has_its_verdicts() {
    for (case, expected) in [
        ("called-process-triggered-start", ["fails", "fails"]),
        ("catcher-of-other-code", ["fails", "fails"]),
        ("catcher-without-code", ["fails", "fails"]),
        ("compensation-message", ["holds", "fails"]),
        ("completion-condition", ["holds", "holds"]),
        ("conditional-flows-from-event", ["holds", "fails"]),
        ("default-flow-beside-plain", ["fails", "fails"]),
        ("error-handlers-by-file-order", ["holds", "fails"]),
        ("loop-maximum-zero", ["fails", "fails"]),
        ("non-interrupting-once", ["holds", "fails"]),
        ("outsider-loop-marker", ["holds", "holds"]),
        ("outsiders-choice-hidden-first", ["holds", "holds"]),
        ("signal-false-pass", ["fails", "fails"]),
        ("timer-after-sub-process", ["holds", "holds"]),
        ("two-way-tasks-file-order", ["holds", "holds"]),
    ] {
        assert_eq!(verdicts(&check_case(case)), expected, "{case}");
    }
}

#[test]
fn each_reading_is_stated_with_its_elements() {
    for (case, code, elements) in [
        ("border-of-drawn-pool", "border_of_drawn_pool", "mf0 mf1"),
        ("catcher-of-other-code", "fault_at_any_time", "b2"),
        ("collapsed-reads-one-of-two", "one_of_several_messages", "box"),
        ("default-flow-beside-plain", "conditional_beside_default", "t"),
        ("error-handlers-by-file-order", "caught_by_name", "card stock"),
        ("no-incoming-flow", "never_runs", "a2"),
        ("non-interrupting-once", "at_most_once", ""),
        ("start-quantity", "quantity", "a"),
        ("timer-cycle-start", "cycle_starts_once", "s"),
        ("two-way-tasks-file-order", "file_order", ""),
    ] {
        assert_eq!(assumed(&check_case(case), code), elements, "{case}");
    }
}

#[test]
fn a_maximum_of_zero_gets_a_warning() {
    assert_has(&check_case("loop-maximum-zero")["warnings"].to_string(), &["read as not set"]);
}

#[test]
fn a_run_shows_at_which_start_event_a_pool_began() {
    let report = check_case("start-choice-not-shown");
    let run = report["relations"]["bbc"]["run"].as_array().unwrap();
    assert!(run.iter().any(|step| step["kind"] == "decision" && step["element"] == "second_start"), "{run:?}");
}

#[test]
fn a_wide_join_of_unbounded_branches_stays_within_the_limits() {
    let [choreography, collaboration] = files_of("wide-join-ignores-limits");
    let ran = run([
        "check",
        &choreography,
        &collaboration,
        "--max-memory",
        "64",
        "--max-states",
        "20000",
        "--format",
        "json",
    ]);
    assert_ne!(verdicts(&ran.json())[0], "none", "{ran:?}");
}

#[test]
fn the_bounds_of_a_wide_join_of_unbounded_branches_do_not_fill_the_memory() {
    let [choreography, collaboration] = files_of("wide-join-ignores-limits");
    let ran = run(["check", &choreography, &collaboration, "--engine", "builtin", "--max-memory", "1024"]);
    assert!(!format!("{ran:?}").contains("memory limit"), "{ran:?}");
    ran.expect(1, &["error[deadlock]", "error[silent_loop]"]);
}

#[test]
fn a_diagram_that_expands_beyond_the_memory_limit_is_undecided() {
    let scratch = Scratch::new();
    let files = scratch.pair(&Pair::new("A>B:m", &[("A", "sub@seq900(task@seq900) !m"), ("B", "?m")]));
    run(["check", &files[0], &files[1], "--max-memory", "64"]).expect(3, &["undecided", "memory limit"]);
}

#[test]
fn a_signal_reaches_those_that_wait_and_no_others() {
    assert_traces(&[
        (&["!*s", "?*s !a", "?*s !b"], "a b, b a"),
        (&["!*s", "xor(, ) sub(?*s !a)"], "a"),
        (&["!*s", "?*s !a ?*s !b"], "a"),
        (&["!*s ?*s !a"], ""),
        (&["!a !*s", "!b ?*s !c"], "a b c, b a c"),
        (&["!*s", "race(?*s !a, ?*s !b)"], "a, b"),
        (&["!*s !*s", "start(?*s) !a"], "a a"),
        (&["!*s", "par(goto:m, ) xor=m ?*s !a"], "a a"),
        (&["!*s", "on(sub(?*s !a), ?*s !b)"], "b"),
        (&["!*s", "on(sub(?*s !a), ~?*s !b)"], "a b, b a"),
        (&["!*s !*s !m", "on(?m, ~?*s !a)"], "a a m, a m a, m a a"),
    ]);
}

#[test]
fn a_signal_to_thirty_pools_needs_no_rule_for_each_set_of_them() {
    let listeners = (0..30).map(|pool| (format!("P{pool}"), "?*s".to_owned()));
    let mut pair = Pair::new("A>B:m", &[("A", "!*s"), ("B", "?m"), ("A", "?*s !m")]);
    pair.pools.extend(listeners);
    let mut options = options();
    options.max_states = 5000;
    assert_eq!(verdicts(&check_files(&pair.files(), &options)), ["holds"; 2]);
}

#[test]
fn a_signal_into_nested_guards_needs_few_states() {
    let nested = "when(timer task) on(sub(on(sub(task), ?*s task)), timer task)";
    let pair = Pair::new("B>A:m", &[("A", &format!("?m {nested}")), ("B", "!m !*s !*s")]);
    let mut options = options();
    (options.max_states, options.reduce) = (20_000, Some(Reduction::None));
    let system = chorcheck::lts(&chorcheck::Source::new("model", &pair.files()[1]), None, &options).unwrap();
    assert!(system.states() < 5000, "{}", system.states());
}

#[test]
fn a_throw_goes_to_the_nearest_catcher_that_fits() {
    assert_traces(&[
        (&["on(sub(xor(!a error:e, !b error:f)), error !d, error:e !c)"], "a c, b d"),
        (&["on(sub(on(sub(!a error:e), error !b)), error:e !c)"], "a b, a c, c"),
        (&["on(sub(!a error:e when(error:e !b error:e)), error:e !c)"], "a b c"),
        (&["on(sub(!a error), error !b, error !c)"], "a b, a c"),
        (&["on(sub(escalation:e escalation:e !a), ~escalation:e !b)"], "a b b, b a b, b b a"),
    ]);
}

#[test]
fn compensation_undoes_what_has_completed_in_reverse() {
    assert_traces(&[
        (&["on(task, compensate !a) on(task, compensate !b) compensate compensate !c"], "b a c"),
        (&["par(on(task, compensate !a), on(task, compensate !b)) compensate !c"], "a b c, b a c"),
        (&["xor(on(!a, compensate !b), ) compensate !c"], "a b c, c"),
        (&["on(task=it, compensate !a) on(task, compensate !b) compensate:it !c"], "a c"),
        (&["sub(on(task, compensate !a)) compensate !b"], "a b"),
        (&["sub(on(task, compensate !a) when(compensate !b compensate)) compensate !c"], "b a c"),
        (&["on(!a@seq2, compensate !b) compensate"], "a a b b"),
        (&["camunda8 on(!a@seq2, compensate !b) compensate"], "a a b"),
        (&["on(!a@loop2, compensate !b) compensate"], "a a b, a b"),
        // What completes after the throw is not compensated, and two throws do not share the work.
        (
            &["par(on(!a, compensate !c), on(!b, compensate !d), compensate)"],
            "a b c d, a b d c, a c b, b a c d, b a d c, b d a",
        ),
        (&["on(task, compensate !a) on(task, compensate !b) par(compensate, compensate)"], "b a"),
        (&["on(transaction(on(!a, compensate !b) cancel), cancel !c)"], "a b c"),
        (&["sub@seq2(xor(on(!a, compensate !b), !c compensate))"], "a a, a c, c a, c c"),
    ]);
}

#[test]
fn a_guard_ends_with_the_last_work() {
    assert_traces(&[
        (&["on(sub(par(!a, !b) xor(, )), timer !c)"], "a b, a c, b a, b c, c"),
        (&["on(sub(!a xor(task, )), timer !c)"], "a c, c"),
        (&["on(sub(!a xor(goto:j, ) par=j), timer !c)"], "a c, c"),
        (&["sub(!a when(timer !b)) !c"], "a c, b c"),
        (&["!a when(~timer !b)"], "a b, b a"),
    ]);
}

#[test]
fn a_completion_condition_cuts_parallel_runs_short() {
    assert_traces(&[(&["sub@par2@early(!a !b) !c"], "a a b b c, a a b c, a b a b c, a b a c, a b c")]);
}

#[test]
fn one_run_stands_for_all_whichever_diagram_marks_the_participant() {
    let [choreography, collaboration] = Pair::new("A>B:ask@par", &[("A", "!ask@par"), ("B", "many ?ask")]).files();
    let report = check_files(&[&choreography, &collaboration], &options());
    assert_eq!(verdicts(&report), ["holds"; 2]);
    assert_eq!(assumed(&report, "one_run_for_one_instance").split(' ').count(), 2);

    let [_, unmarked] = Pair::new("", &[("A", "!ask@par"), ("B", "?ask")]).files();
    assert_eq!(verdicts(&check_files(&[&choreography, &unmarked], &options())), ["fails"; 2]);
    let marked =
        choreography.replace(r#"name="B"/>"#, r#"name="B"><participantMultiplicity maximum="9"/></participant>"#);
    assert_eq!(verdicts(&check_files(&[&marked, &unmarked], &options())), ["holds"; 2]);
}

#[test]
fn a_process_with_a_handler_that_restarts_for_ever_is_finite() {
    let pair = Pair::new("forever(A>B:m B>A:r)", &[("A", "forever(!m ?r)"), ("B", "start(?m) !r when(error)")]);
    assert_eq!(verdicts(&check(&pair)), ["holds", "fails"]);
}

/// Two plain tasks that each send to the other, with the flows drawn at these points.
fn waiting_for_each_other(points: Option<[[u32; 2]; 2]>) -> String {
    let edge = |(flow, [x, y]): (&str, [u32; 2])| {
        format!(
            r#"<di:BPMNEdge bpmnElement="{flow}"><di:waypoint x="{x}" y="{y}"/><di:waypoint x="{x}" y="{y}"/></di:BPMNEdge>"#
        )
    };
    let edges = ["mf1", "mf0"].into_iter().zip(points.into_iter().flatten()).map(edge).join("");
    let drawing = format!(
        r#"<di:BPMNDiagram xmlns:di="http://www.omg.org/spec/BPMN/20100524/DI"><di:BPMNPlane>{edges}</di:BPMNPlane></di:BPMNDiagram>"#
    );
    let text = read(&files_of("two-way-tasks-file-order")[1]);
    let undrawn = text.find("<bpmndi:BPMNDiagram").unwrap_or_else(|| text.rfind("</").unwrap());
    format!("{}{drawing}{}", &text[..undrawn], &text[text.rfind("</").unwrap()..])
}

#[test]
fn the_choreography_says_who_sends_first_then_the_drawing_then_the_file() {
    let (request_first, reply_first) = (Some([[10, 50], [30, 52]]), Some([[52, 30], [50, 10]]));
    assert_eq!(traces_of(&waiting_for_each_other(request_first)), "request reply");
    assert_eq!(traces_of(&waiting_for_each_other(reply_first)), "reply request");

    let choreography = read(&files_of("two-way-tasks-file-order")[0]);
    assert_eq!(verdicts(&check_files(&[choreography, waiting_for_each_other(reply_first)], &options())), ["holds"; 2]);

    let [either_way, _] = Pair::new("xor(A>B:request B>A:reply, B>A:reply A>B:request)", &[]).files();
    let by_file =
        |points| assumed(&check_files(&[&either_way, &waiting_for_each_other(points)], &options()), "file_order");
    assert_eq!([by_file(None), by_file(request_first)], ["a1 b1", ""]);
}

#[test]
fn a_choreography_task_in_a_process_is_refused() {
    let [choreography, collaboration] = files_of("choreography-task-in-process");
    run(["check", &choreography, &collaboration]).expect(2, &["(s2) is refused", "help: use a send or a receive task"]);
}
