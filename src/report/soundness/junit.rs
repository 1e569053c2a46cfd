//! For the test pages of CI systems.

use super::text::flaws;
use crate::analysis::conformance::{SoundnessReport, Verdict};
use crate::analysis::soundness::{Judgement, Property};
use crate::report::junit;
use crate::report::style::Style;
use crate::report::wording::Worded;
use crate::report::wording::soundness::title;

/// A suite for each network, with a case for each property.
pub fn junit(results: &[SoundnessReport]) -> String {
    let suite = |result: &SoundnessReport| {
        let name = if results.len() > 1 {
            format!("{} ({})", result.file, result.network.code())
        } else {
            result.file.clone()
        };
        let case = |(property, judgement): (&Property, &Judgement)| {
            let first = judgement.flaws().first().map(|flaw| format!("{}: {}", title(&flaw.kind), flaw.kind.exact()));
            let message = first.or_else(|| judgement.reason().map(Worded::exact)).unwrap_or_default();
            let details =
                flaws(judgement.flaws(), &mut Vec::new(), Style { verbose: true, ..Style::default() }).join("\n");
            junit::case(&name, property.code(), Verdict::of_judgement(judgement), &message, &details)
        };
        junit::suite(&name, result.properties.iter().map(case).collect())
    };
    junit::document(results.iter().map(suite).collect())
}
