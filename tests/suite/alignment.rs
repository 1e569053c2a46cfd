//! Lining up names: the five rules, the map file, and the proposal.

use chorcheck::Source;
use itertools::Itertools;
use serde_json::Value;

use crate::model::random::{conforming_pair, with_a_slip};
use crate::model::term::Pair;
use crate::support::*;

const UNTIDY: [&str; 2] = ["fixtures/untidy/choreography.bpmn", "fixtures/untidy/collaboration.bpmn"];
const IF_GUESSES_ARE_RIGHT: &str = "right, it conforms";

/// The pair with no flow names, and with tasks called what `name` says.
fn unnamed(pair: &Pair, mut name: impl FnMut(&str, bool) -> String) -> [String; 2] {
    let [choreography, collaboration] = pair.graphs();
    [choreography.to_bpmn(), collaboration.to_bpmn_naming(false, &mut name)]
}

fn rules(report: &Value) -> Vec<u64> {
    report["matches"].as_array().unwrap().iter().map(|found| found["rule"].as_u64().unwrap()).collect()
}

fn aligned(files: &[String; 2]) -> Value {
    let mut options = options();
    options.align = true;
    check_files(files, &options)
}

fn mapped(files: &[String; 2], map: &str) -> Value {
    let mut options = options();
    options.map = Some(Source::new("map.toml", map));
    check_files(files, &options)
}

fn two_messages() -> Pair {
    Pair::new("A>B:offer A>B:bill", &[("A", "!offer !bill"), ("B", "?offer ?bill")])
}

#[test]
fn task_names_and_the_last_one_left_match_as_assumptions() {
    let report = check_files(
        &unnamed(&two_messages(), |message, _| if message == "offer" { "OFFER" } else { "Do it" }.to_owned()),
        &options(),
    );
    assert_eq!(
        (verdicts(&report), rules(&report), report["assumptions"].as_array().unwrap().len()),
        (["holds"; 2], vec![5, 4], 2)
    );
}

#[test]
fn unnamed_leftovers_are_undecided_and_named_ones_fail_with_a_hint() {
    let report = check_files(&unnamed(&two_messages(), |_, _| "Do it".to_owned()), &options());
    assert_eq!(verdicts(&report), ["undecided"; 2]);
    assert_has(report["relations"]["tbc"]["reason"].as_str().unwrap(), &["chorcheck align", "A->B:offer"]);
    let report = check(&Pair::new("A>B:receipt", &[("A", "!recipt"), ("B", "?recipt")]));
    assert_eq!(verdicts(&report), ["fails"; 2]);
    assert_has(report["hints"][0].as_str().unwrap(), &["\"recipt\"", "Did you mean \"receipt\""]);
}

#[test]
fn associations_outrank_names() {
    let [choreography, collaboration] = Pair::new("A>B:offer", &[("Seller", "!quote"), ("B", "?quote")]).files();
    let associations = r#"<participantAssociation innerParticipantRef="A" outerParticipantRef="pool0"/>
        <messageFlowAssociation innerMessageFlowRef="x1" outerMessageFlowRef="x1_4"/></collaboration>"#;
    let report = check_files(&[choreography, collaboration.replace("</collaboration>", associations)], &options());
    assert_eq!((verdicts(&report), rules(&report)), (["holds"; 2], vec![2]));
}

#[test]
fn a_map_gives_roles_to_pools_and_messages_to_flows() {
    let pair = Pair::new(
        "C>Bank:apply Bank>C:answer",
        &[("C", "!form !hello ?answer"), ("Desk", "?form !file ?hello"), ("Office", "?file !answer")],
    );
    let map = "version = 1\nhide = [\"hello\"]\n[participants]\nDesk = \"bank\"\npool2 = \"Bank\"\n[messages]\nform = \"apply\"\n";
    let report = mapped(&pair.files(), map);
    assert_eq!(
        (verdicts(&report), strings(&report["hidden"])),
        (["holds"; 2], vec!["Desk->Office:file".to_owned(), "C->Desk:hello".to_owned()])
    );
}

