//! How alike two names are, allowing for typos, abbreviations and phrases such as "send X" and "X received".

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::names;

/// Words that say that something is a message, and not which one.
const FILLERS: &str = "a about an and arrival arrive arrived arrives await awaiting awaits back been by collect communicate deliver \
    delivered dispatch dispatched do emit event fetch flow for forward forwarded from get gets getting give got hand handle has \
    in incoming inform informed is issue it its mail message msg new notified notify obtain obtained of on out outgoing over \
    pass post process provide read receive received receives receiving reception recv s send sending sends sent submit \
    submitted take task tell the their to transmit transmitted wait waiting waits was with";
/// Fillers that are long and common enough for their misspellings to be fillers too.
const OFTEN_MISSPELLED: [&str; 5] = ["inform", "message", "notify", "receive", "received"];
/// The scripts of East Asia, which put no space between words, come after this.
const LAST_SPACED_LETTER: char = '\u{2e7f}';
const NEGATIONS: [&str; 4] = ["no", "not", "non", "without"];
const ACKNOWLEDGEMENTS: [&str; 2] = ["ack", "acknowledg"];

/// A name as words.
#[derive(Clone, Debug, Default)]
pub struct Phrase {
    /// Each word's number, and whether it is a filler.
    words: Vec<(u32, bool)>,
    /// Each number with the word before it: the 2 of "Q2" is not that of "step 2".
    numbers: Vec<[u32; 2]>,
    initials: String,
    /// The number of all its letters and digits as one word.
    squashed: u32,
    is_negated: bool,
    pub acknowledges: bool,
}

impl Phrase {
    /// What is left without the fillers.
    pub fn gist(&self) -> (Vec<u32>, Vec<u32>) {
        (self.speaking().sorted().collect(), self.numbers.iter().map(|[_, number]| *number).collect())
    }

    fn speaking(&self) -> impl Iterator<Item = u32> + Clone {
        self.words.iter().filter(|(_, fills)| !fills).map(|&(word, _)| word)
    }
}

/// What is known of the words in the names of two parties' messages.
#[derive(Default)]
pub struct Context {
    /// The parties' own names, which count as fillers.
    pub parties: Vec<String>,
    /// Fillers that are all that tells two messages apart, as in "check in" and "check out".
    pub telling: Vec<String>,
}

/// Numbers the words, and remembers how alike two are.
#[derive(Default)]
pub struct Lexicon {
    words: Vec<String>,
    numbers: FxHashMap<String, u32>,
    likeness: FxHashMap<(u32, u32), f32>,
    fillers: FxHashSet<&'static str>,
}

impl Lexicon {
    pub fn new() -> Self {
        Self { fillers: FILLERS.split_whitespace().collect(), ..Self::default() }
    }

    /// With `must_speak`, a name of nothing but fillers is taken at its word.
    pub fn phrase(&mut self, name: &str, context: &Context, must_speak: bool) -> Phrase {
        let words = words(name);
        let is_number = |word: &str| word.starts_with(|letter: char| letter.is_numeric());
        let is_misspelled = |word: &str| {
            OFTEN_MISSPELLED.iter().any(|filler| {
                filler.len().abs_diff(word.len() + 1) <= 1
                    && word.len() <= filler.len()
                    && filler.as_bytes()[0] == word.as_bytes()[0]
                    && strsim::osa_distance(filler, word) == 1
            })
        };
        let is_filler = |lexicon: &Self, word: &String| {
            (lexicon.fillers.contains(word.as_str()) || context.parties.contains(word) || is_misspelled(word))
                && !context.telling.contains(word)
        };
        let all_fill = words.iter().all(|word| is_filler(self, word) || is_number(word));
        let mut phrase = Phrase {
            squashed: self.number(&words.concat()),
            is_negated: words.iter().any(|word| NEGATIONS.contains(&word.as_str())),
            acknowledges: words.iter().any(|word| word == ACKNOWLEDGEMENTS[0] || word.starts_with(ACKNOWLEDGEMENTS[1])),
            ..Phrase::default()
        };
        let mut before = self.number("");
        for word in &words {
            let (number, fills) = (self.number(word), is_filler(self, word) && !(must_speak && all_fill));
            if is_number(word) {
                phrase.numbers.push([before, number]);
            } else {
                phrase.words.push((number, fills));
                phrase.initials.extend(word.chars().next().filter(|_| !fills));
            }
            before = number;
        }
        phrase
    }

