//! From a file to the soundness of its diagram.

use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use super::counts::{self, SoundnessQuery};
use super::requirements::{RuleOutcome, RuleQuery, requirements};
use super::{Assumption, Files, Options, Premises, Verdict, inputs};
use crate::analysis::acceptance::AcceptedFindings;
use crate::analysis::decide::Reason;
use crate::analysis::differences::Acceptance;
use crate::analysis::requirements::Requirement;
use crate::analysis::soundness::{self, Flaw, FlawKind, Judgement, Judgements, Property, WhyDead};
use crate::base::budget::{Budget, StopReason, Stoppable};
use crate::base::error::{Diagnostic, Result};
use crate::base::source::Source;
use crate::bpmn::{Diagram, DiagramKind, Document};
use crate::model::align::{self, Application, Map, Proposal};
use crate::model::passes::{Communication, Network};
use crate::model::semantics;

/// Without a time limit, a network has this long.
const LONGEST_TURN: Duration = Duration::from_secs(24 * 3600);

/// Which properties a diagram has by itself. It serialises to the JSON of `chorcheck soundness --format json`.
#[derive(Clone, Debug)]
pub struct SoundnessReport {
    pub(crate) file: String,
    /// The name of the map file, if there is one.
    pub(crate) map: Option<String>,
    /// None if a limit was reached before the file had been read.
    pub(crate) drawn: Option<Arc<(Arc<Document>, Arc<Diagram>)>>,
    pub(crate) network: Network,
    pub(crate) properties: Judgements,
    pub(crate) rules: Vec<RuleOutcome>,
    pub(crate) accepted: Vec<Acceptance>,
    /// The accepted entries that nothing needs.
    pub(crate) stale: Vec<Acceptance>,
    pub(crate) assumptions: Vec<Assumption>,
    pub(crate) premises: Premises,
    pub(crate) warnings: Vec<Diagnostic>,
    /// The senders that were guessed and the elements that are open, as far as no option allows them.
    pub(crate) unsettled: Application,
    /// Of all searches together.
    pub(crate) states: usize,
}

impl SoundnessReport {
    /// `None` if the property was not asked for.
    pub fn verdict(&self, property: Property) -> Option<Verdict> {
        self.properties.get(&property).map(Verdict::of_judgement)
    }

    /// `Holds` only if every property and every rule asked for holds.
    pub fn overall(&self) -> Verdict {
        Verdict::worst(self.judgements().map(Verdict::of_judgement))
    }

    /// Those of the properties, and then those of the rules.
    pub(crate) fn judgements(&self) -> impl Iterator<Item = &Judgement> {
        self.properties.values().chain(self.rules.iter().map(|rule| &rule.judgement))
    }

    /// Each rule as it was written, and each formula by the name of its file, with its verdict.
    pub fn rules(&self) -> impl Iterator<Item = (&str, Verdict)> {
        self.rules.iter().map(|rule| (rule.requirement.text.as_str(), rule.verdict()))
    }

    pub(crate) fn of_properties(&self) -> Verdict {
        Verdict::worst(self.properties.values().map(Verdict::of_judgement))
    }

    /// Makes a pass undecided.
    fn doubt_all(&mut self, reason: Option<Reason>) {
        let judgements = self.properties.values_mut().chain(self.rules.iter_mut().map(|rule| &mut rule.judgement));
        judgements.for_each(|judgement| judgement.doubt = reason.clone());
    }

    /// The ids of the elements that break a property.
    pub fn elements(&self, property: Property) -> Vec<&str> {
        let flaws = self.properties.get(&property).into_iter().flat_map(Judgement::standing);
        flaws.flat_map(|flaw| &flaw.elements).map(String::as_str).unique().collect()
    }

    pub(crate) fn flaws(&self) -> impl Iterator<Item = (Property, &Flaw)> {
        let flaws = self.properties.iter().map(|(&property, judgement)| (property, judgement.standing()));
        flaws.flat_map(|(property, flaws)| flaws.map(move |flaw| (property, flaw)))
    }

    /// Whether a flaw is about a message whose sender was guessed.
    pub(crate) fn rests_on_guess(&self, flaw: &Flaw) -> bool {
        let awaited = flaw.kind.waiting().iter().flat_map(|one| &one.messages);
        let missed = if let FlawKind::Dead { obstacle: WhyDead::Messages(messages), .. } = &flaw.kind {
            &messages[..]
        } else {
            &[]
        };
        let mut messages = flaw.kind.message().into_iter().chain(awaited).chain(missed);
        messages.any(|message| self.unsettled.guessed.iter().any(|sender| sender.message == message.name))
    }

