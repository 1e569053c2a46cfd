//! How alike the names of a flow and those of a message are.
//!
//! Each word weighs by how rare it is in the pair, so what every name says counts for little, in any language and any
//! style of prefix. The likeness is the geometric mean of two shares by weight: that of the message's words which the
//! flow has, and that of the flow's words which the message has.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::words::{self, Polarity};
use crate::base::budget::Budget;
use crate::base::error::Result;

/// What is left of the weight of a word that does not say which message it is.
const FILLER: f32 = 0.15;
/// The same for a word that the other diagram has nowhere. It is as likely a manner of speaking as a difference.
const FOREIGN: f32 = 0.55;
/// Names that share less weight than this are only faintly alike, even if they share all they have.
const SUBSTANTIAL: f32 = 0.35;
const ABBREVIATED: f32 = 0.85;

index_vec::define_index_type! {
    struct WordId = u32;
}

/// The words of two diagrams.
pub struct Lexicon {
    ids: FxHashMap<String, WordId>,
    words: IndexVec<WordId, Word>,
    /// Each name that it was made of.
    names: FxHashMap<String, WordedName>,
}

#[derive(Default)]
struct WordedName {
    words: Vec<WordId>,
    /// Each with the words that it is made of.
    short_forms: Vec<(WordId, Vec<WordId>)>,
    acknowledges: bool,
    is_negated: bool,
    answer: Option<Polarity>,
}

#[derive(Default)]
struct Word {
    text: String,
    /// Whether each diagram has it.
    sides: [bool; 2],
    is_filler: bool,
    /// Words of the other diagram that it can stand for, and how well.
    related: Vec<(WordId, f32)>,
    weight: f32,
}

/// What is known of the words in the names of two parties' messages.
#[derive(Default)]
pub struct Vocabulary {
    /// The parties' own names, which count as fillers.
    pub parties: FxHashSet<String>,
    /// Fillers that are all that tells two messages apart, as in "check in" and "check out".
    pub telling: FxHashSet<String>,
}

/// All names of one flow, message or party.
#[derive(Clone, Default)]
pub struct Wording {
    /// Each name's words, with their weights.
    names: Vec<Vec<(WordId, f32)>>,
    /// Every word that one of the names has or can stand for, and how well.
    offers: FxHashMap<WordId, f32>,
    /// Each number with the word before it: the 2 of "Q2" is not that of "step 2".
    numbers: Vec<(Option<WordId>, WordId)>,
    is_negated: bool,
    pub answer: Option<Polarity>,
    /// Every name says that it is an acknowledgement.
    pub only_acknowledges: bool,
    pub acknowledges: bool,
    /// The name has a word that is no filler.
    pub speaks: bool,
}

impl Lexicon {
    /// `sides` has, for each diagram, the names of each thing in it.
    pub fn of(sides: [&[Vec<&str>]; 2], budget: &Budget) -> Result<Self> {
        let mut lexicon = Self { ids: FxHashMap::default(), words: IndexVec::new(), names: FxHashMap::default() };
        let mut things: Vec<Vec<WordId>> = Vec::new();
        for (side, of_side) in sides.into_iter().enumerate() {
            // A thing that is drawn five times does not make its words five times as common.
            for names in of_side.iter().unique() {
                things.push(names.iter().flat_map(|name| lexicon.add_name(name, side)).collect());
            }
        }

        lexicon.relate_spellings(budget)?;
        sides.into_iter().flatten().flatten().unique().for_each(|name| lexicon.relate_short_forms(name));
        lexicon.weigh(&things);
        Ok(lexicon)
    }

    fn add_name(&mut self, name: &str, side: usize) -> Vec<WordId> {
        let texts = words::split(name);
        let acknowledges = texts.iter().any(|word| words::is_acknowledgement(word));
        let (is_negated, answer) = (texts.iter().any(|word| words::is_negation(word)), words::answer(&texts));

        let words = texts.into_iter().map(|text| self.add(text, side)).collect_vec();
        let known = WordedName { words: words.clone(), short_forms: Vec::new(), acknowledges, is_negated, answer };
        self.names.insert(name.to_owned(), known);
        words
    }

