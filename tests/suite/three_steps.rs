//! `check`, `align -o` with its marks deleted, and `check` again lead to a verdict.

use std::fs;

use crate::model::term::Pair;
use crate::support::*;

fn case(name: &str, file: &str) -> String {
    read(format!("tests/cases/{name}/{file}.bpmn"))
}

/// A pair in a folder of its own.
struct Project {
    scratch: Scratch,
    files: [String; 2],
}

impl Project {
    fn of([choreography, collaboration]: [String; 2]) -> Self {
        let scratch = Scratch::new();
        let files =
            [scratch.write("choreography.bpmn", choreography), scratch.write("collaboration.bpmn", collaboration)];
        Self { scratch, files }
    }

    fn of_case(name: &str) -> Self {
        Self::of(["choreography", "collaboration"].map(|file| case(name, file)))
    }

    fn check(&self) -> Ran {
        run(["check", &self.files[0], &self.files[1]])
    }

    fn map(&self) -> String {
        self.scratch.path("collaboration.map.toml")
    }

    /// Returns the map.
    fn align(&self) -> String {
        run(["align", &self.files[0], &self.files[1], "-o", &self.map()]).expect(0, &[]);
        read(self.map())
    }

    fn confirm(&self) {
        let confirmed: String = read(self.map()).split_inclusive('\n').filter(|it| !it.contains("DOUBTFUL")).collect();
        fs::write(self.map(), confirmed).unwrap();
    }
}

#[test]
fn the_map_beside_the_collaboration_is_found_and_named() {
    let [choreography, mut collaboration] =
        ["choreography", "collaboration"].map(|it| case("map-beside-unmentioned", it));
    for (old, new) in [(r#"name="A""#, r#"name="Buyer""#), (r#"name="B""#, r#"name="Shop""#)] {
        collaboration = collaboration.replace(old, new);
    }
    let project = Project::of([choreography, collaboration]);
    assert_has(&project.check().stdout, &["Next: chorcheck align"]);
    project.align();
    project.confirm();
    project.check().expect(0, &["collaboration.map.toml"]);
}

#[test]
fn other_names_lead_to_align_and_not_to_new_flows() {
    let text = Project::of_case("other-names-no-align-hint").check().expect(1, &["chorcheck align"]).stdout;
    assert!(!text.contains("Draw a message flow"), "{text}");
    Project::of_case("task-named-as-sender").check().expect(0, &[]);
}

#[test]
fn a_pool_that_does_a_part_of_a_role_is_guessed_at_once() {
    let pools = [("Guest", "!order ?meal"), ("Kitchen", "?order !slip"), ("Waiter", "?slip !meal")];
    let project = Project::of(Pair::new("Guest>Kitchen:order Kitchen>Guest:meal", &pools).files());
    project.check().expect(1, &["it conforms", "Waiter may be meant to play Kitchen", "Next: chorcheck align"]);
}

#[test]
fn the_partners_of_a_lone_process_are_put_outside() {
    let versions =
        ["v1", "v2"].map(|it| Project::of([case("lone-process-lts", "choreography"), case("lone-process-lts", it)]));
    for project in &versions {
        assert_has(&project.check().stdout, &["Next: chorcheck align"]);
        let map = project.align();
        assert_has(&map, &["outside = [", "\"Payment\",", "\"Shipping\","]);
        assert_eq!(project.align(), map);

        let report = run(["check", &project.files[0], &project.files[1], "--format", "json"]).json();
        assert!(verdicts(&report).iter().all(|it| ["holds", "fails"].contains(it)), "{report:#}");
        let system = project.scratch.path("system.aut");
        run(["lts", &project.files[1], "--against", &project.files[0], "-o", &system]).expect(0, &[]);
        assert_has(&read(system), &["Order->Payment:PaymentRequested"]);
    }
    run(["compare", &versions[0].scratch.path("system.aut"), &versions[1].scratch.path("system.aut")]).expect(1, &[]);
}

#[test]
fn what_lacks_a_partner_beside_other_pools_is_put_outside_with_a_mark() {
    let loose_end = Project::of(Pair::new("A>B:a", &[("A", "!a !report"), ("B", "?a")]).files());
    for project in [loose_end, Project::of_case("border-of-drawn-pool"), Project::of_case("lost-process-cooperates")] {
        assert_has(&project.check().stdout, &["chorcheck align"]);
        assert_has(&project.align(), &["outside = [", "DOUBTFUL"]);
        assert_ne!(project.check().status, 0, "a pass rests on no marked line");
        project.confirm();
        let report = run(["check", &project.files[0], &project.files[1], "--format", "json"]).json();
        assert!(verdicts(&report).iter().all(|it| ["holds", "fails"].contains(it)), "{report:#}");
    }
}

#[test]
fn a_near_miss_is_not_put_outside() {
    let ran = run(["align", "tests/cases/roles-typo-green/choreography.bpmn", "tests/cases/roles-typo-green/services"]);
    assert!(!ran.expect(0, &[]).stdout.contains("outside"));
}
