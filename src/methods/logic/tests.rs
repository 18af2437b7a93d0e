use super::{Board, Rules, Singles};
use crate::formats::parse_line;
use crate::methods::tests::{context, on_every_path, samples};
use crate::methods::{Random, count_solutions};
use crate::puzzle::{Cell, Digit, Grid, Puzzle, Shape};

fn filled(rules: Rules, line: &str) -> Option<String> {
    rules.fill(&parse_line(line, None).unwrap(), &mut context(0)).map(|grid| grid.to_string())
}

/// Each puzzle, and the same with one more clue at random, which often leaves no solution.
fn with_wrong_clues(puzzles: Vec<Puzzle>) -> Vec<Puzzle> {
    let mut random = Random::new(5);
    let both = |puzzle: Puzzle| {
        let mut grid = puzzle.clues().clone();
        if let Some(cell) = puzzle.clues().blanks().last() {
            let mut digits = puzzle.candidates()[cell.index()];
            grid.set(cell, digits.nth(random.below(digits.len())));
        }
        [puzzle, Puzzle::new(grid)]
    };
    puzzles.into_iter().flat_map(both).collect()
}

#[test]
fn singles_finish_an_easy_puzzle_and_notice_a_contradiction() {
    assert_eq!(filled(Rules::Singles, "..4.1......3.1..").unwrap(), "2341143242133124");
    assert_eq!(filled(Rules::Singles, "12....3........."), None);
}

#[test]
fn a_hidden_single_is_not_a_naked_one() {
    // By hand: the two 1s leave one place for a 1 in the top left box, and then one in the last box.
    assert_eq!(filled(Rules::Naked, "......1..1......").unwrap(), "......1..1......");
    assert_eq!(filled(Rules::Singles, "......1..1......").unwrap(), "1.....1..1.....1");
}

#[test]
fn a_digit_that_a_box_confines_to_a_row_leaves_the_rest_of_that_row() {
    let puzzle = parse_line(&format!("{:.<81}", ".........123......456"), None).unwrap();
    let mut board = Board::new(&puzzle, Singles::NakedAndHidden);
    let has_seven = |board: &Board, cell| board.candidates(Cell(cell)).contains(Digit::new(7).unwrap());
    assert!(has_seven(&board, 8));
    board.drop_locked_candidates();
    assert_eq!([0, 8, 17].map(|cell| has_seven(&board, cell)), [true, false, true]);
}

#[test]
fn the_vector_kernel_fills_what_its_plain_twin_does() {
    let soft = parse_line(&format!("{{1,2}}{{2,3}}3{}", ".".repeat(78)), None).unwrap();
    let mut contradictions = 0;
    for puzzle in
        with_wrong_clues(samples(&[9], 1500)).into_iter().chain([soft, Puzzle::new(Grid::empty(Shape::CLASSIC))])
    {
        let board = Rules::Singles.deduce(&puzzle, &mut context(0), |_, _| {});
        contradictions += usize::from(board.is_broken);
        let expected = (!board.is_broken).then_some(board.grid);
        on_every_path(0, |context| assert_eq!(Rules::Singles.fill(&puzzle, context), expected, "{puzzle}"));
    }
    assert!(contradictions > 100);
}

#[test]
fn no_rule_loses_a_solution_and_each_fills_at_least_what_a_weaker_one_does() {
    for puzzle in with_wrong_clues(samples(&[4, 6, 8, 9, 12], 40)) {
        let grids = Rules::NAMES.map(|(_, rules)| rules.fill(&puzzle, &mut context(0)));
        for grid in &grids {
            let left = grid.clone().map_or(Some(0), |grid| count_solutions(&Puzzle::new(grid)));
            assert_eq!(left, count_solutions(&puzzle), "{puzzle}");
        }
        let blanks = grids.map(|grid| grid.map(|grid| grid.blanks().count()));
        assert!(blanks.is_sorted_by(|weaker, stronger| weaker >= stronger), "{blanks:?} {puzzle}");
    }
}
