//! Building XML trees, and writing them as text. Whatever a tree holds comes out as text, never as markup.

use std::borrow::Cow;
use std::fmt::Display;

use compact_str::format_compact;

use super::xml::{Attribute, Child, Element};

pub const MODEL: &str = "http://www.omg.org/spec/BPMN/20100524/MODEL";
/// The prefixes of every file that is written.
const NAMESPACES: [(&str, &str); 5] = [
    ("bpmn", MODEL),
    ("bpmndi", "http://www.omg.org/spec/BPMN/20100524/DI"),
    ("dc", "http://www.omg.org/spec/DD/20100524/DC"),
    ("di", "http://www.omg.org/spec/DD/20100524/DI"),
    ("xsi", "http://www.w3.org/2001/XMLSchema-instance"),
];

/// The root of a new file.
pub fn definitions() -> Element {
    let root = Element { attributes: declarations(), ..Element::new("bpmn:definitions") };
    root.with("id", "Definitions").with("targetNamespace", "urn:chorcheck").with("exporter", "chorcheck")
}

/// Declares the prefixes of a drawing that we have made, where the file binds them to something else or not at all.
pub fn declare_drawing_prefixes(drawing: &mut Element, root: &Element) {
    for (prefix, address) in NAMESPACES.iter().filter(|(prefix, _)| ["bpmndi", "dc", "di"].contains(prefix)) {
        let name = format!("xmlns:{prefix}");
        if root.attribute(&name) != Some(address) {
            drawing.set(&name, address);
        }
    }
}

fn declarations() -> Vec<Attribute> {
    NAMESPACES.iter().map(|(prefix, address)| (format!("xmlns:{prefix}").into(), (*address).into())).collect()
}

/// Importers refuse ids that are not plain XML names.
pub fn as_xml_name(id: &str) -> Cow<'_, str> {
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '_' | '-' | '.');
    let name: Cow<'_, str> =
        if id.chars().all(is_allowed) { id.into() } else { id.replace(|letter| !is_allowed(letter), "_").into() };
    if name.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_') {
        name
    } else {
        format!("_{name}").into()
    }
}

impl Element {
    pub fn new(name: &str) -> Self {
        let known = NAMESPACES.iter().find(|(prefix, _)| name.split_once(':').is_some_and(|(own, _)| own == *prefix));
        Self { name: name.into(), namespace: known.map_or("", |(_, address)| address).into(), ..Self::default() }
    }

    /// An empty element in this one's namespace, written with its prefix.
    pub fn sibling(&self, tag: &str) -> Self {
        let name = self.prefix().map_or(tag.to_owned(), |prefix| format!("{prefix}:{tag}"));
        Self { name: name.into(), namespace: self.namespace.clone(), ..Self::default() }
    }

    /// Keeps the prefixes that it had under `old_root` when it is moved under `new_root`.
    pub fn declare_prefixes_of(&mut self, old_root: &Self, new_root: &Self) {
        for (name, address) in old_root.attributes.iter().filter(|(name, _)| name.starts_with("xmlns")) {
            if self.attribute(name).is_none() && new_root.attribute(name) != Some(address) {
                self.set(name, address);
            }
        }
    }

    pub fn set(&mut self, name: &str, value: impl Display) {
        match self.attributes.iter_mut().find(|(known, _)| known == name) {
            Some((_, old)) => *old = format_compact!("{value}"),
            None => self.attributes.push((name.into(), format_compact!("{value}"))),
        }
    }

    pub fn with(mut self, name: &str, value: impl Display) -> Self {
        self.set(name, value);
        self
    }

    pub fn with_some(self, name: &str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |element, value| element.with(name, value))
    }

    pub fn push(&mut self, child: Self) {
        self.children.push(Child::Element(child));
    }

    pub fn holding(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children.into_iter().map(Child::Element));
        self
    }

    pub fn saying(mut self, text: impl Into<String>) -> Self {
        self.children.push(Child::Text(text.into()));
        self
    }

    /// A whole file.
    pub fn to_document(&self) -> String {
        self.to_document_between(&[], &[])
    }

    /// A whole file, with comments and processing instructions around its root.
    pub fn to_document_between(&self, prolog: &[Child], epilog: &[Child]) -> String {
        let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>".to_owned();
        write_children(prolog, &mut text, Some(0));
        new_line(&mut text, Some(0));
        self.write(&mut text, Some(0));
        write_children(epilog, &mut text, Some(0));
        text + "\n"
    }

    pub fn to_markup(&self) -> String {
        let mut text = String::new();
        self.write(&mut text, Some(0));
        text
    }

    /// Without a depth nothing is indented: white space beside text would change the text.
    fn write(&self, out: &mut String, depth: Option<usize>) {
        out.extend(["<", &self.name]);
        for (name, value) in &self.attributes {
            out.extend([" ", name, "=\""]);
            out.push_str(&escaped(value, TextPosition::Attribute));
            out.push('"');
        }
        if self.children.is_empty() {
            return out.push_str("/>");
        }
        out.push('>');

        let depth = depth.filter(|_| self.children.iter().all(|child| child.text().is_none()));
        write_children(&self.children, out, depth.map(|depth| depth + 1));
        new_line(out, depth);
        out.extend(["</", &self.name, ">"]);
    }
}

fn write_children(children: &[Child], out: &mut String, depth: Option<usize>) {
    for child in children {
        new_line(out, depth);
        match child {
            Child::Element(element) => element.write(out, depth),
            Child::Text(text) => out.push_str(&escaped(text, TextPosition::Text)),
            Child::Comment(text) => write_comment(text, out),
            Child::Instruction(text) => out.extend(["<?", &text.replace("?>", "? >"), "?>"]),
        }
    }
}

fn new_line(out: &mut String, depth: Option<usize>) {
    if let Some(depth) = depth {
        out.push('\n');
        out.extend(std::iter::repeat_n("  ", depth));
    }
}

/// XML allows no two hyphens in a row there, and none at the end.
fn write_comment(text: &str, out: &mut String) {
    out.push_str("<!--");
    let mut letters = text.chars().peekable();
    while let Some(letter) = letters.next() {
        out.push(letter);
        if letter == '-' && matches!(letters.peek(), Some('-') | None) {
            out.push(' ');
        }
    }
    out.push_str("-->");
}

/// Where in a file some text is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TextPosition {
    Text,
    Attribute,
}

pub fn escaped(text: &str, context: TextPosition) -> String {
    let (mut out, is_attribute) = (String::with_capacity(text.len()), context == TextPosition::Attribute);
    for letter in text.chars() {
        match letter {
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '&' => out.push_str("&amp;"),
            '"' if is_attribute => out.push_str("&quot;"),
            '\n' if is_attribute => out.push_str("&#10;"),
            '\t' if is_attribute => out.push_str("&#9;"),
            '\r' => out.push_str("&#13;"),
            '\n' | '\t' => out.push(letter),
            // XML 1.0 has no way to write these.
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => out.push(char::REPLACEMENT_CHARACTER),
            _ => out.push(letter),
        }
    }
    out
}
