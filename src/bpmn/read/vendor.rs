//! The few things that modellers and engines keep in their own extensions, and that say what is sent or called.
//!
//! Camunda 7, Camunda 8, Flowable and their forks differ in namespace more than in names, so only local names count.

use compact_str::CompactString;
use itertools::Itertools;

use super::BpmnElement;
use crate::base::names;
use crate::bpmn::xml::Element;

/// The engines' methods whose first argument is the name of a message.
const CORRELATING_METHODS: [&str; 6] = [
    "createMessageCorrelation",
    "correlateMessage",
    "startProcessInstanceByMessage",
    "messageEventReceived",
    "messageEventReceivedAsync",
    "messageName",
];
/// Attributes that name the code behind an element.
const IMPLEMENTATIONS: [&str; 4] = ["topic", "delegateExpression", "class", "expression"];

fn extensions(element: &Element) -> impl Iterator<Item = &Element> {
    element.child("extensionElements").into_iter().flat_map(Element::descendants)
}

fn extension<'a>(element: &'a Element, name: &str) -> Option<&'a Element> {
    extensions(element).find(|extension| extension.local_name() == name)
}

/// By its local name.
pub fn attribute<'a>(element: &'a Element, name: &str) -> Option<&'a str> {
    let is_named =
        |written: &str| written.strip_suffix(name).is_some_and(|rest| rest.is_empty() || rest.ends_with(':'));
    element.attributes.iter().find(|(written, _)| is_named(written)).map(|(_, value)| value.as_str())
}

/// Makes a call activity name another process, in the way in which it names one now.
pub fn set_callee(call: &mut Element, id: &str) {
    if ["calledElement", "calledElementRef"].iter().any(|name| call.reference(name).is_some()) {
        return call.set("calledElement", id);
    }
    let extensions = call.elements_mut().filter(|child| child.local_name() == "extensionElements");
    for called in extensions.flat_map(Element::elements_mut).filter(|inner| inner.local_name() == "calledElement") {
        called.set("processId", id);
    }
}

/// The id of the process or choreography that a call names.
pub fn callee(call: &Element) -> Option<CompactString> {
    if !call.local_name().starts_with("call") {
        return None;
    }
    let standard = ["calledElement", "calledChoreographyRef", "calledElementRef"];
    let standard = standard.iter().find_map(|name| call.reference(name));
    standard.or_else(|| literal(extension(call, "calledElement")?.attribute("processId")?).map(Into::into))
}

pub fn signavio_message_name(element: &Element) -> Option<String> {
    own(extension(element, "signavioMessageName")?.attribute("name")?)
}

/// Flowable's event registry stands where a message would, for senders and receivers alike.
pub fn registered_event(element: &Element) -> Option<String> {
    literal(&extension(element, "eventType")?.text())
}

/// The one message that an element's implementation sends, where it is written out.
pub fn sent_message(element: &Element) -> Option<String> {
    // A listener is about something else than the element's own work, and so is a result.
    let is_aside = |part: &Element| matches!(part.local_name(), "documentation" | "output" | "outputParameter");
    let mut found = Vec::new();
    let mut pending = vec![element];
    while let Some(part) = pending.pop() {
        found.extend(message_setting(part));
        let code = part.attributes.iter().filter(|(name, _)| name != "name").map(|(_, value)| value.as_str());
        found.extend(code.chain([part.text().as_str()]).flat_map(messages_in_code));
        pending.extend(part.elements().filter(|inner| !is_aside(inner)));
    }
    found.into_iter().unique().exactly_one().ok()
}

/// `messageName` as an attribute or a child, or as the name of a field, a header or an input.
fn message_setting(part: &Element) -> Option<String> {
    if let Some(value) = attribute(part, "messageName") {
        return literal(value);
    }
    let keys = ["name", "key", "target"].iter().filter_map(|key| part.attribute(key));
    let is_key = |key: &str| key.rsplit('.').next().is_some_and(|last| last.eq_ignore_ascii_case("messageName"));
    if part.is_model() || !keys.chain([part.local_name()]).any(is_key) {
        return None;
    }
    let written = ["value", "stringValue", "source", "expression"].iter().find_map(|name| part.attribute(name));
    written.map(str::to_owned).into_iter().chain(part.descendants().map(Element::text)).find_map(|text| literal(&text))
}

/// The literals in `correlateMessage("paid")`, and in a request's `"messageName": "paid"`.
fn messages_in_code(code: &str) -> Vec<String> {
    // Every attribute of every task comes here, and few have a literal.
    if !code.contains(['"', '\'']) {
        return Vec::new();
    }
    let argument = |rest: &str| {
        let rest = rest.strip_prefix(['"', '\'']).unwrap_or(rest).trim_start().strip_prefix(['(', ':'])?;
        let (text, after) = quoted(rest.trim_start())?;
        literal(text).filter(|_| !after.trim_start().starts_with(['+', '.']))
    };
    CORRELATING_METHODS.iter().flat_map(|method| code.split(method).skip(1)).filter_map(argument).collect()
}

/// The text between the quotes that `code` begins with, and what follows.
fn quoted(code: &str) -> Option<(&str, &str)> {
    let quote = code.chars().next().filter(|letter| matches!(letter, '"' | '\''))?;
    code[1..].split_once(quote)
}

/// The text of `paid`, `="paid"` or `${'paid'}`. None for what is computed.
fn literal(written: &str) -> Option<String> {
    let written = written.trim();
    let braced = || written.strip_prefix(['$', '#'])?.strip_prefix('{')?.strip_suffix('}');
    match written.strip_prefix('=').or_else(braced) {
        Some(code) => quoted(code.trim()).filter(|(_, after)| after.is_empty()).and_then(|(text, _)| own(text)),
        None => own(written).filter(|text| !text.contains('{')),
    }
}

fn own(name: &str) -> Option<String> {
    Some(names::tidy(name)).filter(|name| !name.is_empty())
}

/// Its job type, topic, delegate or expression, which often hint at what it sends.
pub fn aliases(holder: &Element) -> Vec<String> {
    let job_type = extension(holder, "taskDefinition").and_then(|job| job.attribute("type"));
    let names = IMPLEMENTATIONS.iter().filter_map(|&name| {
        let value = attribute(holder, name)?;
        if name == "class" { value.rsplit('.').next() } else { Some(value) }
    });
    let bare = |name: &str| own(name.trim_matches(['=', '"', '$', '#', '{', '}', ' ']));
    job_type.into_iter().chain(names).filter_map(bare).collect()
}
