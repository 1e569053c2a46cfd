//! The whole list, from what a check has found.

use itertools::Itertools;

use super::accept::Acceptance;
use super::aside::{Aside, Asides};
use super::choices::{self, ChoiceSearch};
use super::describe::{self, Describer};
use super::drawn::AsDrawn;
use super::entry::{Difference, DifferenceKind, Parting};
use super::search::{Finder, Found, without};
use super::trial::TrialRunner;
use super::{deadlocks, early_end, gather, no_flow};
use crate::analysis::acceptance::AcceptedFindings;
use crate::analysis::completion::Completion;
use crate::analysis::explain::{self, Evidence};
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::lts::equivalence::{Relation, Witness};
use crate::lts::{Label, TAU};
use crate::model::Model;
use crate::model::align::WithoutFlow;

#[derive(Clone, Debug, Default)]
pub struct Differences {
    /// Once they are gathered, causes come first, and then those that rest on nothing.
    pub entries: Vec<Difference>,
    /// The keys of the findings of `completion` that only follow from an entry, and are counted in it.
    pub counted: Vec<String>,
    pub is_complete: bool,
    /// How many messages of the choreography are neither set aside, nor only on branches that are.
    pub agreeing: usize,
    pub messages: usize,
    /// The accepted differences that need not be, by their places in the list of those.
    pub stale: Vec<usize>,
    /// The entries of `[accept.findings]` that cover a choice.
    pub accepted_by: Vec<usize>,
    /// The traces agree, and the relations fail only by choices and deadlocks that are accepted.
    pub are_choices_accepted: bool,
}

impl Differences {
    /// Makes one entry of all that has one cause, and puts the causes first. `models` are as drawn. An entry that
    /// `needs_counts` shows only with some numbers of instances or items.
    pub fn gather(
        &mut self,
        models: &PerSide<Model>,
        completion: &Completion,
        needs_counts: impl Fn(&Difference) -> bool,
    ) {
        (self.entries, self.counted) =
            gather::gather(models, completion, std::mem::take(&mut self.entries), needs_counts);
    }
}

/// What is known before the search for differences begins.
pub struct Known<'a> {
    /// As drawn.
    pub models: &'a PerSide<Model>,
    /// With the accepted differences set aside. The verdicts are about these.
    pub judged: &'a PerSide<Model>,
    pub accepted: &'a [Acceptance],
    pub findings: &'a AcceptedFindings,
    /// The messages that no flow stands for.
    pub without_flow: &'a [WithoutFlow],
    /// The messages whose flows, or whose lack of one, were guessed.
    pub guessed: &'a [Label],
    pub traces_are_proved_equal: bool,
    /// The relations that were asked for and see more than traces.
    pub seeing_choices: &'a [Relation],
    /// One of them does not hold.
    pub choices_may_differ: bool,
    /// The evidence of the first relation that fails.
    pub evidence: Option<&'a Evidence>,
    pub completion: &'a Completion,
}

/// Lists the differences of a pair. At a limit, the list is incomplete.
pub fn list(known: &Known<'_>, budget: &Budget) -> Result<Differences> {
    let labels = known.models[Side::CHOREOGRAPHY].labelling.of_flow.iter().filter(|&&label| label != TAU);
    let messages = labels.unique().count();
    let mut list = Differences { is_complete: true, messages, agreeing: messages, ..Differences::default() };
    let searched = known.search(&TrialRunner::new(known.models, budget), &mut list).or_stopped()?;
    list.is_complete &= searched.is_ok();

    list.entries.extend(deadlocks::deadlocks(known.models, known.completion, budget));
    list.is_complete &= known.completion.has_all_deadlocks;
    list.are_choices_accepted &= list.is_complete && known.completion.doubt().is_none() && list.entries.is_empty();
    known.add_counterexample(&mut list);
    Ok(list)
}

/// A trace that only one of the two has, if a trial finds one. It fails only if the run is cancelled.
pub fn trace_difference(models: &PerSide<Model>, budget: &Budget) -> Result<Option<Evidence>> {
    // With a line that is too short, a trial would find differences that are none.
    if models[Side::COLLABORATION].overflow.is_some() {
        return Ok(None);
    }
    let runner = TrialRunner::new(models, budget);
    Ok(runner.trial(&Asides::new()).or_stopped()?.ok().and_then(|trial| trial.evidence()))
}

