//! Going through a tar, and making sure that it is whole. Nothing in a tar says how many members it has.

use crate::Result;
use crate::error::refuse;
use std::io::{self, Read};

const BLOCK: u64 = 512;

pub fn recognises(head: &[u8]) -> bool {
    head.get(257..262) == Some(b"ustar")
}

/// Notes when its input runs out.
struct Watched<R> {
    input: R,
    has_run_out: bool,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.has_run_out |= count == 0 && !buffer.is_empty();
        Ok(count)
    }
}

/// Hands each file to `take` with its path, and gives the notes. Fails if the block of zeros that ends a tar never comes.
pub fn each(
    input: &mut dyn Read,
    mut take: impl FnMut(&str, &mut dyn Read) -> Result<()>,
) -> Result<Vec<String>> {
    let (mut notes, mut head) = (Vec::new(), Vec::new());
    loop {
        let mut watched = Watched { input: head.as_slice().chain(&mut *input), has_run_out: false };
        let read = members(&mut watched, &mut take, &mut notes);
        if watched.has_run_out {
            refuse!("the tar is cut short, since it lacks the mark of its end: copy or pack it again");
        }
        read?;
        match next_tar(input)? {
            Some(next) => head = next,
            None => return Ok(notes),
        }
    }
}

fn members(
    input: &mut dyn Read,
    take: &mut impl FnMut(&str, &mut dyn Read) -> Result<()>,
    notes: &mut Vec<String>,
) -> Result<()> {
    for entry in tar::Archive::new(input).entries()? {
        let mut entry = entry?;
        let (path, kind) =
            (String::from_utf8_lossy(&entry.path_bytes()).into_owned(), entry.header().entry_type());
        if kind.is_file() || kind.is_contiguous() {
            take(&path, &mut entry)?;
        } else if !kind.is_dir() && !kind.is_pax_global_extensions() {
            notes.push(format!(
                "passing over {path:.200}: it is a link or a special file; pack the file itself"
            ));
        }
    }
    Ok(())
}

/// The first block of a tar that was appended, as by `cat`. Without one this reads to the very end, where gzip checks its sum.
fn next_tar(input: &mut dyn Read) -> io::Result<Option<Vec<u8>>> {
    let mut block = Vec::new();
    while input.take(BLOCK).read_to_end(&mut block)? > 0 {
        if recognises(&block) {
            return Ok(Some(block));
        }
        block.clear();
    }
    Ok(None)
}
