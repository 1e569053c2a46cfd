//! The relations, by their definitions.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use itertools::Itertools;

pub const TAU: &str = "tau";
pub type States = BTreeSet<usize>;

/// The steps of each state. The initial one is 0.
#[derive(Clone, Debug, Default)]
pub struct Lts(pub Vec<BTreeSet<(String, usize)>>);

impl Lts {
    pub fn from_aut(text: &str) -> Self {
        let mut lines = text.lines().map(|line| {
            line.trim().trim_start_matches("des").trim().strip_prefix('(').unwrap().strip_suffix(')').unwrap()
        });
        let (initial, transitions, states) = lines
            .next()
            .unwrap()
            .split(',')
            .map(|number| number.trim().parse::<usize>().unwrap())
            .collect_tuple()
            .unwrap();
        assert_eq!((initial, transitions), (0, lines.clone().count()));
        let mut lts = Self(vec![BTreeSet::new(); states]);
        for line in lines {
            let (source, rest) = line.split_once(',').unwrap();
            let (label, target) = rest.rsplit_once(',').unwrap();
            lts.0[source.parse::<usize>().unwrap()]
                .insert((label.trim_matches('"').to_owned(), target.parse().unwrap()));
        }
        lts
    }

    pub fn to_aut(&self) -> String {
        let lines = self
            .0
            .iter()
            .enumerate()
            .flat_map(|(source, steps)| {
                steps.iter().map(move |(label, target)| format!("({source},\"{label}\",{target})\n"))
            })
            .collect_vec();
        format!("des (0,{},{})\n{}", lines.len(), self.0.len(), lines.concat())
    }

    fn targets(&self, states: &States, wanted: &str) -> States {
        states
            .iter()
            .flat_map(|&state| &self.0[state])
            .filter(|(label, _)| label == wanted)
            .map(|(_, target)| *target)
            .collect()
    }

    pub fn closure(&self, mut states: States) -> States {
        let mut fresh = states.clone();
        while !fresh.is_empty() {
            fresh = &self.targets(&fresh, TAU) - &states;
            states.extend(&fresh);
        }
        states
    }

    pub fn step(&self, states: &States, label: &str) -> States {
        self.closure(self.targets(states, label))
    }

    pub fn after(&self, trace: &[String]) -> States {
        trace.iter().fold(self.closure([0].into()), |states, label| self.step(&states, label))
    }

    pub fn offers(&self, states: &States) -> BTreeSet<String> {
        states
            .iter()
            .flat_map(|&state| &self.0[state])
            .map(|(label, _)| label.clone())
            .filter(|label| label != TAU)
            .collect()
    }

    /// What each of the stable ones among `states` accepts.
    pub fn acceptances(&self, states: &States) -> BTreeSet<BTreeSet<String>> {
        states
            .iter()
            .filter(|&&state| self.0[state].iter().all(|(label, _)| label != TAU))
            .map(|&state| self.offers(&[state].into()))
            .collect()
    }

    /// The traces that cannot be extended, or that have `longest` labels.
    pub fn longest_traces(&self, longest: usize) -> BTreeSet<Vec<String>> {
        let mut traces = BTreeSet::from([Vec::new()]);
        for _ in 0..longest {
            let extended = |trace: &Vec<String>| match self.offers(&self.after(trace)) {
                next if next.is_empty() => vec![trace.clone()],
                next => next.into_iter().map(|label| [&trace[..], &[label]].concat()).collect(),
            };
            traces = traces.iter().flat_map(extended).collect();
        }
        traces
    }

    fn beside(&self, other: &Self) -> Self {
        let moved = other
            .0
            .iter()
            .map(|steps| steps.iter().map(|(label, target)| (label.clone(), target + self.0.len())).collect());
        Self(self.0.iter().cloned().chain(moved).collect())
    }

    /// Whether a formula in the product's syntax is true in the initial state.
    pub fn satisfies(&self, formula: &str) -> bool {
        let mut rest = formula;
        let states = self.conjunction(&mut rest);
        assert_eq!(rest, "", "{formula}");
        states.contains(&0)
    }

    fn conjunction(&self, text: &mut &str) -> States {
        let first = self.operand(text);
        if eat(text, " && ") { &first & &self.conjunction(text) } else { first }
    }

    fn operand(&self, text: &mut &str) -> States {
        let all = 0..self.0.len();
        if eat(text, "true") {
            all.collect()
        } else if eat(text, "!") {
            &all.collect::<States>() - &self.operand(text)
        } else if eat(text, "(") {
            let inner = self.conjunction(text);
            assert!(eat(text, ")"));
            inner
        } else if eat(text, "<tau*>") {
            let mut goals = self.operand(text);
            loop {
                let before = goals.len();
                all.clone().rev().for_each(|state| {
                    goals.extend(
                        self.0[state]
                            .iter()
                            .any(|(label, target)| label == TAU && goals.contains(target))
                            .then_some(state),
                    )
                });
                if goals.len() == before {
                    return goals;
                }
            }
        } else {
            let end = if eat(text, "<\"") { "\">" } else { Some(">").filter(|_| eat(text, "<")).unwrap() };
            let (wanted, rest) = text.split_once(end).unwrap();
            *text = rest;
            let goals = self.operand(text);
            all.filter(|&state| self.0[state].iter().any(|(label, target)| label == wanted && goals.contains(target)))
                .collect()
        }
    }
}