#[test]
fn an_entry_that_names_nothing_is_an_error_with_a_suggestion() {
    let scratch = Scratch::new();
    for (map, phrases) in [
        ("[participants]\nBnak = \"Bank\"", ["map.toml:2", "did you mean \"Bank\""]),
        ("[participants]\nBank = \"Custmer\"", ["map.toml:2", "did you mean \"Customer\""]),
        ("hide = [\"ackk\"]", ["map.toml:1", "did you mean \"ack\""]),
        ("[messages]\nack = \"tickt\"", ["map.toml:2", "did you mean \"ticket\""]),
        ("hide = [\"ack\"]\n[messages]\nack = \"ticket\"", ["map.toml:3", "two meanings"]),
        ("version = \"1\"", ["map.toml:1", "not a map file"]),
        ("[mesages]", ["map.toml:1", "not a map file"]),
        ("version = 2\nnew = true", ["version 2", "upgrade"]),
    ] {
        run(["check", BOOKING, ACE, "--map", &scratch.write("map.toml", map)]).expect(2, &phrases);
    }
}

#[test]
fn the_guides_pair_goes_from_undecided_to_a_verdict() {
    let scratch = Scratch::new();
    let map = scratch.path("map.toml");
    run(["check", UNTIDY[0], UNTIDY[1], "--no-map"]).expect(3, &["chorcheck align"]);
    run(["align", UNTIDY[0], UNTIDY[1], "-o", &map]).expect(0, &["Doubtful lines: 1"]);
    run(["check", UNTIDY[0], UNTIDY[1], "--map", &map])
        .expect(3, &[IF_GUESSES_ARE_RIGHT, "Send tracking link is taken"]);

    let confirmed: String = read(&map).split_inclusive('\n').filter(|line| !line.contains("# DOUBTFUL")).collect();
    assert_eq!(confirmed, read("fixtures/untidy/collaboration.map.toml"));
    scratch.write("map.toml", confirmed);
    run(["check", UNTIDY[0], UNTIDY[1], "--map", &map, "-v"])
        .expect(0, &["conforms to the choreography:", "the map file says so"]);
    run(["check", UNTIDY[0], UNTIDY[1], "--align", "--no-map", "-v"])
        .expect(0, &["is taken to play OSD", "is taken to stand for Buyer->OSD:purchase order"]);
    run(["lts", UNTIDY[1], "--against", UNTIDY[0], "--map", &map]).expect(0, &["\"Buyer->OSD:purchase order\""]);
}

#[test]
fn swapped_messages_are_never_aligned_into_conformance() {
    let swapped = Pair::new("A>B:offer A>B:invoice", &[("A", "!invoice !offer"), ("B", "?invoice ?offer")]);
    let misspelled = Pair::new("A>B:offer A>B:invoice", &[("A", "!invoce !ofer"), ("B", "?invoce ?ofer")]);
    let read_late = Pair::new("A>B:offer A>B:invoice", &[("A", "!offer !invoice"), ("B", "?invoice ?offer")]);
    let twice = Pair::new("A>B:offer", &[("A", "!offer !offers"), ("B", "?offer ?offers")]);
    let reworded =
        |message: &str, sends| if sends { format!("Send the {message}") } else { format!("{message} received") };
    for files in [
        swapped.files(),
        misspelled.files(),
        unnamed(&swapped, reworded),
        unnamed(&read_late, |_, _| String::new()),
        unnamed(&twice, reworded),
    ] {
        assert_eq!(verdicts(&aligned(&files)), ["fails"; 2], "{}", files[1]);
    }
}

