//! Two diagrams over one table of labels, and how that came about.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::basis::{Basis, Certainty};
use super::catalog::{Catalog, MessageId};
use super::contradictions::contradictions;
use super::leftovers::{self, Hint, Unclear};
use super::loose::WithHalves;
use super::map::Map;
use super::namesake::namesakes;
use super::pair::Pair;
use super::parties;
use super::rules::{self, Meaning, Meanings, Target};
use crate::base::error::{Diagnostic, Result};
use crate::base::names;
use crate::bpmn::{Diagram, MessageFlowId, Origin, ParticipantId};
use crate::lts::{Label, TAU};
use crate::model::semantics::{Common, Labelling};

#[derive(Clone, Debug, Default)]
pub struct Alignment {
    /// The choreography's, and the collaboration's.
    pub labellings: [Labelling; 2],
    /// The flows to an empty pool whose role has its process in another file, each with the pool of that process.
    pub across_files: Vec<(MessageFlowId, ParticipantId)>,
    pub matches: Vec<Match>,
    pub hidden: Vec<Hidden>,
    /// The choreography's messages that no flow stands for.
    pub without_flow: Vec<WithoutFlow>,
    pub black_boxes: Vec<String>,
    /// The hidden flows from an empty pool that plays a role. The choreography does not promise their messages.
    pub unpromised: Vec<MessageFlowId>,
    /// Each is about an element of the collaboration.
    pub assumptions: Vec<(Origin, NameAssumption)>,
    /// What a verdict of `holds` would rest on, and somebody should check.
    pub doubts: Vec<Doubt>,
    /// The flows whose names say another message. No pass may rest on them.
    pub contradictions: Vec<Diagnostic>,
    pub hints: Vec<Hint>,
    /// Why there can be no verdict.
    pub unclear: Option<Unclear>,
    /// For each entry of the map's `[accept.messages]`, the label of the message that it names, if it names one.
    pub accepted: Vec<Option<Label>>,
}

#[derive(Clone, Debug)]
pub struct Match {
    /// The flow's id in its file.
    pub element: String,
    /// The flow, in the collaboration's words.
    pub flow: String,
    pub label: Label,
    pub message: String,
    pub basis: Basis,
    /// The certainty of its basis, or of a pool at its ends if that is less certain.
    pub certainty: Certainty,
}

impl Match {
    pub fn is_assumed(&self) -> bool {
        self.basis.certainty() != Certainty::Stated
    }
}

#[derive(Clone, Debug)]
pub struct Hidden {
    pub element: String,
    pub label: String,
    pub why: WhyHidden,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WhyHidden {
    /// No rule gives it a message, and its parties have none to spare.
    NotMentioned,
    /// No rule gives it a message, though one between its parties is left over, or the names do not line up at all.
    MatchedNothing,
    Map,
    Guess,
    /// The flow stands for a message, by this name, whose task is connected to nothing.
    TaskLeftOut(String),
    /// A message of the choreography that no drawn process sends or reads.
    BetweenBlackBoxes,
}

impl WhyHidden {
    pub fn code(&self) -> &'static str {
        match self {
            Self::NotMentioned => "not_mentioned",
            Self::MatchedNothing => "matched_nothing",
            Self::Map => "map",
            Self::Guess => "guess",
            Self::TaskLeftOut(_) => "task_left_out",
            Self::BetweenBlackBoxes => "between_black_boxes",
        }
    }
}

#[derive(Clone, Debug)]
pub struct WithoutFlow {
    pub label: Label,
    /// Where the choreography has it.
    pub exchanges: Vec<MessageFlowId>,
    /// The pools that play its sender, and those that play its receiver.
    pub pools: [Vec<ParticipantId>; 2],
    /// One of its two roles, if no pool plays that.
    pub absent_role: Option<String>,
    /// A hidden flow that has its name, and other parties.
    pub namesake: Option<MessageFlowId>,
}

/// A reading of the names that nobody has stated.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NameAssumption {
    Role {
        pool: String,
        roles: Vec<String>,
        basis: Basis,
    },
    /// A flow stands for the message that its task is named after. All such are alike, so that a report can group them.
    TaskName,
    Message {
        flow: String,
        message: String,
        basis: Basis,
    },
    Hidden {
        flow: String,
        basis: Basis,
    },
}

