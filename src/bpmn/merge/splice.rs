//! Writes the result of a plan. All text that the plan does not touch is copied from the original.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::plan::{MergePlan, Placement};
use super::start_tag::StartTag;
use super::versions::Versions;
use crate::bpmn::indexed::{At, ROOT, declarations, declared_prefix};
use crate::bpmn::references;
use crate::bpmn::write::{TextPosition, escaped};
use crate::bpmn::xml::Element;

const INDENT: &str = "  ";

pub fn splice(text: &str, versions: &Versions<'_>, plan: &MergePlan) -> String {
    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let span = versions.original.element(ROOT).span.clone();
    let mut writer = Writer { text, versions, plan, line_end, scope: Vec::new(), out: text[..span.start].to_owned() };
    writer.write_original(ROOT, "");
    writer.out + &text[span.end..]
}

struct Writer<'a> {
    text: &'a str,
    versions: &'a Versions<'a>,
    plan: &'a MergePlan,
    line_end: &'static str,
    /// The prefixes in force in the result, with their namespaces. The innermost is last.
    scope: Vec<(&'a str, &'a str)>,
    out: String,
}

impl<'a> Writer<'a> {
    fn write_original(&mut self, at: At, indent: &str) {
        let element = self.versions.original.element(at);
        let span = element.span.clone();
        let (mut tag, rest) = StartTag::read(&self.text[span.clone()]);
        let outer_scope = self.scope.len();
        self.scope.extend(declarations(element));
        let descent = self.versions.descent(at);

        // A moved element takes along the prefixes of the place that it comes from.
        if descent.is_some_and(|(_, edited)| self.plan.placement(edited) == Placement::Moved(at)) {
            for (prefix, address) in self.versions.original.declarations(at).unique_by(|(prefix, _)| *prefix) {
                self.declare(&mut tag, prefix, address);
            }
        }
        self.drop_lost_anchors(&mut tag, element);
        let old_name = tag.name.clone();
        if let Some((opened, edited)) = descent {
            self.change_tag(&mut tag, element, self.versions.opened.element(opened), edited);
        }

        let new_text = descent.and_then(|(opened, edited)| self.new_text(element, opened, edited));
        let arrivals = descent.map(|(_, edited)| self.arrivals(at, edited)).unwrap_or_default();
        let is_empty = rest.is_empty() && new_text.is_none() && arrivals.is_empty();
        tag.write(is_empty, &mut self.out);
        if !is_empty {
            let end_tag = rest.rfind('<').map_or("", |start| &rest[start..]);
            match new_text {
                Some(text) => self.out += &escaped(&text, TextPosition::Text),
                None => {
                    let content = span.end - rest.len()..span.end - end_tag.len();
                    self.write_content(at, content, &arrivals, indent);
                }
            }
            if end_tag.is_empty() || tag.name != old_name {
                self.out.extend(["</", &tag.name, ">"]);
            } else {
                self.out += end_tag;
            }
        }
        self.scope.truncate(outer_scope);
    }

    /// An edge may name the shapes at its ends. It does as well without.
    fn drop_lost_anchors(&self, tag: &mut StartTag, element: &Element) {
        for name in ["sourceElement", "targetElement"] {
            if element.attribute(name).is_some_and(|shape| self.plan.is_gone(crate::bpmn::unprefixed(shape))) {
                tag.remove(name);
            }
        }
    }

    fn change_tag(&mut self, tag: &mut StartTag, original: &Element, opened: &Element, at: At) {
        let edited = self.versions.edited.element(at);
        let has_new_type = edited.local_name() != opened.local_name();
        if has_new_type {
            tag.name = self.name_for(tag, edited);
        }

        // An attribute with a prefix is a vendor's, which nobody can see or remove in the modeller.
        let is_standard = |name: &str| !name.contains(':') && name != "xmlns";
        for (name, _) in original.attributes.iter().filter(|(name, _)| is_standard(name)) {
            if edited.attribute(name).is_none() && (has_new_type || opened.attribute(name).is_some()) {
                tag.remove(name);
            }
        }

        // The modeller may have shifted a shape on opening, so its new x does not go with the file's old y.
        let has_new_place =
            matches!(edited.local_name(), "Bounds" | "waypoint") && edited.attributes != opened.attributes;
        for (name, value) in &edited.attributes {
            let is_changed = opened.attribute(name) != Some(value) || has_new_place && is_standard(name);
            let names_adopted = (name == "id" && self.plan.is_adopted(value))
                || references::in_attribute(name, value).any(|id| self.plan.is_adopted(id));
            let is_lost_anchor = name.ends_with("Element") && self.plan.is_gone(value);
            if (is_changed || names_adopted) && !is_lost_anchor && original.attribute(name) != Some(value) {
                self.set_attribute(tag, at, name, value);
            }
        }
    }

    fn new_text(&self, original: &Element, opened: At, edited: At) -> Option<String> {
        let text = self.versions.edited.element(edited).text();
        (original.elements().next().is_none() && text != self.versions.opened.element(opened).text()).then_some(text)
    }

    /// The edited elements that come into an element, by the number of its own children that stand before them.
    fn arrivals(&self, original: At, edited: At) -> FxHashMap<usize, Vec<At>> {
        let residents = self.versions.original.children(original);
        let slot_of = |child: At| match self.plan.placement(child) {
            Placement::Stays(at) => residents.binary_search(&at).ok(),
            _ => None,
        };

        // The schema prescribes an order of children, which the modeller keeps. So each follows the same neighbour.
        let children = self.versions.edited.children(edited);
        let mut slot = children.iter().find_map(|&child| slot_of(child)).unwrap_or(residents.len());
        let mut arrivals: FxHashMap<usize, Vec<At>> = FxHashMap::default();
        for &child in children {
            match self.plan.placement(child) {
                Placement::New | Placement::Moved(_) => arrivals.entry(slot).or_default().push(child),
                Placement::Stays(_) | Placement::Omitted => slot = slot_of(child).map_or(slot, |own| own + 1),
            }
        }
        arrivals
    }

