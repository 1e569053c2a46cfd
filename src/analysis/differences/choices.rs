//! Choices that the two diagrams make at different moments, which traces do not show.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::aside::{self, Aside, Asides};
use super::early_end::EarlyEnd;
use super::entry::{Difference, DifferenceKind, Keys};
use super::trial::TrialRunner;
use super::{grounds, whereabouts};
use crate::analysis::acceptance::{AcceptedFindings, DEADLOCK, Identity};
use crate::analysis::explain::{self, Evidence, FailureKind, Story};
use crate::base::digest::short_digest;
use crate::base::error::Result;
use crate::base::names;
use crate::base::side::{PerSide, Side};
use crate::bpmn::{NodeId, NodeKind};
use crate::lts::equivalence::walk::{self, Sets, Visit};
use crate::lts::equivalence::{Answer, Relation, builtin};
use crate::lts::{INITIAL, Label, Lts, State, TAU};
use crate::model::Model;
use crate::model::align::Record;
use crate::net::PlaceId;
use crate::net::explore::{self, Cap, Capped, Preserved, Program, Search};
use crate::net::symbolic::{self, Effort, Fact, Patience, SymbolicGoal};

/// How many states that choose differently are looked at, in each part.
const MOST_CHOICES: usize = 48;

/// What is left to differ once the traces agree.
#[derive(Default)]
pub struct Choices {
    pub entries: Vec<Difference>,
    /// The entries of `[accept.findings]` that cover the others.
    pub accepted_by: Vec<usize>,
    /// Apart from those, and from runs that must end in a deadlock, the relations hold.
    pub is_rest_equal: bool,
    /// The branches that may be all there is to some of `entries`.
    pub early_ends: Vec<EarlyEnd>,
    /// How many states of each diagram choose as none of the other does.
    odd_states: PerSide<usize>,
}

impl Choices {
    pub fn has_fewer_than(&self, other: &Self) -> bool {
        let grows = Side::BOTH.iter().any(|&side| self.odd_states[side] > other.odd_states[side]);
        !grows && self.odd_states != other.odd_states
    }
}

pub struct ChoiceSearch<'a> {
    pub bench: &'a TrialRunner<'a>,
    /// The relations that see choices.
    pub relations: &'a [Relation],
    pub findings: &'a AcceptedFindings,
    /// Where tokens of the collaboration are stuck in the deadlocks that are known.
    pub deadlocked: FxHashSet<PlaceId>,
}