impl Known<'_> {
    fn search(&self, bench: &TrialRunner<'_>, list: &mut Differences) -> Result<()> {
        let describer = Describer {
            bench,
            drawn: AsDrawn::new(bench),
            guessed: self.guessed,
            completion: self.completion,
            is_recording: self.findings.is_recording,
        };
        let accepted: Asides = self.accepted.iter().flat_map(|entry| entry.asides.iter().copied()).collect();
        let mut all = accepted.clone();
        let lacking = self.without_flow.iter().filter(|message| message.label != TAU);
        all.extend(lacking.clone().map(|message| Aside::Message(message.label)));
        list.agreeing -= all.iter().filter(|aside| aside.label().is_some_and(|label| label != TAU)).count();
        let unaccepted = lacking.filter(|message| !accepted.contains(&Aside::Message(message.label))).collect_vec();
        list.entries = no_flow::entries(&describer, &unaccepted)?;

        // With a line that is too short, a trial would find differences that are none.
        if self.judged[Side::COLLABORATION].overflow.is_some() {
            list.is_complete = false;
            return Ok(());
        }

        let given = all.clone();
        if !self.traces_are_proved_equal {
            all.extend(set_aside_until_equal(&describer, &given, list)?);
        }
        if all.iter().any(|aside| aside.label().is_none()) {
            list.agreeing -= lost_with_branches(bench, &all)?.min(list.agreeing);
        }
        if self.models[Side::COLLABORATION].overflow.is_none() {
            list.stale = self.stale(bench, &all)?;
        }

        if self.choices_may_differ {
            let unaccepted = all.difference(&accepted).copied().collect();
            let search = || early_end::choices_and_early_ends(&self.choice_search(bench), &describer, all, &unaccepted);
            let choices = list.is_complete.then(search).transpose()?.flatten();
            list.is_complete = choices.is_some();
            let choices = choices.unwrap_or_default();
            let has_accepted_any = !choices.accepted_by.is_empty() || self.completion.deadlocks().next().is_some();
            list.are_choices_accepted = choices.is_rest_equal && has_accepted_any;
            list.entries.extend(choices.entries);
            list.accepted_by = choices.accepted_by;
        }
        Ok(())
    }

    fn has_no_flow(&self, label: Label) -> bool {
        self.without_flow.iter().any(|message| message.label == label)
    }

    fn choice_search<'a>(&'a self, bench: &'a TrialRunner<'a>) -> ChoiceSearch<'a> {
        let waiting = self.completion.deadlocks().flat_map(|flaw| flaw.kind.waiting());
        let deadlocked = waiting.flat_map(|one| one.places.iter().copied()).collect();
        ChoiceSearch { bench, relations: self.seeing_choices, findings: self.findings, deadlocked }
    }

    /// Whether every relation that was asked for is proved with just these set aside.
    fn agrees(&self, bench: &TrialRunner<'_>, asides: &Asides) -> Result<bool> {
        if bench.trial(asides)?.agrees() != Some(true) {
            return Ok(false);
        }
        let search = ChoiceSearch { deadlocked: Default::default(), ..self.choice_search(bench) };
        Ok(self.seeing_choices.is_empty() || search.run(asides, &Asides::new())?.is_some_and(|it| it.is_rest_equal))
    }

    /// The entries that could be put back, alone or with one for a branch of the other diagram.
    fn stale(&self, bench: &TrialRunner<'_>, all: &Asides) -> Result<Vec<usize>> {
        let has_branch =
            |index: &usize, side| self.accepted[*index].asides.iter().any(|aside| aside.branch_of(side).is_some());
        let has_no_flow = |aside: &Aside| aside.label().is_some_and(|label| label != TAU && self.has_no_flow(label));
        let singles = (0..self.accepted.len()).filter(|&index| !self.accepted[index].asides.iter().any(has_no_flow));
        let [left, right] =
            Side::BOTH.map(|side| (0..self.accepted.len()).filter(move |index| has_branch(index, side)));

        let mut stale = Vec::new();
        for group in
            singles.map(|index| vec![index]).chain(left.cartesian_product(right).map(|(one, other)| vec![one, other]))
        {
            let is_in_group = |aside: &&Aside| group.iter().any(|&index| self.accepted[index].asides.contains(aside));
            let rest = all.iter().filter(|aside| !is_in_group(aside)).copied().collect();
            if !group.iter().any(|index| stale.contains(index)) && self.agrees(bench, &rest)? {
                stale.extend(group);
            }
        }
        Ok(stale)
    }

    /// A pair that fails has an entry, even where the search for them was cut short.
    fn add_counterexample(&self, list: &mut Differences) {
        let Some(evidence) = self.evidence.filter(|_| !list.are_choices_accepted) else { return };
        if matches!(evidence.difference.witness, Witness::Trace) {
            // A message with no flow is known without a search. If that was cut short, it explains only its own trace.
            let lacks_a_flow = evidence.difference.trace.last().is_some_and(|&last| self.has_no_flow(last));
            let explains = |entry: &Difference| match &entry.kind {
                kind if kind.lacks_a_flow() => list.is_complete || lacks_a_flow,
                _ => entry.accept.sets_aside(),
            };
            if !list.entries.iter().any(explains) {
                list.is_complete = false;
                list.agreeing = list.agreeing.saturating_sub(1);
                list.entries.extend(describe::of_trace(self.judged, evidence));
            }
            return;
        }

        let story = explain::tell(self.judged, evidence);
        let is_beyond_traces = |entry: &Difference| {
            matches!(entry.kind, DifferenceKind::Deadlock(..) | DifferenceKind::Choice(..))
                || matches!(entry.parting, Some(Parting::End))
        };
        if !list.entries.iter().any(is_beyond_traces) {
            let entry = choices::of_story(self.judged, evidence, &story);
            list.entries.extend(choices::covering(&entry, self.findings).is_empty().then_some(entry));
        }
    }
}

