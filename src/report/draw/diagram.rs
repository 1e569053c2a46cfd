//! A BPMN diagram as its file lays it out.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::captions::{Caption, Paper};
use super::grid::Grid;
use super::lettering::Paragraph;
use super::marks::{Layer, MarkSpot, Spots};
use super::pen::{INK, PAPER, arrowhead, canvas, circle, corners, haloed, hull, polyline};
use super::shapes::{self, ShapeLabel};
use crate::bpmn::layout::{Bounds, Layout, Polyline, Shape};
use crate::bpmn::xml::Element;
use crate::bpmn::{BpmnElement, Diagram, Document, Index, NodeId};

const MARGIN: f64 = 28.0;

pub struct Drawing<'a> {
    document: &'a Document,
    diagram: &'a Diagram,
    layout: Layout,
}

/// A drawing on its way. Captions come last, since they have to go around all the rest.
#[derive(Default)]
struct Sketch {
    parts: Vec<Element>,
    captions: Vec<Caption>,
    paper: Paper,
}

impl<'a> Drawing<'a> {
    pub fn of(document: &'a Document, diagram: &'a Diagram) -> Self {
        let mut layout = Layout::of(document, diagram);
        drop_heaped_bands(&mut layout.shapes);
        Self { document, diagram, layout }
    }

    pub fn spots(&self) -> Spots<'_> {
        Spots::of(&self.layout, self.diagram)
    }

    /// With what each finding marks on top. Each element is a group that has its id as `data-element`.
    pub fn to_svg(&self, layers: &[Layer<'_>]) -> String {
        let (index, mut sketch) = (Index::of(&self.document.root), Sketch::default());
        self.draw_shapes(&index, &mut sketch);
        self.draw_envelopes(&index, &mut sketch);
        for line in &self.layout.lines {
            index.get(&line.element).into_iter().for_each(|element| sketch.add_line(element, line));
        }

        let Sketch { parts, mut captions, paper } = sketch;
        paper.arrange(&mut captions);
        let boxes = captions.iter().map(|caption| caption.text.around(caption.centre)).chain([self.layout.extent()]);
        let svg = canvas(hull(boxes.flat_map(corners)).grown(MARGIN), &format!("The {}", self.diagram.kind.noun()));

        let captions = captions.iter().flat_map(|caption| caption.text.at(caption.centre)).map(haloed);
        let spots = self.spots();
        svg.holding(parts).holding(spots.underlay(layers)).holding(captions).holding(spots.overlay(layers)).to_markup()
    }

    fn draw_shapes(&self, index: &Index<'_>, sketch: &mut Sketch) {
        let (open, names) = (self.open_containers(), self.borrowed_names());
        let bands = self.layout.shapes.iter().filter_map(|shape| Some((shape.band_of.as_deref()?, shape.bounds)));
        let bands = bands.into_group_map();

        // Larger shapes first, so that what lies inside them stays visible.
        let area = |shape: &Shape| shape.bounds.width * shape.bounds.height;
        for shape in self.layout.shapes.iter().sorted_by(|left, right| area(right).total_cmp(&area(left))) {
            let Some(element) = index.get(&shape.element) else { continue };
            let own_name = Some(element.origin().name).filter(|name| !name.is_empty());
            let name = own_name.or_else(|| names.get(element.id()).cloned()).unwrap_or_default();
            let (is_open, bands) =
                (open.contains(element.id()), bands.get(element.id()).map_or(&[][..], Vec::as_slice));

            let figure = shapes::Figure { element, shape, name: &name, is_open, bands };
            if !is_open && !matches!(element.local_name(), "lane" | "group") {
                sketch.paper.add_shape(shape.bounds);
            }
            let text = sketch.add_label(figure.label());
            sketch.parts.push(group(element).holding(figure.outline()).holding(text));
        }
    }

    /// The pools and activities whose content is drawn inside them.
    fn open_containers(&self) -> FxHashSet<&str> {
        let diagram = self.diagram;
        let drawn: FxHashSet<&str> = self.layout.shapes.iter().map(|shape| shape.element.as_str()).collect();
        let is_drawn = |node: &NodeId| drawn.contains(diagram.nodes[*node].origin.id.as_str());

        let activities = diagram.nodes.iter().map(|node| (&node.origin, &node.children));
        let containers = activities.chain(diagram.participants.iter().map(|pool| (&pool.origin, &pool.roots)));
        containers.filter(|(_, content)| content.iter().any(is_drawn)).map(|(origin, _)| origin.id.as_str()).collect()
    }

    /// What is written on a pool or a choreography task that has no name.
    fn borrowed_names(&self) -> FxHashMap<&str, String> {
        let diagram = self.diagram;
        let exchanges = diagram.message_flows.iter().filter(|_| !diagram.has_pools()).filter_map(|flow| {
            Some((diagram.nodes[*flow.source.nodes.first()?].origin.id.as_str(), diagram.own_name(flow)?))
        });
        let tasks = exchanges.into_group_map().into_iter().map(|(task, names)| (task, names.join(" / ")));
        tasks.chain(diagram.participants.iter().map(|pool| (pool.origin.id.as_str(), pool.name.clone()))).collect()
    }

    /// The messages of choreography tasks, by whose names the findings go. Some files have shapes for them.
    fn draw_envelopes(&self, index: &Index<'_>, sketch: &mut Sketch) {
        let (diagram, shapes) = (self.diagram, &self.layout.shapes);
        if shapes.iter().any(|shape| index.get(&shape.element).is_some_and(|drawn| drawn.local_name() == "message")) {
            return;
        }
        let sent = diagram.message_flows.iter().filter_map(|flow| {
            let (task, sender) = (&diagram.nodes[*flow.source.nodes.first()?], flow.source.participant);
            Some(((task.origin.id.as_str(), diagram.participants[sender].origin.id.as_str()), flow))
        });
        let sent: FxHashMap<_, _> = sent.collect();

        let spots = self.spots();
        for band in shapes.iter().filter(|shape| shape.attribute("isMessageVisible") == Some("true")) {
            let task = band.band_of.as_deref().unwrap_or_default();
            let (Some(flow), Some(MarkSpot::Shape(task))) = (sent.get(&(task, &band.element)), spots.get(task)) else {
                continue;
            };
            let (parts, bounds, caption) =
                shapes::message_of_band(band, task, diagram.own_name(flow).unwrap_or_default());
            sketch.parts.extend(parts);
            sketch.paper.add_shape(bounds);
            sketch.add_label(ShapeLabel::Beside(caption));
        }
    }
}