impl ChoiceSearch<'_> {
    /// `asides` make the traces agree, and those that are `unaccepted` have entries of their own. None if the systems
    /// are too large to tell.
    pub fn run(&self, asides: &Asides, unaccepted: &Asides) -> Result<Option<Choices>> {
        let (bench, budget) = (self.bench, &self.bench.budget);
        let Some((models, programs)) = self.without(asides)? else { return Ok(None) };
        let mut choices = Choices { is_rest_equal: true, ..Choices::default() };
        for [left, right] in explore::split(programs.each_ref()) {
            let mut searches = [bench.explore(left, Cap::None)?.0, bench.explore(right, Cap::None)?.0];
            if !searches.iter().all(|search| search.is_complete()) {
                return if bench.is_wide() { self.on_diagrams(asides.clone(), unaccepted) } else { Ok(None) };
            }
            let has_deadlocks = self.leave_out_deadlocks(&mut searches)?;

            let systems = searches.each_ref().map(|search| &search.lts);
            let mut odd = builtin::odd_choices(systems, MOST_CHOICES, budget)?;
            choices.is_rest_equal &= odd.len() < MOST_CHOICES;
            // Where the same messages are open everywhere, the systems may still differ in what those lead to. Beside a
            // deadlock that says nothing, since taking out its steps makes other choices look early.
            let looks_deeper = odd.is_empty() && !has_deadlocks;
            for answer in if looks_deeper { builtin::decide(systems, self.relations, budget)? } else { Vec::new() } {
                match answer {
                    Answer::Holds => {}
                    Answer::Fails(difference) => odd.push(difference),
                    Answer::Undecided(_) => choices.is_rest_equal = false,
                }
            }
            for difference in odd {
                self.add(&mut choices, &models, &Evidence::gather(searches.each_ref(), difference), unaccepted);
            }
        }
        Ok(Some(choices))
    }

    /// None if a line of the network is too short.
    fn without(&self, asides: &Asides) -> Result<Option<(PerSide<Model>, PerSide<Program>)>> {
        let [left, right] =
            self.bench.models.each_ref().map(|model| aside::set_aside(model, asides, &self.bench.budget));
        let models = [left?, right?];
        let divergence = self.relations.contains(&Relation::Failures);
        let preserved = [false, !self.deadlocked.is_empty()].map(|leftovers| Preserved { divergence, leftovers });
        let programs = Side::BOTH.map(|side| Program::reduced(&models[side].net, preserved[side]));
        Ok(models[Side::COLLABORATION].overflow.is_none().then_some((models, programs)))
    }

    /// Decision diagrams give one counterexample at a time. So the messages of each are hidden, until none is left.
    fn on_diagrams(&self, mut asides: Asides, unaccepted: &Asides) -> Result<Option<Choices>> {
        let (wide, mut choices) = (&self.bench.wide, Choices { is_rest_equal: true, ..Choices::default() });
        for _ in 0..MOST_CHOICES {
            let Some((models, programs)) = self.without(&asides)? else { break };
            let programs = programs.each_ref();
            if programs.iter().any(|program| Capped::is_needed(program)) {
                break;
            }
            let ask = |goal: SymbolicGoal| {
                let effort = Effort::if_suited(&programs, Patience::Long, &wide.budget);
                symbolic::attempt(programs, self.relations, goal, effort, &wide.budget).told().map(|(facts, _)| facts)
            };
            let all_hold = |facts: &[Fact]| {
                self.relations.iter().all(|asked| facts.iter().any(|it| matches!(it, Fact::Holds(own) if own == asked)))
            };

            let places = programs[Side::COLLABORATION].places.iter_enumerated();
            let stuck = places.filter(|(_, place)| self.deadlocked.contains(place)).map(|(it, _)| it).collect_vec();
            if !stuck.is_empty() && all_hold(&ask(SymbolicGoal::ProofBeside(stuck))?) {
                return Ok(Some(choices));
            }
            let mut facts = ask(SymbolicGoal::Verdict)?;
            if all_hold(&facts) {
                return Ok(Some(choices));
            }
            facts.retain(|fact| matches!(fact, Fact::Differs(_)));
            let Some(Fact::Differs(difference)) = facts.pop() else { break };

            let evidence = Evidence::on_diagrams(programs, *difference);
            self.add(&mut choices, &models, &evidence, unaccepted);
            // What is hidden now may have been all that showed a further choice.
            choices.is_rest_equal = false;
            let hidden = asides.len();
            asides.extend(at_stake(&models, &evidence).into_iter().map(Aside::Message));
            if asides.len() == hidden || evidence.kind() != FailureKind::Choice {
                break;
            }
        }
        Ok(None)
    }

    /// Takes out the collaboration's steps after which every run ends in a known deadlock where the choreography goes
    /// on. The choices that such runs lack only follow from the deadlock. Returns whether there are such steps.
    fn leave_out_deadlocks(&self, [prescribed, drawn]: &mut PerSide<Search>) -> Result<bool> {
        let lts = &drawn.lts;
        let is_deadlock = |state: State| {
            lts.edges(state).is_empty() && drawn.marked(state).iter().any(|it| self.deadlocked.contains(it))
        };
        let deadlocks: FxHashSet<State> =
            lts.states().filter(|&state| !self.deadlocked.is_empty() && is_deadlock(state)).collect();
        if deadlocks.is_empty() {
            return Ok(false);
        }

        let speaks = |&state: &State| prescribed.lts.edges(state).iter().any(|edge| edge.label != TAU);
        let goes_on = prescribed.lts.can_reach(prescribed.lts.states().filter(speaks), |_| true);
        let mut early = FxHashSet::default();
        walk::walk([&prescribed.lts, lts], [INITIAL; 2], &self.bench.budget, |[expected, reached]: &Sets| {
            if expected.iter().all(|&state| goes_on[state]) {
                early.extend(reached.iter().filter(|state| deadlocks.contains(state)).copied());
            }
            Ok(Visit::<()>::Descend)
        })?;

        // A state is doomed if it can reach such a deadlock, and no state that cannot.
        let has_any = !early.is_empty();
        let is_at_risk = lts.can_reach(early, |_| true);
        let may_escape = lts.can_reach(lts.states().filter(|&state| !is_at_risk[state]), |_| true);
        let kept = lts.transitions().filter(|&(source, edge)| !may_escape[source] || may_escape[edge.target]).collect();
        drawn.lts = Lts::from_transitions(lts.labels.clone(), lts.state_count(), kept);
        Ok(has_any)
    }

    fn add(&self, choices: &mut Choices, models: &PerSide<Model>, evidence: &Evidence, unaccepted: &Asides) {
        let (side, story) = (evidence.difference.side, explain::tell(models, evidence));
        let entry = of_story(models, evidence, &story);
        let accepted_by = covering(&entry, self.findings);
        choices.is_rest_equal &= !accepted_by.is_empty();
        choices.odd_states[side] += 1;
        // A deadlock is listed from the diagram as drawn, since setting a branch aside can make one.
        if !accepted_by.is_empty() || (story.kind == FailureKind::Deadlock && side == Side::COLLABORATION) {
            return choices.accepted_by.extend(accepted_by);
        }

        if side == Side::COLLABORATION {
            choices.early_ends.extend(EarlyEnd::of(&models[side], evidence, &story.run));
        }

        let is_alike = |known: &&mut Difference| {
            Side::BOTH.iter().all(|&side| overlaps(&known.elements[side], &entry.elements[side]))
        };
        let gateways = gateways(models, evidence, &story);
        let stands_alone = unaccepted.is_empty()
            || (is_between_gateways(models, &gateways, &story, side)
                && !comes_of(self.bench.models, &gateways, unaccepted));
        match choices.entries.iter_mut().find(is_alike) {
            Some(known) => known.accept.absorb(entry.accept),
            None => choices.entries.extend(stands_alone.then_some(entry)),
        }
    }
}

