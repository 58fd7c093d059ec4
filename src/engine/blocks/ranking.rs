//! Chooses the densest sheets, in a way that is continuous in their scores. So a sheet fades in or
//! out as the view moves, and never appears at once.

use crate::math::ramp::ramp;

/// Two sheets whose scores differ by less than this factor, as a natural logarithm, share their
/// places in the ranking in part.
const TIE: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct Entry {
    pub log_score: f64,
    /// How much of one place in the ranking the sheet takes up, from 0 to 1.
    pub presence: f64,
}

/// The weight of each entry if about `count` are to be kept. The better half of those has the
/// weight 1, and the weights of the others fall to 0.
pub fn weights(entries: &[Entry], count: f64) -> Vec<f64> {
    if entries.iter().map(|entry| entry.presence).sum::<f64>() <= count / 2.0 {
        return vec![1.0; entries.len()];
    }
    let mut sorted = entries.to_vec();
    sorted.sort_by(|a, b| b.log_score.total_cmp(&a.log_score));
    let mut places_before = vec![0.0];
    for entry in &sorted {
        places_before.push(places_before[places_before.len() - 1] + entry.presence);
    }
    let rank = |own: &Entry| {
        let first_tied = sorted.partition_point(|other| other.log_score >= own.log_score + TIE);
        let tied =
            sorted[first_tied..].iter().take_while(|other| other.log_score > own.log_score - TIE);
        let ahead =
            |other: &Entry| other.presence * ramp(other.log_score - own.log_score, -TIE, TIE);
        places_before[first_tied] + tied.map(ahead).sum::<f64>()
    };
    // Ranks count from the best entry's, so that a tie among many does not drop them all.
    let best = rank(&sorted[0]);
    entries.iter().map(|entry| ramp(rank(entry) - best, count, count / 2.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entries(scores: impl IntoIterator<Item = f64>) -> Vec<Entry> {
        scores.into_iter().map(|log_score| Entry { log_score, presence: 1.0 }).collect()
    }

    #[test]
    fn the_best_are_kept_and_the_weaker_half_is_faded() {
        let kept = weights(&entries([3.0, 9.0, 5.0, 7.0, 1.0, 0.0]), 4.0);
        assert_eq!(kept, [0.5, 1.0, 1.0, 1.0, 0.0, 0.0]);
    }

    #[test]
    fn a_sheet_that_overtakes_another_fades_in() {
        let weight = |step: i32| weights(&entries([0.0, f64::from(step) / 1000.0]), 1.0)[1];
        assert_eq!((weight(-500), weight(0)), (0.0, 1.0));
        assert!((-500..500).all(|step| (weight(step + 1) - weight(step)).abs() < 0.03));
    }
}
