//! Which of the enabled rules a search must try: stubborn sets, after Valmari, widened for interruptions.
//!
//! Take some enabled rules as *members*. A rule *overrides* them if it resets every place that they change, and none
//! of them disables it: an interrupting event does that to the work inside its activity. The members are *closed* if,
//! until a member or an overriding rule fires, only rules that commute with every member can fire.
//!
//! Now take any run from here. If a member is the first of those rules in it, that member can be moved to the front.
//! Otherwise the run is still possible after any member, and ends in the same state or one step further. So a search
//! that tries closed sets, and puts no rule off for ever, has for each run one that holds all its steps and ends at or
//! after its end. That keeps which rules fire, every dead end, and whatever stays true once it is true.
//!
//! Two tokens on a flow need not stay. For a *watched* place, think of a rule that needs two tokens there: whatever
//! takes from the place does not commute with it, so nothing else may fill the place before a member fires.

use std::cmp::Reverse;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::effects::{CountChange, Effect, Effects};
use super::marking::Marking;
use crate::net::{PlaceId, RuleId};

/// How far back from a rival the reason is sought why it cannot fire.
const MAX_DEPTH: usize = 4000;
/// Where no set is closed at once: from how many rules one is grown, and how often it is widened.
const MOST_SEEDS: usize = 6;
const MOST_WIDENINGS: usize = 12;

/// The enabled rule that may set something off, unless the reason was sought too far.
#[derive(Clone, Copy)]
struct Culprit(Option<RuleId>);

/// Whether a place stays marked, or stays empty, until a member fires.
#[derive(Clone, Copy)]
enum Outlook {
    Unknown,
    Stays,
    Changes(Culprit),
}

pub struct Chooser<'a> {
    effects: &'a Effects,
    pub is_watched: IndexVec<PlaceId, bool>,
    /// A place that ranks below all the marked ones is never marked again. That spares the way back to the start.
    ranks: IndexVec<PlaceId, usize>,
    lowest_marked: usize,
    members: Vec<RuleId>,
    is_member: IndexVec<RuleId, bool>,
    outlooks: IndexVec<PlaceId, Outlook>,
    /// The places that are taken to stay, in the order of asking; and those that may change.
    staying: Vec<PlaceId>,
    changing: Vec<PlaceId>,
}

impl<'a> Chooser<'a> {
    pub fn new(effects: &'a Effects, watched: &[PlaceId]) -> Self {
        let mut is_watched: IndexVec<PlaceId, _> = index_vec![false; effects.users.len()];
        watched.iter().for_each(|&place| is_watched[place] = true);
        Self {
            effects,
            is_watched,
            ranks: effects.ranks(),
            lowest_marked: 0,
            members: Vec::new(),
            is_member: index_vec![false; effects.rules.len()],
            outlooks: index_vec![Outlook::Unknown; effects.users.len()],
            staying: Vec::new(),
            changing: Vec::new(),
        }
    }

    /// A closed set with one of `seeds`, which are enabled. None stands for all the enabled rules.
    ///
    /// Steps that decide nothing go first, and then the choice that the newest token is at or waits for. That sees one
    /// branch through before it opens the next, so that the ways through a branch meet again in one state.
    pub fn choose(&mut self, marking: &Marking, seeds: &mut [RuleId], enabled: usize) -> Option<&[RuleId]> {
        let effects = self.effects;
        if let Some(&inert) = seeds.iter().find(|&&rule| effects.rules[rule].is_inert) {
            self.begin_with(&[inert]);
            return Some(&self.members);
        }
        let age = |&rule: &RuleId| {
            let inputs = effects.rules[rule].marked.iter();
            (Reverse(inputs.map(|&place| marking.filled_at[place]).max()), rule)
        };
        let newest = seeds.iter().copied().min_by_key(age).filter(|_| enabled > 1)?;
        self.lowest_marked = marking.marked.iter().map(|&place| self.ranks[place]).min()?;
        if self.is_closed_alone(marking, newest) {
            return Some(&self.members);
        }

        seeds.sort_by_key(age);
        if seeds[1..].iter().any(|&seed| self.is_closed_alone(marking, seed)) {
            return Some(&self.members);
        }

        if let Some(index) = self.awaited(marking).and_then(|rule| seeds.iter().position(|&seed| seed == rule)) {
            seeds[..=index].rotate_right(1);
        }

        // The rivals of a seed would come to the same set, so only the first of each choice is tried.
        let (mut choices, mut tried) = (Vec::new(), FxHashSet::default());
        for &seed in seeds.iter() {
            if tried.contains(&seed) {
                continue;
            }
            if self.grow(marking, seed, 0, enabled) {
                return Some(&self.members);
            }
            tried.extend(self.members.iter().copied());
            choices.push(seed);
        }

        let mut smallest: Option<Vec<RuleId>> = None;
        for &seed in choices.iter().take(MOST_SEEDS) {
            if self.grow(marking, seed, MOST_WIDENINGS, smallest.as_ref().map_or(enabled, Vec::len)) {
                smallest = Some(self.members.clone());
            }
        }
        self.begin_with(&smallest?);
        Some(&self.members)
    }