/// The entries of `[accept.findings]` that cover a choice, or every wait of a deadlock that only a relation sees.
pub fn covering(entry: &Difference, findings: &AcceptedFindings) -> Vec<usize> {
    if let DifferenceKind::Deadlock(waiting, _) = &entry.kind {
        let covers = waiting.iter().map(|one| Some(findings.cover(DEADLOCK, &one.element.origin.key())?.entries));
        return covers.collect::<Option<Vec<_>>>().unwrap_or_default().concat();
    }
    let identity = |(key, record): (&String, &Record)| Identity { key: key.clone(), seen: record.seen.clone() };
    entry.accept.records.iter().flat_map(|recorded| findings.covering(&identity(recorded))).collect()
}

fn overlaps(one: &[String], other: &[String]) -> bool {
    one.is_empty() || other.is_empty() || one.iter().any(|id| other.contains(id))
}

/// Whether each diagram has a gateway for the choice, and the run ends at one. Where something is set aside, any other
/// choice is most likely what is left of that.
fn is_between_gateways(models: &PerSide<Model>, gateways: &PerSide<Vec<NodeId>>, story: &Story, side: Side) -> bool {
    let last_turn = [&story.choreography_run, &story.run][side].iter().rfind(|step| step.is_turning_point());
    let is_gateway = |node: NodeId| matches!(models[side].diagram.nodes[node].kind, NodeKind::Gateway(_));
    !gateways[side.other()].is_empty()
        && last_turn.is_some_and(|step| is_gateway(step.node) && gateways[side].contains(&step.node))
}

/// Whether one of these gateways chooses a message that is set aside, and so is in the list already.
fn comes_of(models: &PerSide<Model>, gateways: &PerSide<Vec<NodeId>>, asides: &Asides) -> bool {
    let hidden = asides.iter().filter_map(|aside| aside.label()).collect_vec();
    let decides = |side: Side| {
        whereabouts::deciders(&models[side], &hidden).iter().any(|gateway| gateways[side].contains(gateway))
    };
    Side::BOTH.into_iter().any(decides)
}

/// The messages that one state has open and another has not.
/// What both have open counts only if the same gateway decides it: the rest merely runs beside the choice.
fn at_stake(models: &PerSide<Model>, evidence: &Evidence) -> Vec<Label> {
    let side = evidence.difference.side;
    let (open, remaining) = (&evidence.allowed[side.other()], &evidence.remaining[side]);
    let all = open.iter().chain(remaining).copied().unique().collect_vec();

    let deciders = |labels: &[Label]| whereabouts::deciders(&models[Side::CHOREOGRAPHY], labels);
    let closed = all.iter().copied().filter(|label| open.contains(label) != remaining.contains(label)).collect_vec();
    let gateways = deciders(&closed);
    let is_rival = |&label: &Label| deciders(&[label]).iter().any(|gateway| gateways.contains(gateway));
    all.into_iter().filter(|label| gateways.is_empty() || closed.contains(label) || is_rival(label)).collect()
}

