//! A start tag that can be changed in one place, and keeps its spelling everywhere else.

use crate::bpmn::write::{TextPosition, escaped};

pub struct StartTag {
    pub name: String,
    attributes: Vec<WrittenAttribute>,
    /// The white space before `>` or `/>`.
    padding: String,
}

struct WrittenAttribute {
    name: String,
    /// From the white space before its name to its closing quote.
    written: String,
}

impl StartTag {
    pub fn new(name: String) -> Self {
        Self { name, attributes: Vec::new(), padding: String::new() }
    }

    /// The tag that a well-formed element begins with, and all that follows it.
    pub fn read(element: &str) -> (Self, &str) {
        let name_end = element.find(|letter: char| letter.is_ascii_whitespace() || matches!(letter, '/' | '>'));
        let (name, mut rest) = element.split_at(name_end.unwrap_or(element.len()));
        let mut tag = Self::new(name.trim_start_matches('<').to_owned());

        while let Some(length) = attribute_length(rest) {
            let (written, after) = rest.split_at(length);
            let name = written.split('=').next().unwrap_or_default().trim();
            tag.attributes.push(WrittenAttribute { name: name.to_owned(), written: written.to_owned() });
            rest = after;
        }

        let (padding, content) = rest.split_once('>').unwrap_or_default();
        padding.trim_end_matches('/').clone_into(&mut tag.padding);
        (tag, content)
    }

    pub fn set(&mut self, name: &str, value: &str) {
        let value = escaped(value, TextPosition::Attribute);
        match self.attributes.iter_mut().find(|attribute| attribute.name == name) {
            Some(WrittenAttribute { written, .. }) => {
                let space = &written[..written.len() - written.trim_start().len()];
                *written = format!("{space}{name}=\"{value}\"");
            }
            None => self
                .attributes
                .push(WrittenAttribute { name: name.to_owned(), written: format!(" {name}=\"{value}\"") }),
        }
    }

    pub fn remove(&mut self, name: &str) {
        self.attributes.retain(|attribute| attribute.name != name);
    }

    pub fn write(&self, is_empty: bool, out: &mut String) {
        out.extend(["<", &self.name]);
        out.extend(self.attributes.iter().map(|attribute| attribute.written.as_str()));
        out.extend([self.padding.as_str(), if is_empty { "/>" } else { ">" }]);
    }
}

/// None at the end of the tag.
fn attribute_length(text: &str) -> Option<usize> {
    let opening = text.find(['"', '\'', '>'])?;
    let quote = text[opening..].chars().next().filter(|&letter| letter != '>')?;
    Some(opening + text[opening + 1..].find(quote)? + 2)
}
