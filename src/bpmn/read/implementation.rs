//! The messages that an element's scripts, expressions, listeners and settings send.

use itertools::Itertools;

use super::BpmnElement;
use super::vendor::{attribute, literal, quoted};
use crate::bpmn::xml::Element;

/// The engines' methods whose first argument is the name of a message.
const CORRELATING_METHODS: [&str; 5] = [
    "createMessageCorrelation",
    "correlateMessage",
    "startProcessInstanceByMessage",
    "messageEventReceived",
    "messageEventReceivedAsync",
];
/// A builder's method, and the key in a request's body.
const MESSAGE_NAME: &str = "messageName";
/// After one of these, a call may be made any number of times.
const CONTROL_WORDS: [&str; 15] = [
    "if", "else", "unless", "for", "while", "do", "switch", "catch", "except", "each", "forEach", "times", "function",
    "lambda", "def",
];

#[derive(Debug, PartialEq, Eq)]
pub enum Sent {
    /// In the order of sending. There may be none.
    Messages(Vec<String>),
    /// The element sends, but only running its code would say what, or how often.
    InCode,
}

pub fn sent_messages(element: &Element) -> Sent {
    let mut found = FoundMessages::default();
    found.visit(element, element);
    if found.is_involved {
        return Sent::InCode;
    }

    let calls = found.calls.into_iter().sorted_by_key(|(stage, _)| *stage).map(|(_, name)| name).collect_vec();
    let settings = found.settings.into_iter().unique().filter(|name| !calls.contains(name)).collect_vec();
    // Settings have no order, and two of them may well be alternatives.
    if settings.len() > 1 { Sent::Messages(Vec::new()) } else { Sent::Messages([settings, calls].concat()) }
}

/// The messages of the calls among an element's extensions alone, whatever its settings and its content say.
pub fn correlated_messages(element: &Element) -> Sent {
    let mut found = FoundMessages::default();
    element.child("extensionElements").into_iter().for_each(|extensions| found.visit(extensions, element));
    if found.is_involved {
        Sent::InCode
    } else {
        Sent::Messages(found.calls.into_iter().map(|(_, name)| name).collect())
    }
}

/// When a piece of code runs.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Before,
    #[default]
    Work,
    After,
}

#[derive(Default)]
struct FoundMessages {
    settings: Vec<String>,
    calls: Vec<(Stage, String)>,
    is_involved: bool,
    stage: Stage,
}

impl FoundMessages {
    fn visit(&mut self, part: &Element, element: &Element) {
        self.settings.extend(message_setting(part));
        for (_, value) in part.attributes.iter().filter(|(name, _)| name != "name") {
            self.read_code(value, false);
        }
        let language = attribute(part, "scriptFormat").or(element.attribute("scriptFormat")).unwrap_or_default();
        match part.local_name() {
            "script" => self.read_code(&without_comments(&part.text(), language), true),
            _ => self.read_code(&part.text(), false),
        }

        // A result is about something else than the element's own work.
        for inner in
            part.elements().filter(|it| !matches!(it.local_name(), "documentation" | "output" | "outputParameter"))
        {
            let outer = self.stage;
            let stage = if inner.local_name().ends_with("Listener") { stage_of(inner, element) } else { Some(outer) };
            if let Some(stage) = stage {
                self.stage = stage;
                self.visit(inner, element);
                self.stage = outer;
            }
        }
    }

    fn read_code(&mut self, code: &str, is_script: bool) {
        // Every attribute of every task comes here, and few have a call.
        if !code.contains("essage") {
            return;
        }
        let methods = CORRELATING_METHODS.iter().chain([&MESSAGE_NAME]);
        let uses = methods.flat_map(|&method| code.match_indices(method)).sorted();
        for (at, method) in uses {
            let rest = &code[at + method.len()..];
            let Some(arguments) = rest.strip_prefix(['"', '\'']).unwrap_or(rest).trim_start().strip_prefix(['(', ':'])
            else {
                continue;
            };
            match literal_argument(arguments) {
                Some(name) => {
                    let (before, is_in_string) = outside_strings(&code[..at]);
                    let is_only_quoted = is_script && is_in_string && method != MESSAGE_NAME;
                    self.is_involved |= is_only_quoted || may_branch(&before, is_script);
                    self.calls.push((self.stage, name));
                }
                None => self.is_involved |= method != MESSAGE_NAME,
            }
        }
    }
}

