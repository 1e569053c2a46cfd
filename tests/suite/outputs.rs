//! No output destroys an input, a diagram or a map file.
#![cfg(unix)]

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use crate::model::term::Pair;
use crate::support::*;

const CHECK: [&str; 3] = ["check", "choreography.bpmn", "collaboration.bpmn"];

fn project() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("choreography.bpmn", read(BOOKING));
    scratch.write("collaboration.bpmn", read(ACE));
    scratch.write("names.toml", "hide = []\n");
    scratch.write("processes/a.bpmn", read("fixtures/booking/processes/a.bpmn"));
    scratch
}

fn within(scratch: &Scratch, arguments: &[&[&str]]) -> Command {
    let mut command = command();
    command.current_dir(scratch.path("")).args(arguments.concat());
    command
}

/// It is refused, and every file is as it was.
#[track_caller]
fn assert_refused(scratch: &Scratch, command: &mut Command, phrase: &str) {
    let contents = || files_in(scratch.path("")).into_iter().map(|file| (fs::read(&file).unwrap(), file));
    let before: Vec<_> = contents().collect();
    assert_eq!(finish(command).expect(2, &[phrase]).stdout, "");
    assert!(contents().eq(before));
}

fn appending(path: String) -> File {
    File::options().append(true).open(path).unwrap()
}

#[test]
fn an_input_is_safe_under_every_spelling() {
    let scratch = project();
    symlink("collaboration.bpmn", scratch.path("soft.html")).unwrap();
    fs::hard_link(scratch.path("collaboration.bpmn"), scratch.path("hard.html")).unwrap();
    let absolute = scratch.path("collaboration.bpmn");
    for path in ["./collaboration.bpmn", "soft.html", "hard.html", "kept/../collaboration.bpmn", &absolute] {
        assert_refused(&scratch, &mut within(&scratch, &[&CHECK, &["--keep", "kept", "--report", path]]), "input");
    }

    let mut piped = within(&scratch, &[&["project", "-", "-o", "choreography.bpmn"]]);
    assert_refused(&scratch, piped.stdin(File::open(scratch.path("choreography.bpmn")).unwrap()), "input");
    let mut redirected = within(&scratch, &[&CHECK]);
    assert_refused(&scratch, redirected.stdout(appending(absolute)), "redirected into this input");
}

#[test]
fn every_command_spares_its_inputs() {
    let scratch = project();
    for arguments in [
        "check choreography.bpmn collaboration.bpmn --map names.toml --report names.toml",
        "soundness processes --report processes/a.bpmn",
        "lts collaboration.bpmn -o collaboration.bpmn",
        "lts collaboration.bpmn --against choreography.bpmn -o choreography.bpmn",
        "align choreography.bpmn collaboration.bpmn -o collaboration.bpmn",
        "compose Bank=processes/a.bpmn -o processes/a.bpmn",
        "project choreography.bpmn -o choreography.bpmn",
        "fix choreography.bpmn collaboration.bpmn -o choreography.bpmn",
        "fix choreography.bpmn collaboration.bpmn --report collaboration.bpmn",
        "match choreography.bpmn processes --report processes/a.bpmn",
    ] {
        let arguments: Vec<&str> = arguments.split(' ').collect();
        assert_refused(&scratch, &mut within(&scratch, &[&arguments]), "is an input");
    }
}