    /// An enabled rule that takes the newest token, or that leads to what this is waiting for.
    fn awaited(&mut self, marking: &Marking) -> Option<RuleId> {
        let newest = marking.marked.iter().copied().max_by_key(|&place| marking.filled_at[place])?;
        self.begin_with(&[]);
        self.forget_outlooks();
        let takers = &self.effects.users[newest].need_it_marked;
        takers.iter().find_map(|&taker| self.hold_back(marking, taker, 0).err()?.0)
    }

    fn is_closed_alone(&mut self, marking: &Marking, seed: RuleId) -> bool {
        let effects = self.effects;
        self.begin_with(&[seed]);
        !rivals(effects, seed).any(|rival| self.is_open_rival(marking, rival)) && self.close(marking).is_ok()
    }

    /// Whether the seed, its enabled rivals and at most so many culprits make a closed set of fewer than `bound` rules.
    fn grow(&mut self, marking: &Marking, seed: RuleId, widenings: usize, bound: usize) -> bool {
        self.begin_with(&[seed]);
        let mut done = 0;
        for _ in 0..=widenings {
            while let Some(&member) = self.members.get(done).filter(|_| self.members.len() < bound) {
                for rival in rivals(self.effects, member) {
                    if self.is_open_rival(marking, rival) {
                        self.admit(rival);
                    }
                }
                done += 1;
            }
            if self.members.len() >= bound {
                return false;
            }
            match self.close(marking) {
                Ok(()) => return true,
                Err(Culprit(Some(culprit))) => self.admit(culprit),
                Err(Culprit(None)) => return false,
            }
        }
        false
    }

    fn begin_with(&mut self, members: &[RuleId]) {
        self.members.drain(..).for_each(|member| self.is_member[member] = false);
        members.iter().for_each(|&member| self.admit(member));
    }

    fn admit(&mut self, rule: RuleId) {
        debug_assert!(!self.is_member[rule]);
        self.is_member[rule] = true;
        self.members.push(rule);
    }

    fn is_open_rival(&self, marking: &Marking, rival: RuleId) -> bool {
        !self.is_member[rival] && marking.enables(&self.effects.rules[rival]) && !self.overrides_members(rival)
    }

    fn overrides_members(&self, rule: RuleId) -> bool {
        let rules = &self.effects.rules;
        rules[rule].resets && self.members.iter().all(|&member| overrides(&rules[rule], &rules[member]))
    }

    fn forget_outlooks(&mut self) {
        for place in self.staying.drain(..).chain(self.changing.drain(..)) {
            self.outlooks[place] = Outlook::Unknown;
        }
    }

    /// Fails unless the members are closed.
    fn close(&mut self, marking: &Marking) -> Result<(), Culprit> {
        self.forget_outlooks();
        let effects = self.effects;
        for index in 0..self.members.len() {
            let member = self.members[index];
            rivals(effects, member).try_for_each(|rival| self.hold_back(marking, rival, 0))?;
            for &(place, change) in &effects.rules[member].changes {
                if self.is_watched[place] && !matches!(change, CountChange::Add(1..)) {
                    let mut fillers = effects.users[place].change_it.iter().filter(|(_, change)| change.may_fill());
                    fillers.try_for_each(|&(filler, _)| self.hold_back(marking, filler, 0))?;
                }
            }
        }
        Ok(())
    }

