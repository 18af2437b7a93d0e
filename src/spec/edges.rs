//! The edges of the bins that a number is grouped by.

use std::sync::Arc;

use crate::methods::Value;

/// In rising order. A bin has its lower edge, and the last has its upper one too.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Edges(pub(super) Arc<[f64]>);

impl Edges {
    /// Starts from the quantiles. Where ties make some of them equal, the fullest bins are split until there are
    /// `count`, or each holds one value. None if there are no values.
    pub fn of_equal_bins(mut values: Vec<f64>, count: usize) -> Option<Self> {
        values.sort_unstable_by(f64::total_cmp);
        let most = *values.last()?;
        let first_tie = |place: usize| values.partition_point(|&value| value < values[place]);
        let after_ties = |place: usize| values.partition_point(|&value| value <= values[place]);
        // Where in `values` each bin starts, and where the last one ends.
        let mut cuts: Vec<usize> = (0..count).map(|bin| first_tie(bin * values.len() / count)).collect();
        cuts.dedup();
        cuts.push(values.len());
        while cuts.len() <= count {
            let mixed = (1..cuts.len()).filter(|&bin| values[cuts[bin - 1]] < values[cuts[bin] - 1]);
            let Some(fullest) = mixed.max_by_key(|&bin| cuts[bin] - cuts[bin - 1]) else { break };
            let (start, end) = (cuts[fullest - 1], cuts[fullest]);
            let middle = start.midpoint(end);
            let inside = [first_tie(middle), after_ties(middle)].into_iter().filter(|&cut| start < cut && cut < end);
            cuts.insert(fullest, inside.min_by_key(|cut| cut.abs_diff(middle))?);
        }
        cuts.pop();
        Some(Self(cuts.into_iter().map(|cut| values[cut]).chain([most]).collect()))
    }

    pub fn ends(&self) -> (f64, f64) {
        (self.0[0], self.0[self.0.len() - 1])
    }

    /// The number of a value's bin.
    pub fn bin_of(&self, value: f64) -> Option<usize> {
        let ((least, most), lower) = (self.ends(), &self.0[..self.0.len() - 1]);
        (least..=most).contains(&value).then(|| lower.partition_point(|&edge| edge <= value) - 1)
    }

    pub fn label(&self, bin: usize) -> String {
        let [low, high] = [bin, bin + 1].map(|edge| Value::Float(self.0[edge]));
        format!("[{low}, {high}{}", if bin + 2 == self.0.len() { ']' } else { ')' })
    }
}

#[test]
fn ties_never_swallow_the_other_bins() {
    let edges = |values: &[&[f64]], count| Edges::of_equal_bins(values.concat(), count).unwrap().0.to_vec();
    assert_eq!(edges(&[&[0.0; 17], &[10.0, 20.0, 30.0]], 5), [0.0, 10.0, 20.0, 30.0, 30.0]);
    assert_eq!(edges(&[&[1.0, 2.0, 3.0, 4.0], &[9.0; 16]], 3), [1.0, 3.0, 9.0, 9.0]);
    assert_eq!(edges(&[&[1.0, 2.0], &[5.0; 16], &[8.0, 9.0]], 3), [1.0, 5.0, 8.0, 9.0]);
    assert_eq!(edges(&[&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]], 3), [1.0, 3.0, 5.0, 6.0]);
    assert_eq!(edges(&[&[7.0; 4]], 3), [7.0, 7.0]);
}
