//! `branchbrot completions` and `branchbrot man`, made from the same definitions as `--help`.

use super::{Cli, print};
use crate::error::{Error, Result};
use clap::CommandFactory;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "branchbrot", &mut script);
    print(String::from_utf8_lossy(&script))
}

/// Prints the manual as one man page, with a section for each command.
pub fn man() -> Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    let mut page = Vec::new();
    command.build();
    let mut write = || {
        let whole = Man::new(command.clone());
        whole.render_title(&mut page)?;
        whole.render_name_section(&mut page)?;
        whole.render_synopsis_section(&mut page)?;
        let help =
            |command: &clap::Command| command.clone().term_width(72).render_long_help().to_string();
        let sections = [("DESCRIPTION".to_owned(), help(&command))]
            .into_iter()
            .chain(command.get_subcommands().map(|sub| (sub.get_name().to_uppercase(), help(sub))));
        for (title, text) in sections {
            Roff::new()
                .control("SH", [&*title])
                .control("nf", [])
                .text([roman(text)])
                .control("fi", [])
                .to_writer(&mut page)?;
        }
        Ok(())
    };
    write().map_err(|error: std::io::Error| Error::write("standard output".as_ref(), error))?;
    print(String::from_utf8_lossy(&page))
}
