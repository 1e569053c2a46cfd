//! One pool beside its role's view of the choreography, and its faults as they are defined.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use super::machine::{Act, Machine};
use super::setting::{Network, Observe, Setting};
use super::state::{Line, Spot, State};
use super::system::{MOST_INSTANCES, System, machine};
use crate::model::graph::{Graph, Message, Scope};
use crate::model::relations::{Lts, States};
use crate::model::term::Pair;

/// The process, what waits in its queues, and where the choreography may be.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Situation {
    process: State,
    queued: BTreeMap<String, usize>,
    view: States,
}

#[derive(Clone, PartialEq)]
enum Event {
    Silent,
    Arrives(String),
    Reads(String),
    Sends(String),
    /// It leads nowhere.
    OutOfTurn(String),
}

/// Every situation that a process gets into, with partners that follow the choreography.
pub struct Part {
    role: String,
    messages: BTreeSet<Message>,
    /// The choreography, in which only `messages` are seen.
    choreography: Lts,
    situations: Vec<Situation>,
    events: Vec<Vec<(Event, usize)>>,
}

impl Part {
    /// None if there are more than `most` situations, or the pool does not do all its talking by elements with flows.
    pub fn of(pair: &Pair, pool: usize, most: usize) -> Option<Self> {
        let (role, [choreography, _]) = (pair.pools[pool].0.clone(), pair.graphs());
        let (messages, others): (BTreeSet<_>, BTreeSet<_>) = choreography
            .exchanges()
            .cloned()
            .partition(|message| (message.sender == role) != (message.receiver == role));
        let pair = among_stand_ins(pair, pool, &messages)?;
        let setting = Setting::new(Network::Bag, Observe::Sends).hiding(others);

        let [choreography, collaboration] = pair.graphs();
        let seen = System::beside(&choreography, &collaboration, &setting, most)?.lts;
        let mut part = Self { role, messages, choreography: seen, situations: Vec::new(), events: Vec::new() };
        part.explore(&machine(&collaboration, Some(&choreography), &setting, MOST_INSTANCES)?, pool, most)
            .then_some(part)
    }

    fn explore(&mut self, machine: &Machine, pool: usize, most: usize) -> bool {
        let process = State::default().with([Spot::Ready(Scope { pool, owner: None })]);
        self.situations.push(Situation { process, queued: BTreeMap::new(), view: self.choreography.after(&[]) });
        let mut numbers = HashMap::from([(self.situations[0].clone(), 0)]);

        while let Some(now) = self.situations.get(self.events.len()).cloned() {
            let mut events = Vec::new();
            for (event, next) in [self.arrivals(&now), self.own_steps(machine, pool, &now)].concat() {
                let number = *numbers.entry(next.clone()).or_insert(self.situations.len());
                self.situations.extend((number == self.situations.len()).then_some(next));
                events.push((event, number));
            }
            self.events.push(events);
            if self.situations.len() > most || now.process.has_overlapping_runs() || now.process.is_crowded() {
                return false;
            }
        }
        true
    }

    fn is_sent(&self, label: &str) -> bool {
        self.messages.iter().any(|message| message.sender == self.role && message.to_string() == label)
    }

    fn arrivals(&self, now: &Situation) -> Vec<(Event, Situation)> {
        let arrival = |label: String| {
            let mut next = Situation { view: self.choreography.step(&now.view, &label), ..now.clone() };
            *next.queued.entry(label.clone()).or_default() += 1;
            (Event::Arrives(label), next)
        };
        self.choreography.offers(&now.view).into_iter().filter(|label| !self.is_sent(label)).map(arrival).collect()
    }

