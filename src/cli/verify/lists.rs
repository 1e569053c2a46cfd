//! Lists of paths in one string, as make's variables hold them.

use std::path::{Path, PathBuf};

/// White space parts the words, unless it follows a backslash or the word is in quotes.
pub fn words(list: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut rest = list.trim_start();
    while !rest.is_empty() {
        let (word, tail) = quoted_word(rest).unwrap_or_else(|| bare_word(rest));
        words.push(word);
        rest = tail.trim_start();
    }
    words
}

fn quoted_word(text: &str) -> Option<(String, &str)> {
    let quote = text.chars().next().filter(|first| matches!(first, '"' | '\''))?;
    let (word, tail) = text[1..].split_once(quote)?;
    tail.chars().next().is_none_or(char::is_whitespace).then(|| (word.to_owned(), tail))
}

fn bare_word(text: &str) -> (String, &str) {
    let ends_word = |&(index, letter): &(usize, char)| letter.is_whitespace() && !text[..index].ends_with('\\');
    let end = text.char_indices().find(ends_word).map_or(text.len(), |(index, _)| index);
    (text[..end].replace("\\ ", " "), &text[end..])
}

/// As [`words`], but `my models` is one word if it is known as a whole and not in pieces.
pub fn known_words(list: &str, is_known: impl Fn(&str) -> bool) -> Vec<String> {
    rejoined(&words(list), " ", is_known)
}

/// The paths of `A:B:C`. A colon within the name of a file that exists is part of that name.
pub fn paths(joined: &str) -> Vec<PathBuf> {
    let pieces: Vec<String> = joined.split(':').map(str::to_owned).collect();
    let paths = rejoined(&pieces, ":", |path| Path::new(path).exists());
    paths.into_iter().filter(|path| !path.is_empty()).map(PathBuf::from).collect()
}

/// Joins the fewest neighbours that make something known and leave no unknown piece next.
fn rejoined(mut pieces: &[String], separator: &str, is_known: impl Fn(&str) -> bool) -> Vec<String> {
    let mut joined = Vec::new();
    while !pieces.is_empty() {
        let known = |pieces: &[String]| -> Vec<usize> {
            (1..=pieces.len().min(MOST_PIECES)).filter(|&count| is_known(&pieces[..count].join(separator))).collect()
        };
        let counts = known(pieces);
        let leaves_known = |&&count: &&usize| count == pieces.len() || !known(&pieces[count..]).is_empty();
        let count = counts.iter().find(leaves_known).or(counts.first()).copied().unwrap_or(1);

        joined.push(pieces[..count].join(separator));
        pieces = &pieces[count..];
    }
    joined
}

/// A name with more spaces than this has to be quoted.
const MOST_PIECES: usize = 12;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_space_may_be_escaped_or_quoted() {
        assert_eq!(words(r#" a\ b "c d"  'e f' it's 'g C:\h "#), ["a b", "c d", "e f", "it's", "'g", r"C:\h"]);
    }

    #[test]
    fn pieces_are_joined_only_where_they_mean_nothing_apart() {
        let is_known = |name: &str| ["a", "b", "a b", "a copy", "my models"].contains(&name);
        assert_eq!(known_words("a b my models a copy typo", is_known), ["a", "b", "my models", "a", "copy", "typo"]);
        assert_eq!(known_words("a copy b", is_known), ["a copy", "b"]);
    }
}
