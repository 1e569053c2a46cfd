//! Who is left waiting for ever at the end of a run, and which messages are left unread.
//!
//! A token waits for ever only if no rule that may still fire takes it away, and a pool only if none of its rules may.
//! Both are worked out on the whole net, so they hold whatever cap or part the run was found under.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::instances::{InstanceRef, Instances};
use super::replay::Replay;
use super::step::{Step, StepAction};
use crate::bpmn::{Condition, GatewayKind, MessageFlowId, NodeId, NodeKind};
use crate::model::passes::{self, Network};
use crate::model::semantics::Approximation;
use crate::model::{MessageRef, Model, NodeRef};
use crate::net::explore::may_fire;
use crate::net::{Action, Delivery, Place, PlaceId, Rule, RuleId};

#[derive(Clone, Debug)]
pub struct Waiting {
    pub element: NodeRef,
    /// The instance or run that waits. It is empty if several wait here.
    pub which: InstanceRef,
    /// Any one of them would let it go on. A join waits for none.
    pub messages: Vec<MessageRef>,
    /// Its pool has exchanged no message yet.
    pub is_idle: bool,
    /// Another branch of its pool can still move.
    pub is_branch: bool,
    /// What the network or the engine has to do with it.
    pub hindrance: Option<Hindrance>,
    pub places: Vec<PlaceId>,
}

impl Waiting {
    /// Whether that pool is the one that waits, or one that is waited for.
    pub fn involves(&self, pool: &str) -> bool {
        self.element.pool.as_deref() == Some(pool) || self.messages.iter().any(|message| message.sender == pool)
    }
}

#[derive(Clone, Debug)]
pub enum Hindrance {
    /// What it waits for has been sent, and stands in line behind this message.
    Behind(MessageRef),
    /// The pool cannot send while this message is under way.
    Occupied(MessageRef),
    /// What it waits for was sent too early.
    Lost,
    /// The element has thrown an error that nothing catches, and its engine stops it there.
    Incident,
    /// Each flow out of the element has a condition that is always false.
    FalseConditions,
    /// Its engine rejects this message, since another event of its instance waits for it too.
    Rejected(MessageRef),
}

/// The tokens that can never move again. Those of pools that have taken part come first.
pub fn waiting(model: &Model, replay: &Replay<'_>) -> Vec<Waiting> {
    let prospects = may_fire(&model.net, |place| replay.is_marked(place));
    waiting_despite(model, replay, &prospects.indices().filter(|&rule| prospects[rule]).collect_vec())
}

/// The same, where it is known that no rule but those of `future` can ever fire.
pub fn waiting_despite(model: &Model, replay: &Replay<'_>, future: &[RuleId]) -> Vec<Waiting> {
    let (net, diagram) = (&model.net, &model.diagram);
    let pool = |rule: &Rule| diagram.nodes[rule.node].pool;
    let to_come = || future.iter().map(|&rule| &net.rules[rule]);
    let moving: FxHashSet<_> = to_come().map(pool).collect();

    let holds_token = |(place, &kind): (PlaceId, &Place)| match kind {
        Place::Flow(_) | Place::Inside(_) => replay.is_marked(place),
        // A process need not start, but a sub-process that has been entered must.
        Place::Ready(start) => diagram.nodes[start].parent.is_some() && replay.is_marked(place),
        _ => false,
    };
    let mut is_stuck: IndexVec<PlaceId, bool> = net.places.iter_enumerated().map(holds_token).collect();
    for rule in to_come() {
        // An event that does not interrupt puts the token back, and so gets it no further.
        let moves_on = |&&place: &&PlaceId| rule.drains(place) || model.holder(place) == Some(rule.node);
        rule.consume.iter().chain(&rule.clear).filter(moves_on).for_each(|&place| is_stuck[place] = false);
    }
    let at_node = |place: PlaceId| Some((model.holder(place)?, place));
    let stuck = net.places.indices().filter(|&place| is_stuck[place]).filter_map(at_node).into_group_map();

    let fired = replay.firings.iter().map(|firing| &net.rules[firing.rule]);
    let reader = |rule: &Rule| rule.delivery.and_then(Delivery::reader).map(|node| diagram.nodes[node].pool);
    let active: FxHashSet<_> =
        fired.filter(|rule| rule.is_message()).flat_map(|rule| [Some(pool(rule)), reader(rule)]).flatten().collect();
    let (awaited, instances) = (awaited(model, replay), Instances::of(model, replay));

    let entry = |(node, places): (NodeId, Vec<PlaceId>)| {
        let mut flows = places.iter().filter_map(|place| awaited.get(place)).flatten().copied().collect_vec();
        let hindrance = of_engine(model, replay, node, &places).or_else(|| hindrance(model, replay, &places, &flows));
        let hindrance =
            hindrance.or((flows.is_empty() && has_no_way_on(model, node)).then_some(Hindrance::FalseConditions));
        if flows.is_empty() && hindrance.is_none() {
            flows = drawn_into(model, node);
        }
        let makers = places.iter().flat_map(|&place| replay.makers(place)).collect_vec();
        Waiting {
            element: model.node(node),
            is_idle: !active.contains(&diagram.nodes[node].pool) && !flows.is_empty() && hindrance.is_none(),
            which: instances.acting(model, &makers, node),
            is_branch: moving.contains(&diagram.nodes[node].pool),
            messages: flows.into_iter().map(|flow| model.message(flow)).collect(),
            hindrance,
            places,
        }
    };
    stuck.into_iter().sorted().map(entry).sorted_by_key(|waiting| waiting.is_idle).collect()
}

