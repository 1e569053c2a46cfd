//! XML text to a tree that keeps namespaces and line numbers. Nothing outside the file is ever loaded.

use std::sync::Arc;

use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::ResolveResult;
use quick_xml::{NsReader, XmlVersion};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Diagnostic, Result};

pub const MAX_DEPTH: usize = 256;
/// The most text that a file's own entities may expand to, in all.
const MAX_ENTITY_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, Default)]
pub struct Element {
    /// As written, with its prefix.
    pub name: String,
    pub namespace: Arc<str>,
    /// Names as written, namespace declarations among them; values unescaped.
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Child>,
    pub line: u32,
}

#[derive(Clone, Debug)]
pub enum Child {
    Element(Element),
    Text(String),
}

impl Element {
    pub fn local_name(&self) -> &str {
        self.name.rsplit_once(':').map_or(&self.name, |(_, local)| local)
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn elements(&self) -> impl DoubleEndedIterator<Item = &Element> {
        self.children.iter().filter_map(|child| match child {
            Child::Element(element) => Some(element),
            Child::Text(_) => None,
        })
    }

    /// Itself and every element inside, in the order of the file.
    pub fn descendants(&self) -> impl Iterator<Item = &Element> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|element| pending.extend(element.elements().rev())))
    }

    pub fn ids(&self) -> FxHashSet<String> {
        self.descendants().filter_map(|element| element.attribute("id")).map(str::to_owned).collect()
    }

    /// The text directly inside.
    pub fn text(&self) -> String {
        let pieces = self.children.iter().filter_map(|child| match child {
            Child::Text(text) => Some(text.as_str()),
            Child::Element(_) => None,
        });
        pieces.collect()
    }
}

/// The root element of `text`. White space between elements, comments and processing instructions are left out.
pub fn parse(file: &str, text: &str) -> Result<Element> {
    let mut parser = Parser {
        reader: NsReader::from_str(text),
        text,
        counted: 0,
        line: 1,
        namespaces: FxHashSet::default(),
        entities: FxHashMap::default(),
        entity_bytes: 0,
    };
    parser.tree().map_err(|fault| fault.file(file).line(parser.line).into())
}

struct Parser<'a> {
    reader: NsReader<&'a [u8]>,
    text: &'a str,
    /// The offset up to which `line` has counted line ends.
    counted: usize,
    line: u32,
    namespaces: FxHashSet<Arc<str>>,
    entities: FxHashMap<String, String>,
    entity_bytes: usize,
}

