//! How names from diagrams are compared and shown.

use std::borrow::Cow;

use caseless::Caseless;
use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;

/// The name on one line: runs of white space become one space.
pub fn tidy(name: &str) -> String {
    if is_plainly_tidy(name.as_bytes()) {
        return name.to_owned();
    }
    let mut tidied = String::with_capacity(name.len());
    for word in name.split_whitespace() {
        if !tidied.is_empty() {
            tidied.push(' ');
        }
        tidied.push_str(word);
    }
    tidied
}

/// As most names are: ASCII, with single spaces between its words.
fn is_plainly_tidy(name: &[u8]) -> bool {
    let mut before = b' ';
    let fits = |&byte: &u8| (std::mem::replace(&mut before, byte) != b' ' && byte == b' ') || byte.is_ascii_graphic();
    name.iter().all(fits) && name.last() != Some(&b' ')
}

/// Two names are the same name exactly when their keys are equal.
pub fn key(name: &str) -> String {
    let mut tidied = tidy(name);
    if tidied.is_ascii() {
        tidied.make_ascii_lowercase();
        return tidied;
    }
    // Unicode's compatibility caseless match (definition D146).
    let folded: String = tidied.nfd().default_case_fold().nfkd().default_case_fold().nfkc().collect();
    tidy(&folded)
}

/// The name, unless it is empty or a modeller made it up, like `Message_1x2y3z`.
pub fn own(name: &str) -> Option<&str> {
    Some(name).filter(|name| !name.is_empty() && !is_generated(name))
}

/// `wish`, or that with a number if its key is among `keys`. The key of the result is added to them.
pub fn distinct(wish: &str, keys: &mut rustc_hash::FxHashSet<String>) -> String {
    let mut names = std::iter::once(wish.to_owned()).chain((2..).map(|number| format!("{wish} ({number})")));
    names.find(|name| keys.insert(key(name))).unwrap_or_default()
}

fn is_generated(name: &str) -> bool {
    if !name.bytes().any(|byte| byte == b'_' || byte == b'-') {
        return false;
    }
    let name = name.to_ascii_lowercase();
    let is_uuid = |text: &str| {
        text.split('-').map(str::len).eq([8, 4, 4, 4, 12]) && text.chars().all(|c| c == '-' || c.is_ascii_hexdigit())
    };
    // `message_1` is a counter, `message_0abcdef` is bpmn-js; `message_2fa` and `message_ack` are somebody's names.
    let is_serial = |text: &str| {
        let is_counter = !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
        let is_random = (6..=8).contains(&text.len())
            && text.bytes().all(|b| b.is_ascii_alphanumeric())
            && text.starts_with(|c: char| c.is_ascii_digit());
        is_counter || is_random || is_uuid(text)
    };
    ["message_", "messageflow_", "flow_"].iter().any(|prefix| name.strip_prefix(prefix).is_some_and(is_serial))
        || ["sid-", "_", "id-", ""].iter().any(|prefix| name.strip_prefix(prefix).is_some_and(is_uuid))
}

/// The text with control and direction-override characters spelled out, so that it cannot steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if steers(c) { c.escape_unicode().to_string() } else { c.to_string() }).collect()
}

/// The first few of `items`, and how many more there are.
pub fn some_of(items: impl IntoIterator<Item = String>) -> String {
    const SHOWN: usize = 4;
    let items = items.into_iter().unique().collect_vec();
    let more = if items.len() > SHOWN { format!(" and {} more", items.len() - SHOWN) } else { String::new() };
    format!("{}{more}", items.iter().take(SHOWN).join(", "))
}

/// "a", "a or b", "a, b or c". Long lists are cut short.
pub fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    const SHOWN: usize = 5;
    let mut items = items.into_iter().unique().collect_vec();
    if items.len() > SHOWN {
        let more = items.split_off(SHOWN - 1).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted = key(name);
    candidates
        .into_iter()
        .map(|candidate| (likeness(&wanted, &key(candidate)), candidate))
        .filter(|(likeness, _)| *likeness >= 0.5)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|(_, candidate)| candidate)
}

