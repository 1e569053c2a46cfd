//! Several files, or a folder, in place of a collaboration.

use itertools::Itertools;
use serde_json::Value;

use crate::model::graph::{Graph, definitions, lone_process};
use crate::model::random::any_pair;
use crate::model::term::Pair;
use crate::projects::elements;
use crate::support::*;

const CALLS: &str = "tests/cases/call-in-other-file";
const EXECUTABLES: &str = "tests/cases/executables";

/// A choreography, and beside it the folder `parts`.
struct Project(Scratch);

impl Project {
    fn of(choreography: &str, files: &[(&str, String)]) -> Self {
        let scratch = Scratch::new();
        scratch.write("choreography.bpmn", Graph::choreography(choreography).to_bpmn());
        let project = Self(scratch);
        files.iter().for_each(|(name, content)| project.add(name, content));
        project
    }

    fn add(&self, name: &str, content: &str) {
        self.0.write(&format!("parts/{name}"), content);
    }

    fn run(&self, arguments: &str) -> Ran {
        finish(command().current_dir(self.0.path("")).args(arguments.split_whitespace()))
    }

    fn check(&self, options: &str) -> Ran {
        self.run(&format!("check choreography.bpmn parts {options}"))
    }

    #[track_caller]
    fn holds(&self, options: &str) -> Value {
        self.check(&format!("--format json {options}")).expect(0, &[]).json()
    }
}

fn calling_case() -> Project {
    let files = ["a.bpmn", "b.bpmn", "child.bpmn"].map(|name| (name, read(format!("{CALLS}/procs/{name}"))));
    Project::of("A>B:request B>A:reply", &files)
}

fn executables() -> Project {
    let files = ["shop.bpmn", "depot.bpmn"].map(|name| (name, read(format!("{EXECUTABLES}/{name}"))));
    Project::of("Shop>Depot:order Depot>Shop:parcel Shop>Depot:receipt", &files)
}

