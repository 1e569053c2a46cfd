//! The elements beyond the paper's, as patterns to put into a pair.
//!
//! | In a pattern | Stands for |
//! | --- | --- |
//! | `$` | The stretch of the sequence that the pattern replaces. It may be empty. |
//! | `%` | A send to the black box `World`. It is seen at once, so it shows when its branch runs. |
//! | `?&` | A read of a new message from `World` |
//! | `?^`, `!^` | A read or a send of a new message, whose other end goes into another pool |
//! | `ID` | A new id |

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    BlackBoxes,
    Starts,
    Boundaries,
    EventSubProcesses,
    Signals,
    Faults,
    Compensation,
    Loops,
    MultiInstance,
    Conditions,
    SeveralFlows,
    /// Flows that jump between blocks.
    Jumps,
}

impl Topic {
    pub const ALL: [Self; 12] = [
        Self::BlackBoxes,
        Self::Starts,
        Self::Boundaries,
        Self::EventSubProcesses,
        Self::Signals,
        Self::Faults,
        Self::Compensation,
        Self::Loops,
        Self::MultiInstance,
        Self::Conditions,
        Self::SeveralFlows,
        Self::Jumps,
    ];

    /// Those that begin with `start` or `bare` replace a whole process.
    pub(super) fn patterns(self) -> &'static [&'static str] {
        match self {
            Self::BlackBoxes => &["$ %", "?& $", "race(?& $, ?&)", "$ event+?&", "border($)"],
            Self::Starts => &[
                "start(?^) $",
                "start(?^) % $",
                "start(?&) $",
                "start(?^ %, ?^) $",
                "start(?& %, ?&) $",
                "start(?^ %, ) $",
                "start(timer %, ) $",
                "start(?^) par(%, $)",
                "bare(task $, %)",
                "sub(bare(task $, % stop))",
                "$ xor(end+!^, )",
                "call(start(?& %, $))",
                "call(start(?^ %, timer) $)",
            ],
            Self::Boundaries => &[
                "on(sub($), timer %)",
                "on(sub($), ~timer %)",
                "on(sub($ task), ?^ %)",
                "on(sub($ %), ~?^ %)",
                "on(sub($), ?&, ~?& %)",
                "on(sub($ xor(%, )), timer %)",
                "on(sub(par($, %)), ?^ end)",
                "on(call($), timer %, ~timer %)",
                "$ on(?^, timer %)",
                "$ on(!^, timer %)",
                "$ on(call, timer %)",
                "on(sub($ sub), timer %)",
                "$ on(task, ~?^ %)",
                "$ on(%, ?^ %)",
                "$ on(%@loop2, ~timer %)",
                "on(sub@seq2($), timer %)",
            ],
            Self::EventSubProcesses => &[
                "$ when(timer %)",
                "$ when(~timer %)",
                "$ when(?^ %)",
                "$ when(~?^ %)",
                "sub($ when(?& % %)) %",
                "sub($ % when(~?^ %)) %",
                "sub($ when(timer %) when(~?& %))",
                "sub($ xor(error, ) when(error %)) %",
                "sub($ escalation % when(~escalation %))",
                "sub($ when(~timer % terminate) task) %",
            ],
            Self::Signals => &[
                "!*s $",
                "$ !*s %",
                "$ !*t",
                "$ ?*s %",
                "par(?*s %, $)",
                "race(?*s %, ?*t, timer) $",
                "on(sub($ task), ?*s %)",
                "on(sub($ task), ~?*s %)",
                "$ when(~?*s %)",
                "$ when(?*t %)",
                "start(?*s) % $",
            ],
            Self::Faults => &[
                "on(sub($ xor(error:a, error:b, )), error:a %, error:b %)",
                "on(sub($ xor(error:a, error:b, )), error:a %, error %)",
                "on(sub(xor(error:/x, error:/y, error) $), error:/x %, error:/y %)",
                "on(sub(par($, xor(error:a, %))), error:b %)",
                "on(call($ xor(error:b, )), error:b %)",
                "on(sub($), error:a %)",
                "on(sub($ xor(error:a, ) when(error:a % xor(error:a, ))), error:a %)",
                "on(sub(escalation:a $ %), ~escalation:a %)",
                "on(sub($ escalation:a escalation:b), ~escalation %)",
                "on(sub(par($, escalation:b %)), escalation:b %, ~escalation:a %)",
                "$ xor(error:a, )",
                "$ escalation:a",
                "$ on(task, error:a %)",
            ],
            Self::Compensation => &[
                "on(task, compensate %) $ compensate %",
                "on(%, compensate %) on(sub($), compensate %) compensate",
                "par(on(task, compensate %), on(task, compensate %)) $ compensate %",
                "xor(on(%, compensate %), ) $ compensate compensate",
                "on(task=ID, compensate %) on(task, compensate %) $ compensate:ID %",
                "on(task@loop2, compensate !^) $ xor(compensate, )",
                "par(on(%, compensate sub(% %)), $ compensate %)",
                "sub(on(task, compensate %) $) compensate %",
                "sub(on(task, compensate %) $ xor(error, ) when(error compensate %))",
                "on(transaction(on(task, compensate %) $ on(task, compensate %) xor(cancel, )), cancel %)",
                "on(transaction(par(on(%, compensate %), $ xor(cancel, ))), cancel %)",
                "$ on(task, compensate %)",
                "on(transaction(on(%, compensate %) $ task), cancel %)",
            ],
            Self::Loops => &[
                "sub@loop2($)",
                "sub@while2($)",
                "sub@while1($ %)",
                "$ %@loop",
                "$ %@while",
                "%@loop3 $",
                "$ %@loop0",
                "!^@loop2 $",
                "$ ?&@while2",
            ],
            Self::MultiInstance => &[
                "sub@seq2($)",
                "sub@par2($)",
                "$ sub@par2(% %)",
                "$ sub@par2(xor(% terminate, %))",
                "$ %@seq",
                "$ %@par",
                "!^@par2 $",
                "$ ?^@seq2",
                "many $",
                "$ ?^@par",
                "$ %@seq3@early",
                "$ sub@par2@early(% %)",
                "$ on(sub@par2(% xor(error, )), error %)",
            ],
            Self::Conditions => &[
                "task fork(if $, if %)",
                "task fork(if $, else %)",
                "% fork(if %, if $, else)",
                "task fork($, else %)",
                "task fork($, %)",
                "?& fork(if $, if %)",
                "timer fork(if $, else %)",
                "task fork(%, if $, else %)",
                "task fork(%, if $)",
                "or(if $, if %, else %)",
                "xor(if $, else %)",
            ],
            Self::SeveralFlows => &[
                "$ !^+!^",
                "$ ?^+?^",
                "$ %+%",
                "$ %+!^",
                "$ task+?^+?&",
                "$ event+?^+?&",
                "$ !^+?^",
                "$ ?^+!^",
                "$ task+%+?&",
                "$ task+!^+?^",
                "$ event+!^",
                "$ on(!^+?^, timer %)",
            ],
            Self::Jumps => &[],
        }
    }

    pub(super) fn choreography_patterns(self) -> &'static [&'static str] {
        match self {
            Self::Loops => &["again($)", "sub@loop2($)"],
            Self::MultiInstance => &["sub@seq($)", "sub@par2($)"],
            Self::Conditions => &["or(if $, else)"],
            Self::BlackBoxes => &["sub($)", "again($)", "xor($, )"],
            _ => &[],
        }
    }
}
