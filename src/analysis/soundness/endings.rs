//! The flaws of runs that cannot end well: deadlocks, loops with no way out, and messages that are unread or lost.
//!
//! The inquiry has a run for each place on which anything can be left. Each such place is ruled on once, and the
//! shortest runs are told first.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::flaw::{Flaw, FlawKind, Judgement};
use super::idle::Beginnings;
use super::inquiry::Inquiry;
use super::leftovers::Leftovers;
use super::ruling::{Judge, Ruling, Suspect};
use super::witness::{Sought, WitnessRun};
use super::{late, run};
use crate::analysis::acceptance::{AcceptedFindings, DEADLOCK};
use crate::analysis::decide::Reason;
use crate::analysis::explain::{self, Replay, Step, Waiting};
use crate::base::error::Result;
use crate::bpmn::{MessageFlowId, NodeId, ParticipantId};
use crate::lts::{Label, TAU};
use crate::model::{Model, NodeRef};
use crate::net::{Action, Delivery, Place, PlaceId, Rule, RuleId};

/// So many flaws of one kind are listed, besides those that do not count. Each costs a pass over the net.
const MOST_LISTED: usize = 32;

pub struct Endings<'a> {
    inquiry: &'a Inquiry<'a>,
    model: &'a Model,
    judge: Judge<'a>,
    /// None for `soundness`, which allows nothing to be left.
    allowances: Option<Allowances<'a>>,
    flaws: Vec<Flaw>,
}

/// What `completion` allows.
#[derive(Clone, Copy)]
pub struct Allowances<'a> {
    pub beginnings: &'a Beginnings<'a>,
    /// These messages are late whenever they are unread.
    pub racing: &'a FxHashSet<Label>,
    /// These need not be read at all, just as hidden ones.
    pub waived: &'a [Label],
}

impl<'a> Endings<'a> {
    pub fn strict(inquiry: &'a Inquiry<'a>, accepted: &'a AcceptedFindings) -> Self {
        let judge = Judge {
            model: inquiry.model,
            accepted,
            budget: inquiry.budget,
            doubt: None,
            is_refuted: false,
            has_run_out: false,
            is_wide: inquiry.is_wide,
        };
        Self { inquiry, model: inquiry.model, judge, allowances: None, flaws: Vec::new() }
    }

    pub fn for_completion(
        inquiry: &'a Inquiry<'a>,
        accepted: &'a AcceptedFindings,
        allowances: Allowances<'a>,
    ) -> Self {
        Self { allowances: Some(allowances), ..Self::strict(inquiry, accepted) }
    }

    /// `doubt` is why the inquiry may have missed an ending.
    pub fn judgement(mut self, doubt: Option<Reason>) -> Judgement {
        self.flaws.sort_by_key(|flaw| matches!(flaw.kind, FlawKind::Late(_)));
        Judgement { flaws: self.flaws, doubt: doubt.or(self.judge.doubt) }
    }

    /// Whether each ruling so far is proved.
    pub fn is_beyond_doubt(&self) -> bool {
        self.judge.doubt.is_none()
    }

    /// Adds who waits for ever, and what goes round for ever.
    pub fn unfinished(mut self) -> Result<Self> {
        let (mut seen, mut ruled_on, mut looping) = (FxHashSet::default(), FxHashSet::default(), FxHashSet::default());
        for witness in self.inquiry.sightings.shortest_endings() {
            if self.flaws.iter().filter(|flaw| flaw.stands()).count() >= MOST_LISTED {
                break;
            }
            let mut is_told = witness.leftovers.tokens.iter().filter(|&&place| seen.insert(place)).count() == 0;
            if !is_told {
                let waiting = self.waiting_after(&witness);
                is_told = !waiting.is_empty();
                self.add_deadlocks(&witness, waiting, &mut ruled_on)?;
            }

            let Some((kind, nodes)) = self.endless(&witness.leftovers, is_told) else { continue };
            if nodes.iter().filter(|&&node| looping.insert(node)).count() > 0 {
                let elements = nodes.iter().map(|&node| self.model.diagram.nodes[node].origin.id.clone()).unique();
                let flaw = Flaw::new(kind, elements.collect(), self.steps(&witness));
                self.flaws.push(flaw.weighed_against(self.judge.accepted));
            }
        }
        Ok(self)
    }

