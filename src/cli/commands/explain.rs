//! `chorcheck explain`: a finding's section of the manual.

use clap::Args;
use itertools::Itertools;

use crate::base::error::{Diagnostic, Result};
use crate::base::names;
use crate::cli::console::print;
use crate::cli::status;
use crate::report::manual;

#[derive(Args)]
pub struct ExplainArgs {
    /// A finding's code, such as `deadlock`. Without one, the codes are listed
    code: Option<String>,
}

impl ExplainArgs {
    pub fn run(self) -> Result<u8> {
        let text = match &self.code {
            Some(typed) => manual::explanation(&code_in(typed)).ok_or_else(|| unknown(typed))?,
            None => manual::codes().sorted().map(|code| format!("{code}\n")).collect(),
        };
        print(None, &text).map(|()| status::DONE)
    }
}

/// A code may be pasted with its level, as in `error[no_flow]`, or typed as words.
fn code_in(typed: &str) -> String {
    let code = typed.rsplit('[').next().and_then(|rest| rest.split(']').next()).unwrap_or(typed);
    code.trim().to_lowercase().replace(['-', ' '], "_")
}

fn unknown(typed: &str) -> Diagnostic {
    let remedy = match names::closest(&code_in(typed), manual::codes()) {
        Some(code) => format!("did you mean \"{code}\"?"),
        None => "`chorcheck explain` lists the codes".to_owned(),
    };
    Diagnostic::new(format!("no finding has the code \"{typed}\"")).remedy(remedy)
}