/// In each diagram, the last decision of the run; or where it has made none, the one that is still to come.
fn gateways(models: &PerSide<Model>, evidence: &Evidence, story: &Story) -> PerSide<Vec<NodeId>> {
    let (side, labels) = (evidence.difference.side, at_stake(models, evidence));
    let run = [&story.choreography_run, &story.run][side];
    let mut gateways = models.each_ref().map(|model| whereabouts::deciders(model, &labels));

    let decided = run.iter().filter(|step| step.is_turning_point()).map(|step| step.node).collect_vec();
    if gateways[side].iter().any(|gateway| decided.contains(gateway)) {
        gateways[side].retain(|gateway| decided.contains(gateway));
    } else if let Some(&last) = decided.last() {
        gateways[side] = vec![last];
    }
    gateways
}

/// The entry for a counterexample that is no trace.
pub fn of_story(models: &PerSide<Model>, evidence: &Evidence, story: &Story) -> Difference {
    let (only_in, gateways) = (evidence.difference.side, gateways(models, evidence, story));
    let gateways = Side::BOTH.map(|side| gateways[side].iter().map(|&node| models[side].node(node)).collect_vec());
    let mut elements = gateways.each_ref().map(|nodes| nodes.iter().map(|node| node.id().to_owned()).collect_vec());
    for side in Side::BOTH.into_iter().filter(|&side| gateways[side].is_empty()) {
        elements[side] = whereabouts::ids(&models[side], &at_stake(models, evidence));
    }

    let kind = if story.kind == FailureKind::Deadlock && !story.waiting.is_empty() {
        elements[only_in].splice(0..0, story.at_fault[only_in].iter().cloned());
        let run = [&story.choreography_run, &story.run][only_in];
        DifferenceKind::Deadlock(story.waiting.clone(), explain::turning_points(&story.waiting, run))
    } else {
        DifferenceKind::Choice(
            whereabouts::messages(&models[Side::CHOREOGRAPHY], &at_stake(models, evidence)),
            gateways,
        )
    };
    let (accept, is_grave) =
        (Keys::of_finding(&identity(models, evidence, &kind), "check"), story.kind == FailureKind::Deadlock);
    let runs = [story.choreography_run.clone(), story.run.clone()];
    let rests_on = grounds::of_steps(&models[only_in], &runs[only_in]);
    let trace = models[only_in].labels(&evidence.difference.trace);
    Difference { runs, trace, rests_on, is_grave, ..Difference::new(kind, only_in, elements, accept) }
}

/// A choice goes by its gateway, the choreography's first. What was seen of it is the menu that only one side has.
fn identity(models: &PerSide<Model>, evidence: &Evidence, kind: &DifferenceKind) -> Identity {
    let subject = match kind {
        DifferenceKind::Deadlock(waiting, _) => waiting.iter().map(|one| one.element.origin.key()).sorted().join(" "),
        DifferenceKind::Choice(messages, gateways) => {
            let gateways = gateways.iter().flatten().map(|gateway| gateway.origin.key());
            gateways
                .chain(messages.iter().map(|message| message.label.clone()))
                .next()
                .unwrap_or_else(|| "start".to_owned())
        }
        _ => String::new(),
    };
    let side = evidence.difference.side;
    let deciders = whereabouts::deciders(&models[Side::CHOREOGRAPHY], &at_stake(models, evidence));
    let is_at_stake = |label: &&Label| {
        whereabouts::deciders(&models[Side::CHOREOGRAPHY], &[**label]).iter().any(|it| deciders.contains(it))
    };
    let mut open = evidence.remaining[side]
        .iter()
        .filter(is_at_stake)
        .map(|&it| names::key(&models[side].net.labels[it]))
        .sorted();
    // With no gateway in the choreography, only the messages tell one choice from another.
    let lost = at_stake(models, evidence)
        .into_iter()
        .filter(|it| deciders.is_empty() && !evidence.remaining[side].contains(it));
    let mut lost = lost.map(|it| names::key(&models[side].net.labels[it])).sorted();
    Identity::new(
        kind.code(),
        &subject,
        [short_digest(&format!("{} {} {}", side.noun(), open.join(","), lost.join(",")))],
    )
}