    /// Fails if the rule may fire before the first member or overriding rule.
    fn hold_back(&mut self, marking: &Marking, rule: RuleId, depth: usize) -> Result<(), Culprit> {
        let effect = &self.effects.rules[rule];
        let is_known_to_stay = |place: PlaceId| matches!(self.outlooks[place], Outlook::Stays);
        if self.is_member[rule] || marking.obstacles(effect).any(is_known_to_stay) || self.overrides_members(rule) {
            return Ok(());
        }

        let mut first_culprit = None;
        for obstacle in marking.obstacles(effect) {
            match self.keep(marking, obstacle, depth + 1) {
                Ok(()) => return Ok(()),
                Err(culprit) => _ = first_culprit.get_or_insert(culprit),
            }
        }
        Err(first_culprit.unwrap_or(Culprit(Some(rule))))
    }

    /// Fails if the place may go from empty to marked, or back, before then.
    ///
    /// While that is asked, the place is taken to stay: rules that only wait for each other never fire. What was
    /// concluded from that is taken back if it turns out wrong.
    fn keep(&mut self, marking: &Marking, place: PlaceId, depth: usize) -> Result<(), Culprit> {
        match self.outlooks[place] {
            Outlook::Stays => return Ok(()),
            Outlook::Changes(culprit) => return Err(culprit),
            Outlook::Unknown if self.ranks[place] < self.lowest_marked => return Ok(()),
            Outlook::Unknown if depth > MAX_DEPTH => return Err(Culprit(None)),
            Outlook::Unknown => {}
        }
        let (assumed_from, is_marked) = (self.staying.len(), marking.is_marked(place));
        self.outlooks[place] = Outlook::Stays;
        self.staying.push(place);

        for &(rule, change) in &self.effects.users[place].change_it {
            let may_turn = if is_marked { change.may_empty() } else { change.may_fill() };
            if may_turn && let Err(culprit) = self.hold_back(marking, rule, depth) {
                self.staying.drain(assumed_from..).for_each(|assumed| self.outlooks[assumed] = Outlook::Unknown);
                self.outlooks[place] = Outlook::Changes(culprit);
                self.changing.push(place);
                return Err(culprit);
            }
        }
        Ok(())
    }
}

/// The rules that may not commute with this one: one may disable the other, or their order may show. Some come twice.
fn rivals(effects: &Effects, rule: RuleId) -> impl Iterator<Item = RuleId> + '_ {
    let effect = &effects.rules[rule];
    let changing = move |place: PlaceId| effects.users[place].change_it.iter();

    let disabled = effect.changes.iter().flat_map(move |&(place, change)| {
        let users = &effects.users[place];
        if change.may_empty() { &users.need_it_marked } else { &users.need_it_empty }
    });
    let emptying =
        effect.marked.iter().flat_map(move |&place| changing(place)).filter(|(_, change)| change.may_empty());
    let filling = effect.empty.iter().flat_map(move |&place| changing(place)).filter(|(_, change)| change.may_fill());
    let overwriting = effect.changes.iter().flat_map(move |&(place, own)| {
        changing(place).filter(move |&&(_, other)| {
            own != other && !matches!((own, other), (CountChange::Add(_), CountChange::Add(_)))
        })
    });
    disabled.copied().chain(emptying.chain(filling).chain(overwriting).map(|&(rival, _)| rival))
}

/// Whether `later` can still fire after `earlier`, and then leaves no trace of it.
fn overrides(later: &Effect, earlier: &Effect) -> bool {
    earlier.changes.iter().all(|(place, change)| {
        let tested = if change.may_empty() { &later.marked } else { &later.empty };
        matches!(later.change_of(*place), Some(CountChange::Set(_))) && !tested.contains(place)
    })
}
