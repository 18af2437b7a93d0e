//! Seeded mutation of sample files, for the tests that no input makes a reader panic.

use std::time::{Duration, Instant};

use crate::methods::Random;

/// Gives `read` damaged copies of the samples: `rounds` of them, or as many as fit into `SUDOKU_LAB_FUZZ_SECONDS`.
/// `read` says whether it accepted one. Those are damaged further, which leads deeper into a reader.
pub(crate) fn fuzz(samples: &[Vec<u8>], words: &[&str], rounds: usize, read: impl Fn(&[u8]) -> bool) {
    let seconds = std::env::var("SUDOKU_LAB_FUZZ_SECONDS").ok().map(|seconds| seconds.parse().unwrap());
    let (start, mut random) = (Instant::now(), Random::new(seconds.unwrap_or(0)));
    let (mut pool, mut tried, mut accepted) = ([samples, samples].concat(), 0, 0);
    while seconds.map_or(tried < rounds, |seconds| start.elapsed() < Duration::from_secs(seconds)) {
        let mut bytes = pool[random.below(pool.len())].clone();
        for _ in 0..=random.below(4) {
            let other = &pool[random.below(pool.len())];
            mutate(&mut bytes, other, words[random.below(words.len())], &mut random);
        }
        match crate::panics::catch(|| read(&bytes)) {
            Err(message) => panic!("{message}, on {}", bytes.escape_ascii()),
            Ok(true) if bytes.len() < 20_000 => {
                pool[samples.len() + random.below(samples.len())] = bytes;
                accepted += 1;
            }
            Ok(_) => {}
        }
        tried += 1;
    }
    println!("{tried} inputs, {accepted} accepted");
    assert!(0 < accepted && accepted < tried, "the mutations are too harsh or too mild");
}

fn mutate(bytes: &mut Vec<u8>, other: &[u8], word: &str, random: &mut Random) {
    let mut span = |bytes: &[u8]| {
        let (start, longest) = (random.below(bytes.len() + 1), 1 << random.below(9));
        start..bytes.len().min(start + random.below(longest + 1))
    };
    let (here, there) = (span(bytes), span(other));
    let in_value = |at: &usize| bytes[*at].is_ascii_alphanumeric() || b"._-".contains(&bytes[*at]);
    let value = (0..here.start).rev().take_while(in_value).last().unwrap_or(here.start)
        ..(here.start..bytes.len()).take_while(in_value).last().map_or(here.start, |last| last + 1);
    let (replaced, new) = match random.below(9) {
        0 => (here, Vec::new()),
        1 => (here, other[there].to_vec()),
        2 => (here.start..here.start, bytes[here].repeat(1 + random.below(3))),
        3 => (here.start..bytes.len().min(here.start + 1), vec![random.word() as u8]),
        4 => (here.start..here.start, word.into()),
        5 => (here.start..bytes.len(), Vec::new()),
        6 => (
            0..bytes.len(),
            String::from_utf8_lossy(bytes).replace(|c| Some(&(c as u8)) == other.get(there.start), word).into(),
        ),
        _ => (value, word.into()),
    };
    bytes.splice(replaced, new);
    bytes.truncate(100_000);
}
