//! A sheet as the page lays it out: its findings grouped and numbered, and each of them drawn into the pictures.

use itertools::Itertools;

use super::draw::{self, Drawing, Layer, MarkSpot, Spots};
use super::sheet::{Finding, Level, Mark, Picture, Run, Sheet};
use super::wording::{Names, Worded};
use crate::analysis::explain::Step;
use crate::bpmn::{BpmnElement, Index};

/// Beyond these a page would be too large to open. Of a run, it is the end that is kept.
const MOST_FINDINGS_IN_GROUP: usize = 200;
const MOST_STEPS: usize = 200;
const MOST_ELEMENTS: usize = 12;

pub struct Outline<'a> {
    pub groups: Vec<OutlineGroup<'a>>,
    /// Each picture's caption and SVG.
    pub panes: Vec<(&'a str, String)>,
    pub legend: Vec<Mark>,
    pub has_steps: bool,
}

pub struct OutlineGroup<'a> {
    pub heading: &'a str,
    pub is_open: bool,
    pub count: usize,
    pub entries: Vec<OutlineEntry<'a>>,
}

pub struct OutlineEntry<'a> {
    /// Its place in the sheet's list.
    pub index: usize,
    pub finding: &'a Finding,
    pub elements: Vec<Pointer>,
    /// Each with its number.
    pub steps: Vec<(usize, String)>,
    pub chart: Option<String>,
}

/// An element that a finding marks, and that a click brings into view.
pub struct Pointer {
    pub picture: usize,
    pub mark: Mark,
    /// The id of what is drawn for it.
    pub drawn: String,
    pub name: String,
    pub whereabouts: Option<String>,
}

/// What is needed to find the elements of one picture.
struct ElementLookup<'a> {
    spots: Spots<'a>,
    index: Index<'a>,
    names: Names<'a>,
}

impl<'a> Outline<'a> {
    pub fn of(sheet: &'a Sheet<'a>) -> Self {
        let drawings =
            sheet.pictures.iter().map(|picture| Drawing::of(picture.document, picture.diagram)).collect_vec();
        let finders = sheet.pictures.iter().zip(&drawings).map(ElementLookup::of).collect_vec();
        let groups = groups(&sheet.findings, &finders);

        let pane = |(index, (picture, drawing)): (usize, (&'a Picture<'a>, &Drawing<'_>))| {
            (picture.caption.as_str(), drawing.to_svg(&layers(&groups, index)))
        };
        let panes = sheet.pictures.iter().zip(&drawings).enumerate().map(pane).collect();

        let marks = sheet.findings.iter().flat_map(|finding| &finding.marks).map(|marked| marked.mark);
        let has_steps = sheet.findings.iter().any(|finding| finding.run.is_some());
        Self { groups, panes, legend: marks.unique().sorted().collect(), has_steps }
    }
}

impl OutlineEntry<'_> {
    /// Where the element is that a log puts it on.
    pub fn whereabouts(&self) -> Option<&str> {
        let picture = self.finding.marks.first()?.picture;
        self.elements.iter().find(|element| element.picture == picture)?.whereabouts.as_deref()
    }
}

/// What asks for action is open, and so is the first group.
fn groups<'a>(findings: &'a [Finding], finders: &[ElementLookup<'_>]) -> Vec<OutlineGroup<'a>> {
    let chunks = findings.iter().enumerate().chunk_by(|(_, finding)| finding.heading);
    let group = |(heading, members): (&'a str, Vec<(usize, &'a Finding)>)| OutlineGroup {
        heading,
        is_open: members
            .iter()
            .any(|&(index, finding)| index == 0 || finding.is_logged && finding.level != Level::Note),
        count: members.len(),
        entries: members.into_iter().take(MOST_FINDINGS_IN_GROUP).map(|member| entry(member, finders)).collect(),
    };
    chunks.into_iter().map(|(heading, members)| group((heading, members.collect()))).collect()
}

