//! A notation for structured diagrams: `!login ?reply xor(!abort, !book !pay)` and `A>B:login`.

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Send(String),
    Receive(String),
    /// Sender, receiver and message.
    Exchange([String; 3]),
    Task,
    Timer,
    Terminate,
    Error,
    /// `xor`, `race`, `par` or `or` with its branches; `loop`, `listen` (an event-based loop), `forever`, `sub` or
    /// `again` (a loop marker) with its body;
    /// `timeout`, `remind` or `try` with a body and a handler.
    Block(String, Vec<Vec<Term>>),
}

pub fn parse(text: &str) -> Vec<Term> {
    let spaced = text.replace('(', " ( ").replace(')', " ) ").replace(',', " , ");
    sequence(&mut spaced.split_whitespace().peekable())
}

fn sequence<'a>(words: &mut std::iter::Peekable<impl Iterator<Item = &'a str>>) -> Vec<Term> {
    let mut terms = Vec::new();
    while let Some(word) = words.next_if(|word| !matches!(*word, "," | ")")) {
        terms.push(match word {
            "task" => Term::Task,
            "timer" => Term::Timer,
            "terminate" => Term::Terminate,
            "error" => Term::Error,
            _ if word.starts_with('!') => Term::Send(word[1..].to_owned()),
            _ if word.starts_with('?') => Term::Receive(word[1..].to_owned()),
            _ if word.contains('>') => {
                Term::Exchange(word.split(['>', ':']).map(str::to_owned).collect::<Vec<_>>().try_into().unwrap())
            }
            _ => {
                let mut parts = Vec::new();
                while words.next().unwrap() != ")" {
                    parts.push(sequence(words));
                }
                Term::Block(word.to_owned(), parts)
            }
        });
    }
    terms
}

/// A choreography, and a process for each pool.
#[derive(Clone, Debug)]
pub struct Pair {
    pub choreography: String,
    pub pools: Vec<(String, String)>,
}

impl Pair {
    pub fn new(choreography: &str, pools: &[(&str, &str)]) -> Self {
        Self {
            choreography: choreography.to_owned(),
            pools: pools.iter().map(|&(name, process)| (name.to_owned(), process.to_owned())).collect(),
        }
    }

    pub fn graphs(&self) -> [super::graph::Graph; 2] {
        [super::graph::Graph::choreography(&self.choreography), super::graph::Graph::collaboration(&self.pools)]
    }

    pub fn files(&self) -> [String; 2] {
        self.graphs().map(|graph| graph.to_bpmn())
    }
}
