//! Building the tree from quick-xml's events.

use compact_str::CompactString;
use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::entities::Entities;
use super::name::Name;
use super::namespaces::Namespaces;
use super::tree::{self, Child, Element, XmlFile};
use crate::base::budget::{Budget, Limits};
use crate::base::error::{Diagnostic, Result};

const MAX_DEPTH: usize = 256;
/// The budget is asked each time that the tree has grown by this many bytes.
const BYTES_BETWEEN_CHECKS: usize = 256 << 10;
/// The least that the allocator takes for a string.
const SMALLEST_ALLOCATION: usize = 32;

/// The root element of `text`, within the default limits.
pub fn parse(file: &str, text: &str) -> Result<Element> {
    parse_file(file, text, &Limits::default().start()).map(|tree| tree.root)
}

/// All of `text` but its XML declaration, its `DOCTYPE` and the white space between elements.
pub fn parse_file(file: &str, text: &str, budget: &Budget) -> Result<XmlFile> {
    let parser = Parser {
        file,
        text,
        budget,
        reader: Reader::from_str(text),
        line: 1,
        counted: 0,
        namespaces: Namespaces::default(),
        entities: Entities::default(),
        open: Vec::new(),
        children: Vec::new(),
        has_root: false,
        blank: "",
        tree_bytes: 0,
        next_check: 0,
    };
    parser.run()
}

struct Parser<'a> {
    file: &'a str,
    text: &'a str,
    budget: &'a Budget,
    reader: Reader<&'a [u8]>,
    line: u32,
    /// The offset up to which `line` has counted line ends.
    counted: usize,
    namespaces: Namespaces,
    entities: Entities,
    /// The elements whose end tag is still to come, outermost first.
    open: Vec<OpenElement>,
    /// What stands outside the root, and then the children so far of each open element in turn.
    children: Vec<Child>,
    has_root: bool,
    /// White space that was just read. It is kept only if text follows.
    blank: &'a str,
    /// Roughly what the tree takes in memory.
    tree_bytes: usize,
    next_check: usize,
}

struct OpenElement {
    element: Element,
    first_child: usize,
    has_text: bool,
}

impl<'a> Parser<'a> {
    fn run(mut self) -> Result<XmlFile> {
        loop {
            let start = self.position();
            self.count_lines(start);
            let event = self.reader.read_event().map_err(|error| {
                self.count_lines(self.reader.error_position() as usize);
                self.malformed(error)
            })?;

            let blank = std::mem::take(&mut self.blank);
            let written = &self.text[start..self.position()];
            match event {
                Event::Start(tag) => self.open_element(&tag, start)?,
                Event::Empty(tag) => self.open_element(&tag, start).map(|()| self.close_element())?,
                Event::End(_) => self.close_element(),
                Event::Text(_) if !self.is_in_text() && written.trim_ascii().is_empty() => self.blank = written,
                Event::Text(text) => self.add_text(blank, &text.xml10_content())?,
                Event::CData(text) => self.add_text(blank, &text.xml10_content())?,
                Event::GeneralRef(name) => self.referred_text(&name).and_then(|text| self.add_text(blank, &text))?,
                Event::Comment(text) => self.add(Child::Comment(text.xml10_content().into_owned())),
                Event::PI(_) => self.add(Child::Instruction(written[2..written.len() - 2].to_owned())),
                Event::DocType(declarations) => self.entities.declare(&declarations.xml10_content()),
                Event::Decl(_) => {}
                Event::Eof => return self.finish(),
            }
            self.grow(written.len())?;
        }
    }

    /// quick-xml does not count a byte order mark.
    fn position(&self) -> usize {
        let mark = if self.text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
        self.reader.buffer_position() as usize + mark
    }

    fn count_lines(&mut self, offset: usize) {
        if let Some(passed) = self.text.as_bytes().get(self.counted..offset) {
            self.line += passed.iter().filter(|&&byte| byte == b'\n').count() as u32;
            self.counted = offset;
        }
    }

    fn grow(&mut self, bytes: usize) -> Result<()> {
        self.tree_bytes += bytes;
        if self.tree_bytes < self.next_check {
            return Ok(());
        }
        self.next_check = self.tree_bytes + BYTES_BETWEEN_CHECKS;
        self.budget.check_memory(self.tree_bytes)
    }