fn has_no_way_on(model: &Model, node: NodeId) -> bool {
    let (diagram, outgoing) = (&model.diagram, &model.diagram.nodes[node].outgoing);
    !outgoing.is_empty()
        && outgoing.iter().all(|&flow| diagram.flows[flow].condition == Some(Condition::Constant(false)))
}

/// The last decision or event of each pool that is stuck, or that is waited for. For one that is waited for and has
/// decided nothing itself, that of the pool which it last heard from.
pub fn turning_points(waiting: &[Waiting], run: &[Step]) -> Vec<Step> {
    let steps_of = |pool: &str| run.iter().filter(|step| step.element.pool.as_deref() == Some(pool)).collect_vec();
    let informer = |message: &MessageRef| {
        let steps = Some(steps_of(&message.sender)).filter(|steps| !steps.iter().any(|it| it.is_turning_point()))?;
        let last_read = steps.into_iter().rfind(|step| matches!(step.deed, StepAction::Receive))?;
        Some(last_read.messages.first()?.message.sender.as_str())
    };
    let informers = waiting.iter().flat_map(|one| &one.messages).filter_map(informer).collect_vec();
    let counts = |pool: &str| informers.contains(&pool) || waiting.iter().any(|one| one.involves(pool));

    let turns =
        run.iter().rev().filter(|step| step.is_turning_point() && step.element.pool.as_deref().is_none_or(counts));
    // What another instance has decided is no cause. Of a pool that is waited for, the one that the waiter last dealt
    // with is meant.
    let deals_with_waiter = |step: &&Step| {
        let mut parties = step.messages.iter().flat_map(|it| [&it.message.sender, &it.message.receiver]);
        parties.any(|party| {
            Some(party) != step.element.pool.as_ref()
                && waiting.first().is_some_and(|one| one.element.pool.as_ref() == Some(party))
        })
    };
    let is_partner = |step: &Step| {
        let last = run.iter().filter(|it| it.element.pool == step.element.pool).rfind(deals_with_waiter);
        last.is_some_and(|last| last.which.instance == step.which.instance)
    };
    let is_of_its_instance = |step: &&Step| {
        let (pool, mut others) = (
            &step.element.pool,
            run.iter().filter(|it| it.which.instance.is_some() && it.which.instance != step.which.instance),
        );
        let waits = waiting.iter().any(|one| one.element.pool == *pool && one.which.instance == step.which.instance);
        step.which.instance.is_none() || waits || is_partner(step) || !others.any(|other| other.element.pool == *pool)
    };
    let mut causes = turns.filter(is_of_its_instance).unique_by(|step| &step.element.pool).cloned().collect_vec();
    causes.reverse();
    causes
}

/// The steps of the pools that are stuck, or that are waited for.
pub fn steps_of_involved<'a>(waiting: &'a [Waiting], run: &'a [Step]) -> impl DoubleEndedIterator<Item = &'a Step> {
    run.iter().filter(|step| step.element.pool.as_ref().is_none_or(|pool| waiting.iter().any(|it| it.involves(pool))))
}

/// For each token, the messages that it is ready for. It may be at a gateway before their receivers.
fn awaited(model: &Model, replay: &Replay<'_>) -> FxHashMap<PlaceId, Vec<MessageFlowId>> {
    let is_queue = |place: PlaceId| matches!(model.net.places[place], Place::Queue(_));
    let mut awaited: FxHashMap<PlaceId, Vec<MessageFlowId>> = FxHashMap::default();
    // In a line, a message that has been sent may yet be out of reach.
    let is_at_hand = |place: PlaceId| replay.is_marked(place) && model.communication.network == Network::Bag;
    for rule in &model.in_bag().rules {
        let Action::Receive(flow) = rule.action else { continue };
        let is_as_needed =
            |&place: &PlaceId| if is_queue(place) { !is_at_hand(place) } else { replay.is_marked(place) };
        let lacks_only_the_message = rule.consume.iter().all(is_as_needed);
        if lacks_only_the_message && rule.consume.iter().any(|&place| is_queue(place)) {
            rule.consume.iter().for_each(|&place| awaited.entry(place).or_default().push(flow));
        }
    }
    awaited
}

