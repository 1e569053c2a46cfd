//! A model in the languages of other tools: an mCRL2 specification, and a Petri net in PNML.

use std::fmt::Write;

use itertools::Itertools;

use super::wording::Worded;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::names::printable;
use crate::bpmn::xml::Element;
use crate::lts::TAU;
use crate::lts::spelling::{self, Dialect};
use crate::model::Model;
use crate::net::explore::{Counter, Move, Program};

/// One linear process with a counter for each place. Its system is the one that `lts --plain-labels` writes.
pub fn mcrl2(model: &Model, program: &Program) -> String {
    let actions = spelling::identifiers(&program.labels, Dialect::Mcrl2);
    let mut text = format!(
        "% The {} in {}, as counters of tokens and messages.\n\n",
        model.diagram.kind.noun(),
        printable(&model.diagram.file)
    );
    for (index, (action, label)) in actions.iter().zip(program.labels.iter()).enumerate().skip(1) {
        let _ = writeln!(text, "{} {action};  % {}", if index == 1 { "act" } else { "   " }, printable(label));
    }

    if program.places.is_empty() {
        return text + "\ninit delta;\n";
    }
    // A prime keeps a counter's name apart from every action's.
    let last = program.places.len() - 1;
    text += "\nproc Model(\n";
    for (index, &place) in program.places.iter().enumerate() {
        let _ = writeln!(
            text,
            "    p{index}': Nat{}  % {}",
            if index == last { "" } else { "," },
            printable(&model.place(place).exact())
        );
    }

    text += "  ) =\n    delta\n";
    for step in &program.moves {
        let needs = step
            .consume
            .iter()
            .map(|place| format!("p{}' > 0", place.raw()))
            .chain(step.absent.iter().map(|place| format!("p{}' == 0", place.raw())))
            .join(" && ");
        let node = model.net.rules[step.rule].node;
        let _ = writeln!(
            text,
            "  + ({needs}) -> {} . Model({})  % {}",
            actions[step.label],
            updates(step),
            printable(&model.node(node).exact())
        );
    }

    let mut initial = vec![0; program.places.len()];
    program.initial.iter().for_each(|&(place, count)| initial[place.index()] = count);
    text + &format!("  ;\n\ninit Model({});\n", initial.iter().join(", "))
}

fn updates(step: &Move) -> String {
    let places =
        step.consume.iter().chain(&step.clear).chain(step.produce.iter().map(|(place, _)| place)).sorted().dedup();
    let update = |counter: &Counter| {
        let place = counter.raw();
        let added = step.produce.iter().find(|(own, _)| own == counter).map_or(0, |&(_, count)| i64::from(count));
        match added - i64::from(step.consume.contains(counter)) {
            _ if step.clear.contains(counter) => format!("p{place}' = {added}"),
            -1 => format!("p{place}' = Int2Nat(p{place}' - 1)"),
            change => format!("p{place}' = p{place}' + {change}"),
        }
    };
    places.map(update).join(", ")
}

/// A place/transition net. It has no arc that tests for emptiness or that empties, so rules with those are refused.
///
/// But the places in `safe` never hold two tokens. Each that is tested gets a second place, marked while it is not.
pub fn pnml(model: &Model, program: &Program, safe: &[Counter]) -> Result<String> {
    let tested = program.moves.iter().flat_map(|step| &step.absent).copied();
    let mirrored = tested.filter(|place| safe.contains(place)).sorted().dedup().collect_vec();

    let origin = |step: &Move| &model.diagram.nodes[model.net.rules[step.rule].node].origin;
    let refusals = inexpressible(model, program, &mirrored);
    if !refusals.is_empty() {
        return Err(Error::faults(refusals));
    }

    let text = |tag: &str, text: String| Element::new(tag).holding([Element::new("text").saying(text)]);
    let mut page = Element::new("page").with("id", "page");
    let initial: rustc_hash::FxHashMap<Counter, u32> = program.initial.iter().copied().collect();
    for (counter, &place) in program.places.iter_enumerated() {
        let marking = initial.get(&counter).map(|count| text("initialMarking", count.to_string()));
        page.push(
            Element::new("place")
                .with("id", format!("p{}", counter.raw()))
                .holding([text("name", model.place(place).exact())])
                .holding(marking),
        );
    }
    for counter in &mirrored {
        let name = text("name", format!("whether {} is 0", model.place(program.places[*counter]).exact()));
        let marking = (!initial.contains_key(counter)).then(|| text("initialMarking", "1".to_owned()));
        page.push(Element::new("place").with("id", format!("not{}", counter.raw())).holding([name]).holding(marking));
    }

    for (index, step) in program.moves.iter().enumerate() {
        let name = if step.label == TAU { "tau".to_owned() } else { program.labels[step.label].clone() };
        let element = Element::new("toolspecific")
            .with("tool", "chorcheck")
            .with("version", 1)
            .holding([Element::new("element").saying(&origin(step).id)]);
        page.push(Element::new("transition").with("id", format!("t{index}")).holding([text("name", name), element]));
        let arc = |source: String, target: String| {
            Element::new("arc").with("id", format!("{source}-{target}")).with("source", source).with("target", target)
        };
        step.consume.iter().for_each(|place| page.push(arc(format!("p{}", place.raw()), format!("t{index}"))));
        for &(place, count) in &step.produce {
            page.push(
                arc(format!("t{index}"), format!("p{}", place.raw()))
                    .holding((count > 1).then(|| text("inscription", count.to_string()))),
            );
        }
        for place in &mirrored {
            let (takes, puts) = (step.consume.contains(place), step.produce.iter().any(|(own, _)| own == place));
            let (was_empty, mirror) = (step.absent.contains(place) || (puts && !takes), format!("not{}", place.raw()));
            if was_empty {
                page.push(arc(mirror.clone(), format!("t{index}")));
            }
            if !puts && (was_empty || takes) {
                page.push(arc(format!("t{index}"), mirror));
            }
        }
    }

    let net = Element::new("net").with("id", "net").with("type", "http://www.pnml.org/version-2009/grammar/ptnet");
    let net = net.holding([text("name", model.diagram.origin.name_or_id().to_owned()), page]);
    Ok(Element::new("pnml").with("xmlns", "http://www.pnml.org/version-2009/grammar/pnml").holding([net]).to_document())
}

/// The elements with a step that a place/transition net has no means for.
fn inexpressible(model: &Model, program: &Program, mirrored: &[Counter]) -> Vec<Diagnostic> {
    let tests = |step: &Move| step.absent.iter().any(|place| mirrored.binary_search(place).is_err());
    let origin = |step: &Move| &model.diagram.nodes[model.net.rules[step.rule].node].origin;
    let refusal = |step: &Move| {
        let need = if tests(step) { "waits until no token is left" } else { "removes whatever tokens there are" };
        model
            .diagram
            .about(origin(step), &format!("{need}, which a place/transition net cannot express"))
            .remedy("export with --to mcrl2, which can")
    };
    program
        .moves
        .iter()
        .filter(|step| tests(step) || !step.clear.is_empty())
        .unique_by(|step| &origin(step).id)
        .map(refusal)
        .collect()
}