/// None for a listener that a normal run does not reach, such as one for a task's deletion.
fn stage_of(listener: &Element, element: &Element) -> Option<Stage> {
    match listener.attribute("event").or(listener.attribute("eventType")).map(str::trim) {
        Some("start" | "create" | "creating") => Some(Stage::Before),
        Some("assignment" | "assigning") => attribute(element, "assignee").map(|_| Stage::Before),
        Some("end" | "take" | "complete" | "completing") | None => Some(Stage::After),
        Some(_) => None,
    }
}

fn literal_argument(arguments: &str) -> Option<String> {
    let (text, after) = quoted(arguments.trim_start())?;
    literal(text).filter(|_| !after.trim_start().starts_with(['+', '.']))
}

/// The code without the text of its strings, and whether it ends inside one.
fn outside_strings(code: &str) -> (String, bool) {
    let (mut outside, mut open_quote, mut letters) = (String::new(), None, code.chars());
    while let Some(letter) = letters.next() {
        match (open_quote, letter) {
            (None, '"' | '\'') => open_quote = Some(letter),
            (None, _) => outside.push(letter),
            (Some(_), '\\') => _ = letters.next(),
            (Some(quote), _) if quote == letter => {
                open_quote = None;
                outside.push(' ');
            }
            (Some(_), _) => {}
        }
    }
    (outside, open_quote.is_some())
}

/// Whether what comes after this code, which has no strings, may be skipped or repeated.
fn may_branch(code: &str, is_script: bool) -> bool {
    // Groovy also declares variables with `def`, and those have no parameters.
    let without_variables =
        code.lines().map(|line| if line.contains('=') { line.replace("def ", "") } else { line.to_owned() }).join("\n");
    let mut words = without_variables.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let has_sign = ["?", "&&", "||", "->", "=>"].iter().any(|sign| code.contains(sign));
    let is_in_block = is_script && code.replace(") {", "){").contains("){");
    has_sign || is_in_block || words.any(|word| CONTROL_WORDS.contains(&word))
}

fn without_comments(script: &str, language: &str) -> String {
    let language = language.to_lowercase();
    let uses_hash = ["python", "jython", "ruby"].iter().any(|name| language.contains(name));
    let comments: &[(&str, &str)] = if uses_hash { &[("#", "\n")] } else { &[("//", "\n"), ("/*", "*/")] };

    let (mut code, mut rest) = (String::new(), script);
    while let Some(letter) = rest.chars().next() {
        if let Some((inside, end)) = comments.iter().find_map(|(start, end)| Some((rest.strip_prefix(start)?, end))) {
            rest = inside.split_once(end).map_or("", |(_, after)| after);
            code.push('\n');
        } else {
            let length = quoted(rest).map_or(letter.len_utf8(), |(text, _)| text.len() + 2);
            code.push_str(&rest[..length]);
            rest = &rest[length..];
        }
    }
    code
}

/// `messageName` as an attribute or a child, or as the name of a field, a header or an input.
fn message_setting(part: &Element) -> Option<String> {
    if let Some(value) = attribute(part, MESSAGE_NAME) {
        return literal(value);
    }
    let keys = ["name", "key", "target"].iter().filter_map(|key| part.attribute(key));
    let is_key = |key: &str| key.rsplit('.').next().is_some_and(|last| last.eq_ignore_ascii_case(MESSAGE_NAME));
    if part.is_model() || !keys.chain([part.local_name()]).any(is_key) {
        return None;
    }
    let written = ["value", "stringValue", "source", "expression"].iter().find_map(|name| part.attribute(name));
    written.map(str::to_owned).into_iter().chain(part.descendants().map(Element::text)).find_map(|text| literal(&text))
}
