//! A short notation for diagrams, such as `!login ?reply xor(!abort, !book !pay)` or `A>B:login`.
//!
//! Words in a row are a sequence, between a start and an end event. Each sender of a name has a flow to each reader.
//!
//! | Word | Draws |
//! | --- | --- |
//! | `A>B:m`, `A>B:m/r` | A choreography task; a two-way one, whose reply is `r` |
//! | `task`, `!m`, `?m` | A plain, a send and a receive task |
//! | `!a+!b`, `?a+!b`, `task+?a+?b` | More message flows at the element that the word begins with |
//! | `event+!m`, `event+?m`, `end+!m` | Message events |
//! | `timer`, `!*s`, `?*s` | A timer; a throw and a catch of the signal `s` |
//! | `end`, `terminate`, `error`, `cancel` | End events. `stop` ends a sequence without one. |
//! | `escalation`, `compensate`, `compensate:ID` | Throw events |
//! | `error:CODE`, `error:CODE/NAME`, `error:/NAME` | With a code or a name; `escalation` too |
//! | `xor(a, b)`, `race(a, b)`, `par(a, b)`, `or(a, b)` | A gateway, its branches and their join. Without brackets: the gateway alone. |
//! | `fork(a, b)` | Several flows out of the element before it, with an inclusive join |
//! | `if`, `else`, `flow` | The next flow has a condition, is the default, or is plain (for `flow=ID`) |
//! | `true`, `false` | The next flow has that constant as its condition |
//! | `yes`, `no` | The next flow tests the variable `ok`, or its negation |
//! | `adhoc(a, b)` | An ad-hoc sub-process, in which each branch has no way in |
//! | `camunda8`, `camunda7` | All processes are executables for that engine |
//! | `loop(a)`, `listen(a)`, `forever(a)` | A cycle, left at an exclusive gateway, at an event-based one, or never |
//! | `sub(a)`, `transaction(a)`, `call(a)` | A sub-process, a transaction, a call and its process. Without brackets: an empty one. |
//! | `on(ACTIVITY, TRIGGER a, TRIGGER b)` | Boundary events. Interrupting handlers rejoin the sequence. |
//! | `when(TRIGGER a)` | An event sub-process of the scope that it stands in |
//! | `start(TRIGGER a, b)` | As the first word: a start event for each branch. The branches merge. |
//! | `bare(a, b)` | Branches with no incoming flow, and their join. As the first word: no start event. |
//! | `goto:ID`, `link:ID`, `also:ID` | A flow to that element; the same by link events; a flow beside the next one |
//! | `border(a)` | The pool's border sends and reads the messages in `a`. With nothing else, it is a black box. |
//! | `many` | The pool is a multi-instance participant |
//! | `timeout(a, h)`, `remind(a, h)`, `try(a, h)` | `on(sub(a), timer h)`, and the same with `~timer` and `error` |
//! | `again(a)` | `sub@loop(a)` |
//!
//! A **trigger** is `?m`, `?*s`, `timer`, `error`, `escalation`, `cancel` or `compensate`. After `~` it does not
//! interrupt. `timer:3` and `timer:R` are cycles. The handler of `compensate` is one activity.
//!
//! A **marker** follows an activity's word, as in `!m@loop` or `sub@par2(a)`: `@loop`, `@while` (tested before), `@seq`
//! or `@par` (multi-instance). A number is its maximum or cardinality, and `@early` adds a completion condition, and
//! `@each` a collection.
//!
//! An **id** comes last, as in `timer=late`, `xor=choice(a, b)` or `flow=cheap`. Other nodes are `n0`, `n1` and so on,
//! and other flows `f0`, in the order of drawing. What follows an end is drawn only from the next id on.

use itertools::Itertools;

use super::elements::{Flow, Graph, Guard, Kind, Marker, Node, NodeId, Platform, Scope, Trigger};
use super::word::Word;
use crate::model::syntax::{Term, parse};

/// Says what is wrong with the text.
type Drawn<T> = Result<T, String>;

impl Graph {
    pub fn choreography(text: &str) -> Self {
        Self::draw(Vec::new(), &[text]).unwrap_or_else(|fault| panic!("{fault}, in {text:?}"))
    }

    pub fn collaboration(pools: &[(String, String)]) -> Self {
        let (names, processes): (Vec<_>, Vec<_>) = pools.iter().map(|(name, text)| (name.clone(), &text[..])).unzip();
        Self::draw(names, &processes).unwrap_or_else(|fault| panic!("{fault}, in {pools:?}"))
    }