#[test]
fn a_swap_shows_however_little_the_names_differ_and_however_much_is_said() {
    let named = |process: &str, messages: [&str; 2], phrase: &str| {
        let [choreography, collaboration] = Pair::new(
            "Customer>Shop:#0 Customer>Shop:#1",
            &[("Customer", &process.replace('*', "!")), ("Shop", &process.replace('*', "?"))],
        )
        .graphs();
        let spelled = |text: String| text.replace("#0", messages[0]).replace("#1", messages[1]);
        [
            spelled(choreography.to_bpmn()),
            spelled(collaboration.to_bpmn_naming(false, &mut |message, _| phrase.replace('_', message))),
        ]
    };
    let pairs = [
        ["check in", "check out"],
        ["order", "new order"],
        ["customer data", "shop data"],
        ["C", "C++"],
        ["Q1 report", "Q2 report"],
        ["approved", "not approved"],
    ];
    let phrases = pairs.into_iter().cartesian_product(["_", "Send the _", "1. Send _ (step 2)"]);
    for (messages, phrase) in phrases.chain([
        (["order", "invoice"], "Send _, no delay"),
        (["order", "invoice"], "send_"),
        (["\u{6ce8}\u{6587}", "\u{8acb}\u{6c42}"], "\u{9001}_"),
    ]) {
        assert_eq!(
            [named("*#0 *#1", messages, phrase), named("*#1 *#0", messages, phrase)]
                .map(|files| verdicts(&aligned(&files))[0].to_owned()),
            ["holds", "fails"],
            "{messages:?} {phrase}"
        );
    }
}

#[test]
fn names_that_speak_against_a_match_are_heard() {
    let opposite = Pair::new(
        "A>B:purchase_order_accepted",
        &[("A", "!purchase_order_rejected"), ("B", "?purchase_order_rejected")],
    );
    let wrong_way = Pair::new("A>B:order B>A:invoice", &[("A", "!invoice ?order"), ("B", "?invoice !order")]);
    for files in [opposite.files(), unnamed(&wrong_way, |message, _| format!("Handle {message}"))] {
        assert_eq!(verdicts(&aligned(&files)), ["fails"; 2]);
    }
    let crossed = unnamed(&two_messages(), |message, sends| {
        if sends == (message == "offer") { "The offer" } else { "The bill" }.to_owned()
    });
    assert_eq!(verdicts(&aligned(&crossed)), ["undecided"; 2]);
}

fn reworded(pair: &Pair, seed: u64) -> [String; 2] {
    let mut rng = fastrand::Rng::with_seed(seed);
    unnamed(pair, |message, sends| {
        let word = match rng.usize(..6) {
            0 if message.len() > 5 => format!("{}{}", &message[..3], &message[4..]),
            1 if message.len() > 6 => message[..5].to_owned(),
            2 => message.to_uppercase(),
            _ => message.to_owned(),
        };
        let phrases = if sends {
            ["Send #", "Dispatch the #", "Prepare and mail #", "# out"]
        } else {
            ["# received", "Wait for #", "Check incoming #", "Get #"]
        };
        rng.choice(phrases).unwrap().replace('#', &word)
    })
}

#[test]
fn reworded_pairs_conform_if_and_only_if_they_did() {
    let (mut recovered, mut recovered_blind, mut faulty) = (0, 0, 0);
    let count = seeds(100).end;
    for seed in 0..count {
        let pair = conforming_pair(seed);
        assert_eq!(verdicts(&check(&pair)), ["holds"; 2], "{pair:?}");
        recovered += u64::from(verdicts(&aligned(&reworded(&pair, seed))) == ["holds"; 2]);
        recovered_blind += u64::from(verdicts(&aligned(&unnamed(&pair, |_, _| "Step".to_owned()))) == ["holds"; 2]);
        let slipped = with_a_slip(pair, seed);
        if verdicts(&check(&slipped))[1] == "fails" {
            assert_ne!(verdicts(&aligned(&reworded(&slipped, seed)))[1], "holds", "{slipped:?}");
            faulty += 1;
        }
    }
    println!(
        "of {count} conforming pairs, {recovered} hold when reworded and {recovered_blind} with no names; {faulty} faulty pairs never hold"
    );
    assert!(recovered * 100 >= count * 95 && recovered_blind * 100 >= count * 95 && faulty > count / 4);
}

