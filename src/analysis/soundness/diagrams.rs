//! What decision diagrams add to an inquiry. They suit the wide blocks in which an interruption, a timer or an inclusive
//! gateway makes all steps depend on each other, so that a search has to try every order.
//!
//! Each question gets the smallest program that keeps its answer. Every run that they find is played again on the net.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::inquiry::{Aim, Inquiry};
use super::leftovers::holds_tokens;
use super::property::Property;
use crate::analysis::explain::{Replay, Route};
use crate::base::error::Result;
use crate::lts::{Label, TAU};
use crate::net::explore::Program;
use crate::net::symbolic::{self, TerminalRun};
use crate::net::{Delivery, Place, PlaceId, Rule, RuleId};

/// A lower limit stands for fewer steps than diagrams take before they first look at it.
const FEWEST_STATES: usize = 32;

impl Inquiry<'_> {
    pub fn consult_diagrams(&mut self, asked: &[Property]) -> Result<()> {
        if self.sightings.pump.is_some() || self.model.overflow.is_some() || self.budget.max_states < FEWEST_STATES {
            return Ok(());
        }
        let rules = &self.model.net.rules;
        if let Aim::Firing(goals) = self.aim {
            if self.is_open(Property::Completes, asked) && self.find_firings(goals, |_| (), true)?.is_some() {
                self.searched_through.insert(Property::Completes);
            }
            return self.budget.check();
        }

        if [Property::Completes, Property::Delivers].into_iter().any(|property| self.is_open(property, asked)) {
            self.is_wide = self.find_endings()?;
            if self.is_wide {
                self.searched_through.insert(Property::Completes);
                let losing = rules.indices().filter(|&rule| rules[rule].delivery == Some(Delivery::Lost)).collect_vec();
                let is_asked = asked.contains(&Property::Delivers);
                if is_asked && self.find_firings(&losing, |rule| rule.node, true)?.is_some() {
                    self.searched_through.insert(Property::Delivers);
                }
            }
        }
        if self.is_open(Property::Live, asked) {
            self.find_happenings()?;
        }
        if self.is_open(Property::Safe, asked) {
            self.find_crowding()?;
        }
        self.budget.check()
    }

    /// Whether every place on which a token can stay for ever has been seen to keep one.
    pub fn has_seen_every_wait(&self) -> Result<bool> {
        let net = &self.model.net;
        if self.searched_through.contains(&Property::Completes) {
            return Ok(true);
        } else if self.sightings.pump.is_none() || self.model.overflow.is_some() {
            return Ok(false);
        }
        let endings = self.sightings.endings.iter().filter(|ending| ending.leftovers.endless.is_empty());
        let seen: FxHashSet<PlaceId> = endings.flat_map(|ending| ending.leftovers.tokens.iter().copied()).collect();
        let is_unseen = |place: PlaceId| holds_tokens(net.places[place]) && !seen.contains(&place);
        symbolic::always_moves_on(&Program::unobserved(net), is_unseen, self.budget)
    }

    /// Returns whether it has seen them all.
    fn find_endings(&mut self) -> Result<bool> {
        let (net, kept) = (&self.model.net, self.sightings.kept);
        let is_watched = |place: PlaceId| match kept.marked.first() {
            Some(&first) => place == first,
            None => net.places[place].is_token() || matches!(net.places[place], Place::Queue(_)),
        };
        // A net that is known to be wide has the runs of one in which no trap was found.
        let program = Program::unobserved(net);
        let (ends, mut is_whole) =
            symbolic::ends(&program, is_watched, [kept.marked, kept.empty], !self.is_wide, self.patience, self.budget)
                .told()?;
        for end in ends {
            match end {
                TerminalRun::Stop(rules) => self.note(&program, rules, true),
                // Which loops it has is not known. Listing states has to tell those.
                TerminalRun::Trap => is_whole = false,
            }
        }
        Ok(is_whole)
    }

    /// The kinds of which one of `rules` ever fires, unless the diagrams give out. It notes a run for each, if they
    /// `need_runs`.
    fn find_firings<K: Clone + Eq + std::hash::Hash>(
        &mut self,
        rules: &[RuleId],
        kind: impl Fn(&Rule) -> K,
        need_runs: bool,
    ) -> Result<Option<FxHashSet<K>>> {
        let mut net = self.model.net.clone();
        let kinds = rules.iter().map(|&rule| kind(&net.rules[rule])).unique().collect_vec();
        if kinds.is_empty() {
            return Ok(Some(FxHashSet::default()));
        }
        let labels: FxHashMap<&K, Label> = kinds.iter().zip((1..).map(Label::new)).collect();
        net.rules.iter_mut().for_each(|rule| rule.label = TAU);
        rules.iter().for_each(|&rule| net.rules[rule].label = labels[&kind(&net.rules[rule])]);

        let program = Program::for_traces(&net, |rule| rule.label);
        let wanted = labels.into_values().filter(|_| need_runs).collect();
        let (found, is_whole) = symbolic::occurring(&program, wanted, self.patience, self.budget).told()?;
        let firing = found.iter().map(|(label, _)| kinds[label.index() - 1].clone()).collect();
        found.into_iter().filter(|_| need_runs).for_each(|(_, rules)| self.note(&program, rules, false));
        Ok(is_whole.then_some(firing))
    }

    fn find_happenings(&mut self) -> Result<()> {
        let (net, fired) = (&self.model.net, self.sightings.fired.clone());
        let has_happened = self.elements.happening(net, |rule| fired[rule].is_some());
        let is_new = |&rule: &RuleId| net.rules[rule].happenings.iter().any(|&node| !has_happened[node]);
        let unseen = net.rules.indices().filter(is_new).collect_vec();

        if let Some(firing) = self.find_firings(&unseen, |rule| rule.happenings.clone(), false)? {
            self.may_happen = self
                .elements
                .happening(net, |rule| fired[rule].is_some() || firing.contains(&net.rules[rule].happenings));
            self.searched_through.insert(Property::Live);
        }
        Ok(())
    }

    fn find_crowding(&mut self) -> Result<()> {
        let program = Program::full(&self.model.net);
        let unseen: FxHashSet<_> = self.watched.iter().filter(|it| !self.sightings.doubled.contains_key(it)).collect();
        let places = program.places.indices().filter(|&place| unseen.contains(&program.places[place])).collect();
        let (runs, is_whole) = symbolic::crowding(&program, places, self.patience, self.budget).told()?;
        runs.into_iter().for_each(|rules| self.note(&program, rules, false));
        self.searched_through.extend(is_whole.then_some(Property::Safe));
        Ok(())
    }

    fn note(&mut self, program: &Program, rules: Vec<RuleId>, is_over: bool) {
        let replay = Replay::of(&self.model.net, &Route::of(program, rules));
        self.sightings.note_run(&self.effects, replay.firings.iter().map(|firing| firing.rule), is_over);
    }
}