fn eat(text: &mut &str, prefix: &str) -> bool {
    text.strip_prefix(prefix).map(|rest| *text = rest).is_some()
}

/// The length of a shortest trace after which the two sides' sets of states `differ`.
fn first_difference(left: &Lts, right: &Lts, differ: impl Fn(&States, &States) -> bool) -> Option<usize> {
    let mut queue = VecDeque::from([(left.after(&[]), right.after(&[]), 0)]);
    let mut seen = BTreeSet::new();
    while let Some((ours, theirs, length)) = queue.pop_front() {
        if differ(&ours, &theirs) {
            return Some(length);
        }
        if seen.insert((ours.clone(), theirs.clone())) {
            queue.extend(
                (&left.offers(&ours) | &right.offers(&theirs))
                    .iter()
                    .map(|label| (left.step(&ours, label), right.step(&theirs, label), length + 1)),
            );
        }
    }
    None
}

pub fn shortest_trace_difference(left: &Lts, right: &Lts) -> Option<usize> {
    first_difference(left, right, |ours, theirs| ours.is_empty() != theirs.is_empty())
}

pub fn has_no_other_trace(left: &Lts, right: &Lts) -> bool {
    first_difference(left, right, |ours, theirs| !ours.is_empty() && theirs.is_empty()).is_none()
}

pub fn same_failures(left: &Lts, right: &Lts) -> bool {
    let refuses_more = |own: &BTreeSet<BTreeSet<String>>, other: &BTreeSet<BTreeSet<String>>| {
        own.iter().any(|accepted| !other.iter().any(|theirs| theirs.is_subset(accepted)))
    };
    let differ = |ours: &States, theirs: &States| {
        let accepted = [left.acceptances(ours), right.acceptances(theirs)];
        ours.is_empty() != theirs.is_empty()
            || refuses_more(&accepted[0], &accepted[1])
            || refuses_more(&accepted[1], &accepted[0])
    };
    first_difference(left, right, differ).is_none()
}

/// Splits blocks by what `observe` says of each state until nothing changes, and says whether 0 and `other` stay together.
fn stay_together<T: Ord>(states: usize, other: usize, observe: impl Fn(usize, &[usize]) -> T) -> bool {
    let mut blocks = vec![0; states];
    loop {
        let mut numbers = BTreeMap::new();
        let number = |state: usize| {
            let next = numbers.len();
            *numbers.entry((blocks[state], observe(state, &blocks))).or_insert(next)
        };
        let finer = (0..states).map(number).collect_vec();
        if finer == blocks || finer[0] != finer[other] {
            return finer[0] == finer[other];
        }
        blocks = finer;
    }
}

pub fn strongly_bisimilar(left: &Lts, right: &Lts) -> bool {
    let both = left.beside(right);
    stay_together(both.0.len(), left.0.len(), |state, blocks| {
        both.0[state].iter().map(|(label, target)| (label, blocks[*target])).collect::<BTreeSet<_>>()
    })
}

pub fn weakly_bisimilar(left: &Lts, right: &Lts) -> bool {
    let both = left.beside(right);
    let weak_steps = |state: usize| {
        let near = both.closure([state].into());
        both.offers(&near)
            .into_iter()
            .map(|label| (both.step(&near, &label), label))
            .chain([(near.clone(), TAU.to_owned())])
            .collect_vec()
    };
    let weak = (0..both.0.len()).map(weak_steps).collect_vec();
    stay_together(both.0.len(), left.0.len(), |state, blocks| {
        weak[state]
            .iter()
            .map(|(targets, label)| (label, targets.iter().map(|&target| blocks[target]).collect::<States>()))
            .collect_vec()
    })
}

pub fn branching_bisimilar(left: &Lts, right: &Lts) -> bool {
    let both = left.beside(right);
    stay_together(both.0.len(), left.0.len(), |state, blocks| {
        let (mut pending, mut seen, mut signature) = (vec![state], States::from([state]), BTreeSet::new());
        while let Some(next) = pending.pop() {
            for (label, target) in &both.0[next] {
                if label == TAU && blocks[*target] == blocks[state] {
                    pending.extend(seen.insert(*target).then_some(*target));
                } else {
                    signature.insert((label, blocks[*target]));
                }
            }
        }
        signature
    })
}
