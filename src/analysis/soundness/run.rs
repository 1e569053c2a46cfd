//! A run that a search has found, played again on the net and told as steps.

use itertools::Itertools;

use crate::analysis::explain::{self, Replay, Route, Step};
use crate::model::Model;
use crate::net::{PlaceId, RuleId};

pub fn replay(model: &Model, rules: Vec<RuleId>) -> Replay<'_> {
    Replay::of(&model.net, &Route::in_full(rules))
}

/// Only the steps that lead to the last one, or to the tokens that are then on `places`, if those alone do as well.
pub fn causes<'a>(model: &'a Model, rules: Vec<RuleId>, places: &[PlaceId]) -> Replay<'a> {
    let whole = replay(model, rules);
    let last = whole.firings.len().checked_sub(1);
    let matters = whole.leading_to(places.iter().flat_map(|&place| whole.makers(place)).chain(last));
    let kept = whole.firings.iter().zip(matters).filter(|(_, matters)| *matters).map(|(firing, _)| firing.rule);

    let kept = kept.collect_vec();
    let (length, part) = (kept.len(), replay(model, kept));
    let has_the_tokens = places.iter().all(|&place| part.tokens[place].len() >= whole.tokens[place].len());
    if part.firings.len() == length && has_the_tokens { part } else { whole }
}

/// The messages, decisions and events. Where there are none, the tasks and splits.
pub fn told(model: &Model, replay: &Replay<'_>) -> Vec<Step> {
    Some(explain::steps(model, replay, []))
        .filter(|steps| !steps.is_empty())
        .unwrap_or_else(|| explain::steps_in_full(model, replay))
}