    fn write_content(&mut self, at: At, content: Range<usize>, arrivals: &FxHashMap<usize, Vec<At>>, indent: &str) {
        let (text, original) = (self.text, &self.versions.original);
        let mut inner = format!("{indent}{INDENT}");
        let mut copied = content.start;

        for (slot, &child) in original.children(at).iter().enumerate() {
            let span = original.element(child).span.clone();
            let gap = &text[copied..span.start];
            if let Some((_, own)) = gap.rsplit_once('\n').filter(|(_, own)| own.trim().is_empty()) {
                own.clone_into(&mut inner);
            }

            let gap = self.write_arrivals(gap, arrivals.get(&slot), &inner);
            if self.stays(child) {
                self.out += gap;
                self.write_original(child, &inner);
            } else {
                self.out += gap.trim_end();
            }
            copied = span.end;
        }

        let last = arrivals.get(&original.children(at).len());
        let gap = self.write_arrivals(&text[copied..content.end], last, &inner);
        if last.is_some() && gap.is_empty() {
            self.new_line(indent);
        }
        self.out += gap;
    }

    fn stays(&self, original: At) -> bool {
        let placement = self.versions.descent(original).map(|(_, edited)| self.plan.placement(edited));
        !self.plan.is_removed(original) && placement.is_none_or(|placement| placement == Placement::Stays(original))
    }

    /// Writes them into the text between two elements, and returns what is left of that.
    fn write_arrivals<'g>(&mut self, gap: &'g str, arrivals: Option<&Vec<At>>, indent: &str) -> &'g str {
        let Some(arrivals) = arrivals else { return gap };

        // A comment at the end of a line stays on it.
        let line = gap.split(['\r', '\n']).next().unwrap_or_default();
        let is_whole = line.trim_end().ends_with("-->") && line.matches("<!").count() == 1 && !line.contains("<?");
        let (remark, rest) = gap.split_at(if is_whole { line.len() } else { 0 });
        self.out += remark;

        for &arrival in arrivals {
            self.write_arrival(arrival, indent);
        }
        rest
    }

    fn write_arrival(&mut self, edited: At, indent: &str) {
        self.new_line(indent);
        match self.plan.placement(edited) {
            Placement::Moved(original) => self.write_original(original, indent),
            _ => self.write_new(edited, indent),
        }
    }

    fn write_new(&mut self, at: At, indent: &str) {
        let edited = &self.versions.edited;
        let element = edited.element(at);
        let outer_scope = self.scope.len();

        let mut tag = StartTag::new(String::new());
        tag.name = self.name_for(&mut tag, element);
        for (name, value) in &element.attributes {
            self.set_attribute(&mut tag, at, name, value);
        }

        let (text, children) = (
            element.text(),
            edited.children(at).iter().filter(|&&child| !self.plan.is_omitted(child)).copied().collect_vec(),
        );
        let is_empty = text.is_empty() && children.is_empty();
        tag.write(is_empty, &mut self.out);
        if !is_empty {
            self.out += &escaped(&text, TextPosition::Text);
            for &child in &children {
                self.write_arrival(child, &format!("{indent}{INDENT}"));
            }
            if !children.is_empty() {
                self.new_line(indent);
            }
            self.out.extend(["</", &tag.name, ">"]);
        }
        self.scope.truncate(outer_scope);
    }

    fn new_line(&mut self, indent: &str) {
        self.out.extend([self.line_end, indent]);
    }

    /// The element's name with the prefix that the file has for its namespace, if it has one.
    fn name_for(&mut self, tag: &mut StartTag, element: &'a Element) -> String {
        let own = element.name.split_once(':').map_or("", |(prefix, _)| prefix);
        let mut known = std::iter::once(own).chain(self.scope.iter().rev().map(|(prefix, _)| *prefix));
        let prefix = known.find(|prefix| self.namespace_of(prefix) == Some(&element.namespace)).unwrap_or(own);
        self.declare(tag, prefix, &element.namespace);
        if prefix.is_empty() { element.local_name().to_owned() } else { format!("{prefix}:{}", element.local_name()) }
    }

    /// Sets an attribute of the edited element `at`, and declares the prefixes that it needs.
    fn set_attribute(&mut self, tag: &mut StartTag, at: At, name: &'a str, value: &'a str) {
        if let Some(prefix) = declared_prefix(name) {
            // To bind a prefix anew would change what the original's own text means.
            if !prefix.is_empty() && self.namespace_of(prefix).is_none() {
                self.declare(tag, prefix, value);
            }
            return;
        }

        let type_name = Some(value).filter(|_| name.ends_with(":type"));
        for (prefix, _) in std::iter::once(name).chain(type_name).filter_map(|name| name.split_once(':')) {
            if let Some((_, address)) = self.versions.edited.declarations(at).find(|(known, _)| *known == prefix) {
                self.declare(tag, prefix, address);
            }
        }
        tag.set(name, value);
    }

    fn namespace_of(&self, prefix: &str) -> Option<&'a str> {
        self.scope.iter().rfind(|(known, _)| *known == prefix).map(|(_, address)| *address)
    }

    fn declare(&mut self, tag: &mut StartTag, prefix: &'a str, address: &'a str) {
        if self.namespace_of(prefix).unwrap_or_default() != address {
            tag.set(&if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") }, address);
            self.scope.push((prefix, address));
        }
    }
}
