//! How labels are spelled for other tools, so that different names never merge.

use std::fmt::Write;

use itertools::Itertools;

use super::{Label, LabelTable, TAU};
use crate::base::digest::digest;

/// LTSmin reads lines of 2,048 bytes, and CADP labels of 5,000.
const LONGEST_LABEL: usize = 1900;
/// How much of a label an identifier spells out.
const LONGEST_WORDS: usize = 80;
/// What only parts words, unlike the `<` of `amount < 5`.
const PUNCTUATION: &str = " _-:.,;!?'\"/&()[]";

/// Words that mCRL2 reserves or predefines, and those that our exported specifications use.
const RESERVED: &str = "act allow block comm cons delay delta dist div end eqn exists false forall glob hide i if in inf init \
    lambda map mod mu nil nu pbes pres proc rename sort struct sum sup tau true val var whr yaled condeq condsm eqinf eqninf \
    Bag Bool FBag FSet Int List Nat Pos Real Set Model Terminate";

/// The flavour of an Aldebaran file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Dialect {
    /// The silent label is `tau`.
    #[default]
    Mcrl2,
    /// The silent label is `i`, and the file is 7-bit ASCII.
    Cadp,
}

impl Dialect {
    pub(crate) fn silent(self) -> &'static str {
        match self {
            Self::Mcrl2 => "tau",
            Self::Cadp => "i",
        }
    }
}

/// A label table for people and checkers alike. What a checker would misread is percent-encoded.
pub fn readable(labels: &LabelTable, dialect: Dialect) -> LabelTable {
    std::iter::once(dialect.silent().to_owned())
        .chain(labels.iter().skip(1).map(|label| escaped(label, dialect)))
        .collect()
}

fn escaped(label: &str, dialect: Dialect) -> String {
    // mCRL2 reads a label as a multi-action: it sorts around `|`, and refuses brackets that do not pair up.
    let depth = |depth: usize, letter| match letter {
        '(' => Some(depth + 1),
        ')' => depth.checked_sub(1),
        _ => Some(depth),
    };
    let is_long = label.len() * 3 > LONGEST_LABEL;
    let brackets_pair = !is_long && label.chars().try_fold(0, depth) == Some(0);
    let looks_silent = matches!(label, "tau" | "i");
    let mut spelled = String::new();
    for letter in label.chars() {
        let is_misread = matches!(letter, '%' | '"' | '|' | '\\')
            || letter.is_control()
            || (matches!(letter, '(' | ')') && !brackets_pair);
        if is_misread || looks_silent || (dialect == Dialect::Cadp && !letter.is_ascii()) {
            for byte in letter.encode_utf8(&mut [0; 4]).bytes() {
                let _ = write!(spelled, "%{byte:02X}");
            }
        } else {
            spelled.push(letter);
        }
    }
    if spelled.len() > LONGEST_LABEL {
        // The digest depends on the name alone, so two files that are written apart still agree.
        spelled.truncate(spelled.floor_char_boundary(LONGEST_LABEL - 40));
        let _ = write!(spelled, "%~{:032x}", digest(label.as_bytes()));
    }
    spelled
}

/// Undoes what the CADP dialect alone escapes: letters beyond ASCII.
pub fn with_letters_restored(label: &str) -> String {
    let mut bytes = Vec::new();
    let mut rest = label.as_bytes();
    while let [first, tail @ ..] = rest {
        let code = tail
            .get(..2)
            .filter(|_| *first == b'%')
            .and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        let code = code.filter(|code| !code.is_ascii());
        bytes.push(code.unwrap_or(*first));
        rest = if code.is_some() { &tail[2..] } else { tail };
    }
    String::from_utf8(bytes).unwrap_or_else(|_| label.to_owned())
}

/// A label table of identifiers that no checker reads anything into.
///
/// An identifier is its label's words. Where those say less than the label, or are another label's too, a digest of
/// the label follows. Nothing depends on the order of the table, so files that are written apart agree.
pub fn identifiers(labels: &LabelTable, dialect: Dialect) -> LabelTable {
    let mut spelled: LabelTable = labels.iter().map(|label| identifier(label, is_abridged(label))).collect();
    dialect.silent().clone_into(&mut spelled[TAU]);

    for label in clashing(&spelled) {
        spelled[label] = identifier(&labels[label], true);
    }
    // Short digests can be equal by chance.
    for label in clashing(&spelled) {
        let _ = write!(spelled[label], "_{:032x}", digest(labels[label].as_bytes()));
    }
    spelled
}