    fn waiting_after(&self, witness: &WitnessRun) -> Vec<Waiting> {
        let (model, left) = (self.model, &witness.leftovers);
        let replay = run::replay(model, witness.rules.clone());
        let mut waiting = match &left.future {
            Some(rules) => explain::waiting_despite(model, &replay, rules),
            None => explain::waiting(model, &replay),
        };
        // A token that waits at a line which is too short only seems stuck.
        waiting.retain(|one| model.overflow.is_none() || one.places.iter().any(|place| left.tokens.contains(place)));
        // A join waits because something before it does. If nothing else in its pool waits, it is the cause itself.
        let is_join = |one: &Waiting| one.messages.is_empty() && one.hindrance.is_none();
        let others = waiting.iter().filter(|one| !is_join(one) && !one.is_idle);
        let held_up = others.map(|one| one.element.pool.clone()).collect_vec();
        waiting.sort_by_key(|one| (one.is_idle, is_join(one) && held_up.contains(&one.element.pool), !is_join(one)));
        waiting
    }

    /// One flaw for all that stand by this run, and one for each that takes another run or does not count.
    fn add_deadlocks(
        &mut self,
        witness: &WitnessRun,
        waiting: Vec<Waiting>,
        ruled_on: &mut FxHashSet<PlaceId>,
    ) -> Result<()> {
        let (mut standing, mut causes) = (Vec::new(), Vec::new());
        for one in waiting {
            for place in one.places.iter().copied().filter(|&place| ruled_on.insert(place)) {
                let (subject, (unexcused, is_known)) = (one.element.origin.key(), self.unexcused_waits(&one, place)?);
                let suspect = Suspect {
                    code: DEADLOCK,
                    subject: &subject,
                    facts: Vec::new(),
                    unexcused,
                    witness: is_known.then(|| witness.clone()),
                };
                match self.judge.rule_on(suspect)? {
                    Ruling::Stands(own, seen) if own.rules == witness.rules => {
                        standing.push(one.clone());
                        causes.extend(seen);
                    }
                    Ruling::Stands(own, seen) => {
                        let waiting = self.waiting_after(&own).into_iter().filter(|it| it.places.contains(&place));
                        let flaw = self.stuck(FlawKind::Deadlock, waiting.collect(), &own);
                        self.flaws.extend(flaw.map(|flaw| flaw.having_seen(seen)));
                    }
                    Ruling::Accepted(own, accepted_by) => {
                        let flaw = self.stuck(FlawKind::Deadlock, vec![one.clone()], &own);
                        self.flaws.extend(flaw.map(|flaw| Flaw { accepted_by, ..flaw }));
                    }
                    Ruling::Excused => {
                        let flaw = self.stuck(FlawKind::Idle, vec![one.clone()], witness);
                        self.flaws.extend(flaw.map(|flaw| Flaw { is_allowed: true, ..flaw }));
                    }
                }
            }
        }
        let flaw = self.stuck(FlawKind::Deadlock, standing, witness);
        self.flaws.extend(flaw.map(|flaw| flaw.having_seen(causes)));
        Ok(())
    }