    pub(crate) fn kind(&self) -> Option<DiagramKind> {
        self.drawn.as_deref().map(|(_, diagram)| diagram.kind)
    }

    fn leave_open(&mut self, unsettled: &Application) {
        let count = unsettled.guessed.len() + unsettled.open.len();
        if let Some(composed) = self.properties.get_mut(&Property::Composed).filter(|_| count > 0) {
            composed.doubt.get_or_insert(Reason::OpenMessages(count));
        }
        // Where `composed` is not asked for, nothing else keeps a pass from resting on a guess.
        if self.overall() == Verdict::Holds && !unsettled.guessed.is_empty() {
            self.doubt_all(Some(Reason::OpenMessages(count)));
        }
        self.unsettled = unsettled.clone();
    }

    /// An entry is stale only if every property holds without it, and no other network may need it.
    fn note_acceptances(&mut self, findings: &AcceptedFindings, is_only_network: bool) {
        let flaws = self.properties.values().flat_map(|judgement| &judgement.flaws);
        let used = flaws.flat_map(|flaw| flaw.accepted_by.iter().copied()).collect_vec();
        if is_only_network && self.properties.len() == Property::ALL.len() && self.overall() == Verdict::Holds {
            self.stale = Acceptance::of_findings(findings, findings.unused("soundness", &used));
        }
        self.accepted = Acceptance::of_findings(findings, used);
    }

    pub(crate) fn cut_short(
        file: &str,
        network: Network,
        (properties, rules): (&[Property], &[Requirement]),
        limit: &StopReason,
    ) -> Self {
        let undecided = |&property: &Property| (property, Judgement::undecided(Reason::Limit(None, limit.clone())));
        Self {
            file: file.to_owned(),
            map: None,
            drawn: None,
            network,
            properties: properties.iter().map(undecided).collect(),
            rules: rules.iter().map(|rule| RuleOutcome::undecided(rule, Reason::Limit(None, limit.clone()))).collect(),
            accepted: Vec::new(),
            stale: Vec::new(),
            assumptions: Vec::new(),
            premises: Premises::default(),
            warnings: Vec::new(),
            unsettled: Application::default(),
            states: 0,
        }
    }
}

/// The results under several networks. There is at least one.
pub struct SoundnessTable {
    pub results: Vec<SoundnessReport>,
}

impl SoundnessTable {
    pub fn overall(&self) -> Verdict {
        Verdict::worst(self.results.iter().map(SoundnessReport::overall))
    }
}

impl Verdict {
    pub(crate) fn of_judgement(judgement: &Judgement) -> Self {
        match judgement {
            _ if judgement.standing().next().is_some() => Self::Fails,
            Judgement { doubt: Some(_), .. } => Self::Undecided,
            _ => Self::Holds,
        }
    }

    /// `Holds` of none.
    pub(crate) fn worst(verdicts: impl Iterator<Item = Self>) -> Self {
        verdicts.max_by_key(|verdict| (*verdict == Self::Fails, *verdict == Self::Undecided)).unwrap_or(Self::Holds)
    }
}

/// One file as it is, or the collaboration of several.
pub fn one_model(sources: &[Source], options: &Options, budget: &Budget) -> Result<Document> {
    match sources {
        [] => Err(Diagnostic::new("there is no file to check").remedy("name at least one").into()),
        [only] => Document::parse(only, budget),
        several => {
            let mut files = Files::default();
            several.iter().for_each(|source| files.add(source.name.clone(), Ok(source.clone())));
            files.compose(None, options, budget)
        }
    }
}

pub fn soundness(document: Arc<Document>, options: &Options, budget: &Budget) -> Result<SoundnessReport> {
    Ok(soundness_under(&[options.network], document, options, budget)?.results.swap_remove(0))
}

