//! Text measured, broken into lines, and made to fit a box.

use itertools::Itertools;

use super::pen::{FONT_SIZE, words};
use crate::base::names::printable;
use crate::bpmn::layout::{Bounds, Point};
use crate::bpmn::xml::Element;

const LEADING: f64 = 7.0 / 6.0;
/// Text that does not fit at this size is cut short.
const SMALLEST_SIZE: u8 = 8;
const MOST_LINES: usize = 12;
/// No more of a text is looked at than this, which is more than any box shows.
const MOST_LETTERS: usize = 600;
const ELLIPSIS: char = '\u{2026}';

/// Lines that are centred above each other.
pub struct Paragraph {
    lines: Vec<String>,
    size: f64,
}

/// At the usual size. No font is at hand to measure with, so these are Arial's widths by class, rounded up.
pub fn text_width(text: &str) -> f64 {
    let ems = |letter: char| match letter {
        'i' | 'j' | 'l' | '\'' => 0.23,
        ' ' | 'f' | 't' | 'I' | '.' | ',' | ':' | ';' | '!' | '/' | '[' | ']' | '|' => 0.28,
        'r' | '(' | ')' | '-' | '"' => 0.35,
        'c' | 'k' | 's' | 'v' | 'x' | 'y' | 'z' | 'J' => 0.5,
        'w' => 0.73,
        'm' | 'M' | '%' => 0.86,
        'W' | '@' | ELLIPSIS | '\u{2e80}'.. => 1.0,
        'a'..='z' | '0'..='9' | '?' | '_' => 0.56,
        _ if letter.is_uppercase() => 0.73,
        _ => 0.62,
    };
    text.chars().map(ems).sum::<f64>() * FONT_SIZE
}

impl Paragraph {
    /// At the usual size. A word may stick out, since nothing is around it.
    pub fn wrapped(text: &str, width: f64) -> Self {
        let width = longest_word(text).min(2.0 * width).max(width);
        Self { lines: cut_short(broken(text, width), MOST_LINES, width), size: FONT_SIZE }
    }

    /// As large as it can be inside the box, with no word broken if that can be helped.
    pub fn fitted(text: &str, width: f64, height: f64) -> Self {
        let room = |size: f64| (width * FONT_SIZE / size, ((height / (size * LEADING)) as usize).max(1));
        let whole = |size: f64| {
            let (width, rows) = room(size);
            let lines = broken(text, width);
            (lines.len() <= rows && longest_word(text) <= width).then_some(Self { lines, size })
        };
        (SMALLEST_SIZE..=FONT_SIZE as u8).rev().map(f64::from).find_map(whole).unwrap_or_else(|| {
            let size = f64::from(SMALLEST_SIZE + 1);
            let (width, rows) = room(size);
            Self { lines: cut_short(broken(text, width), rows, width), size }
        })
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn height(&self) -> f64 {
        self.lines.len() as f64 * self.size * LEADING
    }

    pub fn around(&self, centre: Point) -> Bounds {
        let widest = self.lines.iter().map(|line| text_width(line)).fold(0.0, f64::max);
        Bounds::around(centre, widest * self.size / FONT_SIZE, self.height())
    }

    pub fn at(&self, [x, y]: Point) -> Vec<Element> {
        let step = self.size * LEADING;
        let top = y - (self.height() - step) / 2.0 - (FONT_SIZE - self.size) / 3.0;
        let line = |(index, line): (usize, &String)| {
            words([x, top + step * index as f64], line)
                .with_some("font-size", (self.size < FONT_SIZE).then_some(self.size))
        };
        self.lines.iter().enumerate().map(line).collect()
    }
}

fn shown(text: &str) -> impl Iterator<Item = String> {
    let end = text.char_indices().nth(MOST_LETTERS).map_or(text.len(), |(index, _)| index);
    text[..end].split_whitespace().map(|word| printable(word).into_owned())
}

fn longest_word(text: &str) -> f64 {
    shown(text).map(|word| text_width(&word)).fold(0.0, f64::max)
}

/// Between words, and inside a word that is wider than a line.
fn broken(text: &str, width: f64) -> Vec<String> {
    let joined = |gap: &'static str| {
        move |line: String, next: String| {
            let both = format!("{line}{gap}{next}");
            if text_width(&both) <= width { Ok(both) } else { Err((line, next)) }
        }
    };
    let pieces = |word: String| {
        if text_width(&word) <= width {
            return vec![word];
        }
        word.chars().map(String::from).coalesce(joined("")).collect_vec()
    };
    shown(text).flat_map(pieces).coalesce(joined(" ")).collect()
}

fn cut_short(mut lines: Vec<String>, most: usize, width: f64) -> Vec<String> {
    if lines.len() > most {
        let mut last = lines.drain(most - 1..).take(2).join(" ");
        while text_width(&last) + FONT_SIZE > width && last.pop().is_some() {}
        lines.push(format!("{}{ELLIPSIS}", last.trim_end()));
    }
    lines
}