impl Sketch {
    /// Gives the text that goes inside the shape.
    fn add_label(&mut self, label: ShapeLabel) -> Vec<Element> {
        match label {
            ShapeLabel::Beside(caption) => {
                self.captions.extend((!caption.text.is_empty()).then_some(caption));
                Vec::new()
            }
            ShapeLabel::Inside(text, centre) => {
                self.paper.add_text(text.around(centre));
                text.at(centre)
            }
            ShapeLabel::Sideways(text, [x, y]) => {
                let Bounds { width, height, .. } = text.around([x, y]);
                self.paper.add_text(Bounds::around([x, y], height, width));
                vec![Element::new("g").with("transform", format!("rotate(-90 {x} {y})")).holding(text.at([x, y]))]
            }
        }
    }

    fn add_line(&mut self, element: &Element, line: &Polyline) {
        let [.., before, tip] = line.points[..] else { return };
        let stroke = polyline(&line.points);
        let parts = match element.local_name() {
            "sequenceFlow" => vec![stroke, arrowhead(before, tip, INK)],
            "messageFlow" => vec![
                stroke.with("stroke-dasharray", "7 5").with("stroke-width", 1),
                circle(line.points[0], 3.5).with("stroke-width", 1),
                arrowhead(before, tip, INK).with("fill", PAPER),
            ],
            _ => vec![stroke.with("stroke-dasharray", "1 4").with("stroke-linecap", "round")],
        };
        self.parts.push(group(element).holding(parts));

        let middle = line.points.len() / 2;
        let [x, y] = [0, 1].map(|axis| f64::midpoint(line.points[middle - 1][axis], line.points[middle][axis]));
        let width = line.label.map_or(100.0, |label| label.width.max(80.0) + 6.0);
        self.add_label(ShapeLabel::Beside(Caption {
            text: Paragraph::wrapped(&element.origin().name, width),
            centre: line.label.map_or([x, y - 9.0], Bounds::centre),
            is_placed: line.label.is_some(),
        }));
    }
}

/// Some modellers add a band each time that a task is changed. Of those at one spot, the widest stays.
fn drop_heaped_bands(shapes: &mut Vec<Shape>) {
    let mut taken = Grid::default();
    shapes.sort_by(|left, right| right.bounds.width.total_cmp(&left.bounds.width));
    shapes.retain(|shape| {
        let is_band = shape.band_of.is_some();
        let is_covered = is_band && taken.touches(Bounds::around(shape.bounds.centre(), 1.0, 1.0));
        if is_band && !is_covered {
            taken.add(shape.bounds);
        }
        !is_covered
    });
}

fn group(element: &Element) -> Element {
    Element::new("g").with("data-element", element.id())
}
