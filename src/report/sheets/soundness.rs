//! The soundness of a diagram, under one network or under several.

use itertools::Itertools;

use super::{common, requirements};
use crate::analysis::conformance::{SoundnessReport, SoundnessTable, Verdict};
use crate::analysis::decide::Reason;
use crate::analysis::soundness::{Cause, Flaw, FlawKind, Judgement, Property, causes};
use crate::bpmn::DiagramKind;
use crate::model::align::{Addition, Application};
use crate::report::format::Presentable;
use crate::report::sheet::{Check, Finding, Level, Mark, Next, Picture, Section, Sheet};
use crate::report::wording::soundness::{headline, headline_of_all, meaning};
use crate::report::wording::{Worded, sentence};

const PICTURE: usize = 0;
/// A longer map is left to `align` and to the verbose report.
const MOST_BRIEF_MAP_LINES: usize = 6;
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
            checks: (self.properties.iter().map(|(&property, judgement)| check(property, judgement)))
                .chain(self.rules.iter().map(requirements::check))
                .collect(),
            next: next(self, &findings),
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

/// A row for each network, and a column for each property and rule.
fn table(results: &[SoundnessReport]) -> Section {
    let header = (std::iter::once("Network").chain(results[0].properties.keys().map(|it| it.code())))
        .chain(results[0].rules.iter().map(|rule| rule.requirement.title()))
        .collect_vec();
    let row = |result: &SoundnessReport| {
        let verdicts = result.judgements().map(|judgement| Verdict::of_judgement(judgement).word());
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
        sections: vec![Section { is_brief: verdict == Verdict::Holds, ..assumptions }, settling_map(&result.unsettled)],
        warnings: result.warnings.clone(),
        ..Sheet::new(verdict, headline, &result.file)
    }
}

fn check(property: Property, judgement: &Judgement) -> Check {
    let verdict = Verdict::of_judgement(judgement);
    Check {
        why: common::why_not(judgement),
        ..Check::new(property.code(), property.code(), verdict, meaning(property, verdict))
    }
}

/// A message that is only late comes after the other flaws.
fn findings(result: &SoundnessReport) -> Vec<Finding> {
    let (properties, flaws): (Vec<_>, Vec<_>) =
        result.flaws().sorted_by_key(|(_, flaw)| matches!(flaw.kind, FlawKind::Late(_))).unzip();
    let causes = result.drawn.as_deref().map(|(_, diagram)| causes(diagram, &flaws)).unwrap_or_default();
    let flaws =
        causes.iter().map(|cause| of_cause(result, cause, &flaws).under(HEADINGS[properties[cause.flaw] as usize]));
    let reasons = result.judgements().filter_map(Judgement::reason);
    let undecided = common::undecided(reasons.filter(|reason| !matches!(reason, Reason::OpenMessages(_))), false);
    flaws
        .chain(requirements::findings(&result.rules, PICTURE))
        .chain(open_messages(result))
        .chain(undecided)
        .chain(common::stale(&result.stale))
        .chain(result.accepted.iter().map(common::accepted))
        .collect()
}

/// What only follows from it is not accepted with it, and is listed once it has been.
fn of_cause(result: &SoundnessReport, cause: &Cause, flaws: &[&Flaw]) -> Finding {
    let repeats = cause.repeats.iter().map(|&repeat| flaws[repeat]).collect_vec();
    let (mut own, mut consequences) = (flaws[cause.flaw].clone(), cause.consequences.clone());
    // The elements of several dead parts are counted once.
    if let FlawKind::Dead { later, .. } = &mut own.kind
        && consequences.elements > 0
    {
        consequences.elements += std::mem::take(later).len();
    }
    let mut finding = common::repeated_flaw(&own, &repeats, Level::Error, PICTURE, "soundness");
    finding.text += &consequences.plain();
    finding.details.extend(result.rests_on_guess(flaws[cause.flaw]).then(|| "Rests on: a guessed sender.".to_owned()));
    finding.marking(PICTURE, Mark::Subject, cause.followers.iter().flat_map(|&follower| &flaws[follower].elements))
}

/// A fault that needs no guess is worth mending first.
fn next(result: &SoundnessReport, findings: &[Finding]) -> Option<Next> {
    let Application { guessed, open, .. } = &result.unsettled;
    if (guessed.is_empty() && open.is_empty()) || !result.flaws().all(|(_, flaw)| result.rests_on_guess(flaw)) {
        return common::mend_or_accept(findings);
    }
    let is_in_map = guessed.iter().all(|sender| sender.basis.is_in_map()) && open.iter().all(|it| it.is_in_map);
    Some(if is_in_map { Next::Confirm } else { Next::Align })
}

fn open_messages(result: &SoundnessReport) -> Option<Finding> {
    let Application { guessed, open, .. } = &result.unsettled;
    let elements = guessed.iter().map(|it| &it.element).chain(open.iter().map(|it| &it.element));
    let elements = elements.map(|element| element.id().to_owned()).collect_vec();
    let matters = !guessed.is_empty() || (!open.is_empty() && result.properties.contains_key(&Property::Composed));
    let finding = Finding::new(Level::Warning, "open_messages", "Open messages", result.unsettled.plain())
        .under("Why it is undecided")
        .with_remedy("Give each sender its message in a map file, and put the rest under `outside`. `chorcheck align` proposes that map.")
        .marking(PICTURE, Mark::Subject, &elements);
    matters.then(|| Finding { key: Some("open_messages".to_owned()), also_at: elements, ..finding })
}

/// The guesses as they are, and all that is open as outside.
fn settling_map(Application { guessed, open, .. }: &Application) -> Section {
    let mut keys = open.iter().map(|it| toml::Value::from(it.element.origin.key()).to_string()).unique();
    let outside = (!open.is_empty()).then(|| format!("outside = [{}]", keys.join(", ")));
    let messages =
        guessed.iter().flat_map(|it| Addition::flow(&it.element.origin.key(), Some(&it.message)).as_comments());
    let lines = outside.into_iter().chain(guessed.first().map(|_| "[messages]".to_owned())).chain(messages);
    let is_brief = guessed.len() + open.len() < MOST_BRIEF_MAP_LINES;
    Section { is_brief, ..Section::list("The map that settles it, if all that is right", lines) }
}
