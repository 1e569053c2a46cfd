//! The workbench's API and its guards, on a server of our own.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::model::families::fan;
use crate::support::*;

pub struct Server {
    child: Child,
    host: String,
    pub scratch: Scratch,
}

pub struct Answer {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Server {
    /// It serves `repository`, inside a folder that holds a secret.
    pub fn start() -> Self {
        let scratch = Scratch::new();
        scratch.write("secret.bpmn", read(ACE));
        scratch.write("repository/.git/config.toml", "");
        let mut child = command()
            .args(["serve", &scratch.path("repository"), "--port", "0"])
            .env("CHORCHECK_MCRL2", scratch.path("bin"))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let host = line.split("http://").nth(1).unwrap().trim_end_matches('/').to_owned();
        assert!(host.starts_with("127.0.0.1:"));
        Self { child, host, scratch }
    }

    fn open(&self, request: &str, headers: &[&str], body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let host = if headers.iter().any(|header| header.starts_with("Host")) {
            String::new()
        } else {
            format!("Host: {}\r\n", self.host)
        };
        let headers: String = headers.iter().flat_map(|header| [header, "\r\n"]).collect();
        let text = format!(
            "{request} HTTP/1.1\r\n{host}{headers}Connection: close\r\nContent-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        // A server that refuses may stop reading.
        let _ = stream.write_all(text.as_bytes());
        stream
    }

    pub fn ask(&self, request: &str, headers: &[&str], body: &str) -> Answer {
        answer(self.open(request, headers, body))
    }

    /// What a command prints in the repository, but for the command line that only it can advise.
    fn prints(&self, arguments: &[&str]) -> String {
        let printed = finish(command().current_dir(self.scratch.path("repository")).args(arguments)).stdout;
        let advises = |line: &str| line.contains("\"fix_command\":");
        printed.split_inclusive('\n').filter(|line| !advises(line)).collect()
    }

    fn post(&self, route: &str, order: &Value) -> Answer {
        self.ask(&format!("POST /api/{route}"), &[], &order.to_string())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

fn answer(mut stream: TcpStream) -> Answer {
    let mut bytes = Vec::new();
    let _ = stream.read_to_end(&mut bytes);
    let text = String::from_utf8_lossy(&bytes);
    let (head, body) = text.split_once("\r\n\r\n").unwrap();
    Answer { status: head[9..12].parse().unwrap(), head: head.to_owned(), body: body.to_owned() }
}

impl Answer {
    fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

#[test]
fn the_api_gives_what_the_command_line_gives() {
    let server = Server::start();
    assert_eq!(server.post("example", &json!({})).status, 200);
    let here = |arguments: &[&str]| server.prints(arguments);
    let processes = ["a", "c", "f"].map(|name| format!("processes/{name}.bpmn"));
    let composed = server
        .post("compose", &json!({ "processes": processes.each_ref().map(|file| json!({ "file": file })) }))
        .json();
    assert_eq!(composed["bpmn"], here(&["compose", &processes[0], &processes[1], &processes[2]]));
    assert_eq!(server.ask("PUT /api/file?path=acf.bpmn", &[], composed["bpmn"].as_str().unwrap()).status, 200);
    let pair = json!({ "choreography": "choreography.bpmn", "collaboration": "acf.bpmn" });
    assert_eq!(server.post("check", &pair).body, here(&["check", "choreography.bpmn", "acf.bpmn", "--format", "json"]));
    let with =
        |more: Value| Value::from_iter([&pair, &more].into_iter().flat_map(|part| part.as_object().unwrap().clone()));
    let ask = |route: &str, more: Value| server.post(route, &with(more));
    let on_pair = |command: &str, flags: &[&str]| here(&[&[command, "choreography.bpmn", "acf.bpmn"], flags].concat());
    assert_eq!(
        ask("check", json!({ "network": "fifo-pair", "observe": "sends" })).body,
        on_pair("check", &["--network", "fifo-pair", "--observe", "sends", "--format", "json"])
    );
    for format in ["json", "text", "junit", "sarif"] {
        for command in ["check", "roles"] {
            let answer = ask(command, json!({ "format": format })).body;
            assert_eq!(before_next_step(&answer), before_next_step(&on_pair(command, &["--format", format])));
        }
    }
    for (network, format) in [("bag", "json"), ("unbuffered", "text"), ("all", "json"), ("all", "junit")] {
        let order = json!({ "model": "acf.bpmn", "properties": ["delivers"], "network": network, "format": format });
        assert_eq!(
            before_next_step(&server.post("soundness", &order).body),
            before_next_step(&here(&[
                "soundness",
                "acf.bpmn",
                "--property",
                "delivers",
                "--network",
                network,
                "--format",
                format
            ]))
        );
    }
    assert_eq!(ask("fix", json!({})).body, on_pair("fix", &["--format", "json"]));
    assert_eq!(ask("fix", json!({ "collaboration": "processes" })).status, 400);
    assert_eq!(ask("roles", json!({ "role": "Bank" })).body, on_pair("roles", &["--role", "Bank", "--format", "json"]));
    assert_eq!(
        ask("project", json!({ "coordinate": true })).json()["bpmn"],
        here(&["project", "choreography.bpmn", "--coordinate"])
    );
    assert_eq!(server.post("align", &pair).json()["map"], here(&["align", "choreography.bpmn", "acf.bpmn"]));
    assert_eq!(server.post("match", &pair).body, here(&["match", "choreography.bpmn", ".", "--format", "json"]));
    assert_eq!(server.post("project", &pair).json()["bpmn"], here(&["project", "choreography.bpmn"]));
    assert_eq!(
        server.post("lts", &json!({ "model": { "content": read(ACE) }, "format": "aut" })).body,
        run(["lts", ACE]).stdout
    );
    let files = server.ask("GET /api/files", &[], "").json();
    assert_eq!(
        (&files["files"][3]["role"], &files["files"][3]["messages"]),
        (&json!("Bank"), &json!(["pay", "confirmation"]))
    );
    assert!(server.ask("GET /assets/main.js", &[], "").head.contains("text/javascript"));
}

#[test]
fn bad_requests_get_an_error_in_json() {
    let server = Server::start();
    for (order, status, phrase) in [
        (json!({}), 400, "`choreography`"),
        (json!({ "choreografy": "a" }), 422, "unknown field"),
        (json!({ "network": "fifo" }), 422, "fifo-pair"),
        (json!({ "network": "all" }), 400, "/api/soundness"),
        (json!({ "choreography": "a.bpmn" }), 404, "a.bpmn"),
        (json!({ "choreography": { "content": "<" } }), 422, "XML"),
    ] {
        let answer = server.post("check", &order);
        assert_eq!(answer.status, status);
        assert_has(answer.json()["error"].as_str().unwrap(), &[phrase]);
    }
    assert_eq!(server.ask("PUT /api/file?path=huge.bpmn", &[], &"x".repeat((16 << 20) + 1)).status, 413);
}

#[test]
fn a_foreign_host_or_origin_is_refused() {
    let server = Server::start();
    for header in [
        "Host: example.org",
        "Host: 127.0.0.1.example.org:80",
        "Origin: http://example.org",
        "Origin: null",
        "Origin: http://127.0.0.1:1",
        "Sec-Fetch-Site: cross-site",
    ] {
        assert_eq!(server.ask("POST /api/example", &[header], "").status, 403, "{header}");
    }
    assert_eq!(server.ask("POST /api/example", &[&format!("Origin: http://{}", server.host)], "").status, 200);
}

#[cfg(unix)]
#[test]
fn no_path_or_link_leads_outside() {
    let server = Server::start();
    let (scratch, secret) = (&server.scratch, server.scratch.path("secret.bpmn"));
    for (target, link) in
        [("secret.bpmn", "link.bpmn"), ("", "up"), ("new.bpmn", "dangling.bpmn"), ("repository/.git", "git")]
    {
        std::os::unix::fs::symlink(scratch.path(target), scratch.path(&format!("repository/{link}"))).unwrap();
    }
    scratch.write("repository/own.bpmn", "");
    for path in [
        "../secret.bpmn",
        "%2e%2e/new.bpmn",
        &secret,
        "link.bpmn",
        "up/secret.bpmn",
        "up/new/new.bpmn",
        "dangling.bpmn",
        ".git/config.toml",
        "git/config.toml",
        "run.sh",
    ] {
        for request in [
            format!("GET /api/file?path={path}"),
            format!("GET /api/picture?path={path}"),
            format!("PUT /api/file?path={path}"),
        ] {
            assert_eq!(server.ask(&request, &[], "").status, 403, "{request}");
        }
        let path = path.replace("%2e", ".");
        assert_eq!(
            [
                server.post("lts", &json!({ "model": path })).status,
                server.post("rename", &json!({ "from": "own.bpmn", "to": path })).status
            ],
            [403; 2]
        );
    }
    assert_eq!(server.ask("GET /api/files", &[], "").json()["files"].as_array().unwrap().len(), 1);
    assert_eq!((read(secret), std::fs::read_dir(scratch.path("")).unwrap().count()), (read(ACE), 2));
}

#[test]
fn nothing_is_overwritten_in_silence() {
    let server = Server::start();
    let version = |answer: Answer| {
        answer.head.lines().find_map(|line| line.strip_prefix("etag: ")).map(|tag| format!("If-Match: {tag}")).unwrap()
    };
    let first = version(server.ask("PUT /api/file?path=a/b.bpmn", &[], "one"));
    assert_eq!(server.ask("PUT /api/file?path=a/b.bpmn", &[], "blind").status, 412);
    let second = version(server.ask("PUT /api/file?path=a/b.bpmn", &[&first], "two"));
    let path = server.scratch.write("repository/a/b.bpmn", "theirs");
    assert_eq!(server.ask("PUT /api/file?path=a/b.bpmn", &[&second], "three").status, 412);
    server.scratch.write("repository/c.bpmn", "other");
    assert_eq!(server.post("rename", &json!({ "from": "c.bpmn", "to": "a/b.bpmn" })).status, 412);
    assert_eq!(read(path), "theirs");
}

#[cfg(unix)]
#[test]
fn heavy_checks_are_limited_can_be_cancelled_and_stall_nothing() {
    let server = Server::start();
    server.scratch.script("bin/ltscompare", "sleep 600");
    let small = json!({ "choreography": { "content": read(BOOKING) }, "collaboration": { "content": read(ACE) }, "engine": "builtin" });

    // One job lists 2^40 states. The others wait for a checker that never answers.
    let start = |job: usize| {
        let mut order = small.clone();
        (order["engine"], order["job"]) = (json!("mcrl2"), json!(job.to_string()));
        order["model"] = json!({ "content": fan(40, true).files()[0] });
        let stream = server.open(if job == 3 { "POST /api/lts" } else { "POST /api/check" }, &[], &order.to_string());
        while server.ask(&format!("GET /api/jobs/{job}"), &[], "").status != 200 {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        stream
    };
    let mut running = vec![start(0)];
    assert_eq!(verdicts(&server.post("check", &small).json()), ["holds"; 2]);
    running.extend((1..4).map(start));
    assert_eq!([server.post("check", &small).status, server.ask("GET /api/files", &[], "").status], [429, 200]);
    for (job, stream) in running.into_iter().enumerate() {
        assert_eq!([server.ask(&format!("DELETE /api/jobs/{job}"), &[], "").status, answer(stream).status], [200, 409]);
    }
    assert_eq!(server.post("check", &small).status, 200);
}

fn untidy(server: &Server) {
    for name in ["choreography.bpmn", "collaboration.bpmn", "collaboration.map.toml"] {
        server.scratch.write(&format!("repository/{name}"), read(format!("fixtures/untidy/{name}")));
    }
}

#[test]
fn corrections_change_their_own_entries_and_no_others() {
    let server = Server::start();
    untidy(&server);
    let map = "# mine\r\n[participants]\r\n\"Office Supplies Direct\" = \"OSD\"\r\n[messages]\r\n\
               # asked the buyer\r\n# DOUBTFUL\r\nFlow_review = \"feedback\"\r\n# DOUBTFUL\r\nFlow_pay = \"payment\"\r\n";
    let correct = |corrections: Value| {
        let (choreography, collaboration) = ("choreography.bpmn", "collaboration.bpmn");
        let map = json!({ "content": map });
        let order = json!({ "choreography": choreography, "collaboration": collaboration, "map": map, "corrections": corrections });
        server.post("align", &order).json()
    };
    let is_doubtful = |answer: &Value, key: &str| {
        answer["proposal"]["flows"].as_array().unwrap().iter().find(|line| line["key"] == key).unwrap()["doubtful"]
            == true
    };

    let confirmed = correct(json!({ "flows": { "Flow_review": "feedback", "Flow_tracking": null } }));
    let text = confirmed["map"].as_str().unwrap();
    assert_has(text, &["# mine\r\n", "# asked the buyer\r\n\"Flow_review\" = \"feedback\"", "# DOUBTFUL\r\nFlow_pay"]);
    assert_eq!(
        ["Flow_review", "Flow_tracking", "Flow_pay"].map(|key| is_doubtful(&confirmed, key)),
        [false, false, true]
    );

    // No such message runs in this direction.
    let misfit = correct(json!({ "flows": { "Flow_review": "invoice" } }));
    assert_eq!(misfit["set_aside"][0]["key"], "Flow_review");
    assert_has(misfit["map"].as_str().unwrap(), &["# asked the buyer\r\n# Set aside: \"Flow_review\" = \"invoice\""]);
}

#[test]
fn a_renamed_diagram_takes_its_map_along_or_stays() {
    let server = Server::start();
    untidy(&server);
    let rename =
        |to: &str| server.post("rename", &json!({ "from": "collaboration.bpmn", "to": to, "with_map": true })).status;
    let paths = || {
        server.ask("GET /api/stamps", &[], "").json()["stamps"].as_object().unwrap().keys().cloned().collect::<Vec<_>>()
    };
    server.scratch.write("repository/taken.map.toml", "");

    assert_eq!([rename("taken.bpmn"), rename("shop.bpmn")], [412, 200]);
    assert_eq!(paths(), ["choreography.bpmn", "shop.bpmn", "shop.map.toml", "taken.map.toml"]);
}

#[test]
fn several_files_or_a_folder_are_one_collaboration() {
    let server = Server::start();
    server.scratch.write("repository/choreography.bpmn", read("fixtures/booking/choreography.bpmn"));
    let files = ["a", "c", "f"].map(|name| {
        let process = read(format!("fixtures/booking/processes/{name}.bpmn"));
        server.scratch.write(&format!("repository/system/{name}.bpmn"), process);
        format!("system/{name}.bpmn")
    });
    let check = |collaboration: Value| {
        server.post("check", &json!({ "choreography": "choreography.bpmn", "collaboration": collaboration }))
    };

    assert_eq!(
        check(json!("system")).body,
        server.prints(&["check", "choreography.bpmn", "system", "--format", "json"])
    );
    for collaboration in [json!("system/"), json!("./"), json!(files)] {
        let relations = &check(collaboration).json()["relations"];
        assert_eq!([&relations["tbc"]["verdict"], &relations["bbc"]["verdict"]], ["holds", "fails"]);
    }
    assert_has(&server.ask("GET /api/picture?path=system/", &[], "").body, &["Bank", "Customer"]);

    for outside in ["..", ".git", "system/../.."] {
        assert_eq!(check(json!(outside)).status, 403);
    }
    #[cfg(unix)]
    {
        let link = server.scratch.path("repository/system/link.bpmn");
        std::os::unix::fs::symlink(server.scratch.path("secret.bpmn"), link).unwrap();
        assert_has(check(json!("system")).json()["error"].as_str().unwrap(), &["system/link.bpmn", "leads outside"]);
    }
}

#[test]
fn an_edit_is_applied_to_the_text_of_the_file() {
    let server = Server::start();
    let original = read(ACE).replacen("</bpmn:process>", "<!-- kept --></bpmn:process>", 1).replace('\n', "\r\n");
    server.scratch.write("repository/a.bpmn", &original);

    let opened = server.ask("GET /api/edit?path=a.bpmn", &[], "").json();
    let shown = opened["bpmn"].as_str().unwrap().replace("<!-- kept -->", "");
    let rename = |text: &str| text.replace("name=\"Bank\"", "name=\"Teller\"");
    let merged = server
        .post("merge", &json!({ "original": opened["original"], "opened": shown, "edited": rename(&shown) }))
        .json();

    assert_has(&rename(&original), &["Teller", "<!-- kept -->"]);
    assert_eq!((&merged["content"], &merged["conflicts"]), (&json!(rename(&original)), &json!([])));
}

#[test]
fn a_saved_file_keeps_its_encoding() {
    let server = Server::start();
    let declared = |label: &str| read(ACE).replacen("UTF-8", label, 1).replace("\"Customer\"", "\"Käufer\"");
    let latin: fn(&str) -> Vec<u8> = |text| text.replace('€', "&#8364;").chars().map(|letter| letter as u8).collect();
    let wide: fn(&str) -> Vec<u8> =
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let rename = |text: &str| text.replace("name=\"Bank\"", "name=\"Bänk €\"");

    for (label, encode) in [("ISO-8859-1", latin), ("UTF-16", wide)] {
        let path = server.scratch.write("repository/a.bpmn", encode(&declared(label)));
        let opened = server.ask("GET /api/edit?path=a.bpmn", &[], "").json();
        let [shown, version, encoding] = ["bpmn", "version", "encoding"].map(|field| opened[field].as_str().unwrap());
        let merged = server
            .post("merge", &json!({ "original": opened["original"], "opened": shown, "edited": rename(shown) }))
            .json();

        let request = format!("PUT /api/file?path=a.bpmn&encoding={encoding}");
        assert_eq!(
            server.ask(&request, &[&format!("If-Match: {version}")], merged["content"].as_str().unwrap()).status,
            200
        );
        assert_eq!(std::fs::read(path).unwrap(), encode(&rename(&declared(label))), "{label}");
    }
}