    fn draw(pools: Vec<String>, processes: &[&str]) -> Drawn<Self> {
        let mut pen = Pen { graph: Self { pools, ..Self::default() }, jumps: Vec::new() };
        for (pool, text) in processes.iter().enumerate() {
            pen.scope(&parse(text), Scope { pool, owner: None })?;
        }
        pen.finish()
    }
}

/// A flow that has no target yet.
#[derive(Clone)]
struct Tail {
    source: NodeId,
    guard: Guard,
    id: Option<String>,
}

/// Where the next element of a sequence goes.
#[derive(Clone)]
enum Cursor {
    At(Tail),
    /// It has no incoming flow.
    Fresh,
    /// No token comes this way.
    Dead,
}

impl Cursor {
    fn after(source: NodeId) -> Self {
        Self::At(Tail { source, guard: Guard::Always, id: None })
    }

    fn tail(self) -> Option<Tail> {
        if let Self::At(tail) = self { Some(tail) } else { None }
    }
}

struct Pen {
    graph: Graph,
    /// Flows to ids, which may be drawn later.
    jumps: Vec<(Tail, String)>,
}

/// Whether the term stands beside its sequence.
fn floats(term: &Term) -> bool {
    matches!(Word::parse(&term.word).head, "when" | "border" | "many" | "camunda8" | "camunda7")
}

impl Pen {
    fn scope(&mut self, terms: &[Term], scope: Scope) -> Drawn<()> {
        let first = terms.iter().find(|term| !floats(term));
        let cursor = match first.map(|term| Word::parse(&term.word).head) {
            Some("start" | "bare") => Cursor::Fresh,
            None if terms.iter().any(|term| term.word == "border") => Cursor::Dead,
            _ => Cursor::after(self.add(Kind::Start(Trigger::Plain), Cursor::Fresh, scope)),
        };
        self.run_to_end(terms, cursor, scope)
    }

    fn run_to_end(&mut self, terms: &[Term], cursor: Cursor, scope: Scope) -> Drawn<()> {
        if let last @ Cursor::At(_) = self.sequence(terms, cursor, scope)? {
            self.add(Kind::End(Trigger::Plain), last, scope);
        }
        Ok(())
    }

    fn sequence(&mut self, terms: &[Term], mut cursor: Cursor, scope: Scope) -> Drawn<Cursor> {
        for term in terms {
            let word = Word::parse(&term.word);
            if !matches!(cursor, Cursor::Dead) || floats(term) || word.id.is_some() {
                cursor = self.term(&word, &term.parts, cursor, scope)?;
            }
        }
        Ok(cursor)
    }

    fn term(&mut self, word: &Word, parts: &[Vec<Term>], cursor: Cursor, scope: Scope) -> Drawn<Cursor> {
        match (word.head, parts) {
            ("if" | "true" | "false" | "yes" | "no" | "else" | "flow" | "goto" | "link" | "also" | "stop", []) => {
                self.flow(word, cursor, scope)
            }
            ("xor" | "race" | "par" | "or", [_, ..]) => {
                let split = self.element(word, cursor, scope)?;
                let join = if word.head == "race" { Kind::Exclusive } else { self.graph.nodes[split].kind.clone() };
                self.branches(parts, &Cursor::after(split), join, scope)
            }
            ("fork", [_, ..]) => self.branches(parts, &cursor, Kind::Inclusive, scope),
            ("bare", [_, ..]) => self.branches(parts, &Cursor::Fresh, Kind::Parallel, scope),
            ("start", [_, ..]) if matches!(cursor, Cursor::Fresh) => self.starts(parts, scope),
            ("loop" | "listen" | "forever", [body]) => self.cycle(word, body, cursor, scope),
            ("sub" | "again" | "transaction" | "call", [body]) => {
                Ok(Cursor::after(self.sub_process(word, body, cursor, scope)?))
            }
            ("timeout" | "remind" | "try", [body, handler]) => {
                let host = self.sub_process(word, body, cursor, scope)?;
                let trigger = match word.head {
                    "timeout" => "timer",
                    "remind" => "~timer",
                    _ => "error",
                };
                self.boundaries(host, &[[parse(trigger), handler.clone()].concat()], scope)
            }
            ("on", [activity, handlers @ ..]) => {
                let host = self.activity(activity, cursor, scope)?;
                self.boundaries(host, handlers, scope)
            }
            ("when", [body]) => self.event_sub_process(word, body, scope).map(|()| cursor),
            ("border", [body]) => {
                let border = self.graph.borders.entry(scope.pool).or_default();
                for talks in body.iter().flat_map(Term::all).map(|term| Word::parse(&term.word).talks) {
                    border.sends.extend(talks.sends);
                    border.reads.extend(talks.reads);
                }
                Ok(cursor)
            }
            ("adhoc", [_, ..]) => {
                let node = self.element(word, cursor, scope)?;
                self.graph.nodes[node].is_ad_hoc = true;
                for part in parts {
                    self.sequence(part, Cursor::Fresh, self.graph.content_of(node))?;
                }
                Ok(Cursor::after(node))
            }
            ("camunda8" | "camunda7", []) => {
                self.graph.platform =
                    Some(if word.head == "camunda8" { Platform::Camunda8 } else { Platform::Camunda7 });
                Ok(cursor)
            }
            ("many", []) => {
                self.graph.multi_instance_pools.insert(scope.pool);
                Ok(cursor)
            }
            (_, []) => {
                let node = self.element(word, cursor, scope)?;
                Ok(if matches!(self.graph.nodes[node].kind, Kind::End(_)) { Cursor::Dead } else { Cursor::after(node) })
            }
            (head, _) => Err(format!("`{head}` does not take {} parts here", parts.len())),
        }
    }