    fn open_element(&mut self, tag: &BytesStart<'_>, start: usize) -> Result<()> {
        if self.open.is_empty() && std::mem::replace(&mut self.has_root, true) {
            return Err(self.malformed("a second root element").into());
        }
        if self.open.len() >= MAX_DEPTH {
            let fault = Diagnostic::new(format!("elements are nested deeper than the limit of {MAX_DEPTH}"));
            return Err(self.here(fault).remedy("flatten the diagram, or remove the deeply nested extension").into());
        }

        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| self.malformed(error))?;
            let value = self.value(&attribute)?;
            attributes.push((attribute.key.into_inner().into(), value));
            self.grow(size_of::<tree::Attribute>())?;
        }
        self.namespaces.enter(self.open.len(), &attributes);

        let name = Name::from(tag.name().into_inner());
        let element = Element {
            namespace: self.namespaces.of_prefix(name.prefix().unwrap_or_default()),
            name,
            attributes,
            children: Vec::new(),
            line: self.line,
            span: start..self.position(),
            provenance: None,
        };
        self.open.push(OpenElement { element, first_child: self.children.len(), has_text: false });
        Ok(())
    }

    fn value(&mut self, attribute: &Attribute<'_>) -> Result<CompactString> {
        if !attribute.value.bytes().any(|byte| byte == b'&' || byte < b' ') {
            return Ok(attribute.value.as_ref().into());
        }
        // Expanded here first, so that the limit and the message are the same as in text.
        let names = attribute.value.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
        for name in names.filter(|name| !name.starts_with('#')) {
            self.entities.expand(name).map_err(|fault| self.here(fault))?;
        }
        let value = attribute.normalized_value_with(XmlVersion::Implicit1_0, 2, |name| self.entities.as_written(name));
        Ok(value.map_err(|error| self.malformed(error))?.into())
    }

    fn close_element(&mut self) {
        // quick-xml has matched the end tag to its start tag.
        let Some(OpenElement { mut element, first_child, .. }) = self.open.pop() else { return };
        element.span.end = self.position();
        element.children = self.children.drain(first_child..).collect();
        if element.children.iter().filter_map(Child::text).all(|text| text.trim().is_empty()) {
            element.children.retain(|child| child.text().is_none());
        }

        self.namespaces.leave(self.open.len());
        self.add(Child::Element(element));
    }

    fn add(&mut self, child: Child) {
        self.tree_bytes += size_of::<Child>() + SMALLEST_ALLOCATION;
        self.children.push(child);
    }

    fn is_in_text(&self) -> bool {
        self.open.last().is_some_and(|parent| parent.has_text)
    }

    fn add_text(&mut self, blank: &str, text: &str) -> Result<()> {
        let Some(parent) = self.open.last_mut() else {
            return if text.trim().is_empty() {
                Ok(())
            } else {
                Err(self.malformed("text outside any element").into())
            };
        };
        parent.has_text = true;
        match self.children[parent.first_child..].last_mut() {
            Some(Child::Text(before)) => before.extend([blank, text]),
            _ => self.add(Child::Text([blank, text].concat())),
        }
        Ok(())
    }

    fn referred_text(&mut self, name: &BytesRef<'_>) -> Result<String> {
        match name.resolve_char_ref().map_err(|error| self.malformed(error))? {
            Some(character) => Ok(character.to_string()),
            None => self.entities.expand(&name.xml10_content()).map_err(|fault| self.here(fault).into()),
        }
    }

    fn finish(mut self) -> Result<XmlFile> {
        if let Some(open) = self.open.last() {
            return Err(self.malformed(format!("the file ends inside <{}>", open.element.name)).into());
        }
        let mut outside = std::mem::take(&mut self.children).into_iter();
        let mut prolog = Vec::new();
        while let Some(child) = outside.next() {
            match child {
                Child::Element(root) => return Ok(XmlFile { prolog, root, epilog: outside.collect() }),
                aside => prolog.push(aside),
            }
        }
        Err(self.malformed("the file has no element").into())
    }

    fn here(&self, fault: Diagnostic) -> Diagnostic {
        fault.file(self.file).line(self.line)
    }

    fn malformed(&self, cause: impl std::fmt::Display) -> Diagnostic {
        self.here(Diagnostic::new(format!("this is not well-formed XML: {cause}")))
            .remedy("export the diagram from your modeller as BPMN 2.0 XML")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_covers_the_whole_element() {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}<?xml version='1.0'?>\n<a>\n  <b x='\u{e9}>'>&amp; <c/></b >\n</a>");
            let root = parse("file", &text).unwrap();
            let [_, b, c] = root.descendants().collect::<Vec<_>>()[..] else { panic!("{root:?}") };

            assert_eq!(&text[b.span.clone()], "<b x='\u{e9}>'>&amp; <c/></b >");
            assert_eq!(&text[c.span.clone()], "<c/>");
        }
    }

    #[test]
    fn comments_and_instructions_are_written_back_and_are_no_text() {
        let root = parse("file", "<a><!-- why --><b> &lt;one<!--x--> two</b><?tool keep?></a>").unwrap();

        assert_eq!(root.elements().next().unwrap().text(), " <one two");
        assert_eq!(root.to_markup(), "<a>\n  <!-- why -->\n  <b> &lt;one<!--x--> two</b>\n  <?tool keep?>\n</a>");
    }

    #[test]
    fn a_namespace_may_be_an_entity_and_a_comment_declares_none() {
        let doctype = r#"<!DOCTYPE a [<!-- don't: <!ENTITY n "old"> --><!ENTITY n "new"><!ENTITY n "late">]>"#;
        let root = parse("file", &format!("{doctype}<a xmlns='urn:&n;'><b xmlns='inner'/><c/></a>")).unwrap();

        let namespaces: Vec<&str> = root.descendants().map(|element| &*element.namespace).collect();
        assert_eq!(namespaces, ["urn:new", "inner", "urn:new"]);
    }

    #[test]
    fn there_may_be_any_number_of_namespaces() {
        let declarations: String = (0..1000).map(|number| format!(" xmlns:p{number}='urn:{number}'")).collect();

        assert_eq!(&*parse("file", &format!("<p999:a{declarations}/>")).unwrap().namespace, "urn:999");
    }
}
