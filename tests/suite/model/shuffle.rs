//! The same diagrams, with their elements in another order and with other ids.

use std::collections::HashMap;

use fastrand::Rng;
use itertools::Itertools;
use quick_xml::events::{BytesStart, BytesText, Event};
use quick_xml::{Reader, Writer};

/// A piece of a file. For an element with an end tag, that is the last of its children.
struct Piece<'a> {
    event: Event<'a>,
    children: Vec<Piece<'a>>,
}

/// An id that both files have stays one id.
pub fn shuffled(files: &[String; 2], seed: u64) -> [String; 2] {
    let mut rng = Rng::with_seed(seed);
    let mut trees = files.each_ref().map(|file| pieces(&mut Reader::from_str(file)));

    let mut ids = trees.iter().flatten().flat_map(Piece::ids).unique().collect_vec();
    rng.shuffle(&mut ids);
    let new_ids = ids.into_iter().enumerate().map(|(number, id)| (id, format!("id_{number}"))).collect();

    trees.iter_mut().flatten().for_each(|piece| piece.shuffle(&mut rng));
    trees.map(|tree| {
        let mut writer = Writer::new(Vec::new());
        tree.iter().for_each(|piece| piece.write(&new_ids, &mut writer));
        String::from_utf8(writer.into_inner()).unwrap()
    })
}

/// Up to the end of the element, or of the file.
fn pieces<'a>(reader: &mut Reader<&'a [u8]>) -> Vec<Piece<'a>> {
    let mut found = Vec::new();
    loop {
        let event = reader.read_event().unwrap();
        let is_last = matches!(event, Event::End(_) | Event::Eof);
        let children = if matches!(event, Event::Start(_)) { pieces(reader) } else { Vec::new() };
        found.push(Piece { event, children });
        if is_last {
            return found;
        }
    }
}

impl Piece<'_> {
    fn tag(&self) -> Option<&BytesStart<'_>> {
        if let Event::Start(tag) | Event::Empty(tag) = &self.event { Some(tag) } else { None }
    }

    fn ids(&self) -> Vec<String> {
        let own = self.tag().and_then(|tag| tag.try_get_attribute("id").unwrap()).map(|id| id.value.into_owned());
        own.into_iter().chain(self.children.iter().flat_map(Self::ids)).collect()
    }

    /// The points of an edge stay in their order, as does text.
    fn shuffle(&mut self, rng: &mut Rng) {
        let is_edge = self.tag().is_some_and(|tag| tag.local_name().as_ref() == "BPMNEdge");
        if !is_edge && self.children.iter().any(|child| child.tag().is_some()) {
            let (_end_tag, content) = self.children.split_last_mut().unwrap();
            rng.shuffle(content);
            content.iter_mut().for_each(|child| child.shuffle(rng));
        }
    }

    fn write(&self, new_ids: &HashMap<String, String>, writer: &mut Writer<Vec<u8>>) {
        let event = match &self.event {
            Event::Start(tag) => Event::Start(renamed(tag, new_ids)),
            Event::Empty(tag) => Event::Empty(renamed(tag, new_ids)),
            Event::Text(text) => Event::Text(new_ids.get(text.trim()).map_or(text.clone(), |id| BytesText::new(id))),
            other => other.clone(),
        };
        writer.write_event(event).unwrap();
        self.children.iter().for_each(|child| child.write(new_ids, writer));
    }
}

/// A name that happens to equal an id is no reference.
fn renamed<'a>(tag: &BytesStart<'a>, new_ids: &HashMap<String, String>) -> BytesStart<'a> {
    let mut copy = tag.clone();
    copy.clear_attributes();
    for mut attribute in tag.attributes().map(Result::unwrap) {
        if let Some(id) = new_ids.get(&*attribute.value).filter(|_| attribute.key.as_ref() != "name") {
            attribute.value = id.clone().into();
        }
        copy.push_attribute(attribute);
    }
    copy
}
