//! Every output, and that names stay text in each.

use std::io::Read;
use std::process::Stdio;

use itertools::Itertools;

use crate::model::families;
use crate::model::relations::Lts;
use crate::support::*;

pub const HOSTILE: &str =
    "&lt;script&gt;alert(&quot;x&quot;)&lt;/script&gt; '\\ ]]&gt; --&gt; &#x9b;2J \u{202e}\u{5e9}\u{5dc}\u{5d5}\u{5dd}";
pub const AWKWARD_NAMES: [&str; 12] = [
    "a|b",
    "b|a",
    "say &quot;hi&quot;",
    "say 'hi'",
    "a,b",
    "f(x",
    "f(x)",
    "tau",
    "i",
    "caf\u{e9}",
    "\u{6ce8}\u{6587}",
    "50%;x&lt;y&gt;",
];

/// A choreography that chooses between messages of these names.
pub fn choice_of(names: &[&str]) -> String {
    let text = crate::model::graph::Graph::choreography(&format!(
        "race({})",
        (0..names.len()).map(|index| format!("A>B:#{index}#")).join(", ")
    ))
    .to_bpmn();
    names.iter().enumerate().fold(text, |text, (index, name)| text.replace(&format!("#{index}#"), name))
}

/// The names of all elements. It fails on what is not well-formed.
fn tags(xml: &str) -> Vec<String> {
    let (mut reader, mut tags) = (quick_xml::Reader::from_str(xml), Vec::new());
    assert!(!xml.contains(|letter: char| letter < ' ' && letter != '\n'));
    loop {
        match reader.read_event().unwrap() {
            quick_xml::events::Event::Start(tag) | quick_xml::events::Event::Empty(tag) => {
                assert!(tag.attributes().all(|attribute| attribute.is_ok()));
                tags.push(tag.name().into_inner().to_owned());
            }
            quick_xml::events::Event::Eof => return tags,
            _ => {}
        }
    }
}

pub fn hostile_pair(scratch: &Scratch) -> [String; 2] {
    [BOOKING, ACF].map(|path| {
        let text = ["book", "Customer", "Booked?", "Receive book"].iter().fold(read(path), |text, name| {
            text.replace(&format!("name=\"{name}\""), &format!("name=\"{name}{HOSTILE}\""))
        });
        scratch.write(path.rsplit('/').next().unwrap(), text)
    })
}

#[test]
fn names_stay_text_everywhere() {
    let scratch = Scratch::new();
    let ([choreography, collaboration], page) = (hostile_pair(&scratch), scratch.path("report.html"));
    let text =
        run(["check", &choreography, &collaboration, "--report", &page]).expect(1, &["<script>alert(\"x\")"]).stdout;
    assert!(!text.contains(['\u{9b}', '\u{202e}']));
    assert_eq!(read(&page).matches("<script").count(), 1);
    assert!(!read(&page).contains('\u{202e}') && !read(&page).contains("src=") && !read(&page).contains("href="));
    for arguments in [
        &["check", &choreography, &collaboration, "--format", "junit"][..],
        &["lts", &choreography, "--to", "svg"],
        &["lts", &collaboration, "--to", "pnml"],
        &["project", &choreography],
    ] {
        let tags = tags(&run(arguments).stdout);
        assert!(tags.len() > 3 && !tags.contains(&"script".to_owned()), "{arguments:?}");
    }
    let dot = run(["lts", &choreography, "--to", "dot"]).stdout;
    assert!(
        dot.lines().all(|line| [0, 2].contains(&line.replace("\\\\", "").replace("\\\"", "").matches('"').count())),
        "{dot}"
    );
    let map = scratch.write("map.toml", run(["align", &choreography, &collaboration]).stdout);
    run(["check", &choreography, &collaboration, "--map", &map]).expect(1, &["error[deadlock]"]);
}

#[test]
fn different_names_stay_different_labels_in_both_dialects() {
    let scratch = Scratch::new();
    let model = scratch.write("model.bpmn", choice_of(&AWKWARD_NAMES));
    let files = ["mcrl2", "cadp"].map(|dialect| {
        let text = run(["lts", &model, "--dialect", dialect, "--reduce", "branching"]).stdout;
        assert_eq!(Lts::from_aut(&text).0.iter().map(|steps| steps.len()).collect_vec(), [AWKWARD_NAMES.len(), 0]);
        assert!(
            text.lines().skip(1).all(|line| line.matches('"').count() == 2 && !line.contains('|'))
                && (dialect == "mcrl2" || text.is_ascii())
        );
        scratch.write(&format!("{dialect}.aut"), run(["lts", &model, "--dialect", dialect]).stdout)
    });
    assert_has(&read(&files[1]), &[",\"i\","]);
    run(["compare", &files[0], &files[1]]).expect(0, &["equivalent"]);
}

#[test]
fn compare_reads_other_tools_files() {
    let scratch = Scratch::new();
    let left = scratch.write("left.aut", "des (2, 2, 3)   \r\n(2, i, 0)\r\n(0, \"get(1, 2)\", 1)\r\n");
    let right = scratch.write("right.aut", "des (0,2,2)\n(0,\"get(1, 2)\",1)\n(1,more,1)\n");
    let report = run(["compare", &left, &right, "--format", "json"]).expect(1, &[]).json();
    assert_eq!(
        (strings(&report["relations"]["tbc"]["trace"]), report["relations"]["tbc"]["only_in"].as_str()),
        (vec!["get(1, 2)".to_owned(), "more".to_owned()], Some("right"))
    );
    run(["compare", &left, &scratch.write("cut.aut", "des (0,2,2)\n(0,a,1)\n")]).expect(2, &["cut.aut:1", "cut short"]);
    run(["compare", &left, &scratch.write("far.aut", "des (0,1,2)\n(0,a,7)\n")]).expect(2, &["far.aut:2", "state 7"]);
}