    /// The runs in which a token that stays on `place` is in a deadlock, and whether the run of `waiting` is one.
    fn unexcused_waits(&mut self, waiting: &Waiting, place: PlaceId) -> Result<(Vec<Sought>, bool)> {
        let every_run = vec![Sought { leaving: vec![place], ..Sought::default() }];
        let waits_for_message = !waiting.messages.is_empty() && waiting.hindrance.is_none();
        let beginnings = self.allowances.map(|it| it.beginnings).filter(|it| waits_for_message && it.has(place));
        let pool = self.model.holder(place).and_then(|node| self.model.diagram.nodes[node].pool);
        let Some((beginnings, pool)) = beginnings.zip(pool) else { return Ok((every_run, true)) };

        if beginnings.is_server(pool) {
            return Ok((Vec::new(), false));
        }
        if !self.ever_takes_part(beginnings, pool)? {
            return Ok((every_run, true));
        }
        let unread = self.inquiry.sightings.endings.iter().flat_map(|ending| &ending.leftovers.unread);
        Ok((beginnings.not_idle(pool, place, &unread.copied().unique().collect_vec()), !waiting.is_idle))
    }

    fn ever_takes_part(&mut self, beginnings: &Beginnings<'_>, pool: ParticipantId) -> Result<bool> {
        let taking = beginnings.exchanges(pool);
        if taking.iter().any(|&rule| self.inquiry.sightings.fired[rule].is_some()) {
            return Ok(true);
        }
        let earlier_doubt = self.judge.doubt.take();
        let does = !taking.is_empty() && self.judge.find(&[Sought { taking, ..Sought::default() }], &[])?.is_some();
        // A deadlock must be proved, so a search that ran out gives the pool the benefit of the doubt.
        let may = does || self.judge.doubt.is_some();
        self.judge.doubt = self.judge.doubt.take().or(earlier_doubt);
        Ok(may)
    }

    fn stuck(&self, kind: fn(Vec<Waiting>) -> FlawKind, waiting: Vec<Waiting>, witness: &WitnessRun) -> Option<Flaw> {
        let waiting = waiting.into_iter().unique_by(|one| one.places.clone()).collect_vec();
        let has_any = !waiting.is_empty();
        let elements = waiting.iter().map(|one| one.element.id().to_owned()).unique().collect_vec();
        let flaw = || Flaw { rules: witness.rules.clone(), ..Flaw::new(kind(waiting), elements, self.steps(witness)) };
        has_any.then(flaw)
    }

    /// The loop of an ending, or else its tokens that can move but never to an end, unless they are told already.
    fn endless(&self, left: &Leftovers, are_tokens_told: bool) -> Option<(FlawKind, Vec<NodeId>)> {
        let (kind, nodes): (fn(Vec<NodeRef>) -> FlawKind, _) = match self.allowances {
            Some(_) => (FlawKind::SilentLoop, self.silently_looping(left)),
            None if !left.endless.is_empty() => (FlawKind::Endless, left.endless.clone()),
            None if are_tokens_told => return None,
            None => {
                (FlawKind::NoWayToEnd, left.tokens.iter().filter_map(|&at| self.model.holder(at)).unique().collect())
            }
        };
        (!nodes.is_empty()).then(|| (kind(nodes.iter().map(|&node| self.model.node(node)).collect()), nodes))
    }

    /// The elements of the pools that loop with no message. Where no pool has a message of the choreography or from
    /// outside, hidden ones do not count either.
    fn silently_looping(&self, left: &Leftovers) -> Vec<NodeId> {
        let (model, nodes) = (self.model, &self.model.diagram.nodes);
        let rules: Vec<&Rule> = match &left.future {
            _ if left.endless.is_empty() => return Vec::new(),
            Some(rules) => rules.iter().map(|&rule| &model.net.rules[rule]).collect(),
            None => model.net.rules.iter().filter(|rule| left.endless.contains(&rule.node)).collect(),
        };
        let is_noticed = |rule: &&Rule| match &rule.action {
            Action::Send(flows) => flows.iter().any(|&flow| model.labelling.of_flow[flow] != TAU),
            &Action::Receive(flow) => {
                model.labelling.of_flow[flow] != TAU || model.diagram.message_flows[flow].source.nodes.is_empty()
            }
            _ => false,
        };
        let ends = |rule: &&Rule| [Some(rule.node), rule.delivery.and_then(Delivery::reader)];
        let talking = rules.iter().filter(|rule| rule.is_message()).flat_map(ends).flatten();
        let talking = talking.map(|node| nodes[node].pool).filter(|_| rules.iter().any(is_noticed)).collect_vec();
        left.endless.iter().copied().filter(|&node| !talking.contains(&nodes[node].pool)).collect()
    }

