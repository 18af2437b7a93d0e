//! Finds a program's answer among whatever else it prints.

use crate::puzzle::{Grid, Shape};

/// The last grid without a blank: one word, one line of numbers, or rows with or without rules.
pub(super) fn last_full_grid(output: &str, shape: Shape) -> Option<Grid> {
    let n = shape.size();
    let in_range = |value: u32| (1..=n as u32).contains(&value).then_some(value as u8);
    let symbols = |word: &str| word.chars().map(|c| in_range(c.to_digit(36)?)).collect::<Option<Vec<u8>>>();
    // The rows below the line at hand, the lowest first.
    let mut rows: Vec<Vec<u8>> = Vec::new();
    for line in output.lines().rev() {
        let words: Vec<&str> =
            line.split(|c: char| !c.is_alphanumeric() && c != '.').filter(|word| !word.is_empty()).collect();
        let numbers = words.iter().map(|word| in_range(word.parse().ok()?)).collect::<Option<Vec<u8>>>();
        let whole = words
            .iter()
            .rev()
            .map(|word| word.trim_end_matches('.'))
            .filter(|word| word.len() == n * n)
            .find_map(symbols);
        match whole.or(numbers).or_else(|| symbols(&words.concat())) {
            Some(values) if values.len() == n * n => return Grid::from_values(shape, &values),
            Some(values) if values.len() == n => rows.push(values),
            Some(values) if values.is_empty() => {}
            _ => rows.clear(),
        }
        if rows.len() == n {
            rows.reverse();
            return Grid::from_values(shape, &rows.concat());
        }
    }
    None
}

#[test]
fn the_last_full_grid_is_found_in_any_common_layout() {
    let found = |output: &str| last_full_grid(output, Shape::of_size(4).unwrap()).map(|grid| grid.to_string());
    for output in [
        "2134341221434321\n1234341221434321\n1...3...2...4...\ndone in 3 ms\n",
        "1...3...2...4...:1:1234341221434321",
        "Solution:\n1 2 | 3 4\n3 4 | 1 2\n----+----\n2 1 | 4 3\n4 3 | 2 1\n",
        "[[1, 2, 3, 4], [3, 4, 1, 2], [2, 1, 4, 3], [4, 3, 2, 1]]",
    ] {
        assert_eq!(found(output).as_deref(), Some("1234341221434321"), "{output}");
    }
    assert_eq!(found("123434122143432.\n1234\n"), None);
}