/// Adds an entry for all that has to be set aside beyond what is `given`, and returns that.
fn set_aside_until_equal(describer: &Describer<'_>, given: &Asides, list: &mut Differences) -> Result<Vec<Aside>> {
    let (bench, finder) = (describer.bench, Finder::new(describer.bench, given));
    let first = finder.trial(&[])?;
    if first.difference().is_none() {
        list.is_complete = first.agrees().is_some();
        return Ok(Vec::new());
    }

    let survey = bench.survey(&first)?;
    let [mut never, exchanged] = Side::BOTH.map(|side| survey.occurring(side));
    never.retain(|label| survey.is_whole(Side::COLLABORATION) && exchanged.binary_search(label).is_err());
    let Found { mut asides, is_complete } = finder.find(never.iter().copied().map(Aside::Message).collect())?;
    list.is_complete = is_complete;

    loop {
        let all = given.iter().chain(&asides).copied().collect();
        // Messages that are each needed may yet be needless as a whole stretch.
        let needless = match describer.entries(&all, &asides, &never)? {
            Err(needless) => needless,
            Ok(mut entries) => {
                // A message may only seem misplaced for a cause that the search has not come to.
                for entry in entries.iter_mut().filter(|_| !list.is_complete) {
                    if let DifferenceKind::Order(_, misplacement) = &mut entry.kind {
                        *misplacement = None;
                    }
                }
                list.agreeing -= asides.iter().filter_map(|aside| aside.label()).count();
                list.entries.extend(entries);
                return Ok(asides);
            }
        };
        let rest = finder.put_back_needless(without(&asides, &needless))?;
        list.is_complete &= rest.is_complete;
        asides = rest.asides;
    }
}

/// How many messages that are not hidden the choreography has as drawn, and no longer has with the branches set aside.
fn lost_with_branches(bench: &TrialRunner<'_>, all: &Asides) -> Result<usize> {
    let messages: Asides = all.iter().copied().filter(|aside| aside.label().is_some()).collect();
    let count =
        |asides: &Asides| bench.survey(&bench.trial(asides)?).map(|survey| survey.occurring(Side::CHOREOGRAPHY).len());
    Ok(count(&messages)?.saturating_sub(count(all)?))
}
