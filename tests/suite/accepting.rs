//! `[accept.*]` in a map file, and `--save-accepted`.

use itertools::Itertools;

use crate::differences::kinds;
use crate::model::naive::{self, Setting};
use crate::model::random::{conforming_pair, with_a_slip};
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
    check_with(&files, &["--map", &map, "--save-accepted", &map]).expect(1, &["accepts 3 more findings"]);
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
    let edited = save(&files).replacen("accepted as found; say why here", "goes by post", 1);
    scratch.write("accepted.toml", format!("# Agreed with the depot.\n{edited}"));

    let saved = save(&files);
    assert_has(&saved, &["# Agreed with the depot.", "\n\"A->B:post\" = { reason = \"goes by post\""]);
    assert_eq!(save(&files), saved);
    check_with(&files, &["--map", &map]).expect(0, &["goes by post"]);

    let saved = save(&[BOOKING, ACE].map(str::to_owned));
    assert_has(&saved, &["# Agreed with the depot.", "# \"A->B:post\" = { reason = \"goes by post\""]);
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
    assert_has(&read(&map), &["# Agreed: legal said yes to this on 3 May.\n\"A->B:post\" = "]);
}

fn case(name: &str, collaboration: &str, flags: &[&str]) -> Ran {
    let files = ["choreography.bpmn", collaboration].map(|file| format!("tests/cases/{name}/{file}"));
    run([&["check", &files[0], &files[1]], flags].concat())
}

/// The map, with each entry that `--save-accepted` has only proposed.
fn with_proposals(map: &str) -> String {
    let (mut table, mut entries) = ("", Vec::new());
    for line in map.lines() {
        if let Some(heading) = line.strip_prefix("# To accept this, put its entry under [") {
            table = heading.trim_end_matches("]:");
        } else if let Some(entry) = line.strip_prefix("# \"").filter(|it| !table.is_empty() && it.contains("\" = ")) {
            entries.push((table, format!("\"{entry}")));
        }
    }
    let is_new = |(_, entry): &(&str, String)| !map.contains(&format!("\n{entry}"));
    entries.into_iter().unique().filter(is_new).fold(map.to_owned(), |map, (table, entry)| {
        match map.contains(&format!("\n[{table}]\n")) {
            true => map.replacen(&format!("\n[{table}]\n"), &format!("\n[{table}]\n{entry}\n"), 1),
            false => format!("{map}\n[{table}]\n{entry}\n"),
        }
    })
}

#[test]
fn a_deadlock_is_accepted_only_by_itself() {
    let scratch = Scratch::new();
    let map = scratch.path("map.toml");
    let with = |flag: &str| case("deadlock-passes", "collaboration.bpmn", &[flag, &map]);
    with("--save-accepted").expect(1, &["accepted only by itself"]);
    with("--map").expect(1, &["error[deadlock]"]);
    scratch.write("map.toml", with_proposals(&read(&map)));
    assert!(!with("--map").expect(0, &["note[accepted]"]).stdout.contains("stale"));

    let map = scratch.path("behind.toml");
    case("accepted-deadlock-passes", "collaboration.bpmn", &["--save-accepted", &map]).expect(1, &[]);
    case("accepted-deadlock-passes", "collaboration.bpmn", &["--map", &map]).expect(1, &["error[deadlock]"]);
}

#[test]
fn accepting_one_deadlock_hides_no_other() {
    let scratch = Scratch::new();
    let map = scratch.write("map.toml", "[accept.findings]\n\"deadlock first\" = \"an operator ends these\"\n");
    let pair =
        |more: &str| Pair::new("A>B:a", &[("A", "!a xor(!b, ) xor(!c, )"), ("B", &format!("?a ?b=first {more}"))]);
    for command in ["check", "soundness"] {
        let with = |more: &str| {
            let files = scratch.pair(&pair(more));
            let flags = if command == "check" { [&*files[0], &files[1]] } else { [&*files[1], "--property=completes"] };
            run([&[command, "--map", &map], &flags[..]].concat())
        };
        with("race(?c, timer)").expect(0, &["an operator ends these"]);
        with("?c").expect(1, &["error[deadlock]"]);
    }
}

#[test]
fn soundness_and_roles_accept_their_own_findings() {
    let scratch = Scratch::new();
    let files = scratch.pair(&Pair::new("A>B:a A>B:b", &[("A", "!a !b"), ("B", "race(?a, ?b)")]));
    for command in [&["soundness", &files[1]][..], &["roles", &files[0], &files[1]]] {
        let map = scratch.path(&format!("{}.toml", command[0]));
        run([command, &["--save-accepted", &map]].concat()).expect(1, &["error[unread]"]);
        run([command, &["--map", &map]].concat()).expect(0, &["note[accepted]"]);
    }
}

#[test]
fn an_acceptance_covers_what_was_seen_and_no_entry_that_is_needed_is_stale() {
    let scratch = Scratch::new();
    let map = scratch.path("order.toml");
    case("accepted-order-hides-later", "collaboration.bpmn", &["--save-accepted", &map]).expect(1, &[]);
    case("accepted-order-hides-later", "collaboration.bpmn", &["--map", &map]).expect(0, &[]);
    case("accepted-order-hides-later", "later.bpmn", &["--map", &map]).expect(1, &["outdated"]);

    let map = scratch.path("choice.toml");
    case("choreography-event-gateway", "collaboration.bpmn", &["--save-accepted", &map]).expect(1, &["choice"]);
    case("choreography-event-gateway", "collaboration.bpmn", &["--map", &map]).expect(0, &[]);

    let needed = case("stale-but-needed", "services", &["--map", "tests/cases/stale-but-needed/map.toml"]);
    assert!(!needed.expect(0, &[]).stdout.contains("[stale]"));
}

