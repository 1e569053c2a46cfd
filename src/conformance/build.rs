//! Composing processes and projecting a choreography, each with its check.

use std::sync::Arc;

use itertools::Itertools;

use super::{Inputs, Options, Report, Verdict, check};
use crate::bpmn::{Document, Wanted};
use crate::compose::{self, Member, Merger};
use crate::engine::Engine;
use crate::error::{Diagnostic, Error, Result};
use crate::explain::{Kind, StepKind};
use crate::names;
use crate::side::Side;
use crate::source::Source;

pub struct Composition {
    /// The BPMN file, or why it would not be well-composed.
    pub outcome: Result<String, Vec<Diagnostic>>,
    pub warnings: Vec<Diagnostic>,
}

/// Each process with its role, if that is given.
pub fn compose(processes: &[(Option<String>, Source)], options: &Options) -> Result<Composition> {
    let budget = options.start();
    let documents = Error::collect(processes.iter().map(|(_, source)| Document::parse_within(source, &budget)))?;
    Document::check_choices(&documents.iter().collect_vec(), &options.diagrams)?;
    let merger = Merger::of(&documents, &options.diagrams)?;
    // A process that is called is a party all the same if it has been given a role.
    let parties =
        processes.iter().enumerate().filter(|(place, (role, _))| role.is_some() || !merger.is_only_called(*place));
    let member = |(place, (role, _)): (usize, &(Option<String>, Source))| {
        let member = Member::of(merger.with_callees(place)?, &options.diagrams)?;
        Ok((names::tidy(role.as_deref().unwrap_or(member.name())), member))
    };
    let (roles, members): (Vec<_>, Vec<_>) = Error::collect(parties.map(member))?.into_iter().unzip();

    let cast = roles.iter().map(String::as_str).zip(&members).collect_vec();
    let warnings = members.iter().flat_map(|member| member.diagram.warnings.iter().cloned()).unique().collect();
    let links = match compose::join(&cast) {
        Ok(links) => links,
        Err(causes) => return Ok(Composition { outcome: Err(causes), warnings }),
    };
    if let Some((role, member)) = cast.iter().duplicates_by(|(role, _)| names::key(role)).next() {
        let fault = Diagnostic::new(format!("another process has the role \"{role}\" too")).file(&member.document.file);
        return Err(fault.remedy("give each its own, as ROLE=FILE").into());
    }
    let document = compose::stack_pools(compose::assemble("the composition", &cast, &links), &cast)?;
    Ok(Composition { outcome: Ok(document.to_xml()), warnings })
}

pub struct Projected {
    pub bpmn: String,
    /// On the whole projection, even where one role was asked for.
    pub report: Report,
    /// Who lacks which knowledge, if it does not conform.
    pub reasons: Vec<String>,
}

pub fn project(choreography: &Source, role: Option<&str>, options: &Options) -> Result<Projected> {
    let document = Arc::new(Document::parse(choreography)?);
    Document::check_choices(&[&document], &options.diagrams)?;
    let diagram = document.diagram(Wanted::Choreography, &options.diagrams)?;
    let whole = compose::project(&diagram, None)?;
    let bpmn = match role {
        Some(_) => compose::project(&diagram, role)?.document.root.to_document(),
        None => whole.document.root.to_document(),
    };
    let options = Options { engine: Engine::Builtin, ..options.clone() };
    let report = check(Inputs::of([document, Arc::new(whole.document)], &options.diagrams)?, &options)?;
    let mut reasons = Vec::new();
    for (only_in, story) in report
        .counterexamples()
        .into_iter()
        .filter_map(|(_, counterexample)| Some((counterexample.only_in, counterexample.story.as_ref()?)))
    {
        let guessers = story
            .run
            .iter()
            .filter(|step| step.kind() == StepKind::Decision && whole.guesses.contains(&step.element.origin.id));
        reasons.extend(guessers.map(|step| {
            format!(
                "{} cannot know which branch was taken, and has to guess.",
                step.element.pool.as_deref().unwrap_or_default()
            )
        }));
        let early = story
            .run
            .iter()
            .rfind(|step| step.label.is_some())
            .filter(|_| story.kind == Kind::Trace && only_in == Side::COLLABORATION);
        if let (Some(message), false) =
            (early.and_then(|step| step.messages.first()).map(|passing| &passing.message), story.allowed.is_empty())
        {
            let ([sender, receiver], due) =
                ([&message.sender, &message.receiver], names::list(story.allowed.iter().cloned(), "or"));
            reasons.push(format!("Neither {sender} nor {receiver} can know that it is the turn of \"{}\": nothing makes them wait for {due} to be read.", message.name));
        }
    }
    if reasons.is_empty() && report.overall() == Verdict::Fails && report.well_composed {
        reasons.push(
            "No one party can make the choices of the choreography at the moments when it makes them.".to_owned(),
        );
    }
    Ok(Projected { bpmn, report, reasons: reasons.into_iter().unique().collect() })
}

/// The file with an automatic layout for the diagram that is meant.
pub fn lay_out(source: &Source, options: &Options) -> Result<String> {
    let mut document = Document::parse(source)?;
    Document::check_choices(&[&document], &options.diagrams)?;
    document.lay_out(&document.diagram(Wanted::Any, &options.diagrams)?);
    Ok(document.to_xml())
}