#[test]
fn a_pool_with_another_name_is_found_by_its_exchanges() {
    let pair = Pair::new(
        "A>B:order B>C:ship C>A:parcel",
        &[("A", "!order ?parcel"), ("Shop", "?order !ship"), ("Courier", "?ship !parcel")],
    );
    let [choreography, collaboration] = pair.files().map(|text| Source::new("file", text));
    let map = chorcheck::align(&choreography, Some(&collaboration), &options()).unwrap();
    assert_eq!(
        map.lines().filter(|line| line.starts_with("\"Shop") || line.starts_with("\"Courier")).collect_vec(),
        ["\"Shop\" = \"B\"", "\"Courier\" = \"C\""]
    );
    assert_eq!(verdicts(&mapped(&pair.files(), &map.replace("# DOUBTFUL.", ""))), ["holds"; 2]);
}

/// The pair with no flow names. `names` gives each message of the collaboration the name of both its tasks.
fn renamed(choreography: &str, pools: &[(&str, &str)], names: &[(&str, &str)]) -> [String; 2] {
    let name =
        |message: &str, _| names.iter().find(|(key, _)| *key == message).map_or(message, |(_, name)| name).to_owned();
    unnamed(&Pair::new(choreography, pools), name)
}

/// Each flow's name, with the name of the message that it stands for.
fn matches(report: &Value) -> Vec<String> {
    let name = |label: &Value| label.as_str().unwrap().split_once(':').unwrap().1.to_owned();
    let found = report["matches"].as_array().unwrap().iter();
    found.map(|found| format!("{} = {}", name(&found["flow"]), name(&found["message"]))).sorted().collect()
}

fn doubts(report: &Value) -> Vec<&str> {
    report["doubts"].as_array().into_iter().flatten().map(|doubt| doubt["code"].as_str().unwrap()).collect()
}

fn proposal(files: &[String; 2], map: Option<&str>) -> String {
    let mut options = options();
    options.map = map.map(|map| Source::new("map.toml", map));
    let [choreography, collaboration] = files.clone().map(|text| Source::new("file", text));
    chorcheck::align(&choreography, Some(&collaboration), &options).unwrap()
}

