//! What an application's files leave open, in words.

use itertools::Itertools;

use super::element::actor;
use super::phrase::{Voice, Worded, counted};
use crate::base::names::list;
use crate::bpmn::Direction;
use crate::model::NodeRef;
use crate::model::align::{Application, Open};

impl Worded for Application {
    fn words(&self, voice: Voice) -> String {
        let sender = |element: &NodeRef| match (&*element.origin.name, voice) {
            ("", _) | (_, Voice::Exact) => format!("{} in {}", element.words(voice), actor(element)),
            (label, Voice::Plain) => format!("\"{label}\""),
        };
        let named = |direction: Direction| {
            let own = self.open.iter().filter(|open| open.direction == direction);
            list(own.filter_map(|open| Some(format!("\"{}\"", open.message.as_ref()?))), "or")
        };
        let unnamed = |direction: Direction| {
            let is_unnamed = |open: &&Open| open.direction == direction && open.message.is_none();
            list(self.open.iter().filter(is_unnamed).map(|open| sender(&open.element)), "and")
        };

        let guesses = self.guessed.iter().map(|it| format!("{} sends \"{}\"", sender(&it.element), it.message));
        let sentences = [
            ("It is guessed from the names that", list(guesses, "and")),
            ("Only code says what is sent by", unnamed(Direction::Send)),
            ("No file is known to send", named(Direction::Receive)),
            ("No file says what is awaited by", unnamed(Direction::Receive)),
            ("No other process waits for", named(Direction::Send)),
        ];
        let sentences = sentences.into_iter().filter(|(_, rest)| !rest.is_empty());
        let outside = (!self.open.is_empty())
            .then(|| format!("Someone outside is taken to be the partner of {}.", counted(self.open.len(), "element")));
        sentences.map(|(opening, rest)| format!("{opening} {rest}.")).chain(outside).join(" ")
    }
}
