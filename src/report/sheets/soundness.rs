//! The soundness of a diagram, under one network or under several.

use itertools::Itertools;

use super::common;
use crate::analysis::conformance::{SoundnessReport, SoundnessTable, Verdict};
use crate::analysis::soundness::{Cause, Flaw, FlawKind, Judgement, Property, causes};
use crate::bpmn::DiagramKind;
use crate::report::format::Presentable;
use crate::report::sheet::{Check, Finding, Level, Mark, Next, Picture, Section, Sheet};
use crate::report::wording::soundness::{headline, headline_of_all, meaning};
use crate::report::wording::{Worded, sentence};

const PICTURE: usize = 0;
/// In the order of the properties.
const HEADINGS: [&str; 5] =
    ["Why composed fails", "Why safe fails", "Why completes fails", "Why delivers fails", "Why live fails"];

impl Presentable for SoundnessReport {
    fn sheet(&self) -> Sheet<'_> {
        let network =
            (self.kind() == Some(DiagramKind::Collaboration)).then(|| format!("Network: {}.", self.network.code()));
        let findings = findings(self);
        Sheet {
            setting: network.into_iter().chain(self.map.iter().map(|map| format!("Map: {map}."))).collect(),
            checks: self.properties.iter().map(|(&property, judgement)| check(property, judgement)).collect(),
            next: common::mend_or_accept(&findings),
            warnings: common::untold(&self.warnings, &findings),
            findings,
            ..drawing(self, self.overall(), headline(self))
        }
        .resting_on(&self.premises)
    }
}

impl Presentable for SoundnessTable {
    /// Each finding is listed once, with the run that it has under the first of its networks.
    fn sheet(&self) -> Sheet<'_> {
        let results = &self.results;
        if let [only] = &results[..] {
            return only.sheet();
        }
        let all = results
            .iter()
            .flat_map(|result| findings(result).into_iter().map(|it| (it, result.network.code())))
            .collect_vec();
        let identity = |finding: &Finding| (finding.key(), finding.text.clone());
        let networks = all.iter().map(|(finding, network)| (identity(finding), *network)).into_group_map();
        let with_networks = |finding: Finding| {
            let own = networks[&identity(&finding)].iter().unique().collect_vec();
            let own = if own.len() == results.len() { "every network".to_owned() } else { own.iter().join(", ") };
            finding.with_details([format!("Under {own}.")])
        };
        let once = all.into_iter().map(|(finding, _)| finding).unique_by(identity).map(with_networks);
        let rank =
            |finding: &Finding| HEADINGS.iter().position(|heading| *heading == finding.heading).unwrap_or(usize::MAX);

        Sheet {
            overview: vec![table(results)],
            findings: once.sorted_by_key(rank).collect(),
            next: (self.overall() == Verdict::Fails).then_some(Next::NameOneNetwork),
            ..drawing(&results[0], self.overall(), headline_of_all(results))
        }
        .resting_on(&results[0].premises)
    }

    fn parts(&self) -> impl Iterator<Item = Sheet<'_>> {
        let several = self.results.iter().filter(|_| self.results.len() > 1);
        several.map(|it| Sheet { subject: format!("{} ({})", it.file, it.network.code()), ..it.sheet() })
    }
}

/// A row for each network, and a column for each property.
fn table(results: &[SoundnessReport]) -> Section {
    let header = std::iter::once("Network").chain(results[0].properties.keys().map(|it| it.code())).collect_vec();
    let row = |result: &SoundnessReport| {
        let verdicts = result.properties.values().map(|judgement| Verdict::of_judgement(judgement).word());
        (Some(result.overall()), std::iter::once(result.network.code()).chain(verdicts).map(str::to_owned).collect())
    };
    Section { rows: results.iter().map(row).collect(), ..Section::table("Networks", &header, []) }
}

fn drawing(result: &SoundnessReport, verdict: Verdict, headline: String) -> Sheet<'_> {
    let drawn = result.drawn.as_deref();
    let picture = drawn.map(|(document, diagram)| {
        Picture::new(sentence(diagram.kind.noun()).trim_end_matches('.'), document, diagram)
    });
    let assumptions = Section::assumptions(&result.assumptions, drawn.map(|(_, diagram)| &**diagram));
    Sheet {
        pictures: picture.into_iter().collect(),
        sections: vec![Section { is_brief: verdict == Verdict::Holds, ..assumptions }],
        warnings: result.warnings.clone(),
        ..Sheet::new(verdict, headline, &result.file)
    }
}

fn check(property: Property, judgement: &Judgement) -> Check {
    let verdict = Verdict::of_judgement(judgement);
    let why =
        judgement.standing().next().map(|flaw| flaw.kind.exact()).or_else(|| judgement.reason().map(Worded::exact));
    Check {
        why: why.unwrap_or_default(),
        ..Check::new(property.code(), property.code(), verdict, meaning(property, verdict))
    }
}

/// A message that is only late comes after the other flaws.
fn findings(result: &SoundnessReport) -> Vec<Finding> {
    let (properties, flaws): (Vec<_>, Vec<_>) =
        result.flaws().sorted_by_key(|(_, flaw)| matches!(flaw.kind, FlawKind::Late(_))).unzip();
    let causes = result.drawn.as_deref().map(|(_, diagram)| causes(diagram, &flaws)).unwrap_or_default();
    let flaws = causes.iter().map(|cause| of_cause(cause, &flaws).under(HEADINGS[properties[cause.flaw] as usize]));
    let undecided = common::undecided(result.properties.values().filter_map(Judgement::reason), false);
    flaws
        .chain(undecided)
        .chain(common::stale(&result.stale))
        .chain(result.accepted.iter().map(common::accepted))
        .collect()
}

/// What only follows from it is not accepted with it, and is listed once it has been.
fn of_cause(cause: &Cause, flaws: &[&Flaw]) -> Finding {
    let repeats = cause.repeats.iter().map(|&repeat| flaws[repeat]).collect_vec();
    let mut finding = common::repeated_flaw(flaws[cause.flaw], &repeats, Level::Error, PICTURE, "soundness");
    finding.text += &cause.consequences.plain();
    finding.marking(PICTURE, Mark::Subject, cause.followers.iter().flat_map(|&follower| &flaws[follower].elements))
}