/// The diagram with its senders and receivers joined, and what lacks a partner and is not allowed to.
fn wired(
    document: &Document,
    map: &Map,
    accepted: &AcceptedFindings,
    options: &Options,
    budget: &Budget,
) -> Result<(Diagram, Application)> {
    let budget = budget.unlimited();
    Document::check_choices(&[document], &options.diagrams)?;
    let mut diagram = inputs::lone_diagram(document, map, options)?;
    let mut application = Application::wire(&mut diagram, map, options.align || !options.allow_open, &budget)?;
    let Application { loose_ends, guessed, open, .. } = &mut application;

    loose_ends.extend(
        open.extract_if(.., |it| !accepted.covering(&Flaw::loose_end(&it.end).identity).is_empty()).map(|it| it.end),
    );
    if options.align {
        guessed.clear();
        open.retain(|it| !it.is_in_map);
    }
    if options.allow_open {
        loose_ends.clear();
        open.clear();
    }

    let near_misses = semantics::near_misses(&diagram, None, |_| false, &budget)?;
    let is_spelt_alike = |end: &Diagnostic| near_misses.iter().all(|miss| miss.element != end.element);
    open.retain(|it| is_spelt_alike(&it.end));
    loose_ends.retain(is_spelt_alike);
    loose_ends.splice(0..0, near_misses);
    Ok((diagram, application))
}

/// The map that `align` proposes where there is no choreography.
pub fn propose_for_application(
    document: &Document,
    options: &Options,
    budget: &Budget,
) -> Result<(Proposal, Vec<Diagnostic>)> {
    let map = inputs::given_map(options)?;
    let (diagram, application) = wired(document, &map, &AcceptedFindings::of(&map, false)?, options, budget)?;
    Ok((application.proposal(&map), [diagram.warnings, application.warnings].concat()))
}

/// One result for each network.
pub fn soundness_under(
    networks: &[Network],
    document: Arc<Document>,
    options: &Options,
    budget: &Budget,
) -> Result<SoundnessTable> {
    let properties = options.wanted_properties();
    let map = inputs::given_map(options)?;
    let accepted = AcceptedFindings::of(&map, options.records)?;
    let required = requirements(&map, options)?;
    let (diagram, mut application) = wired(&document, &map, &accepted, options, budget)?;
    let loose_ends = std::mem::take(&mut application.loose_ends);
    let labelling = align::own_labels(&diagram);
    let drawn = Arc::new((document, Arc::new(diagram)));
    let diagram = &drawn.1;
    let trials = semantics::OpenCounts::of(&[(diagram, &labelling)]).trials();

    let under = |&network: &Network| {
        // A network that is hard to search leaves time for those after it.
        let is_last = networks.last() == Some(&network);
        let budget = if is_last { budget.clone() } else { budget.attempt(options.timeout.min(LONGEST_TURN)) };
        let communication = Communication { network, ..options.communication() };
        let (labelling, loose_ends, properties, accepted) = (&labelling, &loose_ends, &properties, &accepted);
        let subject = SoundnessQuery { diagram, labelling, communication, loose_ends, properties, accepted };
        let mut result = match counts::examine(subject, &trials, &budget).or_stopped()? {
            Ok(examined) => SoundnessReport {
                file: diagram.file.clone(),
                map: options.map.as_ref().map(|map| map.name.clone()),
                drawn: None,
                network,
                properties: examined.judgements,
                rules: Vec::new(),
                accepted: Vec::new(),
                stale: Vec::new(),
                assumptions: examined.assumptions,
                premises: examined.premises,
                warnings: Vec::new(),
                unsettled: Application::default(),
                states: examined.states,
            },
            Err(limit) => {
                let mut result = SoundnessReport::cut_short(&diagram.file, network, (properties, &[]), &limit);
                result
                    .properties
                    .entry(Property::Composed)
                    .and_modify(|it| *it = soundness::composed(loose_ends, accepted));
                result
            }
        };
        let (trials, options) = (&trials, &Options { network, ..options.clone() });
        let query = RuleQuery { diagram, labelling, trials, map: &map, options };
        result.rules = query.decide(&required, &mut result.premises, &budget)?;

        (result.drawn, result.warnings) =
            (Some(drawn.clone()), [&diagram.warnings[..], &application.warnings].concat());
        result.leave_open(&application);
        if result.overall() == Verdict::Holds && !options.allow_open {
            result.doubt_all(Reason::against_a_pass(align::omissions(diagram, &map), Vec::new()));
        }
        result.note_acceptances(accepted, networks.len() == 1);
        Ok::<_, crate::Error>(result)
    };
    Ok(SoundnessTable { results: networks.iter().map(under).try_collect()? })
}