fn identifier(label: &str, with_digest: bool) -> String {
    let mut name = words(label);
    name.truncate(LONGEST_WORDS);
    if !is_identifier(&name) {
        name.insert_str(0, "m_");
    }

    if with_digest {
        let whole = digest(label.as_bytes());
        let folded = (whole ^ (whole >> 32) ^ (whole >> 64) ^ (whole >> 96)) as u32;
        name = format!("{}_{folded:08x}", name.trim_end_matches('_'));
    }
    name
}

fn words(label: &str) -> String {
    label.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).join("_")
}

/// Whether its identifier leaves out a letter, a digit or a symbol, and not just what stands between words.
fn is_abridged(label: &str) -> bool {
    let is_dropped = |letter: char| !letter.is_ascii_alphanumeric() && !PUNCTUATION.contains(letter);
    label.replace("->", " ").contains(is_dropped) || words(label).len() > LONGEST_WORDS
}

/// The visible labels that share their spelling with another. CADP may fold letter case.
fn clashing(spelled: &LabelTable) -> Vec<Label> {
    let visible = || spelled.iter_enumerated().skip(1);
    let uses = visible().counts_by(|(_, name)| name.to_ascii_lowercase());
    visible().filter(|(_, name)| uses[&name.to_ascii_lowercase()] > 1).map(|(label, _)| label).collect()
}

pub fn in_formula(label: &str) -> String {
    if is_identifier(label) {
        label.to_owned()
    } else {
        format!("\"{}\"", label.replace('\\', "\\\\").replace('"', "\\\""))
    }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
        && !RESERVED.split_whitespace().any(|word| word == name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn different_names_never_merge() {
        let long = "x".repeat(6000);
        let names = [
            "",
            "a|b",
            "b|a",
            "a%7Cb",
            "\"",
            "tau",
            "i",
            "é",
            "%C3%A9",
            "a(",
            "a)",
            "a b",
            "a_b",
            "A_B",
            "日本",
            "中国",
            &long,
            &format!("{long}y"),
        ];
        let labels = names.into_iter().map(str::to_owned).collect();
        for dialect in [Dialect::Mcrl2, Dialect::Cadp] {
            for table in [readable(&labels, dialect), identifiers(&labels, dialect)] {
                assert!(table.iter().all_unique(), "{table:?}");
                assert!(table.iter().all(|label| label.len() <= LONGEST_LABEL && !label.contains(['"', '|'])));
                assert!(dialect == Dialect::Mcrl2 || table.iter().all(|label| label.is_ascii()));
            }
        }
    }

    fn spell(names: &[&str]) -> Vec<String> {
        let labels = ["tau"].iter().chain(names).map(|&name| name.to_owned()).collect();
        identifiers(&labels, Dialect::Mcrl2).into_iter().skip(1).collect()
    }

    #[test]
    fn an_identifier_that_says_all_has_no_digest() {
        let spelled = spell(&["Customer->Booking System:book", "A->B:pay (card)?", "1->2:x", "if"]);
        assert_eq!(spelled, ["Customer_Booking_System_book", "A_B_pay_card", "m_1_2_x", "m_if"]);
    }

    #[test]
    fn abridged_labels_differ_in_tables_of_their_own() {
        let long = "x".repeat(LONGEST_WORDS);
        for (one, other) in
            [("A->B:是", "A->B:否"), ("schön", "sch n"), ("x < 5", "x > 5"), (&format!("{long}a"), &format!("{long}b"))]
        {
            assert_ne!(spell(&[one]), spell(&[other]));
            assert_eq!(spell(&[one])[0], spell(&[other, one])[1]);
        }
    }

    #[test]
    fn labels_that_clash_are_spelled_alike_in_any_order() {
        let forwards = spell(&["a b", "a_b", "A-B"]);
        assert_eq!(forwards, spell(&["A-B", "a_b", "a b"]).into_iter().rev().collect_vec());
        assert!(forwards.iter().all(|name| name.len() == "a_b_".len() + 8), "{forwards:?}");

        let lookalike = spell(&["é"]).remove(0);
        assert!(spell(&["é", &lookalike]).iter().all_unique());
    }

    #[test]
    fn the_dialects_spell_one_name() {
        let name = "Zoë->李:50% (\"a|b\")";
        assert_eq!(escaped(name, Dialect::Mcrl2), "Zoë->李:50%25 (%22a%7Cb%22)");
        assert_eq!(with_letters_restored(&escaped(name, Dialect::Cadp)), escaped(name, Dialect::Mcrl2));
    }
}