impl NameAssumption {
    /// Whether no rule gives it, and nobody has confirmed it.
    pub fn is_guess(&self) -> bool {
        match self {
            Self::Role { basis, .. } | Self::Message { basis, .. } | Self::Hidden { basis, .. } => {
                basis.certainty() >= Certainty::Guessed
            }
            Self::TaskName => false,
        }
    }

    pub fn code(&self) -> &'static str {
        match self {
            Self::Role { .. } => "guessed_role",
            Self::TaskName | Self::Message { .. } => "assumed_match",
            Self::Hidden { .. } => "guessed_hidden",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Doubt {
    /// The id of the pool or the flow.
    pub element: String,
    pub kind: DoubtKind,
}

#[derive(Clone, Debug)]
pub enum DoubtKind {
    Guess(NameAssumption),
    /// Nobody said that the flow is hidden, and no flow stands for this message between the same parties.
    HiddenBeside {
        flow: String,
        message: String,
    },
    /// The map has this under `outside`, in a line that is still marked.
    Outside(String),
}

impl Doubt {
    pub fn code(&self) -> &'static str {
        match &self.kind {
            DoubtKind::Guess(assumed) => assumed.code(),
            DoubtKind::HiddenBeside { .. } => "hidden_beside_leftover",
            DoubtKind::Outside(_) => "guessed_outside",
        }
    }
}

/// The labels of a diagram that is looked at on its own.
pub fn own_labels(diagram: &Diagram) -> Labelling {
    let catalog = Catalog::of(diagram, &parties::by_name(diagram).1);
    let (table, labels) =
        catalog.table(|message| message.flows.iter().any(|&flow| diagram.message_flows[flow].has_step()));
    let of_flow = catalog.of_flow.iter().map(|&message| labels[message]).collect();
    Labelling { of_flow, ..table }
}

pub fn align(choreography: &Diagram, collaboration: &Diagram, map: &Map) -> Result<Alignment> {
    // The map may name elements that are still without a flow. They have no label.
    let with_halves = WithHalves::of(collaboration, map);
    let pair = Pair::of(choreography, &with_halves, map)?;
    let mut meanings = rules::stated(&pair, map)?;
    rules::infer(&pair, &mut meanings);
    meanings.truncate(collaboration.message_flows.len());
    meanings.resize(pair.collaboration.message_flows.len(), None);

    // A message that the author has set aside needs no flow, so it makes no name unclear.
    let accepted = accepted_messages(&pair, map);
    let without_flow = leftovers::without_flow(&pair, &meanings);
    let wanted = without_flow.iter().copied().filter(|&message| !accepted.contains(&Some(message))).collect_vec();
    let (unclear, hints) = leftovers::review(&pair, &meanings, &wanted);

    let (table, labels) = pair.catalog.table(|message| pair.is_observable(message));
    let mut alignment = Alignment {
        labellings: labellings(&pair, &meanings, table, &labels),
        matches: Vec::new(),
        hidden: Vec::new(),
        without_flow: described(&pair, &meanings, &without_flow, &labels),
        across_files: pair.flows().filter_map(|flow| Some((flow, pair.partner_in_other_file(flow)?))).collect(),
        black_boxes: parties::black_boxes(collaboration),
        unpromised: unpromised(&pair, &meanings, &wanted),
        assumptions: Vec::new(),
        doubts: Vec::new(),
        contradictions: contradictions(&pair, map, &meanings),
        hints,
        unclear,
        accepted: accepted.iter().map(|message| message.map(|message| labels[message])).collect(),
    };
    alignment.record_pools(&pair);
    alignment.record_flows(&pair, map, &meanings, &labels, &wanted);
    alignment.record_unobservable(&pair);
    Ok(alignment)
}

fn described(
    pair: &Pair<'_>,
    meanings: &Meanings,
    without_flow: &[MessageId],
    labels: &IndexVec<MessageId, Label>,
) -> Vec<WithoutFlow> {
    let (parties, namesakes) = (&pair.parties, namesakes(pair, meanings, without_flow));
    let pools =
        |role| pair.collaboration.participants.indices().filter(|&it| parties.plays(it) == Some(role)).collect();
    let described = |&id: &MessageId| {
        let message = &pair.catalog.messages[id];
        WithoutFlow {
            label: labels[id],
            exchanges: message.flows.clone(),
            pools: message.ends.map(pools),
            absent_role: message
                .ends
                .iter()
                .find(|&&role| !parties.is_played[role])
                .map(|&it| parties.roles[it].clone()),
            namesake: namesakes.iter().find(|(message, _)| *message == id).map(|&(_, flow)| flow),
        }
    };
    without_flow.iter().map(described).collect()
}

fn accepted_messages(pair: &Pair<'_>, map: &Map) -> Vec<Option<MessageId>> {
    let entries = map.accepted.messages.iter();
    entries.map(|entry| pair.catalog.messages.position(|message| pair.has_label(message, &entry.key))).collect()
}

/// One that may only have another name for a message in `wanted` is left to that message's finding.
fn unpromised(pair: &Pair<'_>, meanings: &Meanings, wanted: &[MessageId]) -> Vec<MessageFlowId> {
    let is_unpromised = |&flow: &MessageFlowId| {
        let is_rival = |&message: &MessageId| {
            meanings[flow].is_none() && pair.catalog.messages[message].ends.map(Some) == pair.ends(flow)
        };
        let is_hidden = meanings[flow].as_ref().is_none_or(|meaning| meaning.target == Target::Nothing);
        is_hidden
            && pair.ends(flow)[0].is_some_and(|role| pair.parties.is_black_box[role])
            && !wanted.iter().any(is_rival)
    };
    pair.flows().filter(|&flow| pair.half(flow).is_none()).filter(is_unpromised).collect()
}

fn labellings(
    pair: &Pair<'_>,
    meanings: &Meanings,
    table: Labelling,
    labels: &IndexVec<MessageId, Label>,
) -> [Labelling; 2] {
    let [mut choreography, mut collaboration] = [table.clone(), table];

    // A message is an outsider's if every flow that stands for it leaves the border of a pool.
    let mut from_border: IndexVec<MessageId, Option<bool>> = index_vec![None; labels.len()];
    for flow in meanings.indices().filter(|&flow| pair.half(flow).is_none()) {
        let message = meanings[flow].as_ref().and_then(Meaning::message);
        collaboration.of_flow.push(message.map_or(TAU, |message| labels[message]));
        if let Some(message) = message {
            *from_border[message].get_or_insert(true) &= pair.flow(flow).source.nodes.is_empty();
        }
    }

    for &message in &pair.catalog.of_flow {
        let [sender, _] = pair.catalog.messages[message].ends;
        choreography.of_flow.push(labels[message]);
        choreography.from_outside.push(from_border[message].unwrap_or(pair.parties.is_black_box[sender]));
    }

    let mut labellings = [choreography, collaboration];
    Common::share([pair.choreography, pair.collaboration], &mut labellings);
    labellings
}

impl Alignment {
    fn assume(&mut self, origin: &Origin, assumed: NameAssumption, certainty: Certainty) {
        if certainty == Certainty::Doubtful {
            self.doubts.push(Doubt { element: origin.id.clone(), kind: DoubtKind::Guess(assumed.clone()) });
        }
        self.assumptions.push((origin.clone(), assumed));
    }

