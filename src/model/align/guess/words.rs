//! A name as words, and how alike two words are.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use crate::base::names;

/// English words that say that something is a message, and not which one.
const FILLERS: &str = "a about an and arrival arrive arrived arrives await awaiting awaits back been by collect communicate \
    deliver delivered dispatch dispatched do emit event fetch flow for forward forwarded from get gets getting give got hand \
    handle has in incoming inform informed is issue it its mail message msg new notified notify obtain obtained of on out \
    outgoing over pass post process provide read receive received receives receiving reception recv s send sending sends \
    sent submit submitted take task tell the their to transmit transmitted wait waiting waits was with";
/// The articles, the commonest prepositions and the words for sending and receiving in German, Dutch, French, Italian,
/// Spanish and Portuguese. A filler of any language gives itself away by being frequent, but only in a large pair.
const OTHER_FILLERS: &str = "am auf das dem den der des die ein eine einen eingegangen empfangen erhalten f\u{fc}r gesendet im \
    mit nachricht schicken senden und verschicken versenden vom von warten zum zur \
    aan bericht een het naar ontvangen ontvangst sturen versturen verzenden voor wachten \
    attendre au aux de du envoi envoyer et la le les pour recevoir re\u{e7}u r\u{e9}ception un une \
    al alla attesa da dal dei del della delle di gli il invia inviare invio lo manda messaggio per riceve ricevere ricevi \
    ricezione una \
    el enviar esperar las los mensaje para por recepci\u{f3}n recibe recibir env\u{ed}a env\u{ed}o \
    aguardar ao dos envia envio mensagem recebe receber um uma";
/// Fillers that are long and common enough for their misspellings to be fillers too.
const OFTEN_MISSPELLED: [&str; 5] = ["inform", "message", "notify", "receive", "received"];
const NEGATIONS: &str = "no not non without geen kein keine nicht niet n\u{e3}o ohne pas sans senza zonder";
const NEGATING_PREFIXES: [&str; 5] = ["un", "in", "dis", "non", "de"];
/// How the words begin that say yes, and those that say no, in the same languages.
const YES: &str = "accept agree approv confirm grant succe \
    accett aceit acept akzept approuv aprob aprov best\u{e4}tig bevestig conferm genehmig goedkeur zusag";
const NO: &str = "abort cancel declin deni deny error fail invalid refus reject unavail \
    abgelehnt ablehn absag afwijz annul anula erreur fallim fallit fehler rechaz recus rejei rejet rifiut storni storno weiger";
/// More than these say nothing more, and comparing them would take long.
const MOST_WORDS: usize = 64;
const LONGEST_WORD: usize = 64;
/// The scripts of East Asia, which put no space between words, come after this.
const LAST_SPACED_LETTER: char = '\u{2e7f}';

/// What a name says of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Polarity {
    Yes,
    No,
}

/// A no anywhere outweighs a yes, as in "confirm cancellation".
pub fn answer(words: &[String]) -> Option<Polarity> {
    static STEMS: LazyLock<[Vec<&str>; 2]> = LazyLock::new(|| [YES, NO].map(|list| list.split_whitespace().collect()));
    // The first letter settles nearly all, and costs no call.
    let begins = |word: &str, stem: &str| word.bytes().next() == stem.bytes().next() && word.starts_with(stem);
    let has = |stems: &[&str]| words.iter().any(|word| stems.iter().any(|stem| begins(word, stem)));
    let [says_yes, says_no] = STEMS.each_ref().map(|stems| has(stems));
    if says_no || (says_yes && words.iter().any(|word| is_negation(word))) {
        return Some(Polarity::No);
    }
    says_yes.then_some(Polarity::Yes)
}