    fn own_steps(&self, machine: &Machine, pool: usize, now: &Situation) -> Vec<(Event, Situation)> {
        let waiting =
            machine.messages.iter_enumerated().filter(|(_, message)| now.queued.contains_key(&message.to_string()));
        let offered = waiting.fold(now.process.clone(), |state, (id, _)| state.with_message(Line::Of(id), id));
        let own = machine
            .steps(&offered)
            .into_iter()
            .filter(|(step, _)| machine.graph.party(machine.graph.nodes[step.node].pool) == pool);

        let mut steps = Vec::new();
        for (step, process) in own {
            let mut next = Situation { process: State { lines: BTreeMap::new(), ..process }, ..now.clone() };
            let event = match &step.act {
                Act::Read(passage) if !passage.is_outside => {
                    let label = machine.messages[passage.message].to_string();
                    next.queued.entry(label.clone()).and_modify(|count| *count -= 1);
                    next.queued.retain(|_, count| *count > 0);
                    Event::Reads(label)
                }
                Act::Send(passages) if !passages[0].is_outside => {
                    let label = machine.messages[passages[0].message].to_string();
                    next.view = self.choreography.step(&now.view, &label);
                    if next.view.is_empty() {
                        steps.push((Event::OutOfTurn(label), now.clone()));
                        continue;
                    }
                    Event::Sends(label)
                }
                _ => Event::Silent,
            };
            steps.push((event, next));
        }
        steps
    }

    /// Whether the role has any message that the choreography can get to.
    pub fn has_messages(&self) -> bool {
        !self.choreography.offers(&self.situations[0].view).is_empty()
    }

    /// Each fault of these situations: its kind, and the message that is out of turn or unread.
    pub fn faults_in(&self, situations: &States) -> BTreeSet<(&'static str, String)> {
        let mut faults = BTreeSet::new();
        for (event, _) in situations.iter().flat_map(|&now| &self.events[now]) {
            if let Event::OutOfTurn(label) = event {
                faults.insert(("out_of_turn", label.clone()));
            }
        }
        for label in self.messages.iter().map(Message::to_string) {
            let can_read = self.leading_to(|event| *event == Event::Reads(label.clone()));
            if situations.difference(&can_read).any(|&now| self.situations[now].queued.contains_key(&label)) {
                faults.insert(("unread", label));
            }
        }
        let can_send = self.leading_to(|event| matches!(event, Event::Sends(_)));
        let mut views = situations.difference(&can_send).map(|&now| &self.situations[now].view).unique();
        let can_send_unaided =
            self.leading_by(|event| !matches!(event, Event::Arrives(_)), |event| matches!(event, Event::Sends(_)));
        let mut unaided = situations.difference(&can_send_unaided).map(|&now| &self.situations[now].view).unique();
        let owes = views.any(|view| self.needs_the_role(view))
            || unaided
                .any(|view| self.needs_the_role(view) && view.iter().any(|&state| self.waits_for_the_role(state)));
        faults.extend(owes.then(|| ("owes", String::new())));
        faults
    }

    pub fn faults(&self) -> BTreeSet<(&'static str, String)> {
        self.faults_in(&(0..self.situations.len()).collect())
    }

    /// The choreography has a further message from the role, and cannot end without one.
    fn needs_the_role(&self, view: &States) -> bool {
        let (mut reached, mut pending) = (view.clone(), view.iter().copied().collect_vec());
        let mut has_more = false;
        while let Some(state) = pending.pop() {
            for (label, target) in &self.choreography.0[state] {
                has_more |= self.is_sent(label);
                pending.extend((!self.is_sent(label) && reached.insert(*target)).then_some(*target));
            }
        }
        has_more && reached.iter().all(|&state| !self.choreography.0[state].is_empty())
    }

    /// Partners do not help: from this state of the choreography, nothing comes before a message from the role.
    fn waits_for_the_role(&self, state: usize) -> bool {
        let reached = self.choreography.closure([state].into());
        let offers = self.choreography.offers(&reached);
        let can_end = reached.iter().any(|&state| self.choreography.0[state].is_empty());
        !offers.is_empty() && offers.iter().all(|label| self.is_sent(label)) && !can_end
    }

