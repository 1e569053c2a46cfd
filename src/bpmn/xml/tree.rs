//! An XML file in memory.

use std::ops::Range;
use std::sync::Arc;

use compact_str::CompactString;
use rustc_hash::FxHashSet;

use super::name::Name;

/// The root element, and the comments and processing instructions around it.
#[derive(Clone, Debug)]
pub struct XmlFile {
    pub prolog: Vec<Child>,
    pub root: Element,
    pub epilog: Vec<Child>,
}

#[derive(Clone, Debug, Default)]
pub struct Element {
    /// As written, with its prefix.
    pub name: Name,
    /// Empty if it has none, or if its prefix is not declared.
    pub namespace: Arc<str>,
    /// Names as written, namespace declarations among them; values unescaped.
    pub attributes: Vec<Attribute>,
    pub children: Vec<Child>,
    /// 0 for an element that was built in memory.
    pub line: u32,
    /// The element's bytes in the text that was parsed, from the `<` of its start tag to past the `>` of its end tag.
    pub span: Range<usize>,
    /// Set once it has been copied out of its file, which its line and span still refer to.
    pub provenance: Option<Arc<Provenance>>,
}

/// A name and a value. Nearly all are short enough to need no memory of their own.
pub type Attribute = (CompactString, CompactString);

/// Where an element of a composed document came from.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Provenance {
    pub file: Arc<SourceFile>,
    /// The id in that file, which another file may use too.
    pub id: String,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct SourceFile {
    /// As the user has named it.
    pub path: String,
    /// The shortest end of the path that no other of the files has, with `/`.
    pub short_name: String,
}

#[derive(Clone, Debug)]
pub enum Child {
    Element(Element),
    Text(String),
    /// What stands between `<!--` and `-->`.
    Comment(String),
    /// What stands between `<?` and `?>`.
    Instruction(String),
}

impl From<Element> for Child {
    fn from(element: Element) -> Self {
        Self::Element(element)
    }
}

impl Child {
    pub fn element(&self) -> Option<&Element> {
        match self {
            Self::Element(element) => Some(element),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Whether it is a comment or a processing instruction.
    pub fn is_aside(&self) -> bool {
        self.aside_text().is_some()
    }

    pub fn aside_text(&self) -> Option<&str> {
        match self {
            Self::Comment(text) | Self::Instruction(text) => Some(text),
            _ => None,
        }
    }
}

impl Element {
    pub fn local_name(&self) -> &str {
        self.name.local()
    }

    pub fn prefix(&self) -> Option<&str> {
        self.name.prefix()
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key.as_str() == name).map(|(_, value)| value.as_str())
    }

    pub fn elements(&self) -> impl DoubleEndedIterator<Item = &Element> {
        self.children.iter().filter_map(Child::element)
    }

    pub fn elements_mut(&mut self) -> impl DoubleEndedIterator<Item = &mut Element> {
        self.children.iter_mut().filter_map(|child| match child {
            Child::Element(element) => Some(element),
            _ => None,
        })
    }

    /// Itself and every element inside, in the order of the file.
    pub fn descendants(&self) -> impl Iterator<Item = &Element> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|element| pending.extend(element.elements().rev())))
    }

    /// Changes it, and then each element that is inside it by then.
    pub fn for_each_mut(&mut self, change: &mut impl FnMut(&mut Self)) {
        change(self);
        self.elements_mut().for_each(|inner| inner.for_each_mut(change));
    }

    pub fn ids(&self) -> FxHashSet<String> {
        self.descendants().filter_map(|element| element.attribute("id")).map(str::to_owned).collect()
    }

    /// The text directly inside.
    pub fn text(&self) -> String {
        self.children.iter().filter_map(Child::text).collect()
    }
}
