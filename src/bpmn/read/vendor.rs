//! The few things that modellers and engines keep in their own extensions, and that say what is sent or called.
//!
//! Camunda 7, Camunda 8, Flowable and their forks differ in namespace more than in names, so only local names count.

use compact_str::CompactString;

use super::BpmnElement;
use crate::base::names;
use crate::bpmn::xml::Element;
use crate::bpmn::{Exception, ExceptionKind, Extensions};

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

/// The event that a `triggerable` task of Flowable waits for once it has sent its own.
pub fn awaited_event(task: &Element) -> Option<String> {
    let awaited = || extension(task, "triggerEventType").and_then(|event| literal(&event.text()));
    (flag(task, "triggerable") == Some(true)).then(|| awaited().or_else(|| registered_event(task)))?
}

fn flag(element: &Element, name: &str) -> Option<bool> {
    attribute(element, name).map(|value| value.trim().eq_ignore_ascii_case("true"))
}

/// The value of a Camunda 8 input or header, by the end of its name.
fn setting<'a>(element: &'a Element, name: &str) -> Option<&'a str> {
    let is_named =
        |part: &&Element| part.attribute("target").or(part.attribute("key")).is_some_and(|key| key.ends_with(name));
    let part = extensions(element).filter(|part| part.local_name() != "output").find(is_named)?;
    part.attribute("source").or(part.attribute("value"))
}

/// What its extensions say about the flow of tokens.
pub fn behaviour(element: &Element) -> Extensions {
    let is_correlated =
        setting(element, "correlationType.type").and_then(literal).is_some_and(|kind| kind == "correlate");
    let errors = setting(element, "errorExpression").into_iter().flat_map(|code| code.split("bpmnError").skip(1));
    let arguments = errors.filter_map(|call| Some(call.trim_start().strip_prefix('(')?.trim_start()));
    // A code that is computed stays an expression, which any catcher may fit.
    let codes = arguments.map(|code| quoted(code).map_or_else(|| format!("={code}"), |(code, _)| code.to_owned()));
    let error =
        |code: String| Exception { kind: ExceptionKind::Error, code: own(&code), definition: None, names: Vec::new() };
    Extensions {
        is_unbuffered: is_correlated || setting(element, "timeToLive").is_some_and(is_no_time),
        terminates_all: element.child("terminateEventDefinition").and_then(|end| flag(end, "terminateAll"))
            == Some(true),
        is_detached: element.local_name() == "callActivity" && flag(element, "waitForCompletion") == Some(false),
        errors: codes.map(error).collect(),
        sets_variables: sets_variables(element),
    }
}

fn sets_variables(element: &Element) -> bool {
    let is_output =
        |name: &str| matches!(name, "output" | "outputParameter" | "eventOutParameter") || name.ends_with("Listener");
    let holders = || std::iter::once(element).chain(element.child("messageEventDefinition"));
    holders().any(|holder| {
        attribute(holder, "resultVariable").is_some() || extensions(holder).any(|it| is_output(it.local_name()))
    }) || ["resultVariable", "resultExpression"].iter().any(|name| setting(element, name).is_some())
        || element.child("dataOutputAssociation").is_some()
}

/// `0`, `PT0S`, `="PT0S"` or `=duration("PT0S")`.
fn is_no_time(written: &str) -> bool {
    let bare = written.replace("duration", "").replace(['=', '(', ')', '"', '@', ' '], "");
    bare.contains('0') && bare.chars().all(|letter| "0.PTDHMS".contains(letter))
}

/// The extensions that change the flow of tokens, and that have no rules here.
pub fn unmodelled(holder: &Element) -> Vec<String> {
    let is_set = |name: &&str| attribute(holder, name).is_some_and(|value| !matches!(value.trim(), "" | "false"));
    let attributes = ["skipExpression", "terminateMultiInstance"].into_iter().filter(is_set);
    let children =
        ["mapException", "errorEventDefinition"].into_iter().filter(|name| extension(holder, name).is_some());
    let is_dependent = flag(holder, "waitForCompletion") == Some(false) && flag(holder, "independent") == Some(false);
    attributes.chain(children).chain(is_dependent.then_some("independent")).map(str::to_owned).collect()
}

/// The name of the collection that a multi-instance marker runs over, without the signs of an expression.
pub fn collection(marker: &Element) -> Option<String> {
    let of_zeebe = || extension(marker, "loopCharacteristics")?.attribute("inputCollection");
    let of_flowable =
        || extension(marker, "collection").map(|holder| holder.descendants().map(Element::text).collect());
    let written = attribute(marker, "collection").or_else(of_zeebe).map(str::to_owned).or_else(of_flowable);
    bare(&written.or_else(|| marker.reference("loopDataInputRef").map(String::from))?)
}

/// How many items the collection has, if it is written out as a list of plain values.
pub fn literal_count(marker: &Element) -> Option<usize> {
    let collection = collection(marker)?;
    let items = collection.strip_prefix('[')?.strip_suffix(']')?.split(',').map(str::trim);
    let is_plain = |item: &str| item.parse::<f64>().is_ok() || quoted(item).is_some_and(|(_, after)| after.is_empty());
    items.clone().all(is_plain).then(|| items.count())
}

fn bare(expression: &str) -> Option<String> {
    own(expression.trim().trim_matches(['=', '"', '$', '#', '{', '}', ' ']))
}

/// The text of `="paid"` or `${'paid'}`. Any other name stays as it is.
pub fn unquoted(written: &str) -> String {
    literal(written).unwrap_or_else(|| written.to_owned())
}

/// The text between the quotes that `code` begins with, and what follows.
pub fn quoted(code: &str) -> Option<(&str, &str)> {
    let quote = code.chars().next().filter(|letter| matches!(letter, '"' | '\''))?;
    code[1..].split_once(quote)
}

/// The text of `paid`, `="paid"` or `${'paid'}`. None for what is computed.
pub fn literal(written: &str) -> Option<String> {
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
    job_type.into_iter().chain(names).filter_map(bare).collect()
}