    /// The situations from which some continuation has such an event.
    fn leading_to(&self, is_wanted: impl Fn(&Event) -> bool) -> States {
        self.leading_by(|_| true, is_wanted)
    }

    fn leading_by(&self, is_usable: impl Fn(&Event) -> bool, is_wanted: impl Fn(&Event) -> bool) -> States {
        let mut found = States::new();
        loop {
            let known = found.len();
            for (now, events) in self.events.iter().enumerate().rev() {
                if events.iter().any(|(event, next)| is_wanted(event) || (is_usable(event) && found.contains(next))) {
                    found.insert(now);
                }
            }
            if found.len() == known {
                return found;
            }
        }
    }

    /// The role's messages that the process sends or reads in no run.
    pub fn never_exchanged(&self) -> BTreeSet<String> {
        let is_exchanged = |label: &String| {
            let mut events = self.events.iter().flatten();
            events.any(|(event, _)| matches!(event, Event::Reads(own) | Event::Sends(own) | Event::OutOfTurn(own) if own == label))
        };
        self.messages.iter().map(Message::to_string).filter(|label| !is_exchanged(label)).collect()
    }

    /// Where a run can end. Each step is a label, and whether it is read there rather than sent.
    pub fn after<'a>(&self, run: impl IntoIterator<Item = (&'a str, bool)>) -> States {
        let step = |from: States, (label, is_read): (&str, bool)| {
            let is_it = |event: &Event| match event {
                Event::Silent => false,
                Event::Reads(own) => is_read && own == label,
                Event::Arrives(own) | Event::Sends(own) | Event::OutOfTurn(own) => !is_read && own == label,
            };
            self.closure(
                from.iter().flat_map(|&now| &self.events[now]).filter(|(event, _)| is_it(event)).map(|(_, next)| *next),
            )
        };
        run.into_iter().fold(self.closure([0]), step)
    }

    fn closure(&self, situations: impl IntoIterator<Item = usize>) -> States {
        let (mut found, mut pending) = (States::new(), situations.into_iter().collect_vec());
        while let Some(now) = pending.pop() {
            if found.insert(now) {
                pending.extend(
                    self.events[now].iter().filter(|(event, _)| *event == Event::Silent).map(|(_, next)| *next),
                );
            }
        }
        found
    }
}

/// The pair with each other pool cut down to the far ends of the pool's flows: an element for each of `messages`, and its
/// border for the rest, which are then always available.
fn among_stand_ins(pair: &Pair, pool: usize, messages: &BTreeSet<Message>) -> Option<Pair> {
    let graph = Graph::collaboration(&pair.pools);
    let flows = graph
        .message_flows()
        .into_iter()
        .filter(|flow| flow.source.pool == pool || flow.target.pool == pool)
        .collect_vec();

    let nodes = graph.nodes.iter().filter(|node| node.pool == pool).collect_vec();
    let mut talks = nodes.iter().flat_map(|node| node.talks.sends.iter().chain(&node.talks.reads));
    let has_flows = talks.all(|name| flows.iter().any(|flow| flow.message.name == *name));
    let talks_to_itself = flows.iter().any(|flow| flow.source.pool == flow.target.pool);
    if nodes.is_empty() || !has_flows || talks_to_itself || graph.borders.contains_key(&pool) {
        return None;
    }

    let mut pair = pair.clone();
    for other in (0..pair.pools.len()).filter(|&other| other != pool) {
        let words = |are_seen: bool| {
            let flows = flows.iter().filter(|flow| messages.contains(&flow.message) == are_seen);
            let ends = flows.flat_map(|flow| [('!', flow.source.pool, flow), ('?', flow.target.pool, flow)]);
            ends.filter(|end| end.1 == other)
                .map(|(sign, _, flow)| format!("{sign}{}", flow.message.name))
                .unique()
                .join(" ")
        };
        let many = if graph.multi_instance_pools.contains(&other) { "many" } else { "" };
        pair.pools[other].1 = format!("task {} border({}) {many}", words(true), words(false));
    }
    Some(pair)
}
