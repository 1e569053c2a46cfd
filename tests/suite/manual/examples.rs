//! The wrong and the right diagrams of the page of findings. Those of a code are in `docs/findings/CODE`.

use std::path::Path;

use itertools::Itertools;
use serde_json::Value;

use super::page::{FINDINGS, assert_current};
use super::picture::cut_out;
use crate::support::*;

struct Example<'a> {
    code: &'a str,
    /// As the page has it, with `wrong.bpmn` among its arguments.
    command: &'a str,
}

impl Example<'_> {
    fn run(&self, diagram: &str, more: &[&str]) -> Ran {
        let arguments = self.command.replace("wrong.bpmn", &format!("{diagram}.bpmn"));
        finish(command().current_dir(self.path("")).args(arguments.split(' ')).args(more))
    }

    fn path(&self, file: &str) -> String {
        format!("docs/findings/{}/{file}", self.code)
    }

    /// Its findings, and its page.
    fn judge(&self, diagram: &str, status: i32) -> (Vec<Value>, String) {
        let scratch = Scratch::new();
        let page = scratch.path("report.html");
        let log = self.run(diagram, &["--format", "sarif", "--report", &page]).expect(status, &[]).json();
        (log["runs"][0]["results"].as_array().unwrap().clone(), read(page))
    }

    /// Gives what the product says of the wrong diagram.
    fn assert_true(&self) -> String {
        let (findings, wrong) = self.judge("wrong", 1);
        let error = findings.iter().find(|finding| finding["level"] == "error").unwrap();
        assert_eq!(error["ruleId"], self.code);

        let (findings, right) = self.judge("right", 0);
        assert!(findings.is_empty(), "{}: {findings:#?}", self.code);
        run(["soundness", &self.path("right.bpmn")]).expect(0, &[]);

        assert_current(self.path("wrong.svg"), &cut_out(&wrong, "Collaboration", Some(0)));
        assert_current(self.path("right.svg"), &cut_out(&right, "Collaboration", None));
        if Path::new(&self.path("choreography.bpmn")).exists() {
            assert_current(self.path("choreography.svg"), &cut_out(&wrong, "Choreography", Some(0)));
        }
        error["message"]["text"].as_str().unwrap().to_owned()
    }
}

/// In the section of its code, an example is a line "`chorcheck ...` says:" and a quotation.
#[test]
fn each_wrong_diagram_has_its_fault_first_and_each_right_one_none() {
    let page = read(FINDINGS);
    let (mut code, mut said, mut shown) = ("", None, Vec::new());
    let mut rewritten = String::new();
    for line in page.lines() {
        code = line.strip_prefix("### ").unwrap_or(code);
        if let Some(command) = line.strip_prefix("`chorcheck ").and_then(|rest| rest.strip_suffix("` says:")) {
            said = Some(format!("> {}", Example { code, command }.assert_true()));
            shown.push(code);
        }
        let quotation = said.take_if(|_| line.starts_with('>'));
        rewritten.extend([quotation.as_deref().unwrap_or(line), "\n"]);
    }

    assert_current(FINDINGS, &rewritten);
    let folders = files_in("docs/findings").into_iter().map(|file| file.parent().unwrap().to_owned()).dedup();
    let folders = folders.map(|folder| folder.file_name().unwrap().to_str().unwrap().to_owned()).collect_vec();
    assert_eq!(shown.into_iter().sorted().collect_vec(), folders);
}
