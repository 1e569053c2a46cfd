//! `chorcheck makefile`: the include file that gives a Makefile the target `verify`.

use crate::base::error::Result;
use crate::cli::console::print;
use crate::cli::status;

pub fn run() -> Result<u8> {
    print(None, include_str!("../../../scripts/chorcheck.mk"))?;
    Ok(status::DONE)
}