    fn record_pools(&mut self, pair: &Pair<'_>) {
        for (id, pool) in pair.collaboration.participants.iter_enumerated() {
            let cast = pair.parties.plays(id).zip(pair.parties.basis(id));
            if let Some((party, basis)) = cast.filter(|(_, basis)| basis.certainty() != Certainty::Stated) {
                let roles = pair.parties.names_of(party, pair.choreography);
                let assumed = NameAssumption::Role { pool: pool.name.clone(), roles, basis: basis.clone() };
                self.assume(&pool.origin, assumed, basis.certainty());
            }
        }
    }

    /// `wanted` are the messages that lack a flow.
    fn record_flows(
        &mut self,
        pair: &Pair<'_>,
        map: &Map,
        meanings: &Meanings,
        labels: &IndexVec<MessageId, Label>,
        wanted: &[MessageId],
    ) {
        let wanted = wanted.iter().map(|&message| &pair.catalog.messages[message]);
        let wanted = wanted.into_group_map_by(|message| leftovers::ends_of(pair, message));

        for flow in pair.flows().filter(|&flow| pair.half(flow).is_none()) {
            match &meanings[flow] {
                Some(Meaning { target: Target::Message(message), basis, .. }) => {
                    let id = &pair.flow(flow).origin.id;
                    let is_doubted = !id.is_empty() && map.doubted.contains(id);
                    let certainty = if is_doubted { Certainty::Doubtful } else { basis.certainty() };
                    self.record_match(pair, flow, *message, labels[*message], basis, certainty);
                }
                meaning => {
                    let beside = wanted.get(&pair.ends(flow)).map(|messages| messages[0].label.as_str());
                    self.record_hidden(pair, flow, meaning.as_ref(), beside);
                }
            }
        }
    }

