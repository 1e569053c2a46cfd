//! Findings as a SARIF 2.1.0 log, which code hosts show on the lines of a pull request.
//!
//! Each result has the level of its finding.

use std::fmt::Write;
use std::path::{Component, Path};

use itertools::Itertools;
use serde_json::{Value, json};

use super::places::Places;
use super::sheet::{Finding, Level, Run, Sheet};
use super::wording::{Names, Worded};
use crate::analysis::conformance::Verdict;
use crate::base::digest::digest;
use crate::base::names::printable;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// Code hosts refuse a log with very many locations in one result.
const MOST_LOCATIONS: usize = 100;

/// The results of one run of the tool, and the rules that they break.
#[derive(Default)]
pub struct Log {
    rules: Vec<Value>,
    results: Vec<Value>,
}

pub fn log(sheets: &[Sheet<'_>]) -> String {
    let mut log = Log::default();
    sheets.iter().for_each(|sheet| log.add(sheet));
    log.to_json()
}

impl Log {
    pub fn add(&mut self, sheet: &Sheet<'_>) {
        let names = sheet.pictures.iter().map(|picture| Names::of([picture.diagram])).collect();
        let files = Locator { places: Places::of(sheet), names };
        let warnings = sheet.warnings.iter().map(Finding::of_warning).collect_vec();
        for finding in sheet.findings.iter().filter(|finding| finding.is_logged).chain(&warnings) {
            debug_assert!(finding.level != Level::Error || sheet.verdict != Verdict::Holds);
            self.rules.push(rule(finding));
            self.results.push(files.result(finding));
        }
    }

    /// Takes over a log that was stored, and says whether that has an error.
    pub fn add_stored(&mut self, json: &[u8]) -> bool {
        let stored: Value = serde_json::from_slice(json).unwrap_or_default();
        let items = |pointer: &str| stored.pointer(pointer).and_then(Value::as_array).into_iter().flatten();
        self.rules.extend(items("/runs/0/tool/driver/rules").cloned());
        self.results.extend(items("/runs/0/results").cloned());
        items("/runs/0/results").any(|result| result["level"] == Level::Error.word())
    }

    pub fn to_json(&self) -> String {
        let rules = self.rules.iter().unique_by(|rule| &rule["id"]).collect_vec();
        let driver = json!({ "name": "chorcheck", "version": env!("CARGO_PKG_VERSION"), "rules": rules });
        // Pairs that share a file share its warnings.
        let run = json!({ "tool": { "driver": driver }, "results": self.results.iter().unique().collect_vec() });
        super::json(&json!({ "$schema": SCHEMA, "version": "2.1.0", "runs": [run] }))
    }
}

fn rule(finding: &Finding) -> Value {
    let title = message(&finding.title);
    let help = message(&format!("See {} in the manual of chorcheck.", finding.manual()));
    json!({ "id": finding.code, "shortDescription": title, "fullDescription": title, "help": help })
}

/// What turns the marks of a sheet's findings into locations.
struct Locator<'a> {
    places: Places<'a>,
    /// For each picture.
    names: Vec<Names<'a>>,
}

impl Locator<'_> {
    fn result(&self, finding: &Finding) -> Value {
        let marks = finding.marks.iter().unique_by(|marked| (marked.picture, &marked.element));
        let mut places = marks.filter_map(|marked| self.element(marked.picture, &marked.element, None));
        let own = self.places.of_finding(finding);
        let first = places.next().unwrap_or_else(|| location(&own.file, own.line));
        let related = places.unique().take(MOST_LOCATIONS).collect_vec();

        let text = std::iter::once(&finding.text).chain(&finding.details).chain(&finding.remedy).join(" ");
        let mut result = json!({
            "ruleId": finding.code,
            "level": finding.level.word(),
            "message": message(&text),
            "locations": [first],
            "partialFingerprints": { "elements/v1": fingerprint(finding) },
        });
        if !related.is_empty() {
            result["relatedLocations"] = related.into();
        }
        if let Some(flow) = finding.run.as_ref().and_then(|run| self.code_flow(run)) {
            result["codeFlows"] = json!([flow]);
        }
        result
    }

    fn code_flow(&self, run: &Run) -> Option<Value> {
        let steps = run.steps.iter().zip(&run.pictures).tail(MOST_LOCATIONS);
        let places = steps.filter_map(|(step, &picture)| self.element(picture, step.element.id(), Some(step.plain())));
        let places = places.map(|place| json!({ "location": place })).collect_vec();
        (!places.is_empty()).then(|| json!({ "threadFlows": [{ "locations": places }] }))
    }

    /// None for an element that no file has, such as a flow that was guessed.
    fn element(&self, picture: usize, id: &str, text: Option<String>) -> Option<Value> {
        let origin = self.places.origin(picture, id)?;
        let mut place = location(&self.places.file_of(picture, &origin), Some(origin.line));
        place["message"] = message(&text.unwrap_or_else(|| self.names[picture].of_origin(&origin)));
        place["logicalLocations"] = json!([{ "name": origin.id_in_file(), "kind": "element" }]);
        Some(place)
    }
}

/// A digest of the finding that stays the same when lines move and labels change.
fn fingerprint(finding: &Finding) -> String {
    let elements = finding.marks.iter().map(|marked| &marked.element).sorted().join(" ");
    let identity = if elements.is_empty() { &finding.text } else { &elements };
    format!("{:032x}", digest(format!("{} {identity}", finding.code).as_bytes()))
}

/// Code hosts want a line, so what is about a whole file is put on its first.
fn location(file: &str, line: Option<u32>) -> Value {
    let region = json!({ "startLine": line.unwrap_or(1).max(1) });
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri(file) }, "region": region } })
}

/// Users' text is to be neither a placeholder nor a link.
fn message(text: &str) -> Value {
    let text = text.lines().map(printable).join(" ").replace('{', "{{").replace('}', "}}");
    json!({ "text": if text.contains("](") { text.replace('[', "\\[").replace(']', "\\]") } else { text } })
}

/// With links and `..` resolved, and relative to the working folder where the file lies in it, since that is how a code host finds it.
fn uri(file: &str) -> String {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let (path, here) = (real(Path::new(file)), real(Path::new(".")));
    let path = path.strip_prefix(&here).unwrap_or(&path);
    let segment = |component: Component<'_>| match component {
        Component::RootDir | Component::CurDir => None,
        Component::Prefix(drive) => Some(drive.as_os_str().to_string_lossy().into_owned()),
        other => Some(percent_encoded(&other.as_os_str().to_string_lossy())),
    };
    format!("{}{}", if path.has_root() { "file:///" } else { "" }, path.components().filter_map(segment).join("/"))
}

fn percent_encoded(segment: &str) -> String {
    segment.bytes().fold(String::new(), |mut text, byte| {
        if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            text.push(byte.into());
        } else {
            let _ = write!(text, "%{byte:02X}");
        }
        text
    })
}