#[test]
fn plurals_and_short_forms_of_a_party_are_no_doubt() {
    let pair = Pair::new(
        "TPA>Tenant:notice TPA>Tenants:rules Tenant>Insurance:claim",
        &[("Town Planning Agency", "!notice !rules"), ("Tenants", "?notice ?rules !claim"), ("Insur.", "?claim")],
    );
    assert_has(
        &proposal(&pair.files(), None),
        &[r#""Town Planning Agency" = "TPA""#, r#""Tenants" = ["Tenants", "Tenant"]"#, r#""Insur." = "Insurance""#],
    );
    let report = aligned(&pair.files());
    assert_eq!((verdicts(&report), doubts(&report)), (["holds"; 2], vec![]));
}

#[test]
fn one_pool_may_play_two_roles_and_two_pools_one() {
    let choreography = "Guest>Reception:booking Reception>Guest:key Guest>Kitchen:order Kitchen>Guest:meal";
    let guest = ("Guest", "!booking ?key !order ?meal");
    let one_pool = Pair::new(choreography, &[guest, ("Reception", "?booking !key ?order !meal")]);
    let two_pools = Pair::new(
        choreography,
        &[guest, ("Reception", "?booking !key"), ("Kitchen", "?order !slip"), ("Waiter", "?slip !meal")],
    );
    for (pair, entry) in
        [(one_pool, r#""Reception" = ["Reception", "Kitchen"]"#), (two_pools, r#""Waiter" = "Kitchen""#)]
    {
        assert_has(&proposal(&pair.files(), None), &[entry]);
        let report = aligned(&pair.files());
        assert_eq!((verdicts(&report), doubts(&report)), (["holds"; 2], vec!["guessed_role"]), "{pair:?}");
    }
}

#[test]
fn a_role_that_is_not_drawn_is_not_given_to_a_pool_with_other_business() {
    let pair = Pair::new(
        "A>B:order B>Bank:charge Bank>B:receipt B>A:parcel",
        &[("A", "!order ?survey !rating ?parcel"), ("B", "?order !survey ?rating !log !parcel"), ("Archive", "?log")],
    );
    assert_has(&proposal(&pair.files(), None), &["no pool plays Bank", "the pool Archive plays no role"]);
}

#[test]
fn outcomes_stand_for_a_message_that_is_neither_but_not_for_each_other() {
    let pools = [("A", "!claim race(?accept, ?reject)"), ("B", "?claim xor(!accept, !reject)")];
    let report = aligned(&renamed("A>B:claim B>A:decision", &pools, &[]));
    assert_eq!(matches(&report), ["accept = decision", "claim = claim", "reject = decision"]);
    assert_eq!(verdicts(&report), ["holds"; 2]);

    let report = aligned(&renamed("A>B:claim B>A:acceptance", &pools, &[]));
    assert_eq!(matches(&report), ["accept = acceptance", "claim = claim"]);
    assert_eq!(verdicts(&report)[1], "fails");
}

#[test]
fn an_extra_flow_does_not_shift_a_dialogue() {
    let files = renamed(
        "A>B:enquiry B>A:quote A>B:order B>A:invoice",
        &[("A", "!a ?b !c ?d !e ?f"), ("B", "?a !b ?c !d ?e !f")],
        &[
            ("a", "Log in"),
            ("b", "Welcome"),
            ("c", "Ask for prices"),
            ("d", "Draft a quote for review"),
            ("e", "Buy"),
            ("f", "Bill"),
        ],
    );
    assert_eq!(
        matches(&aligned(&files)),
        ["Ask for prices = enquiry", "Bill = invoice", "Buy = order", "Draft a quote for review = quote"]
    );
}

#[test]
fn what_every_name_says_counts_for_little_in_any_language_or_style() {
    for phrase in ["XY_Msg_#_Event", "Nachricht # verschicken", "envoyer le message de # au client"] {
        let files = |process: &str| {
            let [sender, receiver] = ["!", "?"].map(|act| process.replace('*', act));
            let pair = Pair::new("A>B:Tarif A>B:Police A>B:Quittung", &[("A", &sender), ("B", &receiver)]);
            unnamed(&pair, |message, _| phrase.replace('#', message))
        };
        let report = aligned(&files("*Tarif *Police *Quittung"));
        assert_eq!((verdicts(&report), doubts(&report)), (["holds"; 2], vec![]), "{phrase}");
        assert_eq!(verdicts(&aligned(&files("*Police *Tarif *Quittung"))), ["fails"; 2], "{phrase}");
    }
}

#[test]
fn the_last_flow_and_message_between_two_parties_match_as_a_doubt() {
    // "Reject" is named like a message in the other direction, whose own flow has no word in common with it.
    let files = renamed(
        "A>B:apply xor(B>A:reject, B>A:offer xor(A>B:accept, A>B:refuse))",
        &[("A", "!apply race(?no, ?offer xor(!accept, !nope))"), ("B", "?apply xor(!no, !offer race(?accept, ?nope))")],
        &[("no", "Turn down"), ("nope", "Reject")],
    );
    let report = aligned(&files);
    assert_has(&matches(&report).join("\n"), &["Reject = refuse", "Turn down = reject"]);
    assert_eq!((verdicts(&report)[0], doubts(&report)), ("holds", vec!["assumed_match"]));
}

#[test]
fn a_flow_that_is_hidden_beside_a_leftover_message_is_marked() {
    let pair = Pair::new("A>B:claim B>A:approval", &[("A", "!claim ?rejection"), ("B", "?claim !rejection")]);
    assert_eq!(proposal(&pair.files(), None).matches("# DOUBTFUL. It could also be \"approval\".").count(), 1);
    assert_eq!(doubts(&aligned(&pair.files())), ["hidden_beside_leftover"]);
}

#[test]
fn a_flow_that_the_guesses_doubt_is_a_doubt_even_where_a_rule_matches_it() {
    // The senders have the messages' very names, and each flow ends at the reader of the other.
    let pair = Pair::new("A>B:order A>B:payment", &[("A", "!order !payment"), ("B", "?order ?payment")]);
    let crossed = unnamed(&pair, |message, sends| match (sends, message) {
        (true, _) => message.to_owned(),
        (false, "order") => "Wait for the payment".to_owned(),
        (false, _) => "Wait for the order".to_owned(),
    });
    assert_eq!(proposal(&crossed, None).matches("# DOUBTFUL.").count(), 2);
    let report = aligned(&crossed);
    assert_eq!((verdicts(&report), doubts(&report)), (["holds"; 2], vec!["assumed_match"; 2]));
}

#[test]
fn place_alone_is_no_doubt_between_the_right_neighbours_unless_one_name_says_no() {
    let choreography = "A>B:enquiry B>A:quote A>B:order B>A:invoice A>B:payment";
    let pools = [("A", "!enquiry ?quote !order ?invoice !payment"), ("B", "?enquiry !quote ?order !invoice ?payment")];
    for (name, expected) in [("Send message", 0), ("Buy", 0), ("Cancellation", 1)] {
        let report = aligned(&renamed(choreography, &pools, &[("order", name)]));
        assert_eq!((verdicts(&report), doubts(&report).len()), (["holds"; 2], expected), "{name}");
    }
}

#[test]
fn a_task_that_seems_to_name_the_wrong_party_is_told() {
    let pools = [("A", "!order ?invoice"), ("B", "?order !ship"), ("C", "?ship !invoice")];
    let pair = Pair::new("A>B:order B>C:ship B>A:invoice", &pools);
    assert_has(&proposal(&pair.files(), None), &["B->A:invoice, but there is C->A:invoice", "wrong party"]);
    let finding = &check(&pair)["findings"][0];
    assert_has(finding["text"].as_str().unwrap(), &["one for \"invoice\" from C to A", "wrong party"]);
    assert!(!finding["remedy"].as_str().unwrap().contains("Draw"), "{finding:#}");
}

#[test]
fn yes_and_no_are_told_apart_in_other_languages_too() {
    let pools = [("A", "!Antrag race(?a, ?b)"), ("B", "?Antrag xor(!a, !b)")];
    for [first, second] in [["a", "b"], ["b", "a"]] {
        let names = [(first, "Absage senden"), (second, "Zusage senden")];
        let report = aligned(&renamed("A>B:Antrag xor(B>A:Genehmigung, B>A:Ablehnung)", &pools, &names));
        assert_eq!(matches(&report), ["Absage senden = Ablehnung", "Antrag = Antrag", "Zusage senden = Genehmigung"]);
    }
}

#[test]
fn a_sender_is_known_by_its_job_type_or_topic() {
    let pair = Pair::new("A>B:invoice A>B:parcel", &[("A", "!first=s1 !second=s2"), ("B", "border(?first ?second)")]);
    let [choreography, collaboration] = unnamed(&pair, |_, _| "Step".to_owned());
    let with_topics = |topics: [&str; 2]| {
        let topic = |id: &str, topic: &str| {
            format!(r#"id="{id}" xmlns:camunda="http://camunda.org/schema/1.0/bpmn" camunda:topic="{topic}""#)
        };
        let text =
            collaboration.replace(r#"id="s1""#, &topic("s1", topics[0])).replace(r#"id="s2""#, &topic("s2", topics[1]));
        verdicts(&aligned(&[choreography.clone(), text])).map(str::to_owned)
    };
    assert_eq!(with_topics(["mail-invoice", "shipParcel"]), ["holds"; 2]);
    assert_eq!(with_topics(["shipParcel", "mail-invoice"]), ["fails"; 2]);
}

#[test]
fn a_map_may_name_a_message_whose_task_is_connected_to_nothing() {
    let [choreography, collaboration] = Pair::new("A>B:a", &[("A", "!a ?late"), ("B", "?a !late")]).files();
    let task = r#"<messageFlow id="unused" name="b" sourceRef="B" targetRef="A"/>
        <choreographyTask id="apart" initiatingParticipantRef="B"><participantRef>A</participantRef>
        <participantRef>B</participantRef><messageFlowRef>unused</messageFlowRef></choreographyTask></choreography>"#;
    let report =
        mapped(&[choreography.replace("</choreography>", task), collaboration], "[messages]\nlate = \"unused\"");
    assert_eq!((verdicts(&report), &report["hidden_flows"][0]["code"]), (["holds"; 2], &"task_left_out".into()));
}

#[test]
fn elements_with_no_flow_are_joined_by_the_map_or_by_a_guess() {
    let pair = Pair::new("A>B:order B>A:parcel", &[("A", "!order=s1 ?parcel=r2"), ("B", "?order=r1 !parcel=s2")]);
    let [choreography, collaboration] =
        unnamed(&pair, |message, sends| format!("{} the {message}", if sends { "Post" } else { "Open" }));
    let without_flows = collaboration.split_inclusive('>').filter(|tag| !tag.trim_start().starts_with("<messageFlow"));
    let files = [choreography, without_flows.collect()];
    assert_eq!(check_files(&files, &options())["well_composed"], false);

    assert_eq!(verdicts(&aligned(&files)), ["holds"; 2]);
    assert_eq!(verdicts(&mapped(&files, &proposal(&files, None))), ["holds"; 2]);
    let half = mapped(&files, "[messages]\ns1 = \"order\"\nr1 = \"order\"");
    assert_eq!(half["loose_ends"].as_array().unwrap().len(), 2);
}

#[test]
fn an_existing_map_keeps_its_lines_and_gains_only_what_is_new() {
    let scratch = Scratch::new();
    let own = "# Agreed with purchasing.\nhide = [\"Flow_tracking\"] # by text message\n\n[messages]\n\
               # DOUBTFUL. Not checked yet.\nFlow_review   =   'feedback'\nFlow_gone = \"invoice\"\n";
    let map = scratch.write("map.toml", own);
    run(["align", UNTIDY[0], UNTIDY[1], "--map", &map, "-o", &map]).expect(2, &["map.toml:7", "Flow_gone"]);
    assert_eq!(read(&map), own);

    run(["align", UNTIDY[0], UNTIDY[1], "-o", &map]).expect(0, &["kept as a comment", "Doubtful lines: 1."]);
    let extended = read(&map);
    assert_has(&extended, &own.lines().collect_vec());
    assert_has(
        &extended,
        &["# Set aside: Flow_gone", r#""Flow_po" = "purchase order""#, r#""Office Supplies Direct" = "OSD""#],
    );
    assert!(!extended.contains("BUYER") && extended.matches("Flow_review").count() == 1, "{extended}");

    run(["align", UNTIDY[0], UNTIDY[1], "-o", &map]).expect(0, &["Doubtful lines: 1."]);
    assert_eq!(read(&map), extended);
    run(["check", UNTIDY[0], UNTIDY[1], "--map", &map]).expect(3, &[IF_GUESSES_ARE_RIGHT]);
}

#[test]
fn a_map_that_is_replaced_by_another_keeps_its_lines_as_comments() {
    let scratch = Scratch::new();
    let given = scratch.write("given.toml", "hide = [\"Flow_tracking\"]\n");
    let replaced = scratch.write("replaced.toml", "[messages]\n# Agreed with purchasing.\nFlow_po = 'invoice'\n");
    let align = || run(["align", UNTIDY[0], UNTIDY[1], "--map", &given, "-o", &replaced]).expect(0, &[]);

    align();
    let written = read(&replaced);
    assert_has(&written, &["# Agreed with purchasing.", "# Flow_po = 'invoice'", r#""Flow_po" = "purchase order""#]);
    run(["check", UNTIDY[0], UNTIDY[1], "--map", &replaced, "--align"]).expect(0, &[]);

    align();
    assert_eq!(read(&replaced), written);
}