    fn add(&mut self, kind: Kind, cursor: Cursor, scope: Scope) -> NodeId {
        let node = self.graph.nodes.push(Node::new(format!("n{}", self.graph.nodes.len()), kind, scope));
        if let Cursor::At(tail) = cursor {
            self.connect(tail, node);
        }
        node
    }

    fn connect(&mut self, Tail { source, guard, id }: Tail, target: NodeId) {
        let id = id.unwrap_or_else(|| format!("f{}", self.graph.flows.len()));
        self.graph.flows.push(Flow { id, source, target, guard, is_drawn: true });
    }

    /// Gives the node what its word says beside its kind.
    fn describe(&mut self, node: NodeId, word: &Word) -> NodeId {
        let described = &mut self.graph.nodes[node];
        (described.talks, described.marker, described.cycle) = (word.talks.clone(), word.marker, word.cycle());
        if let Some(id) = word.id {
            id.clone_into(&mut described.id);
        }
        node
    }

    fn element(&mut self, word: &Word, cursor: Cursor, scope: Scope) -> Drawn<NodeId> {
        let kind = word.kind().filter(|_| word.interrupts).ok_or_else(|| format!("`{}` is no element", word.head))?;
        let node = self.add(kind, cursor, scope);
        Ok(self.describe(node, word))
    }

    fn flow(&mut self, word: &Word, cursor: Cursor, scope: Scope) -> Drawn<Cursor> {
        let tail = cursor.clone().tail().ok_or_else(|| format!("nothing comes before `{}`", word.head))?;
        let guarded = |guard| Cursor::At(Tail { guard, id: word.id.map(str::to_owned), ..tail });
        let target = word.argument.to_owned();
        match word.head {
            "if" => return Ok(guarded(Guard::Condition)),
            "true" | "false" => return Ok(guarded(Guard::Constant(word.head == "true"))),
            "yes" | "no" => return Ok(guarded(Guard::Test(word.head == "yes"))),
            "else" => return Ok(guarded(Guard::Default)),
            "flow" => return Ok(guarded(Guard::Always)),
            "also" => {
                self.jumps.push((Tail { guard: Guard::Always, id: None, ..tail }, target));
                return Ok(cursor);
            }
            "goto" => self.jumps.push((tail, target)),
            "link" => {
                let link = Trigger::Link(format!("link{}", self.graph.nodes.len()));
                self.add(Kind::Throw(link.clone()), cursor, scope);
                let source = self.add(Kind::Catch(link), Cursor::Fresh, scope);
                self.jumps.push((Tail { source, guard: Guard::Always, id: None }, target));
            }
            _ => {}
        }
        Ok(Cursor::Dead)
    }

    fn branches(&mut self, branches: &[Vec<Term>], split: &Cursor, join: Kind, scope: Scope) -> Drawn<Cursor> {
        let ends = branches.iter().map(|branch| self.sequence(branch, split.clone(), scope)).try_collect()?;
        Ok(self.join(ends, join, scope))
    }

    fn join(&mut self, ends: Vec<Cursor>, kind: Kind, scope: Scope) -> Cursor {
        let tails = ends.into_iter().filter_map(Cursor::tail).collect_vec();
        if tails.is_empty() {
            return Cursor::Dead;
        }
        let join = self.add(kind, Cursor::Fresh, scope);
        tails.into_iter().for_each(|tail| self.connect(tail, join));
        Cursor::after(join)
    }

