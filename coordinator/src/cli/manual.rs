//! `manual`: man pages and shell completions, made from the command lines themselves.

use crate::presentation::output::Output;
use anyhow::Context;
use clap::CommandFactory;
use clap_complete::Shell;
use std::path::Path;

pub fn run(coordinator: clap::Command, share: &Path) -> anyhow::Result<Output> {
    let write = || -> std::io::Result<()> {
        let made = |folder: &str| std::fs::create_dir_all(share.join(folder)).map(|()| share.join(folder));
        for mut command in [coordinator, enspost_worker::Flags::command(), enspost_adapter::Flags::command()]
        {
            let name = command.get_name().to_owned();
            clap_mangen::generate_to(command.clone(), made("man/man1")?)?;
            for (shell, folder) in [
                (Shell::Bash, "bash-completion/completions"),
                (Shell::Zsh, "zsh/site-functions"),
                (Shell::Fish, "fish/vendor_completions.d"),
            ] {
                clap_complete::generate_to(shell, &mut command, &name, made(folder)?)?;
            }
        }
        Ok(())
    };
    write().with_context(|| format!("cannot write to {}", share.display()))?;
    Output::new(
        format!("Wrote man pages and completions to {}", share.display()),
        serde_json::json!({ "folder": share }),
        Vec::new(),
    )
}
