//! The manual's page of findings, which is built in so that it can be read with no network.

use itertools::Itertools;

const FINDINGS: &str = include_str!("../../docs/findings.md");

/// Each code with its section, as Markdown.
fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    let headed = FINDINGS.split("\n### ").skip(1).filter_map(|section| section.split_once('\n'));
    headed.map(|(code, rest)| (code.trim(), rest.split("\n## ").next().unwrap_or(rest)))
}

pub fn codes() -> impl Iterator<Item = &'static str> {
    sections().map(|(code, _)| code)
}

/// The section of a code as text for a terminal, which has no pictures.
pub fn explanation(code: &str) -> Option<String> {
    let (code, section) = sections().find(|(known, _)| *known == code)?;
    let section = section.replace("\r\n", "\n");
    let paragraphs = section.trim().split("\n\n").filter(|paragraph| !paragraph.starts_with("!["));
    let paragraphs = paragraphs.map(|paragraph| with_plain_links(&paragraph.replace("**", "").replace('\n', " ")));
    let paragraphs = paragraphs.map(|paragraph| match paragraph.strip_prefix("> ") {
        Some(quotation) => textwrap::indent(&textwrap::fill(quotation, WIDTH - 4), "    "),
        None => textwrap::fill(&paragraph, WIDTH),
    });
    Some(format!("{code}\n\n{}\n", paragraphs.format("\n\n")))
}

const WIDTH: usize = 80;

/// `[text](page)` becomes `text (docs/page)`. A link within the page leaves only its text.
fn with_plain_links(markdown: &str) -> String {
    let Some((before, after)) = markdown.split_once("](") else { return markdown.to_owned() };
    let (Some((lead, text)), Some((target, rest))) = (before.rsplit_once('['), after.split_once(')')) else {
        return markdown.to_owned();
    };
    let page = if target.starts_with('#') { String::new() } else { format!(" (docs/{target})") };
    format!("{lead}{text}{page}{}", with_plain_links(rest))
}