fn entry<'a>((index, finding): (usize, &'a Finding), finders: &[ElementLookup<'_>]) -> OutlineEntry<'a> {
    let (run, waiting) = finding.run.as_ref().map_or((&[][..], &[][..]), |run| (&run.steps, &run.waiting));
    let ending = (!waiting.is_empty())
        .then(|| (run.len() + 1, waiting.iter().take(MOST_ELEMENTS).map(Worded::plain).join(". ")));
    // A choreography's run has no sending and reading to set apart.
    let is_in_pools = run.iter().all(|step| step.element.pool.is_some());
    let has_chart = is_in_pools && run.len() <= MOST_STEPS && run.iter().any(|step| !step.messages.is_empty());
    let pointers = finders.iter().enumerate().flat_map(|(picture, finder)| finder.pointers(finding, picture));
    OutlineEntry {
        index,
        finding,
        elements: pointers.collect(),
        steps: numbered(run).into_iter().map(|(number, step)| (number, step.plain())).chain(ending).collect(),
        chart: has_chart.then(|| draw::sequence_chart(run, waiting)),
    }
}

impl<'a> ElementLookup<'a> {
    fn of((picture, drawing): (&'a Picture<'a>, &'a Drawing<'a>)) -> Self {
        Self { spots: drawing.spots(), index: Index::of(&picture.document.root), names: Names::of([picture.diagram]) }
    }

    /// A line is left out where a shape is marked too, since it is then one of that shape's.
    fn pointers(&self, finding: &Finding, picture: usize) -> Vec<Pointer> {
        let marks = finding.marks.iter().filter(|marked| marked.picture == picture);
        let found = marks.filter_map(|marked| Some((marked, self.spots.get(&marked.element)?))).collect_vec();
        let has_shape = found.iter().any(|(_, spot)| matches!(spot, MarkSpot::Shape(_)));

        let named = found.into_iter().filter(|(_, spot)| !has_shape || matches!(spot, MarkSpot::Shape(_)));
        let pointers = named.unique_by(|(marked, _)| &marked.element).filter_map(|(marked, spot)| {
            let origin = self.index.get(&marked.element)?.origin();
            let (name, whereabouts) = (self.names.of_origin(&origin), self.names.whereabouts(&origin));
            Some(Pointer { picture, mark: marked.mark, drawn: spot.element().to_owned(), name, whereabouts })
        });
        pointers.take(MOST_ELEMENTS).collect()
    }
}

fn layers<'a>(groups: &[OutlineGroup<'a>], picture: usize) -> Vec<Layer<'a>> {
    let mut layers = Vec::new();
    for (group, OutlineGroup { entries, .. }) in groups.iter().enumerate() {
        layers.extend(entries.iter().zip(1..).map(|(&OutlineEntry { index, finding, .. }, number)| {
            let marks = finding.marks.iter().filter(|marked| marked.picture == picture);
            let marks = marks.map(|marked| (marked.mark, marked.element.as_str())).collect();
            let (steps, ending) = (steps_in(finding, picture), ending_in(finding, picture));
            Layer { finding: index, group, number, marks, steps, ending }
        }));
    }
    layers
}

fn steps_in(finding: &Finding, picture: usize) -> Vec<(usize, &Step)> {
    let Some(run) = &finding.run else { return Vec::new() };
    let own = numbered(&run.steps).into_iter().filter(|&(number, _)| run.pictures[number - 1] == picture);
    let other = finding.other_run.iter().filter(|other| other.pictures[0] == picture);
    own.chain(other.flat_map(|other| in_step_with(run, other))).collect()
}

fn ending_in(finding: &Finding, picture: usize) -> Option<(usize, Vec<&str>)> {
    let run = finding.run.as_ref().filter(|_| finding.marks.first().is_some_and(|first| first.picture == picture))?;
    Some((run.steps.len() + 1, run.waiting.iter().map(|one| one.element.id()).collect()))
}

fn numbered(steps: &[Step]) -> Vec<(usize, &Step)> {
    (1..).zip(steps).skip(steps.len().saturating_sub(MOST_STEPS)).collect()
}

/// Each exchange of `other` gets the number of the step at which `run` makes it.
fn in_step_with<'a>(run: &Run, other: &'a Run) -> Vec<(usize, &'a Step)> {
    let observed = (1..).zip(&run.steps).filter(|(_, step)| step.label.is_some());
    let pairs = observed.zip(other.steps.iter().filter(|step| step.label.is_some()));
    let shared = pairs.take_while(|((_, own), other)| own.label == other.label);
    shared
        .map(|((number, _), step)| (number, step))
        .filter(|(number, _)| number + MOST_STEPS > run.steps.len())
        .collect()
}
