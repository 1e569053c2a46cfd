//! Shell completions and the man page, both made from the arguments' own help.

use std::io::{self, Write};

use clap::{Args, Command};
use clap_mangen::Man;

use crate::base::error::Result;
use crate::cli::console::print;
use crate::cli::status;
use crate::files::output::write_to;

#[derive(Args)]
pub struct CompletionsArgs {
    #[arg(value_name = "SHELL")]
    shell: clap_complete::Shell,
}

impl CompletionsArgs {
    pub fn run(self, mut program: Command) -> Result<u8> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "chorcheck", &mut script);
        print(None, &String::from_utf8_lossy(&script))?;
        Ok(status::DONE)
    }
}

pub fn print_man_page(program: Command) -> Result<u8> {
    write_to(None, |sink| man_page(program, sink))?;
    Ok(status::DONE)
}

/// One page, with a section for each command.
fn man_page(program: Command, sink: &mut dyn Write) -> io::Result<()> {
    let mut command = program.disable_help_subcommand(true);
    command.build();
    let page = Man::new(command.clone());
    page.render_title(sink)?;
    page.render_name_section(sink)?;
    page.render_synopsis_section(sink)?;

    for command in command.get_subcommands().filter(|command| !command.is_hide_set()) {
        let (part, mut text) = (Man::new(command.clone()), Vec::new());
        part.render_synopsis_section(&mut text)?;
        part.render_description_section(&mut text)?;
        part.render_options_section(&mut text)?;
        writeln!(sink, ".SH \"CHORCHECK {}\"", command.get_name().to_uppercase())?;
        String::from_utf8_lossy(&text)
            .lines()
            .try_for_each(|line| writeln!(sink, "{}", if line.starts_with(".SH ") { ".PP" } else { line }))?;
    }

    let mut statuses = Vec::new();
    page.render_extra_section(&mut statuses)?;
    sink.write_all(
        String::from_utf8_lossy(&statuses).replace(".SH EXTRA\nExit status:", ".SH \"EXIT STATUS\"").as_bytes(),
    )
}
