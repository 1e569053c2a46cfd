//! Reading a rule, whatever its letter case, its spacing and its kind of quotation marks.

use itertools::Itertools;

use crate::base::error::Diagnostic;
use crate::base::names;

const DOUBLE_QUOTES: [char; 7] = ['"', '“', '”', '„', '‟', '«', '»'];
const SINGLE_QUOTES: [char; 7] = ['\'', '‘', '’', '‚', '‹', '›', '`'];
const KEYWORDS: [&str; 7] = ["never", "possibly", "always", "before", "leads to", "excludes", "at most"];
const FORMS: &str = "write `never A`, `possibly A`, `always A`, `A before B`, `A leads to B`, `A excludes B` or \
    `A at most N times`, with each name in quotes";

/// The common templates of Declare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Template {
    Never,
    Possibly,
    Always,
    Before,
    LeadsTo,
    Excludes,
    AtMost(u16),
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub template: Template,
    /// A, and B if the template has one.
    pub names: Vec<Token>,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub text: String,
    pub is_quoted: bool,
}

impl Pattern {
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        let tokens = tokens(text)?;
        let words =
            tokens.iter().map(|it| if it.is_quoted { String::new() } else { names::key(&it.text) }).collect_vec();
        let words = words.iter().map(String::as_str).collect_vec();

        let mut readings = Vec::new();
        for at in 0..tokens.len() {
            let (before, after) = (&tokens[..at], &tokens[at + 1..]);
            let (template, parts) = match words[at..] {
                ["never", ..] if at == 0 => (Template::Never, vec![after]),
                ["possibly", ..] if at == 0 => (Template::Possibly, vec![after]),
                ["always", ..] if at == 0 => (Template::Always, vec![after]),
                ["before", ..] => (Template::Before, vec![before, after]),
                ["leads", "to", ..] => (Template::LeadsTo, vec![before, &after[1..]]),
                ["excludes", ..] => (Template::Excludes, vec![before, after]),
                ["at", "most", count, "times" | "time"] => (Template::AtMost(times(count)?), vec![before]),
                ["at", "most", "once"] => (Template::AtMost(1), vec![before]),
                _ => continue,
            };
            let names: Option<_> = parts.into_iter().map(one_name).collect();
            readings.extend(names.map(|names| Self { template, names }));
        }
        readings.into_iter().exactly_one().map_err(|_| unreadable(&words))
    }
}

fn times(count: &str) -> Result<u16, Diagnostic> {
    let fault = || Diagnostic::new("the count cannot be used").remedy(format!("write a number from 0 to {}", u16::MAX));
    count.parse().map_err(|_| fault())
}

/// One name in quotes, or words with none: a shell may have taken them away.
fn one_name(tokens: &[Token]) -> Option<Token> {
    match tokens {
        [only] => Some(only.clone()).filter(|name| !name.text.is_empty()),
        _ if tokens.is_empty() || tokens.iter().any(|token| token.is_quoted) => None,
        words => Some(Token { text: words.iter().map(|word| &word.text).join(" "), is_quoted: false }),
    }
}

fn unreadable(words: &[&str]) -> Diagnostic {
    let pairs = words.iter().tuple_windows().map(|(first, second)| format!("{first} {second}"));
    let mut typed = words.iter().map(|&word| word.to_owned()).chain(pairs).cartesian_product(KEYWORDS);
    match typed.find(|(typed, keyword)| names::is_misspelling(typed, keyword)) {
        Some((typed, keyword)) => {
            Diagnostic::new(format!("`{}` is no keyword", typed.trim())).remedy(format!("did you mean `{keyword}`?"))
        }
        None => Diagnostic::new("the words fit none of the forms of a rule, or more than one").remedy(FORMS),
    }
}

fn tokens(text: &str) -> Result<Vec<Token>, Diagnostic> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim());
    while let Some(first) = rest.chars().next() {
        let is_quoted = DOUBLE_QUOTES.contains(&first) || SINGLE_QUOTES.contains(&first);
        let (word, after) = if is_quoted {
            let unclosed = || Diagnostic::new(format!("the quotation `{rest}` has no end")).remedy("close it");
            split_at_closing(first, &rest[first.len_utf8()..]).ok_or_else(unclosed)?
        } else {
            rest.split_at(rest.find(|it: char| it.is_whitespace() || DOUBLE_QUOTES.contains(&it)).unwrap_or(rest.len()))
        };
        tokens.push(Token { text: names::tidy(word), is_quoted });
        rest = after.trim_start();
    }
    Ok(tokens)
}

/// The text before and after the mark that closes a quotation. A name may hold other marks, and apostrophes.
fn split_at_closing(opening: char, text: &str) -> Option<(&str, &str)> {
    if let Some(parts) = text.split_once('"').filter(|_| opening == '"') {
        return Some(parts);
    }
    let is_single = SINGLE_QUOTES.contains(&opening);
    let marks = text.match_indices(if is_single { SINGLE_QUOTES } else { DOUBLE_QUOTES });
    let mut parts = marks.map(|(at, mark)| (&text[..at], &text[at + mark.len()..]));
    parts.find(|(_, after)| !is_single || !after.starts_with(char::is_alphanumeric))
}