/// None if the collaboration is too large for the twin.
fn traces(pair: &Pair) -> Option<Vec<Vec<String>>> {
    let [_, collaboration] = naive::systems(pair, &Setting::default(), 400)?;
    Some(collaboration.lts.longest_traces(12).into_iter().collect())
}

#[test]
fn one_more_fault_fails_a_pair_whose_findings_are_all_accepted() {
    let mutants = seeds(60).filter_map(|seed| {
        let original = conforming_pair(seed);
        let faulty = with_a_slip(original.clone(), seed);
        let scratch = Scratch::new();
        let map = scratch.path("map.toml");
        let check_with = |pair: &Pair, flag: &str| {
            let files = scratch.pair(pair);
            run(["check", &files[0], &files[1], "--max-states", "20000", flag, &map])
        };
        let (prescribed, seen) = (traces(&original)?, traces(&faulty)?);
        if check_with(&faulty, "--save-accepted").status != 1 {
            return None;
        }
        scratch.write("map.toml", with_proposals(&read(&map)));
        // A choice may show only once the differences of the traces are accepted.
        let files = scratch.pair(&faulty);
        run(["check", &files[0], &files[1], "--max-states", "20000", "--map", &map, "--save-accepted", &map]);
        scratch.write("map.toml", with_proposals(&read(&map)));
        let accepted = check_with(&faulty, "--map");
        println!("{faulty:?}\n{}", read(&map));
        assert!(!accepted.stdout.contains("[stale]") && !accepted.stdout.contains("[outdated]"), "{accepted:?}");
        // With every message set aside, nothing is left to compare.
        assert_ne!(accepted.status, 1, "{accepted:?}");

        // A mutant counts if it has a trace that neither the choreography nor the accepted collaboration has.
        let is_known = |trace: &Vec<String>| prescribed.iter().chain(&seen).any(|known| known.starts_with(trace));
        let mutants = (1..4).map(|number| with_a_slip(faulty.clone(), seed + 1000 * number));
        let mutants = mutants.filter(|it| traces(it).is_some_and(|traces| !traces.iter().all(is_known)));
        Some(mutants.map(|mutant| assert_ne!(check_with(&mutant, "--map").status, 0, "{mutant:?}")).count())
    });
    let count: usize = mutants.sum();
    assert!(count >= 15, "{count}");
}

/// Accepts all that `accepted` has, and holds each of `later` to that map.
fn assert_each_change_fails(accepted: &Pair, later: &[Pair]) {
    let scratch = Scratch::new();
    let status = |pair: &Pair, flags: &[&str]| {
        let files = scratch.pair(pair);
        run([&["check", &files[0], &files[1]], flags].concat())
    };
    let map = scratch.path("collaboration.map.toml");
    status(accepted, &["--save-accepted", &map]).expect(1, &[]);
    scratch.write("collaboration.map.toml", with_proposals(&read(&map)));
    status(accepted, &[]).expect(0, &[]);
    for pair in later {
        println!("{pair:?}");
        status(pair, &[]).expect(1, &[]);
    }
}

#[test]
fn an_accepted_branch_may_not_move_skip_more_or_repeat() {
    let shop = |process: &str| {
        let buyer = "border(!order ?invoice !payment ?parcel)";
        Pair::new("B>S:order S>B:invoice B>S:payment S>B:parcel", &[("B", buyer), ("S", process)])
    };
    assert_each_change_fails(
        &shop("?order !invoice xor(?payment, flow=skip) !parcel"),
        &[shop("?order xor(!invoice ?payment, flow=skip) !parcel")],
    );
    assert_each_change_fails(
        &shop("?order !invoice on(?payment, timer=late !parcel end) !parcel"),
        &[
            shop("on(?order, timer=late !parcel end) !invoice ?payment !parcel"),
            shop("?order !invoice on(?payment, timer=late !parcel@loop end) !parcel"),
            shop("?order !invoice on(?payment, ~timer=late !parcel) !parcel"),
        ],
    );
}

#[test]
fn an_accepted_message_may_not_move_or_gain_a_sender() {
    let pools = [("A", "!a !b"), ("B", "?a ?b")];
    assert_each_change_fails(&Pair::new("A>B:a A>B:b B>A:post", &pools), &[Pair::new("A>B:a B>A:post A>B:b", &pools)]);

    let sending = |process| Pair::new("A>B:a", &[("A", process), ("B", "?a")]);
    assert_each_change_fails(&sending("!a=one !a=two"), &[sending("!a=one !a=two !a=three")]);
}

#[test]
fn a_choice_that_is_made_early_is_accepted_by_one_save() {
    let early = Pair::new(
        "A>B:offer xor(B>A:yes, B>A:no)",
        &[("A", "!offer race(?yes, ?no)"), ("B", "xor(?offer !yes, ?offer !no)")],
    );
    assert_each_change_fails(&early, &[]);
}

#[test]
fn missing_flows_for_most_of_the_choreography_are_accepted_only_by_themselves() {
    let scratch = Scratch::new();
    let pair = Pair::new("A>B:a B>A:b A>B:c B>A:d", &[("A", "!a"), ("B", "?a")]);
    let ([choreography, collaboration], map) = (scratch.pair(&pair), scratch.path("map.toml"));
    run(["check", &choreography, &collaboration, "--save-accepted", &map]).expect(1, &[]);
    run(["check", &choreography, &collaboration, "--map", &map]).expect(1, &["no_flow"]);
}
