//! Exit statuses.

use crate::analysis::conformance::Verdict;
use crate::base::error::{Error, ErrorKind};

pub const DONE: u8 = 0;
pub const FAILS: u8 = 1;
pub const ERROR: u8 = 2;
pub const UNDECIDED: u8 = 3;
/// As shells report a program that Ctrl-C has ended.
pub const INTERRUPTED: u8 = 130;

pub const HELP: &str = "Exit status:
  0  done: no finding is an error, and nothing is undecided
  1  a relation, a role or a property fails, or the collaboration is not well-composed
  2  bad usage or input, a checker that failed, or engines that disagree
  3  nothing fails, but something is undecided or a limit was reached";

pub fn of_verdict(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Holds => DONE,
        Verdict::Fails => FAILS,
        Verdict::Undecided => UNDECIDED,
    }
}

pub fn of_error(error: &Error) -> u8 {
    match error.kind() {
        ErrorKind::OutputClosed => DONE,
        ErrorKind::Input | ErrorKind::Checker => ERROR,
        ErrorKind::Limit => UNDECIDED,
        ErrorKind::Cancelled => INTERRUPTED,
    }
}
