//! `enspost`. The Python package starts the same function.

fn main() -> std::process::ExitCode {
    enspost::main(std::env::args_os().collect()).into()
}