    fn number(&mut self, word: &str) -> u32 {
        self.numbers.get(word).copied().unwrap_or_else(|| {
            self.numbers.insert(word.to_owned(), self.words.len() as u32);
            self.words.push(word.to_owned());
            self.words.len() as u32 - 1
        })
    }

    /// From 0, nothing in common, to a little over 1, the same. `left` is the name that is looked for in `right`.
    pub fn compare(&mut self, left: &Phrase, right: &Phrase) -> f32 {
        if left.squashed == right.squashed {
            // Two elements called "Inform customer" may well be about different things.
            let is_mute = |phrase: &Phrase| phrase.initials.is_empty() && phrase.numbers.is_empty();
            return if self.words[left.squashed as usize].is_empty() {
                0.0
            } else if is_mute(left) && is_mute(right) {
                0.3
            } else {
                1.1
            };
        }
        let Some(numbers) = shared_numbers(left, right).filter(|_| left.acknowledges == right.acknowledges) else {
            return 0.0;
        };
        let alike = if self.abbreviates(left, right) || self.abbreviates(right, left) {
            0.85
        } else {
            self.overlap(left, right, numbers)
        };
        // A name that stands whole in a longer one is evidence however much else is said, and with or without spaces.
        let (wanted, found) = (&self.words[left.squashed as usize], &self.words[right.squashed as usize]);
        let is_inside = wanted.len() >= 4 && !left.initials.is_empty() && found.contains(wanted.as_str());
        let alike = if is_inside { alike.max(0.5 + (0.01 * wanted.len() as f32).min(0.09)) } else { alike };
        if left.is_negated == right.is_negated { alike } else { alike * 0.6 }
    }

    /// Whether each has a word that the other lacks, as "order accepted" and "order rejected" do.
    pub fn contradict(&mut self, left: &Phrase, right: &Phrase) -> bool {
        let is_respelled =
            left.squashed == right.squashed || self.abbreviates(left, right) || self.abbreviates(right, left);
        let mut has_more = |own: &Phrase, other: &Phrase| {
            own.speaking().any(|word| other.words.iter().all(|&(theirs, _)| self.words_alike(word, theirs) == 0.0))
        };
        !is_respelled && has_more(left, right) && has_more(right, left)
    }

    fn overlap(&mut self, left: &Phrase, right: &Phrase, numbers: f32) -> f32 {
        // Dice's coefficient. A filler counts only where it answers a word that is none.
        let speaking = |phrase: &Phrase| phrase.speaking().count() + phrase.numbers.len();
        let (mut shared, mut total) = (0.0, speaking(left) + speaking(right));
        let mut used = 0_u64;
        for &(word, fills) in left.words.iter().take(u64::BITS as usize) {
            let mut best = (0.0, 0);
            for (index, &(other, other_fills)) in right.words.iter().enumerate().take(u64::BITS as usize) {
                let likeness = match (fills, other_fills) {
                    _ if used & 1 << index != 0 => 0.0,
                    (false, false) => self.words_alike(word, other),
                    _ => f32::from(u8::from(word == other && fills != other_fills)),
                };
                best = if likeness > best.0 { (likeness, index) } else { best };
            }
            if best.0 > 0.0 {
                used |= 1 << best.1;
                shared += best.0;
                total += usize::from(fills || right.words[best.1].1);
            }
        }
        if shared == 0.0 {
            return 0.0;
        }
        0.98 * 2.0 * (shared + numbers) / total as f32
    }

    /// Whether the one word that `short` has is the initials of `long`, or all its words in one.
    fn abbreviates(&self, short: &Phrase, long: &Phrase) -> bool {
        let Ok(word) = short.speaking().exactly_one() else { return false };
        let speaking = long.speaking().flat_map(|word| self.words[word as usize].chars());
        let word = &self.words[word as usize];
        long.initials.chars().nth(1).is_some() && (*word == long.initials || word.chars().eq(speaking))
    }