    /// Adds the messages that are lost, and those that are never read.
    pub fn undelivered(mut self) -> Result<Self> {
        let (model, seen) = (self.model, &self.inquiry.sightings);
        let sent = |rule: RuleId| {
            if let Action::Send(flows) = &model.net.rules[rule].action { flows.first().copied() } else { None }
        };
        let losses = seen.losses().filter_map(|(rule, moment)| Some((sent(rule)?, moment)));
        for (flow, moment) in losses.sorted_by_key(|&(_, moment)| moment).unique_by(|&(flow, _)| flow) {
            let loses =
                |&rule: &RuleId| model.net.rules[rule].delivery == Some(Delivery::Lost) && sent(rule) == Some(flow);
            let sought = Sought { taking: model.net.rules.indices().filter(loses).collect(), ..Sought::default() };
            self.add_undelivered(
                flow,
                sought,
                WitnessRun { rules: seen.run_to(moment), leftovers: Leftovers::default() },
            )?;
        }

        let mut ruled_on = FxHashSet::default();
        for witness in seen.shortest_endings() {
            for queue in witness.leftovers.unread.iter().copied().filter(|&queue| ruled_on.insert(queue)) {
                let Place::Queue(flow) = model.net.places[queue] else { continue };
                self.add_undelivered(flow, Sought { leaving: vec![queue], ..Sought::default() }, witness.clone())?;
            }
        }
        Ok(self)
    }

    /// `every_run` are the runs that lose the message or leave it unread, and `witness` is one of them.
    fn add_undelivered(&mut self, flow: MessageFlowId, every_run: Sought, witness: WitnessRun) -> Result<()> {
        if self.flaws.iter().filter(|flaw| flaw.stands() && flaw.kind.message().is_some()).count() >= MOST_LISTED {
            return Ok(());
        }
        let (message, label) = (self.model.message(flow), self.model.labelling.of_flow[flow]);
        let queue = every_run.leaving.first().copied();
        let is_racing = self.allowances.is_some_and(|it| it.racing.contains(&label));
        if self.allowances.is_some_and(|it| label == TAU || it.waived.contains(&label)) {
            self.flaws.push(Flaw { is_allowed: true, ..self.undelivered_flaw(flow, queue, &witness, false) });
            return Ok(());
        }

        let avoiding = late::ending_the_wait(self.model, &message);
        let sparing = self.deadlocked_places_of_reader(flow).filter(|_| queue.is_some()).collect_vec();
        let replay = run::replay(self.model, witness.rules.clone());
        let follows_a_deadlock = sparing.iter().any(|&place| replay.is_marked(place));
        let to_come = witness.leftovers.future.as_deref().unwrap_or_default();
        let is_over = queue.is_none() || witness.leftovers.future.is_some();
        let may_be_late =
            avoiding.iter().any(|step| !is_over || witness.rules.contains(&step.rule) || to_come.contains(&step.rule));
        let has_no_excuse = !may_be_late && !follows_a_deadlock && (is_over || sparing.is_empty());
        let in_time = Suspect {
            code: if queue.is_some() { "unread" } else { "lost" },
            subject: &message.label,
            facts: senders(self.model, flow),
            unexcused: vec![Sought { avoiding, sparing: sparing.clone(), ..every_run.clone() }],
            witness: has_no_excuse.then(|| witness.clone()),
        };

        // For `soundness` the message is a flaw, late or not.
        self.judge.is_refuted |= self.allowances.is_none() && self.judge.accepted.is_empty();
        let ruling = if is_racing { Ruling::Excused } else { self.judge.rule_on(in_time)? };
        let flaw = match ruling {
            Ruling::Stands(own, seen) => self.undelivered_flaw(flow, queue, &own, false).having_seen(seen),
            Ruling::Accepted(own, accepted_by) => {
                Flaw { accepted_by, ..self.undelivered_flaw(flow, queue, &own, false) }
            }
            Ruling::Excused if follows_a_deadlock || !(may_be_late || is_racing) => return Ok(()),
            Ruling::Excused => {
                let flaw = self.undelivered_flaw(flow, queue, &witness, true).weighed_against(self.judge.accepted);
                Flaw { is_allowed: self.allowances.is_some(), ..flaw }
            }
        };
        self.flaws.push(flaw);
        Ok(())
    }

