//! Room on disk for what is too large to hold in memory.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

/// Up to so many bytes stay in memory, so that most runs make no file.
const BUFFER_BYTES: usize = 4 << 20;

/// Records that are appended, and read back by their place. The file has no name, so not even a kill leaves it behind.
#[derive(Debug)]
pub struct Scratch {
    folder: PathBuf,
    /// Reading moves its position, so threads cannot share it.
    file: Option<RefCell<File>>,
    /// The bytes in the file. Those of the buffer follow them.
    written: u64,
    buffer: Vec<u8>,
}

impl Scratch {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, file: None, written: 0, buffer: Vec::new() }
    }

    /// Adds the record that `write` appends to a vector, and gives its place. Fails if the disk is full.
    pub fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> io::Result<u64> {
        let start = self.buffer.len();
        self.buffer.extend([0; 8]);
        write(&mut self.buffer);
        let length = (self.buffer.len() - start - 8) as u64;
        self.buffer[start..start + 8].copy_from_slice(&length.to_le_bytes());
        let place = self.written + start as u64;
        if start / BUFFER_BYTES < self.buffer.len() / BUFFER_BYTES {
            self.flush().map_err(|error| self.explain(&error))?;
        }
        Ok(place)
    }

    /// Where no file can be made, as in a read-only container, memory has to do.
    fn flush(&mut self) -> io::Result<()> {
        if self.file.is_none() {
            self.file = tempfile::tempfile_in(&self.folder).ok().map(RefCell::new);
        }
        if let Some(file) = self.file.as_mut().map(RefCell::get_mut) {
            file.seek(SeekFrom::Start(self.written))?;
            file.write_all(&self.buffer)?;
            self.written += self.buffer.len() as u64;
            self.buffer.clear();
        }
        Ok(())
    }

    /// The record at a place that `push` gave.
    pub fn get(&self, place: u64) -> io::Result<Vec<u8>> {
        let length = Fields(&self.bytes(place, 8)?).number() as usize;
        self.bytes(place + 8, length)
    }

    fn bytes(&self, place: u64, length: usize) -> io::Result<Vec<u8>> {
        let Some(file) = self.file.as_ref().filter(|_| place < self.written) else {
            return Ok(self.buffer[(place - self.written) as usize..][..length].to_vec());
        };
        let (mut file, mut bytes) = (file.borrow_mut(), vec![0; length]);
        file.seek(SeekFrom::Start(place))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(|error| self.explain(&error))?;
        Ok(bytes)
    }

    fn explain(&self, error: &io::Error) -> io::Error {
        io::Error::other(format!(
            "cannot use a scratch file in {}: {error}; make room there",
            self.folder.display()
        ))
    }
}

/// Appends the fields of a record.
pub trait Record {
    fn number(&mut self, number: i64);
    fn value(&mut self, value: f64);
    fn text(&mut self, text: &str);
}

impl Record for Vec<u8> {
    #[inline]
    fn number(&mut self, number: i64) {
        self.extend_from_slice(&number.to_le_bytes());
    }

    #[inline]
    fn value(&mut self, value: f64) {
        self.extend_from_slice(&value.to_le_bytes());
    }

    fn text(&mut self, text: &str) {
        self.number(text.len() as i64);
        self.extend_from_slice(text.as_bytes());
    }
}

/// Takes the fields of a record in the order in which they were appended.
pub struct Fields<'a>(pub &'a [u8]);

impl Fields<'_> {
    #[inline]
    pub fn number(&mut self) -> i64 {
        let (bytes, rest) = self.0.split_first_chunk().unwrap_or((&[0; 8], &[]));
        self.0 = rest;
        i64::from_le_bytes(*bytes)
    }

    #[inline]
    pub fn value(&mut self) -> f64 {
        f64::from_bits(self.number() as u64)
    }

    pub fn text(&mut self) -> String {
        let length = self.number() as usize;
        let (text, rest) = self.0.split_at(length);
        self.0 = rest;
        String::from_utf8_lossy(text).into_owned()
    }

    /// A count, and then that many items.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.number()).map(|_| item(self)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_come_back_from_the_file_and_the_buffer_and_without_a_folder() {
        let folder = tempfile::tempdir().unwrap();
        for (path, has_file) in [(folder.path().to_owned(), true), (folder.path().join("absent"), false)] {
            let mut scratch = Scratch::new(path);
            let record = |number: u8| vec![number; usize::from(number) << 15];
            let places: Vec<u64> =
                (0..30).map(|number| scratch.push(|bytes| bytes.extend(record(number))).unwrap()).collect();
            assert!((0..).zip(places).all(|(number, place)| scratch.get(place).unwrap() == record(number)));
            assert_eq!(scratch.buffer.len() < BUFFER_BYTES, has_file);
            assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
        }
    }
}