fn set_of(lists: &[&'static str]) -> FxHashSet<&'static str> {
    lists.iter().flat_map(|list| list.split_whitespace()).collect()
}

pub fn is_negation(word: &str) -> bool {
    static LISTED: LazyLock<FxHashSet<&str>> = LazyLock::new(|| set_of(&[NEGATIONS]));
    LISTED.contains(word)
}

pub fn is_acknowledgement(word: &str) -> bool {
    word == "ack" || word.starts_with("acknowledg")
}

pub fn is_number(word: &str) -> bool {
    word.starts_with(char::is_numeric)
}

pub fn is_filler(word: &str) -> bool {
    static LISTED: LazyLock<FxHashSet<&str>> = LazyLock::new(|| set_of(&[FILLERS, OTHER_FILLERS]));
    let is_misspelled = |filler: &&str| {
        (filler.len() - 2..=filler.len()).contains(&word.len())
            && filler.as_bytes()[0] == word.as_bytes()[0]
            && strsim::osa_distance(filler, word) == 1
    };
    !is_number(word) && (LISTED.contains(word) || OFTEN_MISSPELLED.iter().any(is_misspelled))
}

/// Whether they are one word, however it is spelled or inflected.
pub fn are_alike(left: &str, right: &str) -> bool {
    left == right || likeness(left, right) >= 0.8
}

/// Whether there are `wanted` words, and `own` has each.
pub fn has_all(own: &[String], wanted: &[String]) -> bool {
    let is_same = |one: &String, other: &String| if is_number(one) { one == other } else { are_alike(one, other) };
    !wanted.is_empty() && wanted.iter().all(|word| own.iter().any(|other| is_same(word, other)))
}

/// Whether they have the same words, in any order, and any at all.
pub fn are_same(one: &[String], other: &[String]) -> bool {
    has_all(one, other) && has_all(other, one)
}

/// From 0 to below 1, for two different words: one may be the other cut short, misspelled, inflected, without its
/// vowels, or inside a compound.
pub fn likeness(left: &str, right: &str) -> f32 {
    let (short, long) = if left.len() <= right.len() { (left, right) } else { (right, left) };
    if short.len() < 3 || long.len() > LONGEST_WORD {
        return 0.0;
    }
    let letters = short.chars().count();
    let common = short.chars().zip(long.chars()).take_while(|(left, right)| left == right).count();

    // What the long word has before the short one's stem, if it has that at all.
    let stem = short.char_indices().nth(5).map_or(short, |(end, _)| &short[..end]);
    let before_stem = if stem.len() >= 4 { long.find(stem).map(|start| &long[..start]) } else { None };
    let is_opposite = |word: &str, other: &str| {
        NEGATING_PREFIXES.iter().filter_map(|prefix| word.strip_prefix(prefix)).any(|rest| rest.starts_with(other))
    };

    let is_misspelled = || {
        let shares_a_first_letter =
            short.bytes().take(2).any(|letter| long.bytes().take(2).any(|other| other == letter));
        let allowed = if letters >= 9 { 2 } else { 1 };
        letters >= 4
            && long.len() - short.len() <= 2
            && shares_a_first_letter
            && strsim::osa_distance(short, long) <= allowed
    };
    let lacks_vowels = || {
        let mut rest = long.chars();
        !short.chars().skip(1).any(|letter| "aeiou".contains(letter))
            && short.chars().all(|letter| rest.any(|other| other == letter))
    };

    if is_opposite(long, stem) {
        0.0
    } else if common == letters {
        0.9
    } else if is_misspelled() {
        0.85
    } else if common >= 4 && (common + 2 >= letters || (common >= 5 && 3 * common >= 2 * letters)) {
        0.8
    } else if (common >= 1 && lacks_vowels()) || (before_stem.is_some() && long.contains(short)) {
        0.75
    } else if before_stem.is_some() {
        0.5
    } else {
        0.0
    }
}

/// Splits at anything but letters and digits, between the two, between scripts, and inside `camelCase`.
pub fn split(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut before = ' ';
    for letter in name.chars() {
        let changes_script = (before > LAST_SPACED_LETTER) != (letter > LAST_SPACED_LETTER);
        let is_hump = before.is_lowercase() && letter.is_uppercase();
        if changes_script || is_hump || before.is_numeric() != letter.is_numeric() {
            spaced.push(' ');
        }

        let is_kept = letter.is_alphanumeric()
            || (matches!(letter, '+' | '#') && before != ' ')
            || unicode_normalization::char::is_combining_mark(letter);
        spaced.push(if is_kept { letter } else { ' ' });
        before = letter;
    }
    names::key(&spaced).split_whitespace().take(MOST_WORDS).map(str::to_owned).collect()
}

fn telling(name: &str) -> Vec<String> {
    split(name).into_iter().filter(|word| !is_filler(word)).collect()
}

/// Whether two names have a word in common, apart from such as "send" or "the".
pub fn share_a_word(one: &str, other: &str) -> bool {
    let others = telling(other);
    telling(one).iter().any(|word| others.iter().any(|other| are_alike(word, other)))
}

/// Whether a name speaks of nothing but these subjects.
pub fn says_only(name: &str, subjects: &[&str]) -> bool {
    let known: Vec<String> = subjects.iter().flat_map(|subject| split(subject)).collect();
    telling(name).iter().all(|word| known.iter().any(|other| are_alike(word, other)))
}
