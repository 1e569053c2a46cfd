//! Composing processes, and laying a diagram out.

use itertools::Itertools;

use super::Options;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::names;
use crate::base::source::Source;
use crate::bpmn::{Document, Wanted};
use crate::model::compose::{self, Member, Merger};

pub struct Composition {
    /// The BPMN file, or why it would not be well-composed.
    pub outcome: Result<String, Vec<Diagnostic>>,
    pub warnings: Vec<Diagnostic>,
}

/// Each process with its role, if that is given.
pub fn compose(processes: &[(Option<String>, Source)], options: &Options, budget: &Budget) -> Result<Composition> {
    let documents = Error::collect(processes.iter().map(|(_, source)| Document::parse(source, budget)))?;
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
    let warnings: Vec<_> = members.iter().flat_map(|member| member.diagram.warnings.iter().cloned()).unique().collect();
    let links = match compose::join(&cast) {
        Ok(links) => links,
        Err(causes) => return Ok(Composition { outcome: Err(causes), warnings }),
    };
    if let Some((role, member)) = cast.iter().duplicates_by(|(role, _)| names::key(role)).next() {
        let fault = Diagnostic::new(format!("another process has the role \"{role}\" too")).file(&member.document.file);
        return Err(fault.remedy("give each its own, as ROLE=FILE").into());
    }
    let document = compose::finish(compose::assemble("the composition", &cast, &links)?, &cast)?;
    let warnings = warnings.into_iter().chain(document.warnings.iter().cloned()).unique().collect();
    Ok(Composition { outcome: Ok(document.to_xml()), warnings })
}

/// The file with an automatic layout for the diagram that is meant.
pub fn lay_out(source: &Source, options: &Options, budget: &Budget) -> Result<String> {
    let mut document = Document::parse(source, budget)?;
    Document::check_choices(&[&document], &options.diagrams)?;
    document.lay_out(&document.diagram(Wanted::Any, &options.diagrams)?);
    Ok(document.to_xml())
}