#[test]
fn labels_are_read_as_the_dialects_own_tool_reads_them() {
    let scratch = Scratch::new();
    for (labels, [in_mcrl2, in_cadp]) in [
        (["\"a|b\"", "\"b|a\""], [0, 1]),
        (["\"f(a|b)\"", "\"f(b|a)\""], [1, 1]),
        (["pay now", "\"paynow\""], [0, 1]),
        (["pay now", "\"pay now\""], [1, 0]),
    ] {
        let [left, right] =
            [0, 1].map(|side| scratch.write(&format!("{side}.aut"), format!("des (0,1,2)\n(0,{},1)\n", labels[side])));
        run(["compare", &left, &right, "--dialect", "mcrl2"]).expect(in_mcrl2, &[]);
        run(["compare", &left, &right, "--dialect", "cadp"]).expect(in_cadp, &[]);
    }
}

#[test]
fn a_probabilistic_file_is_refused_by_that_name() {
    let scratch = Scratch::new();
    for text in ["des (0,1,3)\n(0,\"a\",1 1/2 2)\n", "des (0 1/3 1,0,2)\n"] {
        let file = scratch.write("coin.aut", text);
        run(["compare", &file, &file]).expect(2, &["coin.aut:", "probabilistic"]);
    }
}

#[test]
fn plain_labels_that_are_written_apart_can_be_compared() {
    let scratch = Scratch::new();
    let written = |file: &str, names: &[&str]| {
        let model = scratch.write("model.bpmn", choice_of(names));
        scratch.write(file, run(["lts", &model, "--plain-labels"]).expect(0, &[]).stdout)
    };
    run(["compare", &written("a.aut", &["是"]), &written("b.aut", &["否"])]).expect(1, &[]);
    run(["compare", &written("a.aut", &["x < 5"]), &written("b.aut", &["x > 5"])]).expect(1, &[]);
    let [forwards, backwards] = [["是", "否", "a b", "a_b"], ["a_b", "a b", "否", "是"]];
    run(["compare", &written("a.aut", &forwards), &written("b.aut", &backwards)]).expect(0, &[]);
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let scratch = Scratch::new();
    let files = scratch.pair(&families::office(5));
    let mut child = command().args(["lts", &files[1]]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 3]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn the_extension_chooses_the_format() {
    let scratch = Scratch::new();
    for (name, start) in [
        ("a.aut", "des ("),
        ("a.dot", "digraph"),
        ("a.svg", "<?xml"),
        ("a.mcrl2", "% The"),
        ("a.pnml", "<?xml"),
        ("a.txt", "des ("),
    ] {
        run(["lts", BOOKING, "-o", &scratch.path(name)]).expect(0, &[]);
        assert!(read(scratch.path(name)).starts_with(start), "{name}");
    }
}

#[test]
fn a_petri_net_has_the_diagrams_steps_or_refuses_by_element() {
    let counts =
        tags(&run(["lts", "fixtures/order/collaboration-same.bpmn", "--to", "pnml"]).stdout).into_iter().counts();
    assert_eq!(["place", "transition", "arc", "initialMarking"].map(|tag| counts[tag]), [10, 8, 18, 2]);
    run(["lts", "fixtures/elements/terminate-event.bpmn", "--to", "pnml"])
        .expect(2, &["end event A_end", "sub-process \"Scope\"", "--to mcrl2"]);
}

#[test]
fn junit_has_a_case_for_each_relation() {
    let ran = run(["check", BOOKING, ACF, "--format", "junit"]).expect(1, &["name=\"completion\"", "name=\"bbc\""]);
    assert_eq!(
        tags(&ran.stdout),
        ["testsuites", "testsuite", "testcase", "testcase", "failure", "testcase", "failure"]
    );
    // The schema allows a count of skipped cases on a suite, but not on the root.
    assert_has(&ran.stdout, &["<testsuites name=\"chorcheck\" tests=\"3\" failures=\"2\" errors=\"0\">"]);
}

#[test]
fn junit_is_red_exactly_when_something_fails() {
    let scratch = Scratch::new();
    for process in ["a", "b", "d"] {
        scratch.write(&format!("{process}.bpmn"), read(format!("fixtures/booking/processes/{process}.bpmn")));
    }
    let (all, rejected) = ("fixtures/booking/processes", &scratch.path(""));
    for (arguments, status) in [
        (&["match", BOOKING, all][..], 0),
        (&["match", BOOKING, rejected], 1),
        (&["match", BOOKING, all, "--max-states", "2"], 3),
        (&["check", BOOKING, ACE], 0),
        (&["check", BOOKING, ACF], 1),
        (&["check", BOOKING, ACE, "--max-states", "2"], 3),
    ] {
        let ran = run([arguments, &["--format", "junit"]].concat()).expect(status, &[]);
        assert_eq!(ran.stdout.contains("<failure"), status == 1, "{arguments:?}");
    }
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    for arguments in [
        &["check", BOOKING, ACF, "--format", "json"][..],
        &["match", BOOKING, "fixtures"],
        &["project", BOOKING],
        &["lts", ACE, "--reduce", "branching"],
    ] {
        assert_eq!(run(arguments).stdout, run(arguments).stdout);
    }
}

#[test]
fn completions_and_the_man_page_know_every_option() {
    for shell in ["bash", "zsh", "fish"] {
        run(["completions", shell]).expect(0, &["max-states", "compose"]);
    }
    run(["man"]).expect(0, &[".TH chorcheck", "CHORCHECK CHECK", "max\\-states", "EXIT STATUS"]);
}
