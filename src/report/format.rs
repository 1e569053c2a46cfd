//! Any result in any format.

use serde::Serialize;

use super::sheet::Sheet;
use super::style::Style;
use super::{html, json, junit, markdown, sarif, text};

/// How many parts of a result a page shows.
const MOST_PARTS_ON_PAGE: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
    Junit,
    Sarif,
    Markdown,
    Html,
}

/// A result that has findings.
pub trait Presentable: Serialize {
    fn sheet(&self) -> Sheet<'_>;

    /// The results that it is made of, such as the combinations of a search. Each is a suite of JUnit's.
    fn parts(&self) -> impl Iterator<Item = Sheet<'_>> {
        std::iter::empty()
    }

    /// Those of them that a page shows below the whole.
    fn shown_parts(&self) -> impl Iterator<Item = Sheet<'_>> {
        std::iter::empty()
    }
}

pub fn render(result: &impl Presentable, format: Format, style: &Style) -> String {
    match format {
        Format::Text => text::render(&result.sheet(), style),
        Format::Json => json(result),
        Format::Junit => junit::render(&result.sheet(), result.parts()),
        Format::Sarif => sarif::log(&[result.sheet()]),
        Format::Markdown => markdown::render(&result.sheet(), style),
        Format::Html => {
            let parts = result.shown_parts().take(MOST_PARTS_ON_PAGE);
            html::page(&std::iter::once(result.sheet()).chain(parts).collect::<Vec<_>>())
        }
    }
}