    fn add(&mut self, text: String, side: usize) -> WordId {
        let new = |text: &String| Word { text: text.clone(), is_filler: words::is_filler(text), ..Word::default() };
        let id = *self.ids.entry(text).or_insert_with_key(|text| self.words.push(new(text)));
        self.words[id].sides[side] = true;
        id
    }

    fn relate_spellings(&mut self, budget: &Budget) -> Result<()> {
        let [lefts, rights] = [0, 1].map(|side| {
            let words =
                self.words.iter_enumerated().filter(|(_, word)| word.sides[side] && !words::is_number(&word.text));
            words.map(|(id, _)| id).collect_vec()
        });
        for left in lefts {
            budget.check()?;
            for &right in rights.iter().filter(|&&right| right != left) {
                let likeness = words::likeness(&self.words[left].text, &self.words[right].text);
                if likeness > 0.0 {
                    self.words[left].related.push((right, likeness));
                    self.words[right].related.push((left, likeness));
                }
            }
        }
        Ok(())
    }

    /// A short form stands for each word that it is made of. No one of those stands for it.
    fn relate_short_forms(&mut self, name: &str) {
        let short_forms = self.short_forms(&self.names[name].words);
        for (short_form, parts) in &short_forms {
            self.words[*short_form].related.extend(parts.iter().map(|&part| (part, ABBREVIATED)));
        }
        self.names.entry(name.to_owned()).or_default().short_forms = short_forms;
    }

    /// The words of the pair that are a name's initials, or two of its words written as one.
    fn short_forms(&self, name: &[WordId]) -> Vec<(WordId, Vec<WordId>)> {
        let text = |word: &WordId| self.words[*word].text.as_str();
        let speaking = name.iter().copied().filter(|&word| !self.words[word].is_filler).collect_vec();
        let initials = [name, &speaking].into_iter().filter(|parts| parts.len() > 1);
        let initials =
            initials.map(|parts| (parts.iter().filter_map(|part| text(part).chars().next()).collect(), parts));
        let joined = name.windows(2).map(|parts| (parts.iter().map(text).collect::<String>(), parts));

        let known = initials.chain(joined).filter_map(|(short, parts)| Some((*self.ids.get(&short)?, parts.to_vec())));
        known.filter(|(short, _)| !self.words[*short].is_filler && !words::is_number(text(short))).collect()
    }

    /// A word in two things, one on each side, is as rare as a shared word can be, and weighs 1.
    fn weigh(&mut self, things: &[Vec<WordId>]) {
        let mut counts: IndexVec<WordId, u32> = index_vec![0; self.words.len()];
        for thing in things {
            let inflected =
                thing.iter().flat_map(|&word| &self.words[word].related).filter(|(_, likeness)| *likeness >= 0.8);
            thing.iter().copied().chain(inflected.map(|(word, _)| *word)).unique().for_each(|word| counts[word] += 1);
        }

        let rarity = |count: u32| (1.0 + things.len() as f32 / count.max(2) as f32).ln();
        for (word, count) in self.words.iter_mut().zip(counts) {
            word.weight = (rarity(count) / rarity(2)).powf(1.5);
        }
    }

    /// For the names of messages, which are often whole sentences in one diagram and a noun in the other.
    pub fn with_foreign_words_lighter(mut self) -> Self {
        let stood_for: FxHashSet<WordId> =
            self.words.iter().flat_map(|word| &word.related).map(|(word, _)| *word).collect();
        for (id, word) in self.words.iter_mut_enumerated() {
            if word.sides.contains(&false) && word.related.is_empty() && !stood_for.contains(&id) {
                word.weight *= FOREIGN;
            }
        }
        self
    }

    /// `names` are among those that the lexicon was made of.
    pub fn wording(&self, names: &[&str], context: &Vocabulary) -> Wording {
        let mut wording = Wording { only_acknowledges: !names.is_empty(), ..Wording::default() };
        for name in names {
            debug_assert!(self.names.contains_key(*name), "{name}");
            let Some(name) = self.names.get(*name) else { continue };
            wording.acknowledges |= name.acknowledges;
            wording.only_acknowledges &= name.acknowledges;
            wording.is_negated |= name.is_negated;
            wording.answer = wording.answer.max(name.answer);
            self.extend(&mut wording, name, context);
        }
        wording
    }

