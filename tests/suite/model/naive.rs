//! The semantics, read literally off the graph, with no reduction and no code of the product.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::graph::{Graph, Kind};
use super::relations::{Lts, TAU};
use super::term::Term;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Spot {
    Flow(usize),
    Queue(String),
    /// A start event that has yet to fire.
    Ready(usize),
    Running(usize),
    /// A looping activity between two runs, before it has decided.
    Deciding(usize),
    /// A looping activity that has decided to run again.
    Again(usize),
    /// A join that has fired.
    Joined(usize),
    Armed(usize),
}

type State = BTreeMap<Spot, u32>;

/// The system, unless it has more than `most` states. With `against`, labels that it lacks are hidden.
pub fn system(graph: &Graph, against: Option<&Graph>, most: usize) -> Option<Lts> {
    let (lts, is_complete) = explore(graph, against, most, u32::MAX);
    is_complete.then_some(lts)
}

/// The runs in which nothing counts higher than `bound`, and whether `most` states were enough for them.
pub fn explore(graph: &Graph, against: Option<&Graph>, most: usize, bound: u32) -> (Lts, bool) {
    let exchanges = |graph: &Graph| {
        graph
            .nodes
            .iter()
            .filter_map(
                |node| if let Kind::Step(Term::Exchange(parts)) = &node.kind { Some(label(parts)) } else { None },
            )
            .collect()
    };
    let machine = Machine { graph, visible: against.map(exchanges), messages: graph.messages() };
    let starts = graph.nodes.iter().positions(|node| node.kind == Kind::Start && node.parent.is_none());
    let mut states: Vec<State> = vec![starts.map(|start| (Spot::Ready(start), 1)).collect()];
    let mut numbers = BTreeMap::from([(states[0].clone(), 0)]);
    let mut lts = Lts::default();
    while let Some(state) = states.get(lts.0.len()).cloned() {
        if states.len() > most {
            return (lts, false);
        }
        let steps = (0..graph.nodes.len())
            .flat_map(|node| machine.steps(node, &state))
            .filter(|(_, next)| next.values().all(|&count| count <= bound));
        let number = |(label, next): (String, State)| {
            let number = *numbers.entry(next.clone()).or_insert(states.len());
            states.extend((number == states.len()).then_some(next));
            (label, number)
        };
        lts.0.push(steps.map(number).collect());
    }
    (lts, true)
}

fn label([sender, receiver, name]: &[String; 3]) -> String {
    format!("{sender}->{receiver}:{name}")
}

fn without(state: &State, spot: &Spot) -> Option<State> {
    let mut next = state.clone();
    *next.get_mut(spot)? -= 1;
    next.retain(|_, count| *count > 0);
    Some(next)
}

fn with(mut state: State, spots: impl IntoIterator<Item = Spot>) -> State {
    spots.into_iter().for_each(|spot| *state.entry(spot).or_default() += 1);
    state
}

struct Machine<'a> {
    graph: &'a Graph,
    visible: Option<BTreeSet<String>>,
    messages: BTreeMap<&'a str, [Vec<usize>; 2]>,
}

