//! Guessing what a sender sends, where that is only in its code and no choreography says it.
//!
//! A wrong guess makes up deadlocks, and a sender with no guess merely talks to someone outside. So words that are only
//! similar are not enough: the sender must have every word of the message, or the very gist of its receiver.

use itertools::Itertools;

use super::words::{self, Polarity};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::names;
use crate::bpmn::{Diagram, NodeId};

/// Words that say what kind of thing a message or a piece of code is.
const TECHNICAL: &str = "adapter cmd command connector delegate event evt handler impl job listener message msg producer \
    publish publisher sender service topic worker";
/// How the words begin by which a service task says that it sends.
const SENDING: &str =
    "send sent publish emit notif correlat dispatch produc trigger start report invi envi envoy versend verstu";

pub struct SenderGuess {
    pub sender: NodeId,
    pub message: String,
    /// The sender's name, job type, topic and delegate.
    pub names: Vec<String>,
    /// The sender's name has further words, or its type does not say that it sends.
    pub is_doubtful: bool,
}

/// From the weakest to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// The sender has all words of the message, which are so many, and more.
    Contains(usize),
    /// But for words such as "send" and "received", a name of the sender is the message's or its receiver's.
    SameGist,
    SameWords,
}

/// A message that one party waits for.
struct Awaited<'a> {
    name: &'a str,
    party: String,
    words: Vec<String>,
    /// Of its name, and of its receivers' labels.
    gists: Vec<Vec<String>>,
}

/// `senders` refer to no message. One that is a plain task is a sender only if it says so. `receivers` refer to one.
pub fn guess_senders(
    diagram: &Diagram,
    senders: &[NodeId],
    receivers: &[NodeId],
    budget: &Budget,
) -> Result<Vec<SenderGuess>> {
    let awaited = awaited(diagram, receivers);
    let mut fits = Vec::new();
    for &sender in senders {
        budget.check()?;
        fits.extend(best_fit(diagram, sender, &awaited).map(|(message, fit)| (sender, message, fit)));
    }

    // A sender with further words gives way to one that has just the message's.
    let has_better = |message: &str| fits.iter().any(|(_, other, fit)| *other == message && *fit >= Fit::SameGist);
    let guess = |&(sender, message, fit): &(NodeId, &str, Fit)| SenderGuess {
        sender,
        message: message.to_owned(),
        names: names_of(diagram, sender).into_iter().map(str::to_owned).collect(),
        is_doubtful: fit < Fit::SameGist || diagram.nodes[sender].message_direction().is_none(),
    };
    Ok(fits.iter().filter(|(_, message, fit)| *fit >= Fit::SameGist || !has_better(message)).map(guess).collect())
}

fn party(diagram: &Diagram, node: NodeId) -> String {
    names::key(diagram.pool_name(node).unwrap_or_default())
}

/// A message that several parties wait for is left out, since its name would not say who is meant.
fn awaited<'a>(diagram: &'a Diagram, receivers: &[NodeId]) -> Vec<Awaited<'a>> {
    let named = receivers.iter().filter_map(|&node| Some((names::key(diagram.nodes[node].message.as_ref()?), node)));
    let of_group = |group: Vec<NodeId>| {
        let name = diagram.nodes[group[0]].message.as_deref()?;
        let labels = group.iter().map(|&node| diagram.nodes[node].origin.name.as_str());
        Some(Awaited {
            name,
            party: group.iter().map(|&node| party(diagram, node)).all_equal_value().ok()?,
            words: plain_words(name),
            gists: labels.chain([name]).map(gist).collect(),
        })
    };
    named.into_group_map().into_values().sorted().filter_map(of_group).collect()
}

/// None if no message fits, or two fit equally well.
fn best_fit<'a>(diagram: &Diagram, sender: NodeId, awaited: &[Awaited<'a>]) -> Option<(&'a str, Fit)> {
    let names = names_of(diagram, sender);
    let says_that_it_sends = |word: String| SENDING.split_whitespace().any(|stem| word.starts_with(stem));
    if diagram.nodes[sender].message_direction().is_none()
        && !names.iter().flat_map(|it| words::split(it)).any(says_that_it_sends)
    {
        return None;
    }

    let (own_party, spellings) =
        (party(diagram, sender), names.iter().map(|it| (plain_words(it), gist(it))).collect_vec());
    let fit = |message: &Awaited<'a>| {
        let fits = spellings.iter().filter_map(|(words, gist)| fit_of(words, gist, message));
        Some((message.name, fits.max()?))
    };
    let fits = awaited.iter().filter(|message| message.party != own_party).filter_map(fit);
    fits.max_set_by_key(|&(_, fit)| fit).into_iter().exactly_one().ok()
}

fn fit_of(own: &[String], gist: &[String], message: &Awaited<'_>) -> Option<Fit> {
    let says_no =
        |name: &[String]| words::answer(name) == Some(Polarity::No) || name.iter().any(|it| words::is_negation(it));
    if says_no(own) != says_no(&message.words) {
        None
    } else if words::are_same(own, &message.words) {
        Some(Fit::SameWords)
    } else if message.gists.iter().any(|other| words::are_same(gist, other)) {
        Some(Fit::SameGist)
    } else {
        words::has_all(own, &message.words).then_some(Fit::Contains(message.words.len()))
    }
}

fn names_of(diagram: &Diagram, sender: NodeId) -> Vec<&str> {
    let node = &diagram.nodes[sender];
    std::iter::once(&node.origin.name).chain(&node.aliases).map(String::as_str).filter(|it| !it.is_empty()).collect()
}

fn plain_words(name: &str) -> Vec<String> {
    words::split(name).into_iter().filter(|word| !TECHNICAL.split_whitespace().contains(&word.as_str())).collect()
}

fn gist(name: &str) -> Vec<String> {
    plain_words(name).into_iter().filter(|word| !words::is_filler(word)).collect()
}