impl Parser<'_> {
    fn tree(&mut self) -> Result<Element, Diagnostic> {
        let mut open: Vec<Element> = Vec::new();
        let mut root = None;
        loop {
            self.count_lines(self.reader.buffer_position());
            let event = self.reader.read_event().map_err(|error| {
                self.count_lines(self.reader.error_position());
                malformed(error)
            })?;
            let closed = match event {
                Event::Start(_) | Event::Empty(_) if root.is_some() => return Err(malformed("a second root element")),
                Event::Start(_) if open.len() >= MAX_DEPTH => {
                    return Err(Diagnostic::new(format!("elements are nested deeper than the limit of {MAX_DEPTH}"))
                        .remedy("flatten the diagram, or remove the deeply nested extension"));
                }
                Event::Start(start) => {
                    open.push(self.element(&start)?);
                    None
                }
                Event::Empty(start) => Some(self.element(&start)?),
                Event::End(_) => open.pop(),
                Event::Text(text) => append(&mut open, &text.xml10_content()).map(|()| None)?,
                Event::CData(text) => append(&mut open, &text.xml10_content()).map(|()| None)?,
                Event::GeneralRef(name) => {
                    let text = match name.resolve_char_ref().map_err(malformed)? {
                        Some(character) => character.to_string(),
                        None => self.entity(&name.xml10_content())?,
                    };
                    append(&mut open, &text).map(|()| None)?
                }
                Event::DocType(declarations) => {
                    self.entities = plain_entities(&declarations.xml10_content());
                    None
                }
                Event::Eof => {
                    return match (open.last(), root) {
                        (Some(element), _) => Err(malformed(format!("the file ends inside <{}>", element.name))),
                        (None, root) => root.ok_or_else(|| malformed("the file has no element")),
                    };
                }
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) => None,
            };
            if let Some(mut element) = closed {
                let is_blank = |child: &Child| matches!(child, Child::Text(text) if text.trim().is_empty());
                if element.children.iter().all(|child| is_blank(child) || matches!(child, Child::Element(_))) {
                    element.children.retain(|child| !is_blank(child));
                }
                match open.last_mut() {
                    Some(parent) => parent.children.push(Child::Element(element)),
                    None => root = Some(element),
                }
            }
        }
    }

    fn count_lines(&mut self, offset: u64) {
        if let Some(passed) = self.text.as_bytes().get(self.counted..offset as usize) {
            self.line += passed.iter().filter(|&&byte| byte == b'\n').count() as u32;
            self.counted = offset as usize;
        }
    }

    fn element(&mut self, start: &BytesStart<'_>) -> Result<Element, Diagnostic> {
        let namespace = match self.reader.resolver().resolve_element(start.name()).0 {
            ResolveResult::Bound(namespace) => namespace.into_inner(),
            ResolveResult::Unbound | ResolveResult::Unknown(_) => "",
        };
        let namespace = self.namespaces.get(namespace).cloned().unwrap_or_else(|| {
            let shared: Arc<str> = namespace.into();
            self.namespaces.insert(shared.clone());
            shared
        });
        let mut attributes = Vec::new();
        for attribute in start.attributes() {
            let attribute = attribute.map_err(malformed)?;
            // Expanded here first, so that the limit and the message are the same as in text.
            for name in attribute.value.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0)) {
                if !name.starts_with('#') {
                    self.entity(name)?;
                }
            }
            let resolve =
                |name: &str| resolve_predefined_entity(name).or_else(|| self.entities.get(name).map(String::as_str));
            let value = attribute.normalized_value_with(XmlVersion::Implicit1_0, 2, resolve).map_err(malformed)?;
            attributes.push((attribute.key.into_inner().to_owned(), value.into_owned()));
        }
        Ok(Element {
            name: start.name().into_inner().to_owned(),
            namespace,
            attributes,
            children: Vec::new(),
            line: self.line,
        })
    }

    fn entity(&mut self, name: &str) -> Result<String, Diagnostic> {
        if let Some(text) = resolve_predefined_entity(name) {
            return Ok(text.to_owned());
        }
        let refused = |why: String| Diagnostic::new(why).remedy("write the text itself in place of the entity");
        let written = self.entities.get(name).ok_or_else(|| {
            refused(format!(
                "the entity &{name}; is undefined, external, or made of other entities; none such is loaded"
            ))
        })?;
        self.entity_bytes += written.len();
        if self.entity_bytes > MAX_ENTITY_BYTES {
            return Err(refused(format!("entities expand to more than the limit of {} MiB", MAX_ENTITY_BYTES >> 20)));
        }
        Ok(unescape(written).map_err(malformed)?.into_owned())
    }
}

fn append(open: &mut [Element], text: &str) -> Result<(), Diagnostic> {
    let Some(parent) = open.last_mut() else {
        return if text.trim().is_empty() { Ok(()) } else { Err(malformed("text outside any element")) };
    };
    match parent.children.last_mut() {
        Some(Child::Text(before)) => before.push_str(text),
        _ => parent.children.push(Child::Text(text.to_owned())),
    }
    Ok(())
}

/// The entities of a `DOCTYPE` that stand for literal text.
fn plain_entities(declarations: &str) -> FxHashMap<String, String> {
    let plain = |declaration: &str| {
        let (name, rest) = declaration.trim_start().split_once(char::is_whitespace)?;
        let rest = rest.trim_start();
        let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''))?;
        let (value, _) = rest[1..].split_once(quote)?;
        (unescape(value).is_ok() && !value.contains('<')).then(|| (name.to_owned(), value.to_owned()))
    };
    declarations.split("<!ENTITY").skip(1).filter_map(plain).collect()
}

fn malformed(cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("this is not well-formed XML: {cause}"))
        .remedy("export the diagram from your modeller as BPMN 2.0 XML")
}