impl Machine<'_> {
    fn flows(&self, node: usize, end: usize) -> Vec<usize> {
        self.graph.flows.iter().positions(|flow| flow[end] == node).collect()
    }

    fn outs(&self, node: usize) -> Vec<Spot> {
        self.flows(node, 0).into_iter().map(Spot::Flow).collect()
    }

    /// The states after taking one token for `node`. Behind an event-based gateway, that is the gateway's token.
    fn entered(&self, node: usize, state: &State) -> Vec<State> {
        let through = |flow: usize| {
            let source = self.graph.flows[flow][0];
            if self.graph.nodes[source].kind == Kind::Gateway("eventBased") {
                self.entered(source, state)
            } else {
                without(state, &Spot::Flow(flow)).into_iter().collect()
            }
        };
        self.flows(node, 1).into_iter().flat_map(through).collect()
    }

    fn node_of(&self, spot: &Spot) -> Option<usize> {
        match *spot {
            Spot::Flow(flow) => Some(self.graph.flows[flow][1]),
            Spot::Queue(_) => None,
            Spot::Armed(node)
            | Spot::Ready(node)
            | Spot::Running(node)
            | Spot::Deciding(node)
            | Spot::Again(node)
            | Spot::Joined(node) => Some(node),
        }
    }

    fn ancestors(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.graph.nodes[node].parent, |&parent| self.graph.nodes[parent].parent)
    }

    /// Without all that lies in `scope`, or in the whole pool.
    fn cleared(&self, mut state: State, pool: usize, scope: Option<usize>) -> State {
        state.retain(|spot, _| {
            !self.node_of(spot).is_some_and(|node| {
                self.graph.nodes[node].pool == pool && scope.is_none_or(|scope| self.ancestors(node).contains(&scope))
            })
        });
        state
    }

    fn boundary(&self, activity: usize) -> Option<usize> {
        self.graph.nodes.iter().position(|node| matches!(node.kind, Kind::Boundary { host, .. } if host == activity))
    }

    fn interrupted(&self, state: &State, host: usize, event: usize) -> Option<State> {
        Some(with(
            self.cleared(without(state, &Spot::Running(host))?, self.graph.nodes[host].pool, Some(host)),
            self.outs(event),
        ))
    }

    fn steps(&self, id: usize, state: &State) -> Vec<(String, State)> {
        let node = &self.graph.nodes[id];
        let (entered, outs) = (self.entered(id, state).into_iter(), self.outs(id));
        let passed = entered.clone().map(|next| with(next, outs.clone()));
        let silent: Vec<State> = match &node.kind {
            Kind::Step(Term::Exchange(parts)) => return passed.map(|next| (label(parts), next)).collect(),
            Kind::Step(Term::Receive(name)) if !self.messages[name.as_str()][0].is_empty() => {
                let sender = self.graph.nodes[self.messages[name.as_str()][0][0]].pool;
                let label =
                    label(&[self.graph.pools[sender].clone(), self.graph.pools[node.pool].clone(), name.clone()]);
                let label = if self.visible.as_ref().is_none_or(|visible| visible.contains(&label)) {
                    label
                } else {
                    TAU.to_owned()
                };
                return passed
                    .filter_map(|next| Some((label.clone(), without(&next, &Spot::Queue(name.clone()))?)))
                    .collect();
            }
            Kind::Step(Term::Send(name)) if !self.messages[name.as_str()][1].is_empty() => {
                passed.map(|next| with(next, [Spot::Queue(name.clone())])).collect()
            }
            Kind::Step(Term::Terminate) => entered.map(|next| self.cleared(next, node.pool, node.parent)).collect(),
            Kind::Step(Term::Error) => {
                let catches = |host: usize| {
                    self.boundary(host).filter(|&event| {
                        matches!(self.graph.nodes[event].kind, Kind::Boundary { trigger: "error", .. })
                    })
                };
                match self.ancestors(id).find_map(|host| Some((host, catches(host)?))) {
                    Some((host, event)) => entered.filter_map(|next| self.interrupted(&next, host, event)).collect(),
                    None => entered.map(|next| self.cleared(next, node.pool, None)).collect(),
                }
            }
            Kind::Step(_) | Kind::End => passed.collect(),
            Kind::Start => without(state, &Spot::Ready(id)).map(|next| with(next, outs)).into_iter().collect(),
            Kind::Gateway("exclusive") => {
                entered.cartesian_product(outs).map(|(next, out)| with(next, [out])).collect()
            }
            Kind::Gateway("parallel") => self
                .flows(id, 1)
                .into_iter()
                .try_fold(state.clone(), |next, flow| without(&next, &Spot::Flow(flow)))
                .map(|next| with(next, outs))
                .into_iter()
                .collect(),
            Kind::Gateway("inclusive") => {
                let split = without(state, &Spot::Joined(id))
                    .into_iter()
                    .cartesian_product(outs.into_iter().powerset().skip(1).collect_vec());
                split.map(|(next, chosen)| with(next, chosen)).chain(self.joined(id, state)).collect()
            }
            Kind::Gateway(_) => Vec::new(),
            Kind::SubProcess | Kind::Repeated => self.activity(id, state),
            &Kind::Boundary { host, trigger, interrupts } => {
                let throws_inside =
                    self.graph.nodes.iter().enumerate().any(|(inner, node)| {
                        node.kind == Kind::Step(Term::Error) && self.ancestors(inner).contains(&host)
                    });
                match (trigger, interrupts) {
                    ("error", _) if throws_inside => Vec::new(),
                    (_, true) => self.interrupted(state, host, id).into_iter().collect(),
                    (_, false) => without(state, &Spot::Armed(id)).map(|next| with(next, outs)).into_iter().collect(),
                }
            }
        };
        silent.into_iter().map(|next| (TAU.to_owned(), next)).collect()
    }

    fn activity(&self, id: usize, state: &State) -> Vec<State> {
        let armed = self
            .boundary(id)
            .filter(|&event| matches!(self.graph.nodes[event].kind, Kind::Boundary { interrupts: false, .. }))
            .map(Spot::Armed);
        // A scope's start event is the node after it.
        let begun = self.entered(id, state).into_iter().chain(without(state, &Spot::Again(id)));
        let mut steps = begun
            .map(|next| with(next, [Spot::Running(id), Spot::Ready(id + 1)].into_iter().chain(armed.clone())))
            .collect_vec();
        let is_empty = self.cleared(state.clone(), self.graph.nodes[id].pool, Some(id)) == *state;
        if let Some(mut next) = without(state, &Spot::Running(id)).filter(|_| is_empty) {
            next.retain(|spot, _| Some(spot) != armed.as_ref());
            steps.push(with(
                next,
                if self.graph.nodes[id].kind == Kind::Repeated { vec![Spot::Deciding(id)] } else { self.outs(id) },
            ));
        }
        steps.extend(
            without(state, &Spot::Deciding(id))
                .into_iter()
                .flat_map(|next| [with(next.clone(), [Spot::Again(id)]), with(next, self.outs(id))]),
        );
        steps
    }

    /// BPMN 2.0's rule: no token may be able to reach an empty incoming flow unless it can reach a marked one too.
    fn joined(&self, id: usize, state: &State) -> Option<State> {
        let (marked, empty): (Vec<_>, Vec<_>) =
            self.flows(id, 1).into_iter().partition(|&flow| state.contains_key(&Spot::Flow(flow)));
        let reachable = |spot: &Spot| {
            let leaving = |node: usize| {
                std::iter::once(node)
                    .chain(self.boundary(node))
                    .filter(|&node| node != id)
                    .flat_map(|node| self.flows(node, 0))
                    .collect_vec()
            };
            let mut flows = match *spot {
                Spot::Flow(flow) => vec![flow],
                Spot::Joined(node) if node == id => self.flows(id, 0),
                Spot::Queue(_) | Spot::Armed(_) => Vec::new(),
                _ => self.node_of(spot).into_iter().flat_map(leaving).collect(),
            };
            let mut next = 0;
            while let Some(&flow) = flows.get(next) {
                flows = flows.iter().copied().chain(leaving(self.graph.flows[flow][1])).unique().collect();
                next += 1;
            }
            flows
        };
        let is_awaited = |spot: &Spot| {
            let flows = reachable(spot);
            empty.iter().any(|flow| flows.contains(flow)) && !marked.iter().any(|flow| flows.contains(flow))
        };
        let next = marked.iter().try_fold(state.clone(), |next, &flow| without(&next, &Spot::Flow(flow)))?;
        (!marked.is_empty() && !state.keys().any(is_awaited)).then(|| with(next, [Spot::Joined(id)]))
    }
}
