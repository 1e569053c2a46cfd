//! The command line's names for the options that a remedy speaks of.

use crate::base::budget::StopReason;
use crate::base::error::{Diagnostic, Setting};

fn flag(setting: Setting) -> &'static str {
    match setting {
        Setting::Timeout => "--timeout",
        Setting::MaxMemory => "--max-memory",
        Setting::MaxStates => "--max-states",
        Setting::Diagram => "--diagram ID",
        Setting::Against => "--against",
        Setting::BuiltinEngine => "--engine builtin",
        Setting::Mcrl2Dialect => "--dialect mcrl2",
        Setting::SaveAccepted => "--save-accepted",
    }
}

/// The same diagnostic, with the flag in its remedy.
pub fn with_flag(diagnostic: &Diagnostic) -> Diagnostic {
    match (&diagnostic.remedy, diagnostic.setting) {
        (Some(remedy), Some(setting)) => diagnostic.clone().remedy(format!("{remedy} with {}", flag(setting))),
        _ => diagnostic.clone(),
    }
}

/// Which limit was reached and what to do about it, as one clause.
pub fn limit_reached(reason: &StopReason) -> String {
    let Diagnostic { text, remedy, setting, .. } = reason.diagnostic();
    match setting.map(|setting| format!("raise {}", flag(setting))).or(remedy) {
        Some(remedy) => format!("{text}; {remedy}"),
        None => text,
    }
}