/// One pool that does each step in turn, such as `!order>Depot`, with flows to empty pools. `_` is no name.
fn among_empty_pools(name: &str, steps: &str) -> String {
    let steps = steps.split(' ').map(|step| (step.starts_with('!'), step[1..].split_once('>').unwrap())).collect_vec();
    let partners = steps.iter().map(|(_, (_, partner))| partner).unique();
    let pools = partners.map(|partner| format!(r#"<participant id="{partner}" name="{partner}"/>"#)).join("");
    let (mut flows, mut process) = (String::new(), String::new());
    for (number, (sends, (message, partner))) in steps.iter().enumerate() {
        let (task, message) = (format!("t{number}"), message.replace('_', ""));
        let (source, target) = if *sends { (&task[..], *partner) } else { (*partner, &task[..]) };
        flows +=
            &format!(r#"<messageFlow id="m{number}" name="{message}" sourceRef="{source}" targetRef="{target}"/>"#);
        process += &format!(r#"<task id="{task}"/>"#);
        if number > 0 {
            process += &format!(r#"<sequenceFlow id="f{number}" sourceRef="t{}" targetRef="{task}"/>"#, number - 1);
        }
    }
    definitions(&format!(
        r#"<collaboration id="c"><participant id="own" name="{name}" processRef="p"/>{pools}{flows}</collaboration>
        <process id="p">{process}</process>"#
    ))
}

#[test]
fn files_have_the_verdicts_of_their_composition() {
    for (processes, drawn) in [("abd", ABD), ("ace", ACE), ("acf", ACF), ("eca", ACE)] {
        let files = processes.chars().map(|name| format!("fixtures/booking/processes/{name}.bpmn"));
        let report = run(["check", BOOKING, "--format", "json"].map(String::from).into_iter().chain(files)).json();
        assert_eq!(verdicts(&report), verdicts(&check_files(&[BOOKING, drawn].map(read), &options())), "{processes}");
        assert_eq!(elements(&report["assumptions"], "composed").len(), 3);
    }
}

#[test]
fn a_collaboration_that_is_cut_into_files_keeps_its_verdicts() {
    let mut compared = 0;
    for pair in seeds(25).map(|seed| any_pair(seed, false)) {
        let files = pair.pools.iter().map(|(role, process)| (format!("{role}.bpmn"), lone_process(role, process)));
        let project = Project::of(&pair.choreography, &[]);
        files.for_each(|(name, content)| project.add(&name, &content));

        // Without its flows, a message that two parties receive has no one partner.
        let report = project.check("--format json --max-states 20000").json();
        if report["well_composed"] == true && !verdicts(&report).contains(&"undecided") {
            assert_eq!(verdicts(&report), verdicts(&check(&pair)), "{pair:?}");
            compared += 1;
        }
    }
    assert!(compared >= 10, "{compared}");
}

#[test]
fn a_file_means_the_same_beside_one_that_has_all_its_ids() {
    let scratch = Scratch::new();
    for file in files_in("fixtures/elements").iter().filter(|file| !read(file).contains("horeography")) {
        let text = read(file);
        let ids = text.split(" id=\"").skip(1).filter_map(|rest| rest.split('"').next());
        let messages = ids.map(|id| format!(r#"<message id="{id}" name="other"/>"#)).join("");
        let (file, other) = (file.to_str().unwrap(), scratch.write("other.bpmn", definitions(&messages)));

        let [alone, beside] = [vec!["lts", file], vec!["lts", file, &other]].map(run);
        assert_eq!((alone.status, alone.stdout), (beside.status, beside.stdout), "{file}");
    }
}

#[test]
fn a_process_that_another_file_calls_is_no_party() {
    let standard = r#"<callActivity id="call" calledElement="pChild" name="Answer"/>"#;
    let zeebe = r#"<callActivity id="call"><extensionElements><zeebe:calledElement processId="pChild"/></extensionElements></callActivity>"#;
    for call in [standard, zeebe] {
        let project = calling_case();
        project.add("b.bpmn", &read(format!("{CALLS}/procs/b.bpmn")).replace(standard, call));

        let report = project.holds("");
        assert_eq!(elements(&report["assumptions"], "called_in_other_file"), ["call"]);
        assert_eq!(elements(&report["assumptions"], "composed"), ["pA", "pB"]);
        project.run("match choreography.bpmn parts").expect(0, &["1 combination conforms, of 1", "under assumptions"]);
        project.run("compose parts/child.bpmn parts/a.bpmn parts/b.bpmn -o whole.bpmn").expect(0, &[]);
        project.run("check choreography.bpmn whole.bpmn").expect(0, &[]);
    }
}

#[test]
fn a_call_finds_its_process_though_its_own_file_has_that_id_too() {
    let caller = read(format!("{CALLS}/procs/b.bpmn"));
    let with_that_id = |id: &str| caller.replace(&format!("\"{id}\""), "\"pChild\"");
    let with_stub = caller.replace("</definitions>", r#"<process id="pChild"/></definitions>"#);
    for caller in [with_that_id("call"), with_that_id("bz"), with_that_id("m1"), with_stub] {
        let project = calling_case();
        project.add("b.bpmn", &caller);
        assert_eq!(elements(&project.holds("")["assumptions"], "composed"), ["pA", "pB"], "{caller}");
    }
}

#[test]
fn a_call_that_could_mean_two_files_or_that_goes_in_a_circle_is_refused() {
    let child = read(format!("{CALLS}/procs/child.bpmn"));
    let project = calling_case();
    project.add("old/child.bpmn", &child.replace("\"Child\"", "\"Old child\""));
    project.check("").expect(2, &["b.bpmn:6", "both parts/child.bpmn and parts/old/child.bpmn"]);

    let project = calling_case();
    project.add("child.bpmn", &child.replace(r#"<endEvent id="k2""#, r#"<callActivity calledElement="pB" id="k2""#));
    project.check("").expect(2, &["calls itself"]);
}

#[test]
fn a_pool_may_show_a_process_of_another_file() {
    let overview = |prefix: &str| {
        let content = format!(
            r#"<import namespace="urn:example" location="a.bpmn" importType="bpmn"/><collaboration id="c">
            <participant id="x" name="Asker" processRef="{prefix}pA"/><participant id="y" name="World"/>
            <messageFlow id="m1" sourceRef="{prefix}a1" targetRef="y"/><messageFlow id="m2" sourceRef="y" targetRef="{prefix}a2"/>
            </collaboration>"#
        );
        definitions(&content).replace("<definitions ", r#"<definitions xmlns:lib="urn:example" "#)
    };
    for prefix in ["", "lib:", "a.bpmn#"] {
        let files = [("a.bpmn", read(format!("{CALLS}/procs/a.bpmn"))), ("all.bpmn", overview(prefix))];
        let report = Project::of("Asker>World:request World>Asker:reply", &files).holds("");
        assert_eq!(elements(&report["assumptions"], "composed"), ["x"], "{prefix}");
    }

    let named_after_process = overview("").replace(r#"id="x""#, r#"id="pA""#);
    let files = [("a.bpmn", read(format!("{CALLS}/procs/a.bpmn"))), ("all.bpmn", named_after_process)];
    let report = Project::of("Asker>World:request World>Asker:reply", &files).holds("");
    assert_eq!(elements(&report["assumptions"], "composed").len(), 1);
}

#[test]
fn a_reference_that_dangles_finds_nothing_in_another_file() {
    let project = calling_case();
    let without_messages =
        |name: &str| read(format!("{CALLS}/procs/{name}")).replace(r#"<message id="m2""#, r#"<message id="gone""#);
    ["b.bpmn", "child.bpmn"].into_iter().for_each(|name| project.add(name, &without_messages(name)));
    project.check("").expect(1, &["parts/child.bpmn:6", "m2, which is not in the file"]);
}

#[test]
fn a_file_may_have_several_pools_or_several_lone_processes() {
    let [_, two_pools] = Pair::new("", &[("A", "!m"), ("B", "?m !n"), ("C", "border(?n)")]).files();
    let project = Project::of("A>B:m B>C:n", &[("two.bpmn", two_pools), ("c.bpmn", lone_process("C", "?n"))]);
    assert_eq!(elements(&project.holds("")["assumptions"], "composed").len(), 3);

    let lone = r#"<process id="A"><sendTask id="s" name="m"/></process><process id="B"><receiveTask id="r" name="m"/></process>"#;
    Project::of("A>B:m", &[("flowable.bpmn20.xml", definitions(lone))]).holds("");
}

#[test]
fn flows_to_empty_pools_meet_in_one_queue() {
    let with = |a: &str, b: &str| {
        Project::of("A>B:m A>B:n", &[("a.bpmn", among_empty_pools("A", a)), ("b.bpmn", among_empty_pools("B", b))])
    };
    let report = with("!m>B !n>B", "?m>A ?n>A").holds("");
    assert_eq!(elements(&report["assumptions"], "flow_into_other_file"), ["a.m0", "a.m1", "b.m0", "b.m1"]);
    assert_eq!(report["warnings"], serde_json::json!([]));
    with("!m>Partner !n>Partner", "?m>Other ?n>Other").holds("");

    // A black box would give B whatever it waits for.
    with("!m>B ?go>B !n>B", "?m>A ?n>A !go>A").check("").expect(1, &["waits for ever"]);
    with("!m>B !n>B", "?m>A").check("").expect(1, &["a.bpmn:", r#""n", which nothing in the process of B receives"#]);
}

#[test]
fn two_parties_that_talk_to_a_third_are_not_joined() {
    let files = [("a.bpmn", among_empty_pools("A", "!m>C")), ("b.bpmn", among_empty_pools("B", "?m>D"))];
    let report = Project::of("par(A>C:m, D>B:m)", &files).holds("");
    assert!(elements(&report["assumptions"], "flow_into_other_file").is_empty());
}

#[test]
fn the_map_joins_flows_whose_names_differ() {
    let map = "[messages]\n'a.bpmn#m0' = 'm'\n'b.bpmn#m0' = 'm'\n'a.bpmn#m1' = 'n'\n'b.bpmn#m1' = 'n'";
    for b in ["?one>A !two>A", "?_>A !_>A"] {
        let files = [("a.bpmn", among_empty_pools("A", "!first>B ?_>B")), ("b.bpmn", among_empty_pools("B", b))];
        let project = Project::of("A>B:m B>A:n", &files);
        project.0.write("map.toml", map);
        project.holds("--map map.toml");
    }
}

#[test]
fn flows_with_no_name_are_matched_at_each_end_apart() {
    let with = |choreography: &str, a: &str, b: &str| {
        Project::of(choreography, &[("a.bpmn", among_empty_pools("A", a)), ("b.bpmn", among_empty_pools("B", b))])
    };
    with("A>B:m B>A:n", "!_>B ?_>B", "?_>A !_>A").holds("");
    with("A>B:m B>A:n", "?_>B !_>B", "?_>A !_>A").check("").expect(1, &["does not conform"]);

    let project = with("A>B:m B>A:n A>B:o", "!_>B ?_>B !_>B", "?_>A !_>A ?_>A");
    project.check("").expect(1, &["not well-composed"]);
    project.holds("--align");
}

#[test]
fn the_last_two_flows_that_the_choreography_lacks_are_one() {
    let with = |a: &str, b: &str| {
        Project::of("A>B:m", &[("a.bpmn", among_empty_pools("A", a)), ("b.bpmn", among_empty_pools("B", b))])
    };
    let report = with("?_>B !m>B", "!ready>A ?m>A").holds("");
    assert_eq!(elements(&report["assumptions"], "only_flow_left_in_other_file"), ["a.m0", "b.m0"]);
    with("?_>B !m>B", "?m>A !_>A").check("").expect(1, &["does not conform"]);
    with("?go>B !m>B", "!ready>A ?m>A").check("").expect(1, &["not well-composed"]);
}

#[test]
fn an_empty_pool_does_not_answer_for_the_process_of_its_role() {
    let files =
        [("a.bpmn", among_empty_pools("A", "!m>Partner ?n>Partner")), ("b.bpmn", among_empty_pools("B", "?m>A"))];
    let project = Project::of("A>B:m B>A:n", &files);
    project.0.write("map.toml", "[participants]\nPartner = 'B'\nB = 'B'");
    project.check("--map map.toml").expect(1, &[r#""n", which nothing in the process of B sends"#]);
}

#[test]
fn an_empty_pool_is_the_party_that_its_other_flows_go_on_to() {
    let with = |a: &str, b: &str| {
        Project::of("A>B:m", &[("a.bpmn", among_empty_pools("A", a)), ("b.bpmn", among_empty_pools("B", b))])
    };
    let lacking = with("?go>Vendor !m>Vendor", "?m>Client");
    lacking.check("").expect(1, &[r#""go", which nothing in the process of B sends"#]);
    lacking.run("soundness parts --property composed").expect(1, &["nothing in the process of B sends"]);

    with("?_>Vendor !m>Vendor", "?m>Client !_>Client").check("").expect(1, &["does not conform"]);
    with("?_>Vendor !m>Vendor", "!_>Client ?m>Client").holds("");
    with("?go>Clock !m>Vendor", "?m>Client").holds("");
}

#[test]
fn hidden_flows_of_one_name_meet_where_only_the_map_says_who_is_meant() {
    let with = |store: &str| {
        let client = among_empty_pools("Client", "?go>B !m>B !log>B");
        let project = Project::of("A>B:m", &[("a.bpmn", client), ("b.bpmn", among_empty_pools("Store", store))]);
        project.0.write("map.toml", "[participants]\nClient = 'A'\nStore = 'B'");
        project.check("--map map.toml")
    };
    with("!go>A ?m>A ?log>A").expect(0, &[]);
    with("?m>A !go>A ?log>A").expect(1, &["does not conform"]);
}

#[test]
#[cfg(unix)]
fn no_party_is_missed_behind_a_link_or_in_an_emptied_file() {
    let link = std::os::unix::fs::symlink::<&str, String>;
    let project = Project::of("A>B:m B>A:n", &[("a.bpmn", among_empty_pools("A", "!m>B ?n>B"))]);
    project.0.write("elsewhere/b.bpmn", among_empty_pools("B", "?m>A !n>A"));
    for (target, name) in [("../elsewhere", "parts/b"), ("../elsewhere", "parts/c"), (".", "elsewhere/here")] {
        link(target, project.0.path(name)).unwrap();
    }
    link("..", project.0.path("parts/up")).unwrap();
    let verify = "verify --engine builtin --pair choreography.bpmn:parts";
    project.check("").expect(0, &["parts/up is a link"]);
    project.run(verify).expect(0, &[]);

    project.0.write("elsewhere/b.bpmn", among_empty_pools("B", "!n>A ?m>A"));
    project.check("").expect(1, &["does not conform"]);
    project.run(verify).expect(1, &["FAILED"]);

    project.add("bank.bpmn20.xml", "");
    project.check("").expect(2, &["parts/bank.bpmn20.xml"]);
}

#[test]
fn an_empty_process_is_no_party_and_a_party_in_two_files_is_named() {
    let hidden_pool = |file: String| {
        file.replace(
            "</collaboration>",
            r#"<participant id="main" name="Main" processRef="e"/></collaboration><process id="e"/>"#,
        )
    };
    let files = [("a.bpmn", among_empty_pools("A", "!m>B")), ("b.bpmn", among_empty_pools("B", "?m>A"))];
    let project = Project::of("A>B:m", &files.map(|(name, file)| (name, hidden_pool(file))));
    assert_eq!(project.holds("")["warnings"], serde_json::json!([]));

    project.add("chores.bpmn", &lone_process("A", "task"));
    project.check("").expect(0, &["parts/chores.bpmn:", "in another file, and both run: parts/a.bpmn"]);
}

#[test]
fn senders_that_refer_to_no_message_are_guessed_and_mapped_by_file_and_id() {
    let project = executables();
    project.check("-v").expect(1, &["parts/shop.bpmn:6", "Next: chorcheck align"]);
    project.holds("--align");

    project.run("align choreography.bpmn parts -o map.toml").expect(0, &[]);
    let map = read(project.0.path("map.toml"));
    assert_has(&map, &[r#""shop.bpmn#p_n1" = "order""#, r#""depot.bpmn#p_n2" = "parcel""#]);
    project.holds("--map map.toml");
    project.run("check choreography.bpmn parts/shop.bpmn ./parts/depot.bpmn --map map.toml").expect(0, &[]);
    assert_eq!(project.run("align choreography.bpmn parts --map map.toml").stdout, map);

    for wrong in ["p_n1", "depot.bpmn#p_n9", "other.bpmn#p_n1"] {
        project.0.write("wrong.toml", map.replace("shop.bpmn#p_n1", wrong));
        project.check("--map wrong.toml").expect(2, &["wrong.toml:", wrong]);
    }
}

#[test]
fn a_branch_is_accepted_by_file_and_id() {
    let late = lone_process("A", "!m race(?n, timer=late !m)");
    let other = lone_process("B", "?m !n timer=late ?m");
    let project = Project::of("A>B:m B>A:n", &[("a.bpmn", late), ("b.bpmn", other)]);
    project.check("--save-accepted saved.toml").expect(1, &[]);
    project.holds("--map saved.toml --relation bbc,tbc");

    project.0.write("map.toml", "[accept.collaboration]\n'a.bpmn#late' = 'A may give up.'");
    project.holds("--map map.toml --relation bbc,tbc");
}

#[test]
fn lts_takes_the_files_on_either_side() {
    let project = calling_case();
    project.run("lts parts --against choreography.bpmn -o right.aut").expect(0, &[]);
    let against = "--against parts/a.bpmn --against parts/b.bpmn --against parts/child.bpmn";
    project.run(&format!("lts choreography.bpmn {against} -o left.aut")).expect(0, &[]);
    project.run("compare left.aut right.aut").expect(0, &[]);
    assert_has(&read(project.0.path("right.aut")), &["B->A:reply"]);
}

#[test]
fn every_file_that_is_not_used_is_named_with_its_cause() {
    let project = calling_case();
    project.add("pom.xml", "<project/>");
    project.add("logback.xml", "<oops");
    project.add("target/a.bpmn", &read(format!("{CALLS}/procs/a.bpmn")));
    project.add("draft.bpmn", &definitions(r#"<process id="empty"/>"#));
    project.add("other.bpmn", &read(BOOKING));
    project.add("own.bpmn", &read(project.0.path("choreography.bpmn")));
    let phrases = [
        "each of 2 files is not BPMN",
        "parts/pom.xml",
        "parts/target/a.bpmn is a copy of another file, and is left out: parts/a.bpmn",
        "parts/draft.bpmn holds no process",
        "parts/other.bpmn holds only a choreography",
    ];
    assert_eq!(project.check("").expect(0, &phrases).stderr.matches("warning:").count(), 4);

    project.add("broken.bpmn", "<oops");
    project.add("cut.bpmn20.xml", &definitions("<process>"));
    project.check("").expect(2, &["parts/broken.bpmn:1: this is not well-formed", "parts/cut.bpmn20.xml:"]);
}

#[test]
fn a_folder_with_no_process_or_with_two_versions_of_one_is_refused() {
    Project::of("A>B:m", &[("pom.xml", "<project/>".to_owned())])
        .check("")
        .expect(2, &["no file here holds", "pom.xml"]);

    let project = calling_case();
    project.add("old.bpmn", &read(format!("{CALLS}/procs/a.bpmn")).replace("a3", "a4"));
    project.check("").expect(2, &["parts/old.bpmn:4", "another version in parts/a.bpmn"]);
}

#[test]
fn the_report_draws_every_file_and_replaces_none() {
    let files = ["a", "c", "f"].map(|name| read(format!("fixtures/booking/processes/{name}.bpmn")));
    let project = Project::of("", &["a.bpmn", "c.bpmn", "f.bpmn"].into_iter().zip(files).collect_vec());
    project.0.write("choreography.bpmn", read(BOOKING));
    project.check("--report page.html").expect(1, &[]);
    assert_has(
        &read(project.0.path("page.html")),
        &["\"Bank_start\"", "\"Customer_start\"", "\"Booking_System_start\""],
    );
    project.check("--report parts/a.bpmn").expect(2, &["is an input"]);
}

#[test]
fn a_hidden_diagram_is_named_and_its_party_is_not_taken_to_cooperate() {
    let shop = among_empty_pools("Shop", "!order>Depot");
    let project = Project::of("Shop>Depot:order", &[("shop.bpmn", shop.clone()), (".history/shop.bpmn", shop + "\n")]);
    project.check("").expect(0, &["parts/.history/shop.bpmn is hidden"]);

    project.add(".new/depot.bpmn", &lone_process("Depot", "?parcel"));
    project.check("").expect(3, &["parts/.new/depot.bpmn is hidden", "undrawn_partner"]);
    project.check("--allow-open").expect(0, &[]);
}