    fn extend(
        &self,
        wording: &mut Wording,
        WordedName { words: name, short_forms, .. }: &WordedName,
        context: &Vocabulary,
    ) {
        let fills = |word: WordId| {
            let Word { text, is_filler, .. } = &self.words[word];
            (*is_filler || context.parties.contains(text)) && !context.telling.contains(text)
        };
        let weighed = |&word: &WordId| (word, self.words[word].weight * if fills(word) { FILLER } else { 1.0 });
        wording.speaks |= !name.iter().copied().all(fills);
        wording.names.extend((!name.is_empty()).then(|| name.iter().unique().map(weighed).collect()));

        let related =
            name.iter().filter(|&&word| !fills(word)).flat_map(|&word| self.words[word].related.iter().copied());
        let short_forms = short_forms.iter().map(|&(word, _)| (word, ABBREVIATED));
        for (word, likeness) in name.iter().map(|&word| (word, 1.0)).chain(related).chain(short_forms) {
            let offer = wording.offers.entry(word).or_default();
            *offer = offer.max(likeness);
        }

        let before = std::iter::once(None).chain(name.iter().copied().map(Some));
        wording
            .numbers
            .extend(before.zip(name.iter().copied()).filter(|(_, word)| words::is_number(&self.words[*word].text)));
    }
}

/// How much of some names other names have.
#[derive(Default)]
struct NameCoverage {
    /// The share of the name that is covered best, and the mean over all of them.
    best: f32,
    mean: f32,
    /// The most weight that one name shares.
    weight: f32,
}

impl Wording {
    /// From 0, nothing in common, to 1, the same. `self` is the choreography's.
    pub fn likeness(&self, flow: &Self) -> f32 {
        if self.has_other_numbers(flow) || (flow.only_acknowledges && !self.acknowledges) {
            return 0.0;
        }
        let wanted = self.covered_by(flow);
        if wanted.weight == 0.0 {
            return 0.0;
        }
        let found = flow.covered_by(self);

        // A message and its task often say different things, and a flow takes up one. Both ends of a flow should agree.
        let shares = (0.85 * wanted.best + 0.15 * wanted.mean) * (0.65 * found.best + 0.35 * found.mean);
        let substance = (wanted.weight / SUBSTANTIAL).min(1.0);
        (shares * substance).sqrt() * if self.is_negated == flow.is_negated { 1.0 } else { 0.75 }
    }

    /// Whether each has a word of weight that the other lacks, as "credit note" and "debit note" do.
    pub fn differs_from(&self, other: &Self) -> bool {
        self.covered_by(other).best < 0.7 && other.covered_by(self).best < 0.7
    }

    pub fn has_other_numbers(&self, other: &Self) -> bool {
        let is_contradicted = |own: &(Option<WordId>, WordId)| {
            own.0.is_some() && !other.numbers.contains(own) && other.numbers.iter().any(|theirs| theirs.0 == own.0)
        };
        self.numbers.iter().any(is_contradicted) && !self.numbers.iter().any(|own| other.numbers.contains(own))
    }

    fn covered_by(&self, other: &Self) -> NameCoverage {
        let (mut cover, mut whole_weight) = (NameCoverage::default(), 0.0);
        for name in &self.names {
            let whole: f32 = name.iter().map(|(_, weight)| weight).sum();
            let shared: f32 = name.iter().filter_map(|(word, weight)| Some(weight * other.offers.get(word)?)).sum();
            // A name of nothing but fillers is soon covered, and shows little by that.
            cover.best = cover.best.max(shared / whole.max(SUBSTANTIAL / 2.0));
            cover.weight = cover.weight.max(shared);
            cover.mean += shared;
            whole_weight += whole;
        }
        NameCoverage { mean: if whole_weight > 0.0 { cover.mean / whole_weight } else { 0.0 }, ..cover }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn likeness(message: &str, element: &str) -> f32 {
        let lexicon = Lexicon::of([&[vec![message]], &[vec![element]]], &crate::Options::default().start()).unwrap();
        let [message, element] = [message, element].map(|name| lexicon.wording(&[name], &Vocabulary::default()));
        message.likeness(&element)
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
            ("check list", "Checklist sent"),
            ("\u{6ce8}\u{6587} ID", "\u{6ce8}\u{6587}ID sent"),
            ("m12", "m12 received"),
        ] {
            assert!(likeness(message, element) > 0.65, "{message} and {element}");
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
