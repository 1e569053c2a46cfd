//! Projecting a choreography, with its check.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::check::check;
use super::inputs::Inputs;
use super::options::Options;
use super::result::Report;
use super::trying::Trying;
use super::verdict::Verdict;
use crate::analysis::explain::{FailureKind, StepKind};
use crate::analysis::repair::{self, Unrealisable};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::base::source::Source;
use crate::bpmn::{Diagram, Document, Wanted, tidy};
use crate::bridge::Engine;
use crate::model::MessageRef;
use crate::model::align::MessageId;
use crate::model::compose::{self, Handover, Purpose, Script};

/// Skeleton processes for a choreography, and whether they conform to it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Projected {
    /// The BPMN file.
    pub bpmn: String,
    /// The check of the whole projection, even where one role was asked for.
    pub report: Report,
    pub(crate) added: Vec<AddedMessage>,
    pub(crate) reasons: Vec<Shortfall>,
}

/// A message that the choreography does not have.
#[derive(Debug)]
pub struct AddedMessage {
    pub name: String,
    pub sender: String,
    pub receiver: String,
    pub purpose: Purpose,
    /// The ids of the events that send and receive it.
    pub elements: Vec<String>,
}

/// Why a projection does not conform.
#[derive(Debug)]
pub enum Shortfall {
    /// This role cannot know which branch was taken.
    Guess(String),
    /// Neither party of a message can know that one of `due` has been read.
    Turn { message: MessageRef, due: Vec<String> },
    /// No party is in a position to make some choice when the choreography makes it.
    Timing,
    /// No messages would help.
    Unrealisable(Unrealisable),
    /// The messages were added, and for none of the known reasons they do not suffice.
    Unexplained,
}

/// One process for each role, or that of `role` among empty pools. It gives no advice, as [`coordinate`] is surer.
pub fn project(choreography: &Source, role: Option<&str>, options: &Options, budget: &Budget) -> Result<Projected> {
    let projector = Projector::new(choreography, options, budget)?;
    let script = Script::of(&projector.diagram)?;
    let (mut projected, guesses) = projector.finish(&script, &FxHashSet::default(), role)?;
    projected.reasons = lacking_knowledge(&projected.report, &guesses);
    Ok(projected)
}

/// As [`project`], with the messages that make the processes conform, if they do not as they are.
pub fn coordinate(choreography: &Source, role: Option<&str>, options: &Options, budget: &Budget) -> Result<Projected> {
    let projector = Projector::new(choreography, options, budget)?;
    let diagram = &projector.diagram;
    let (plain, _) = projector.finish(&Script::of(diagram)?, &FxHashSet::default(), role)?;
    if plain.report.overall() == Verdict::Holds {
        // Without its messages, the coordinated script still starts a party by the first one that it reads.
        let script = compose::coordinate(Script::of(diagram)?, diagram, Handover::Direct, budget)?;
        let (bare, _) = projector.finish(&script, &script.added().collect(), role)?;
        return Ok(if bare.report.overall() == Verdict::Holds { bare } else { plain });
    }

    let trying = Trying::by_map(diagram, options, budget)?;
    let read = |collaboration| trying.read(collaboration);
    let found = repair::coordinate(diagram, &read, &options.equivalences(), budget)?;
    let (mut projected, _) = projector.finish(&found.script, &found.left_out, role)?;

    projected.reasons = found.obstacles(diagram).into_iter().map(Shortfall::Unrealisable).collect();
    if projected.reasons.is_empty() && projected.report.overall() == Verdict::Fails {
        projected.reasons.push(Shortfall::Unexplained);
    }
    Ok(projected)
}

struct Projector<'a> {
    document: Arc<Document>,
    diagram: Diagram,
    options: Options,
    budget: &'a Budget,
}

impl<'a> Projector<'a> {
    fn new(choreography: &Source, options: &Options, budget: &'a Budget) -> Result<Self> {
        let document = Arc::new(Document::parse(choreography, budget)?);
        Document::check_choices(&[&document], &options.diagrams)?;
        let diagram = document.diagram(Wanted::Choreography, &options.diagrams)?;
        Ok(Self {
            document,
            diagram,
            options: Options { engine: Engine::Builtin, advises: false, ..options.clone() },
            budget,
        })
    }

    /// Draws and checks the projection. Also gives the ids of the gateways at which a role guesses.
    fn finish(
        &self,
        script: &Script,
        left_out: &FxHashSet<MessageId>,
        role: Option<&str>,
    ) -> Result<(Projected, Vec<String>)> {
        let draw = |only| compose::project(&self.diagram, script, left_out, only)?.laid_out();
        let part = role.map(|role| draw(Some(compose::find_role(&self.diagram, script, role)?))).transpose()?;
        let whole = draw(None)?;

        let shown = part.as_ref().unwrap_or(&whole);
        let mut root = shown.document.root.clone();
        tidy::take_platform(&mut root, &[&self.document.root]);
        let bpmn = root.to_document();
        let added = shown.added.iter().filter_map(|(id, name, elements)| {
            let [sender, receiver] = script.messages[*id].ends.map(|role| script.roles[role].clone());
            let purpose = script.messages[*id].purpose.clone()?;
            Some(AddedMessage { name: name.clone(), sender, receiver, purpose, elements: elements.clone() })
        });
        let added = added.collect();

        let inputs = Inputs::of([self.document.clone(), Arc::new(whole.document)], &self.options)?;
        let report = check(inputs, &self.options, self.budget)?;
        Ok((Projected { bpmn, report, added, reasons: Vec::new() }, whole.guesses))
    }
}

fn lacking_knowledge(report: &Report, guesses: &[String]) -> Vec<Shortfall> {
    let mut reasons = Vec::new();
    for (_, counterexample) in report.counterexamples() {
        let Some(story) = &counterexample.story else { continue };
        let guessers = story
            .run
            .iter()
            .filter(|step| step.kind() == StepKind::Decision && guesses.contains(&step.element.origin.id));
        reasons.extend(guessers.filter_map(|step| step.element.pool.clone()).unique().map(Shortfall::Guess));

        let is_early = story.kind == FailureKind::Trace
            && counterexample.only_in == Side::COLLABORATION
            && !story.allowed.is_empty();
        let last_read = story.run.iter().rfind(|step| step.label.is_some()).and_then(|step| step.messages.first());
        reasons.extend(
            last_read
                .filter(|_| is_early)
                .map(|passing| Shortfall::Turn { message: passing.message.clone(), due: story.allowed.clone() }),
        );
    }
    if reasons.is_empty() && report.overall() == Verdict::Fails && report.well_composed {
        reasons.push(Shortfall::Timing);
    }
    reasons
}
