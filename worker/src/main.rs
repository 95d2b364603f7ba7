//! `enspost-worker`. The Python package starts the same function.

fn main() -> std::process::ExitCode {
    enspost_worker::run_program(std::env::args_os().collect()).into()
}
