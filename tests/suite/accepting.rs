//! `[accept.*]` in a map file, and `--save-accepted`.

use crate::differences::kinds;
use crate::model::term::Pair;
use crate::support::*;

/// It has a time-out, a message with no flow, and a branch that only the choreography has.
fn pair_with(extra: [&str; 3]) -> Pair {
    Pair::new(
        &format!("B>A:offer A>B:order A>B:post xor(A>B:tip, flow=mean) A>B:bye {}", extra[0]),
        &[
            ("A", &format!("race(?offer, timer=late) !order !tip !bye {}", extra[1])),
            ("B", &format!("border(!offer ?order ?tip ?bye {})", extra[2])),
        ],
    )
}

fn check_with(files: &[String; 2], flags: &[&str]) -> Ran {
    run([&["check", &files[0], &files[1], "--relation", "tbc"], flags].concat())
}

#[test]
fn a_team_accepts_what_it_has_and_fails_only_on_something_new() {
    let scratch = Scratch::new();
    let (files, map) = (scratch.pair(&pair_with([""; 3])), scratch.write("map.toml", "# Ours.\nversion = 1\n"));
    check_with(&files, &["--map", &map, "--save-accepted", &map]).expect(1, &["accepts 3 more differences"]);
    let saved = read(&map);
    assert_has(
        &saved,
        &[
            "# Ours.",
            "[accept.messages]",
            "\"A->B:post\"",
            "[accept.choreography]",
            "\"mean\"",
            "[accept.collaboration]",
        ],
    );

    let passed = check_with(&files, &["--map", &map, "--save-accepted", &map]);
    let passed = passed.expect(0, &["conforms to the choreography, with 3 accepted differences set aside"]);
    assert!(!passed.stderr.contains("stale") && read(&map) == saved, "{passed:?}");

    let files = scratch.pair(&pair_with(["A>B:x A>B:y", "!y !x", "?x ?y"]));
    let saved = saved.replace(saved.lines().rfind(|line| line.starts_with("\"f")).unwrap(), "late = \"by its timer\"");
    let map = scratch.write("map.toml", saved);
    assert_eq!(kinds(&check_with(&files, &["--map", &map, "--format", "json"]).expect(1, &[]).json()), ["order"]);
}

#[test]
fn saving_extends_a_map_that_the_check_does_not_use_and_writes_one_for_a_pair_that_conforms() {
    let scratch = Scratch::new();
    let (old, new) = (scratch.write("old.toml", "# Ours.\nversion = 1\n"), scratch.path("new.toml"));
    run(["check", BOOKING, ABD, "--save-accepted", &old]).expect(1, &[]);
    assert_has(&read(&old), &["# Ours.", "[accept.messages]"]);

    run(["check", BOOKING, ACE, "--save-accepted", &new]).expect(0, &[]);
    run(["check", BOOKING, ACE, "--map", &new]).expect(0, &[]);
    let diagram = scratch.write("copy.bpmn", read(ACE));
    run(["check", BOOKING, ACE, "--save-accepted", &diagram]).expect(2, &["nothing was written"]);
}

#[test]
fn saving_one_map_over_another_loses_nothing_that_an_author_wrote() {
    let scratch = Scratch::new();
    let (files, names) = (scratch.pair(&pair_with([""; 3])), scratch.write("names.toml", "version = 1\n"));
    let map = scratch.path("accepted.toml");
    let save = |files: &[String; 2]| {
        run(["check", &files[0], &files[1], "--map", &names, "--save-accepted", &map]);
        read(&map)
    };
    let edited = save(&files).replace(r#"post" = "accepted as found; say why here""#, r#"post" = "goes by post""#);
    scratch.write("accepted.toml", format!("# Agreed with the depot.\n{edited}"));

    let saved = save(&files);
    assert_has(&saved, &["# Agreed with the depot.", "\n\"A->B:post\" = \"goes by post\""]);
    assert_eq!(save(&files), saved);
    check_with(&files, &["--map", &map]).expect(0, &["goes by post"]);

    let saved = save(&[BOOKING, ACE].map(str::to_owned));
    assert_has(&saved, &["# Agreed with the depot.", "# \"A->B:post\" = \"goes by post\""]);
    assert!(saved.lines().all(|line| line.starts_with('#') || !line.contains("say why here")), "{saved}");
    run(["check", BOOKING, ACE, "--map", &map]).expect(0, &[]);

    let other = scratch.write("Cargo.toml", "[package]\n");
    check_with(&files, &["--map", &names, "--save-accepted", &other]).expect(2, &["Cargo.toml"]);
}

#[test]
fn the_exported_systems_leave_out_what_is_accepted() {
    let scratch = Scratch::new();
    let ([choreography, collaboration], map) = (scratch.pair(&pair_with([""; 3])), scratch.path("map.toml"));
    run(["check", &choreography, &collaboration, "--save-accepted", &map]).expect(1, &[]);

    let [left, right] = ["left.aut", "right.aut"].map(|name| scratch.path(name));
    run(["lts", &choreography, "--against", &collaboration, "--map", &map, "-o", &left]).expect(0, &[]);
    run(["lts", &collaboration, "--against", &choreography, "--map", &map, "-o", &right]).expect(0, &[]);
    run(["compare", &left, &right]).expect(0, &[]);
}

#[test]
fn a_stale_entry_is_a_warning_and_one_that_names_nothing_is_an_error() {
    let scratch = Scratch::new();
    let with_map = |text: &str| run(["check", BOOKING, ACE, "--map", &scratch.write("map.toml", text)]);
    with_map("[accept.messages]\n\"Customer->Booking System:login\" = \"once\"")
        .expect(0, &["map.toml:2", "stale", "once"]);
    with_map("[accept.messages]\n\n\"Customer->Bank:pai\" = \"\"")
        .expect(2, &["map.toml:3", "did you mean \"Customer->Bank:pay\""]);
    with_map("[accept.collaboration]\nCustomer_send_login = \"\"")
        .expect(2, &["map.toml:2", "no branch of the collaboration"]);
}

#[test]
fn accepting_every_message_leaves_nothing_to_compare() {
    let scratch = Scratch::new();
    let files = scratch.pair(&Pair::new("A>B:a", &[("A", "!a"), ("B", "?a")]));
    let map = scratch.write("map.toml", "[accept.messages]\n\"A->B:a\" = \"all of it\"");
    check_with(&files, &["--map", &map]).expect(3, &["nothing to compare"]);
}

#[test]
fn a_comment_that_looks_generated_stays_with_its_entry() {
    let scratch = Scratch::new();
    let (files, names) = (scratch.pair(&pair_with([""; 3])), scratch.write("names.toml", "version = 1\n"));
    let entry = "# Agreed: legal said yes to this on 3 May.\n\"A->B:post\" = \"accepted as found; say why here\"\n";
    let map = scratch.write("accepted.toml", format!("[accept.messages]\n{entry}"));
    check_with(&files, &["--map", &names, "--save-accepted", &map]).expect(1, &[]);
    assert_has(&read(&map), &[entry]);
}