    fn record_match(
        &mut self,
        pair: &Pair<'_>,
        id: MessageFlowId,
        message: MessageId,
        label: Label,
        basis: &Basis,
        certainty: Certainty,
    ) {
        let (drawn, flow, message) = (pair.flow(id), pair.flow_label(id), pair.catalog.messages[message].label.clone());
        if certainty != Certainty::Stated {
            let assumed = match basis {
                Basis::ElementName(_)
                    if certainty == Certainty::Assumed && names::key(&message) == names::key(&flow) =>
                {
                    NameAssumption::TaskName
                }
                _ => NameAssumption::Message { flow: flow.clone(), message: message.clone(), basis: basis.clone() },
            };
            self.assume(&drawn.origin, assumed, certainty);
        }

        let of_pools = [&drawn.source, &drawn.target].into_iter().filter_map(|end| pair.parties.basis(end.participant));
        let certainty = of_pools.map(Basis::certainty).fold(certainty, Certainty::max);
        let (element, basis) = (drawn.origin.id.clone(), basis.clone());
        self.matches.push(Match { element, flow, label, message, basis, certainty });
    }

    /// `beside` is a message between the same parties that lacks a flow.
    fn record_hidden(&mut self, pair: &Pair<'_>, id: MessageFlowId, meaning: Option<&Meaning>, beside: Option<&str>) {
        let (origin, label) = (&pair.flow(id).origin, pair.flow_label(id));
        let why = match meaning {
            Some(Meaning { target: Target::LeftOut(message), .. }) => WhyHidden::TaskLeftOut(message.clone()),
            Some(Meaning { basis, .. }) if basis.certainty() != Certainty::Stated => {
                // One doubt is enough for a flow, and the one below says more.
                let certainty =
                    if beside.is_some() && !basis.is_in_map() { Certainty::Guessed } else { basis.certainty() };
                self.assume(origin, NameAssumption::Hidden { flow: label.clone(), basis: basis.clone() }, certainty);
                if basis.is_in_map() { WhyHidden::Map } else { WhyHidden::Guess }
            }
            Some(_) => WhyHidden::Map,
            None if beside.is_some() || self.unclear.is_some() => WhyHidden::MatchedNothing,
            None => WhyHidden::NotMentioned,
        };

        if let Some(message) = beside.filter(|_| matches!(why, WhyHidden::Guess | WhyHidden::MatchedNothing)) {
            let kind = DoubtKind::HiddenBeside { flow: label.clone(), message: message.to_owned() };
            self.doubts.push(Doubt { element: origin.id.clone(), kind });
        }
        self.hidden.push(Hidden { element: origin.id.clone(), label, why });
    }

    fn record_unobservable(&mut self, pair: &Pair<'_>) {
        for message in pair.catalog.messages.iter().filter(|message| !pair.is_observable(message)) {
            let element = pair.choreography.message_flows[message.flows[0]].origin.id.clone();
            self.hidden.push(Hidden { element, label: message.label.clone(), why: WhyHidden::BetweenBlackBoxes });
        }
    }
}