#[test]
fn a_report_replaces_no_diagram_and_no_map() {
    let scratch = project();
    let diagram = read(ABD);
    scratch.write("other.bpmn", &diagram);
    scratch.write("no extension", &diagram);
    scratch.write("wide.xml", diagram.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    scratch.write("conflict.bpmn", format!("<<<<<<< ours\n{diagram}"));
    scratch.write("licensed.xml", format!("<!-- {} -->{diagram}", "x".repeat(100_000)));
    scratch.write("conflict.bpmn20.xml", format!("<<<<<<< ours\n{diagram}"));
    for file in ["other.bpmn", "no extension", "wide.xml", "conflict.bpmn", "conflict.bpmn20.xml", "licensed.xml"] {
        assert_refused(&scratch, &mut within(&scratch, &[&CHECK, &["--report", file]]), "is a diagram");
    }
    scratch.write("notes.toml", "# Ask the bank first.\n# hide = [\"Flow_1\"]\n");
    for file in ["names.toml", "notes.toml"] {
        assert_refused(&scratch, &mut within(&scratch, &[&CHECK, &["--report", file]]), "is a map file");
    }
}

#[test]
fn no_output_replaces_another_of_the_same_run() {
    let scratch = project();
    scratch.write("earlier", "a report");
    symlink("earlier", scratch.path("link")).unwrap();
    for arguments in [
        "fix choreography.bpmn collaboration.bpmn -o new --report ./new",
        "check choreography.bpmn collaboration.bpmn --report new --save-accepted processes/../new",
        "check choreography.bpmn collaboration.bpmn --report earlier --sarif link",
    ] {
        let arguments: Vec<&str> = arguments.split(' ').collect();
        assert_refused(&scratch, &mut within(&scratch, &[&arguments]), "two outputs");
    }
    finish(&mut within(&scratch, &[&CHECK, &["--report", "/dev/null", "--sarif", "/dev/null"]])).expect(0, &[]);
}

#[test]
fn a_kept_folder_spares_the_files_that_are_compared() {
    let scratch = Scratch::new();
    for file in ["left.aut", "other.aut"] {
        scratch.write(file, "des (0,1,2)\n(0,\"pay now\",1)\n");
    }
    for folder in [".", "new/.."] {
        let compare = ["compare", "other.aut", "left.aut", "--keep", folder];
        assert_refused(&scratch, &mut within(&scratch, &[&compare]), "input");
    }
    finish(&mut within(&scratch, &[&["compare", "other.aut", "other.aut", "--keep", "."]])).expect(0, &[]);

    let scratch = project();
    scratch.write("kept/part-2/collaboration.aut", read(ABD));
    assert_refused(&scratch, &mut within(&scratch, &[&CHECK, &["--keep", "kept"]]), "is a diagram");
}

#[test]
fn an_earlier_output_and_a_mended_input_may_be_replaced() {
    let scratch = project();
    scratch.write("out.toml", "");
    for arguments in [
        "check choreography.bpmn collaboration.bpmn --report out.html --keep kept",
        "lts collaboration.bpmn -o out.aut",
        "lts collaboration.bpmn -o out.mcrl2",
        "lts collaboration.bpmn --to pnml -o out.xml",
        "project choreography.bpmn -o out.bpmn",
        "layout collaboration.bpmn -o ./collaboration.bpmn",
        "align choreography.bpmn collaboration.bpmn -o out.toml",
        "align choreography.bpmn collaboration.bpmn --map names.toml -o names.toml",
    ] {
        let arguments: Vec<&str> = arguments.split(' ').collect();
        for _ in 0..2 {
            let ran = finish(&mut within(&scratch, &[&arguments]));
            assert!(ran.status < 2, "{ran:?}");
        }
    }
}

#[test]
fn a_name_for_standard_output_adds_to_its_log() {
    let scratch = project();
    let log = scratch.write("log", "earlier\n");
    let mut check = within(&scratch, &[&CHECK, &["--report", "/dev/stdout"]]);
    finish(check.stdout(appending(log.clone()))).expect(0, &[]);
    assert_has(&read(log), &["earlier\n", "</html>", "Engine: builtin"]);
}

#[test]
fn a_map_beside_the_collaboration_is_used_and_named() {
    let scratch = project();
    scratch.write("collaboration.map.toml", "");
    finish(&mut within(&scratch, &[&CHECK])).expect(0, &["Map: collaboration.map.toml"]);
    assert!(!finish(&mut within(&scratch, &[&CHECK, &["--no-map"]])).stdout.contains("Map:"));
}

/// Each writes a diagram, to the file that follows.
const DRAWING: [&str; 4] = [
    "project choreography.bpmn -o",
    "compose processes/a.bpmn processes/c.bpmn processes/e.bpmn -o",
    "layout collaboration.bpmn -o",
    "fix choreography.bpmn failing.bpmn -o",
];

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

fn drawing_project() -> Scratch {
    let scratch = project();
    let failing = Pair::new("A>B:a B>A:b", &[("A", "!a"), ("B", "?a")]).files();
    scratch.write("choreography.bpmn", &failing[0]);
    scratch.write("failing.bpmn", &failing[1]);
    for name in ["c", "e"] {
        scratch.write(&format!("processes/{name}.bpmn"), read(format!("fixtures/booking/processes/{name}.bpmn")));
    }
    scratch
}

#[test]
fn only_a_commands_own_untouched_diagram_is_replaced_without_force() {
    let scratch = drawing_project();
    scratch.write("out.bpmn", read(ABD));
    for line in DRAWING {
        let draw = |flags: &[&str]| within(&scratch, &[&words(line), &["out.bpmn"], flags]);
        // The file is the author's at first, and then the output of another command.
        assert_refused(&scratch, &mut draw(&[]), "--force");
        finish(&mut draw(&["--force"])).expect(0, &[]);
        let own = read(scratch.path("out.bpmn"));
        finish(&mut within(&scratch, &[&["lts", "out.bpmn"]])).expect(0, &[]);

        for edited in [own.replacen(" id=", "  id=", 1), format!("{own}<!-- mine -->"), format!("<<<<<<< ours\n{own}")]
        {
            scratch.write("out.bpmn", edited);
            assert_refused(&scratch, &mut draw(&[]), "--force");
        }
        scratch.write("out.bpmn", own.replace('\n', "\r\n"));
        finish(&mut draw(&[])).expect(0, &[]);
        assert_eq!(read(scratch.path("out.bpmn")), own);
    }
}

#[test]
fn a_diagram_that_was_mended_in_place_is_still_its_authors() {
    let scratch = drawing_project();
    finish(&mut within(&scratch, &[&words("layout failing.bpmn -o failing.bpmn")])).expect(0, &[]);
    assert_refused(&scratch, &mut within(&scratch, &[&words("layout collaboration.bpmn -o failing.bpmn")]), "--force");
    let forced = words("project choreography.bpmn -o choreography.bpmn --force");
    assert_refused(&scratch, &mut within(&scratch, &[&forced]), "is an input");
}

#[test]
fn a_map_that_does_not_open_is_never_replaced() {
    let scratch = project();
    let conflict = "<<<<<<< HEAD\n# Ours\n=======\n# Theirs\n>>>>>>> main\n[accept.messages]\na = 'agreed'\n";
    let wide: Vec<u8> = format!("\u{feff}{conflict}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (name, content) in
        [("a.toml", conflict.as_bytes()), ("map", conflict.as_bytes()), ("wide", &wide), ("b.toml", b"oops")]
    {
        scratch.write(name, content);
        for line in [
            "align choreography.bpmn collaboration.bpmn -o",
            "align choreography.bpmn collaboration.bpmn --map names.toml -o",
            "check choreography.bpmn collaboration.bpmn --save-accepted",
            "check choreography.bpmn collaboration.bpmn --map names.toml --save-accepted",
            "check choreography.bpmn collaboration.bpmn --report",
            "project choreography.bpmn --force -o",
        ] {
            assert_refused(&scratch, &mut within(&scratch, &[&words(line), &[name]]), "nothing was written");
        }
    }
}

#[test]
fn a_file_that_is_saved_while_a_command_works_is_not_overwritten() {
    let (map, diagram) =
        ("# Saved meanwhile.\nhide = []\n", read(drawing_project().path("failing.bpmn")) + "<!-- saved -->");
    for (line, saved) in [
        ("fix - failing.bpmn -o failing.bpmn", &*diagram),
        ("project - --force -o collaboration.bpmn", &diagram),
        ("project - -o new.bpmn", &diagram),
        ("align - failing.bpmn -o names.toml", map),
        ("check - failing.bpmn --map names.toml --save-accepted names.toml", map),
        ("check - failing.bpmn --report new", map),
    ] {
        let scratch = drawing_project();
        let mut command = within(&scratch, &[&words(line)]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();

        // This is more than a pipe holds, so the command is reading its input by the time that it is all written.
        let mut input = child.stdin.take().unwrap();
        input.write_all((read(scratch.path("choreography.bpmn")) + &" ".repeat(2 << 20)).as_bytes()).unwrap();
        let file = scratch.write(words(line).last().unwrap(), saved);
        drop(input);

        let ended = child.wait_with_output().unwrap();
        assert_has(&String::from_utf8_lossy(&ended.stderr), &["has changed on disk"]);
        assert_eq!((ended.status.code(), &*read(file)), (Some(2), saved), "{line}");
    }
}