    fn merge(&mut self, mut ends: Vec<Cursor>, scope: Scope) -> Cursor {
        if ends.len() == 1 { ends.remove(0) } else { self.join(ends, Kind::Exclusive, scope) }
    }

    fn cycle(&mut self, word: &Word, body: &[Term], cursor: Cursor, scope: Scope) -> Drawn<Cursor> {
        let merge = self.add(Kind::Exclusive, cursor, scope);
        let split = match word.head {
            "forever" => merge,
            "loop" => self.add(Kind::Exclusive, Cursor::after(merge), scope),
            _ => self.add(Kind::EventBased, Cursor::after(merge), scope),
        };
        self.describe(split, word);

        if let Cursor::At(back) = self.sequence(body, Cursor::after(split), scope)? {
            self.connect(back, merge);
        }
        Ok(if word.head == "forever" { Cursor::Dead } else { Cursor::after(split) })
    }

    fn sub_process(&mut self, word: &Word, body: &[Term], cursor: Cursor, scope: Scope) -> Drawn<NodeId> {
        let node = self.element(word, cursor, scope)?;
        if word.head == "again" {
            self.graph.nodes[node].marker = Some(Marker::Loop { tests_before: false, maximum: None });
        }
        self.scope(body, self.graph.content_of(node))?;
        Ok(node)
    }

    fn activity(&mut self, terms: &[Term], cursor: Cursor, scope: Scope) -> Drawn<NodeId> {
        let first = self.graph.nodes.next_idx();
        let last = self.sequence(terms, cursor, scope)?.tail().map(|tail| tail.source);
        let is_one_activity = terms.len() == 1 && last == Some(first) && self.graph.nodes[first].kind.is_activity();
        is_one_activity.then_some(first).ok_or_else(|| "one activity is needed".to_owned())
    }

    fn boundaries(&mut self, host: NodeId, handlers: &[Vec<Term>], scope: Scope) -> Drawn<Cursor> {
        let mut ends = Vec::new();
        for handler in handlers {
            let (word, trigger, rest) = triggered(handler).ok_or("a handler begins with a trigger")?;
            let compensates = matches!(trigger, Trigger::Compensation(_));
            let event = self.add(Kind::Boundary { host, trigger, interrupts: word.interrupts }, Cursor::Fresh, scope);
            self.describe(event, &word);

            if compensates {
                let activity = self.activity(rest, Cursor::Fresh, scope)?;
                self.graph.nodes[activity].handles = Some(event);
            } else if word.interrupts {
                ends.push(self.sequence(rest, Cursor::after(event), scope)?);
            } else {
                self.run_to_end(rest, Cursor::after(event), scope)?;
            }
        }
        ends.push(Cursor::after(host));
        Ok(self.merge(ends, scope))
    }

    fn starts(&mut self, branches: &[Vec<Term>], scope: Scope) -> Drawn<Cursor> {
        let mut ends = Vec::new();
        for branch in branches {
            let (word, trigger, rest) = triggered(branch).unwrap_or((Word::parse(""), Trigger::Plain, branch));
            let event = self.add(Kind::Start(trigger), Cursor::Fresh, scope);
            self.describe(event, &word);
            ends.push(self.sequence(rest, Cursor::after(event), scope)?);
        }
        Ok(self.merge(ends, scope))
    }

    fn event_sub_process(&mut self, word: &Word, body: &[Term], scope: Scope) -> Drawn<()> {
        let (first, trigger, rest) = triggered(body).ok_or("`when` begins with a trigger")?;
        let node = self.add(Kind::EventSubProcess { interrupts: first.interrupts }, Cursor::Fresh, scope);
        self.describe(node, word);

        let content = self.graph.content_of(node);
        let event = self.add(Kind::Start(trigger), Cursor::Fresh, content);
        self.describe(event, &first);
        self.run_to_end(rest, Cursor::after(event), content)
    }

    fn finish(mut self) -> Drawn<Graph> {
        for (tail, id) in std::mem::take(&mut self.jumps) {
            let scope = self.graph.nodes[tail.source].scope();
            let target = self.graph.nodes.position(|node| node.id == id && node.scope() == scope);
            self.connect(tail, target.ok_or_else(|| format!("no element of the scope is `{id}`"))?);
        }
        Ok(self.graph)
    }
}

/// The trigger that `terms` begin with, and the rest.
fn triggered(terms: &[Term]) -> Option<(Word<'_>, Trigger, &[Term])> {
    let (first, rest) = terms.split_first()?;
    let word = Word::parse(&first.word);
    let trigger = word.trigger().filter(|_| word.marker.is_none())?;
    Some((word, trigger, rest))
}
