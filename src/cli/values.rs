//! How the command line spells the choices of the library, and what its help says of each.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::{Dialect, Engine, Network, Observe, PlatformChoice, Property, Reduction, Relation};

macro_rules! values {
    ($($type:ty { $($variant:ident = $name:literal: $help:literal,)+ })+) => {$(
        impl ValueEnum for $type {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),+]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $(Self::$variant => PossibleValue::new($name).help($help),)+
                })
            }
        }
    )+};
}

values! {
    Relation {
        Tbc = "tbc": "The same messages come in the same orders: weak trace equivalence",
        Bbc = "bbc": "The same choices are open at every point: weak bisimilarity",
        Failures = "failures": "The same messages are refused at rest: stable-failures equivalence",
        Completion = "completion": "Every run can end well: no deadlock, and no message of the choreography left unread",
        Inclusion = "inclusion": "For `compare`: every trace of the new version is one of the old",
        Replaces = "replaces": "For `compare` of lone processes: the partners of the old version can go on as they are",
    }
    Engine {
        Auto = "auto": "mCRL2 where it is installed and answers quickly on small systems, else the built-in engine",
        Builtin = "builtin": "Needs nothing installed",
        Mcrl2 = "mcrl2": "mCRL2's ltscompare",
        Cadp = "cadp": "CADP's bisimulator",
        All = "all": "Every installed engine. They must agree",
        Symbolic = "symbolic": "Decision diagrams alone. The built-in engine turns to them by itself where they pay",
    }
    Property {
        Composed = "composed": "Every element that sends or receives has a partner",
        Safe = "safe": "No sequence flow ever holds two tokens",
        Completes = "completes": "Every run can come to an end at which no pool has a token",
        Delivers = "delivers": "No message is lost, and each one under way can be read",
        Live = "live": "Every activity and event happens in some run",
    }
    Network {
        Bag = "bag": "One queue for each sender, receiver and name, with no order between queues",
        FifoPair = "fifo-pair": "Read in the order of sending between each sender and receiver, as over TCP",
        FifoInbox = "fifo-inbox": "Read by each receiver in the order in which they were sent to it",
        FifoOutbox = "fifo-outbox": "Read in the order in which each sender sent them",
        FifoGlobal = "fifo-global": "Read in the order of sending, all of them",
        Single = "single": "One at a time: a send waits until nothing is under way",
        Unbuffered = "unbuffered": "Read at once if the receiver is waiting, and lost otherwise, as in process engines",
    }
    Observe {
        Reads = "reads": "The read",
        Sends = "sends": "The send, which is what the BPMN standard orders",
    }
    Reduction {
        None = "none": "Every state, as the paper defines it",
        Confluence = "confluence": "Without the interleavings of silent steps that conflict with nothing",
        Branching = "branching": "The smallest branching bisimilar system",
    }
    Dialect {
        Mcrl2 = "mcrl2": "The silent label is tau",
        Cadp = "cadp": "The silent label is i, and the file is 7-bit ASCII",
    }
    PlatformChoice {
        Auto = "auto": "For each process, the one that its file names or whose extensions it uses",
        Camunda8 = "camunda8": "Camunda 8",
        Camunda7 = "camunda7": "Camunda 7, Operaton or CIB seven",
        Flowable = "flowable": "Flowable or Activiti",
        Jbpm = "jbpm": "jBPM or Kogito",
        None = "none": "No engine: the processes mean what they mean as drawings",
    }
}
