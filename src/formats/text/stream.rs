//! A text as numbered lines, of which the first can be looked at beforehand.

use std::io::BufRead;

use super::decoding::{Lines, MAX_LINE};
use super::line::is_separator;
use super::words;
use crate::error::Result;
use crate::formats::board::Board;
use crate::formats::found::{Found, Omission};
use crate::formats::sink::Sink;

/// How many lines are looked at to learn a file's kind and habits.
const SAMPLE: usize = 200;
/// A file with so many lines in a row that give no puzzle is something else, or has no end.
const MOST_BARREN: usize = 1_000_000;

fn is_commented_out_puzzle(line: &str) -> bool {
    let is_puzzle = |word: &str| {
        words::is_puzzle_like(word)
            && word.contains(|c: char| ('1'..='9').contains(&c))
            && Found::new(0, Board::Line(word)).looks_like_a_puzzle()
    };
    words::is_comment(line.trim_start()) && line.split(|c| is_separator(c) || "#%\"".contains(c)).any(is_puzzle)
}

pub(in crate::formats) struct Text<R> {
    pub sample: Vec<String>,
    rest: Lines<R>,
}

impl<R: BufRead> Text<R> {
    /// The error has its line.
    pub fn new(input: R) -> Result<Self, (usize, std::io::Error)> {
        let (mut rest, mut sample, mut size) = (Lines::new(input), Vec::new(), 0);
        while sample.len() < SAMPLE && size < MAX_LINE {
            let Some(line) = rest.next_line().map_err(|cause| (sample.len() + 1, cause))? else { break };
            size += line.len();
            sample.push(line.into_owned());
        }
        Ok(Self { sample, rest })
    }

    /// Gives each line with its number to `visit`, until the sink is full.
    pub fn for_each(
        mut self,
        sink: &mut Sink,
        mut visit: impl FnMut(usize, &str, &mut Sink) -> Result<()>,
    ) -> Result<()> {
        let mut last_find = (0, sink.taken);
        for number in 1.. {
            if sink.is_full() {
                break;
            }
            let line = match self.sample.get(number - 1) {
                Some(line) => Some(line.into()),
                None => self.rest.next_line().map_err(|cause| sink.error(number, cause))?,
            };
            let Some(line) = line else { break };
            visit(number, &line, sink)?;
            if sink.taken == last_find.1 && is_commented_out_puzzle(&line) {
                sink.omit(Omission::Comment, number);
            }
            if sink.taken != last_find.1 {
                last_find = (number, sink.taken);
            } else if number - last_find.0 > MOST_BARREN {
                return Err(sink.error(number, format!("there is no puzzle within the limit of {MOST_BARREN} lines")));
            }
        }
        Ok(())
    }
}
