//! `enspost-adapter`, which CHPS calls for each forecast. The Python package starts the same function.

fn main() -> std::process::ExitCode {
    enspost_adapter::run_program(std::env::args_os().collect()).into()
}
