//! Bytes to puzzles, in three steps. A file's kind is told by its content, never by its name.
//!
//! 1. `unpack` undoes compression, and `text::decoding` the encoding.
//! 2. `kind` names the kind.
//! 3. That kind's file in `readers` does the rest. Most turn the file into `record`s of named fields, among which
//!    the one rule of `pick` finds the puzzle. Everything ends in the `sink`.

mod answers;
mod board;
mod cells;
mod columns;
mod files;
mod found;
mod kind;
mod numbering;
mod options;
mod pick;
mod pieces;
mod readers;
mod record;
mod replies;
mod sink;
mod text;
mod tokens;
mod unpack;
mod values;
mod working;

use std::io::Read;
use std::path::Path;

pub(crate) use answers::{Answered, Posed, Questions, read_answers};
pub(crate) use cells::parse_line;
pub(crate) use files::expand;
pub(crate) use options::{Alphabet, Format, ReadOptions};
pub(crate) use replies::Reply;

pub(crate) use record::Attribute;
pub(crate) use sink::{Collection, MAX_PUZZLES};
pub(crate) use text::decoding::decode_document;
pub(crate) use values::{DecimalMark, read_column};

use crate::error::Result;

impl Collection {
    pub fn read_file(&mut self, path: &Path, options: &ReadOptions) -> Result<()> {
        self.read(&path.display().to_string(), unpack::Input::open(path)?, options)
    }

    pub fn read_stream(&mut self, name: &str, input: impl Read, options: &ReadOptions) -> Result<()> {
        self.read(name, unpack::Input { bytes: Box::new(input), file: None }, options)
    }

    fn read(&mut self, name: &str, input: unpack::Input, options: &ReadOptions) -> Result<()> {
        let mut sink = sink::Sink::new(name, options, self);
        if sink.is_full() {
            return Ok(());
        }
        unpack::read(input, &mut sink, 0)?;
        sink.finish()
    }
}

#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_of_data_sets;
#[cfg(test)]
mod tests_of_records;