/// Whether two names differ as by a slip of the finger, or only in letter case and punctuation.
pub fn are_nearly_same(left: &str, right: &str) -> bool {
    left != right && (letters(left) == letters(right) || is_misspelling(left, right))
}

/// Whether the letters of two names differ as by a slip of the finger.
///
/// Members of a series, such as `ERR_A` and `ERR_B`, and opposites, such as `approved` and `unapproved`, do not.
pub fn is_misspelling(left: &str, right: &str) -> bool {
    let [own, other] = [left, right].map(letters);
    let slips = match own.chars().count().min(other.chars().count()) {
        0..4 => 0,
        4..8 => 1,
        _ => 2,
    };
    let is_opposite = |longer: &str, shorter: &str| {
        ["un", "in", "de", "re", "no"].iter().any(|prefix| {
            longer.match_indices(prefix).any(|(at, _)| [&longer[..at], &longer[at + 2..]].concat() == shorter)
        })
    };
    (1..=slips).contains(&strsim::damerau_levenshtein(&own, &other))
        && without_numbering(left) != without_numbering(right)
        && !is_opposite(&own, &other)
        && !is_opposite(&other, &own)
}

fn letters(name: &str) -> String {
    key(name).chars().filter(|letter| letter.is_alphanumeric()).collect()
}

/// Its letters, without digits and without a last letter that is a word of its own.
fn without_numbering(name: &str) -> String {
    let stem = match name.chars().rev().next_tuple() {
        Some((last, before)) if !before.is_alphabetic() || (last.is_uppercase() && before.is_lowercase()) => {
            &name[..name.len() - last.len_utf8()]
        }
        _ => name,
    };
    letters(stem).replace(char::is_numeric, "")
}

fn likeness(left: &str, right: &str) -> f64 {
    let shorter = left.len().min(right.len());
    let spelling = strsim::normalized_damerau_levenshtein(left, right);
    if shorter >= 3 && (left.contains(right) || right.contains(left)) { spelling.max(0.6) } else { spelling }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_ignore_case_normal_form_and_white_space() {
        assert_eq!(key(" Caf\u{e9}\n\u{a0}STRASSE"), key("cafe\u{301} stra\u{df}e"));
        assert_ne!(key("cafe"), key("caf\u{e9}"));
        assert_ne!(key("House holder"), key("Householder"));
    }

    #[test]
    fn white_space_is_one_space_between_words_and_none_around_them() {
        for name in ["a b", " a b", "a b ", "a  b", "a\tb", "a\u{a0}b"] {
            assert_eq!(tidy(name), "a b", "{name:?}");
        }
        assert_eq!([tidy(""), tidy(" ")], ["", ""]);
    }

    #[test]
    fn generated_names_count_as_none() {
        for name in
            ["", "Message_1x2y3z", "Message_0abcdef", "MessageFlow_12", "sid-63fe29e9-6f65-4bb1-ad90-586f08a2909f"]
        {
            assert_eq!(own(name), None, "{name}");
        }
        for name in ["m_1", "Message_ack", "message_2fa", "Message 1", "Message_order1"] {
            assert_eq!(own(name), Some(name));
        }
    }

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(printable("a\u{1b}[2J\u{202e}\u{5d0}"), "a\\u{1b}[2J\\u{202e}\u{5d0}");
    }

    #[test]
    fn a_slip_is_nearly_the_same_and_a_series_or_an_opposite_is_not() {
        for (left, right) in [("OrderApproved", "OrderAproved"), ("DECLINED", "DECLIEND"), ("order-paid", "orderPaid")]
        {
            assert!(are_nearly_same(left, right), "{left}");
        }
        for (left, right) in [
            ("step1", "step2"),
            ("ERR_A", "ERR_B"),
            ("signalA", "signalB"),
            ("orderapproved", "orderunapproved"),
            ("ab", "ac"),
        ] {
            assert!(!are_nearly_same(left, right), "{left}");
        }
    }

    #[test]
    fn only_near_names_are_suggested() {
        assert_eq!(closest("Recipt", ["order", "receipt"]), Some("receipt"));
        assert_eq!(closest("ticket", ["order", "pay"]), None);
    }
}