    fn words_alike(&mut self, left: u32, right: u32) -> f32 {
        if left == right {
            return 1.0;
        }
        let (first, second) = (&self.words[left as usize], &self.words[right as usize]);
        // Each kind of likeness keeps one of the first two letters among the first two.
        if !first.bytes().take(2).any(|letter| second.bytes().take(2).contains(&letter)) {
            return 0.0;
        }
        *self.likeness.entry((left, right)).or_insert_with(|| word_likeness(first, second))
    }
}

/// How many numbers agree. None if they show that the two are different things.
fn shared_numbers(left: &Phrase, right: &Phrase) -> Option<f32> {
    let agreement = |&[before, number]: &[u32; 2]| match &right.numbers {
        theirs if theirs.contains(&[before, number]) => Some(1.0),
        theirs if theirs.iter().any(|[other, _]| *other == before) => None,
        theirs => Some(if theirs.iter().any(|[_, other]| *other == number) { 0.7 } else { 0.0 }),
    };
    left.numbers
        .iter()
        .map(agreement)
        .sum::<Option<f32>>()
        .filter(|&shared| shared > 0.0 || left.numbers.is_empty() || right.numbers.is_empty())
}

fn word_likeness(left: &str, right: &str) -> f32 {
    let (short, long) = if left.len() <= right.len() { (left, right) } else { (right, left) };
    let (letters, common) =
        (short.chars().count(), short.chars().zip(long.chars()).take_while(|(left, right)| left == right).count());
    let mut rest = long.chars();
    if letters < 3 || ["un", "in", "dis", "non", "de"].iter().any(|prefix| long.strip_prefix(prefix) == Some(short)) {
        0.0
    } else if common == letters {
        0.9
    } else if letters >= 4
        && long.len() - short.len() <= 2
        && strsim::osa_distance(short, long) <= if letters >= 9 { 2 } else { 1 }
    {
        0.85
    } else if common >= 4 && common + 2 >= letters {
        0.8
    } else if common >= 1
        && !short.chars().skip(1).any(|letter| "aeiou".contains(letter))
        && short.chars().all(|letter| rest.contains(&letter))
    {
        0.75
    } else {
        0.0
    }
}

/// Splits at anything but letters and digits, between the two, between scripts, and inside `camelCase`.
pub fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut before = ' ';
    for letter in name.chars() {
        let changes_script = (before > LAST_SPACED_LETTER) != (letter > LAST_SPACED_LETTER);
        if changes_script
            || (before.is_lowercase() && letter.is_uppercase())
            || before.is_numeric() != letter.is_numeric()
        {
            spaced.push(' ');
        }
        spaced.push(
            if letter.is_alphanumeric()
                || (matches!(letter, '+' | '#') && before != ' ')
                || unicode_normalization::char::is_combining_mark(letter)
            {
                letter
            } else {
                ' '
            },
        );
        before = letter;
    }
    names::key(&spaced).split_whitespace().map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn likeness(message: &str, element: &str) -> f32 {
        let mut lexicon = Lexicon::new();
        let (left, right) =
            (lexicon.phrase(message, &Context::default(), true), lexicon.phrase(element, &Context::default(), false));
        lexicon.compare(&left, &right)
    }

    #[test]
    fn rewordings_are_alike() {
        for (message, element) in [
            ("invoice", "Send the invoice"),
            ("invoice", "Invocie received"),
            ("purchase order", "Get PO"),
            ("purchaseOrder", "Send purchase orders"),
            ("confirmation", "Await conf"),
            ("payment", "send pymnt"),
            ("mail", "Send mail"),
            ("\u{6ce8}\u{6587} ID", "\u{6ce8}\u{6587}ID sent"),
            ("m12", "m12 received"),
        ] {
            assert!(likeness(message, element) > 0.7, "{message} and {element}");
        }
    }

    #[test]
    fn opposites_and_other_numbers_are_not() {
        for (message, element) in [
            ("m1", "Send m2"),
            ("approved", "not approved"),
            ("approved", "unapproved"),
            ("order", "ack order"),
            ("Send offer", "Send bill"),
        ] {
            assert!(likeness(message, element) < 0.6, "{message} and {element}");
        }
    }
}