/// Why the tokens on `places`, which stand at `node`, cannot move, if its engine is the cause.
fn of_engine(model: &Model, replay: &Replay<'_>, node: NodeId, places: &[PlaceId]) -> Option<Hindrance> {
    let is_assumed = |node: NodeId, meant: Approximation| {
        model.approximations.iter().any(|(origin, kind)| *kind == meant && *origin == model.diagram.nodes[node].origin)
    };
    let is_taken =
        |place: &PlaceId| model.net.rules.iter().any(|rule| rule.node == node && rule.consume.contains(place));
    if is_assumed(node, Approximation::Incident) && !places.iter().all(is_taken) {
        return Some(Hindrance::Incident);
    }

    let is_at_hand = |rule: &&Rule| {
        rule.consume.iter().any(|place| places.contains(place)) && rule.consume.iter().all(|&it| replay.is_marked(it))
    };
    model.in_bag().rules.iter().filter(is_at_hand).find_map(|rule| match rule.action {
        Action::Receive(flow) if is_assumed(rule.node, Approximation::TwoSubscriptions) => {
            Some(Hindrance::Rejected(model.message(flow)))
        }
        _ => None,
    })
}

/// Why the tokens on `places`, which are ready for `awaited`, cannot move, if the network is the cause.
fn hindrance(model: &Model, replay: &Replay<'_>, places: &[PlaceId], awaited: &[MessageFlowId]) -> Option<Hindrance> {
    let network = model.communication.network;
    let is_awaited = |flow: MessageFlowId| awaited.iter().any(|&own| model.message(own) == model.message(flow));
    match network {
        Network::Bag => None,
        Network::Unbuffered => {
            let fired = replay.firings.iter().map(|firing| &model.net.rules[firing.rule]);
            let mut lost = fired.filter(|rule| rule.delivery == Some(Delivery::Lost));
            lost.any(|rule| matches!(&rule.action, Action::Send(flows) if is_awaited(flows[0])))
                .then_some(Hindrance::Lost)
        }
        Network::Single => {
            let is_held = |rule: &Rule| {
                matches!(rule.action, Action::Send(_))
                    && rule.consume.iter().any(|place| places.contains(place))
                    && rule.consume.iter().all(|&place| replay.is_marked(place))
            };
            let &(_, flow) = unread(model, replay).first()?;
            (awaited.is_empty() && model.in_bag().rules.iter().any(is_held))
                .then(|| Hindrance::Occupied(model.message(flow)))
        }
        _ => {
            let (_, flow) = unread(model, replay).into_iter().find(|&(_, flow)| is_awaited(flow))?;
            ahead_of(model, replay, flow).map(Hindrance::Behind)
        }
    }
}

/// The first message in the line of `flow`, unless that is its own.
pub fn ahead_of(model: &Model, replay: &Replay<'_>, flow: MessageFlowId) -> Option<MessageRef> {
    let line = |flow: MessageFlowId| {
        let [sender, receiver] = passes::parties(&model.diagram, flow);
        model.communication.network.line(sender, receiver)
    };
    let own = line(flow)?;
    let in_line = unread(model, replay).into_iter().filter(|&(_, other)| line(other).as_ref() == Some(&own));
    let (_, first) = in_line.min_by_key(|&(place, _)| replay.makers(place).next())?;
    (first != flow).then(|| model.message(first))
}

/// The flows into an element, or into the branches of a race, for one that has no rule to read them because nothing sends them.
fn drawn_into(model: &Model, node: NodeId) -> Vec<MessageFlowId> {
    let diagram = &model.diagram;
    let is_race = diagram.nodes[node].kind == NodeKind::Gateway(GatewayKind::EventBased);
    let readers = if is_race { diagram.successors(node).collect() } else { vec![node] };
    let flows = diagram.message_flows.iter_enumerated();
    flows.filter(|(_, flow)| flow.target.nodes.iter().any(|it| readers.contains(it))).map(|(id, _)| id).collect()
}

/// The queues that are not empty, each with its first flow.
pub fn unread(model: &Model, replay: &Replay<'_>) -> Vec<(PlaceId, MessageFlowId)> {
    let queue = |(place, kind): (PlaceId, &Place)| {
        if let Place::Queue(flow) = kind { replay.is_marked(place).then_some((place, *flow)) } else { None }
    };
    model.net.places.iter_enumerated().filter_map(queue).collect()
}