    /// Where the reader of a flow can be in a deadlock. For `completion`, what it then leaves unread is part of that.
    fn deadlocked_places_of_reader(&self, flow: MessageFlowId) -> impl Iterator<Item = PlaceId> {
        let diagram = &self.model.diagram;
        let reader = Some(diagram.message_flows[flow].target.participant);
        let deadlocks = self.flaws.iter().filter(|flaw| self.allowances.is_some() && !flaw.is_allowed);
        let places = deadlocks.flat_map(|flaw| flaw.kind.waiting()).flat_map(|one| one.places.iter().copied());
        places.filter(move |&place| self.model.holder(place).is_some_and(|node| diagram.nodes[node].pool == reader))
    }

    /// With no `queue`, the last step of the run loses the message.
    fn undelivered_flaw(
        &self,
        first: MessageFlowId,
        queue: Option<PlaceId>,
        witness: &WitnessRun,
        is_late: bool,
    ) -> Flaw {
        let (model, message) = (self.model, self.model.message(first));
        let (kind, flow, run) = match queue {
            None => (
                FlawKind::Lost(message.clone()),
                first,
                run::told(model, &run::causes(model, witness.rules.clone(), &[])),
            ),
            Some(queue) => {
                let replay = run::replay(model, witness.rules.clone());
                let kind = FlawKind::Unread(message.clone(), explain::ahead_of(model, &replay, first));
                (kind, flow_sent_along(model, &replay, queue, first), run::told(model, &replay))
            }
        };
        let waiting = queue.map(|_| self.waiting_after(witness)).unwrap_or_default();
        Flaw {
            stuck: waiting.iter().map(|one| one.element.id().to_owned()).collect(),
            ..Flaw::new(if is_late { FlawKind::Late(message) } else { kind }, ends(model, flow), run)
        }
    }

    fn steps(&self, witness: &WitnessRun) -> Vec<Step> {
        run::told(self.model, &run::replay(self.model, witness.rules.clone()))
    }
}

/// Of the flows that share the queue of `first`, the one along which its oldest message was sent.
fn flow_sent_along(model: &Model, replay: &Replay<'_>, queue: PlaceId, first: MessageFlowId) -> MessageFlowId {
    let sender = replay.makers(queue).next().map(|firing| model.net.rules[replay.firings[firing].rule].node);
    let flows = &model.diagram.message_flows;
    let mut from_sender =
        flows.indices().filter(|&flow| sender.is_some_and(|node| flows[flow].source.nodes.contains(&node)));
    from_sender.find(|&flow| model.message(flow) == model.message(first)).unwrap_or(first)
}

/// The elements that send the message of a flow.
fn senders(model: &Model, flow: MessageFlowId) -> Vec<String> {
    let (diagram, message) = (&model.diagram, model.message(flow));
    let alike = diagram.message_flows.indices().filter(|&other| model.message(other) == message);
    let nodes = alike.flat_map(|other| &diagram.message_flows[other].source.nodes);
    nodes.map(|&node| format!("from {}", diagram.nodes[node].origin.key())).collect()
}

/// The ids of a flow, its sender and its receiver.
fn ends(model: &Model, flow: MessageFlowId) -> Vec<String> {
    let flow = &model.diagram.message_flows[flow];
    let nodes = flow.nodes().map(|node| &model.diagram.nodes[node].origin);
    std::iter::once(&flow.origin).chain(nodes).map(|origin| origin.id.clone()).unique().collect()
}
