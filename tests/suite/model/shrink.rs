//! Holding a property to many pairs, and shrinking the first that breaks it.
//!
//! A property is a function that panics. The shrinker makes one small change at a time, and keeps it if the property
//! still panics at the same line. Every change shortens the text, so it ends, at a pair that no such change simplifies.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use itertools::Itertools;

use super::syntax::{Term, parse, print};
use super::term::Pair;

/// Returns what the property returns for each pair. If it panics, this panics with a small pair to paste into a test.
pub fn for_all<T>(pairs: impl IntoIterator<Item = Pair>, property: impl Fn(&Pair) -> T) -> Vec<T> {
    let outcome = |pair: Pair| {
        attempt(|| property(&pair)).unwrap_or_else(|failure| {
            let (small, Failure { location, message }) = shrink(pair.clone(), failure, &property);
            panic!("the property fails for\n\n    {small:?}\n\nat {location}: {message}\n\nshrunk from {pair:?}")
        })
    };
    pairs.into_iter().map(outcome).collect()
}

fn shrink<T>(mut pair: Pair, mut failure: Failure, property: impl Fn(&Pair) -> T) -> (Pair, Failure) {
    loop {
        let fails_alike = |smaller: Pair| {
            let again = attempt(|| property(&smaller)).err().filter(|again| again.location == failure.location)?;
            Some((smaller, again))
        };
        match smaller_pairs(&pair).into_iter().find_map(fails_alike) {
            Some(smaller) => (pair, failure) = smaller,
            None => return (pair, failure),
        }
    }
}

/// The shortest first.
fn smaller_pairs(pair: &Pair) -> Vec<Pair> {
    let mut pairs = Vec::new();
    let with_choreography = |terms: &Vec<Term>| Pair { choreography: print(terms), ..pair.clone() };
    pairs.extend(smaller_sequences(&parse(&pair.choreography)).iter().map(with_choreography));
    for (pool, (_, process)) in pair.pools.iter().enumerate() {
        let mut without_pool = pair.clone();
        without_pool.pools.remove(pool);
        pairs.extend((!without_pool.pools.is_empty()).then_some(without_pool));

        for terms in smaller_sequences(&parse(process)) {
            let mut smaller = pair.clone();
            smaller.pools[pool].1 = print(&terms);
            pairs.push(smaller);
        }
    }
    pairs.extend(message_names(pair).iter().map(|name| without_message(pair, name)));

    let length = |pair: &Pair| format!("{pair:?}").len();
    pairs.into_iter().filter(|smaller| length(smaller) < length(pair)).sorted_by_cached_key(length).collect()
}

/// With one term left out, replaced by one of its parts, or made smaller.
fn smaller_sequences(terms: &[Term]) -> Vec<Vec<Term>> {
    let mut sequences = Vec::new();
    for (index, term) in terms.iter().enumerate() {
        let smaller = smaller_terms(term).into_iter().map(|term| vec![term]);
        let replacements = [Vec::new()].into_iter().chain(term.parts.iter().cloned()).chain(smaller);
        sequences.extend(replacements.map(|middle| [&terms[..index], &middle, &terms[index + 1..]].concat()));
    }
    sequences
}

fn smaller_terms(term: &Term) -> Vec<Term> {
    let mut terms = Vec::new();
    for (index, part) in term.parts.iter().enumerate() {
        let mut without_part = term.clone();
        without_part.parts.remove(index);
        terms.push(without_part);

        for smaller in smaller_sequences(part) {
            let mut with_smaller_part = term.clone();
            with_smaller_part.parts[index] = smaller;
            terms.push(with_smaller_part);
        }
    }

    // A word loses its last flow, marker or id.
    let shorter = term.word.rfind(['+', '@', '=']).map(|end| &term.word[..end]);
    terms.extend(shorter.map(|word| Term { word: word.to_owned(), parts: term.parts.clone() }));
    terms
}

fn message_of(word: &str) -> Option<&str> {
    word.strip_prefix(['!', '?']).or_else(|| word.split_once('>')?.1.split(':').nth(1))
}

fn message_names(pair: &Pair) -> Vec<String> {
    let terms = pair.pools.iter().flat_map(|(_, process)| parse(process)).collect_vec();
    terms.iter().flat_map(Term::all).filter_map(|term| message_of(&term.word)).unique().map(str::to_owned).collect()
}

/// A message goes from all its places at once, since the pair might not be well-composed in between.
fn without_message(pair: &Pair, name: &str) -> Pair {
    fn strip(terms: &[Term], name: &str) -> Vec<Term> {
        let kept = terms.iter().filter(|term| message_of(&term.word) != Some(name));
        let parts = |term: &Term| term.parts.iter().map(|part| strip(part, name)).collect();
        kept.map(|term| Term { word: term.word.clone(), parts: parts(term) }).collect()
    }
    let stripped = |text: &str| print(&strip(&parse(text), name));
    Pair {
        choreography: stripped(&pair.choreography),
        pools: pair.pools.iter().map(|(pool, process)| (pool.clone(), stripped(process))).collect(),
    }
}

struct Failure {
    location: String,
    message: String,
}

thread_local! {
    static IS_ATTEMPTING: Cell<bool> = const { Cell::new(false) };
    static LOCATION: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Catches a panic without printing it. Other threads print theirs as usual.
fn attempt<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| match (IS_ATTEMPTING.get(), info.location()) {
            (true, Some(location)) => LOCATION.set(location.to_string()),
            _ => usual(info),
        }));
    });

    let was_attempting = IS_ATTEMPTING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_ATTEMPTING.set(was_attempting);

    outcome.map_err(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Failure { location: LOCATION.take(), message: message.unwrap_or_default().to_owned() }
    })
}
