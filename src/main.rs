//! The `chorcheck` command.

fn main() -> std::process::ExitCode {
    chorcheck::command_line()
}
