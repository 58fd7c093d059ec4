//! Estimates how much of a centre's orbit is done. Its length is not known until it ends.

/// The share of the work that is done. It never falls, and never stands still.
#[derive(Default)]
pub struct OrbitShare {
    /// The largest share of the view's digits that the pixels' spread has used up.
    spread: f64,
    work: f64,
    share: f64,
}

impl OrbitShare {
    /// Takes in more `work`, in any unit. `spread` is the share of the view's digits that are now
    /// used up, and `of_depth` is the share of the depth that has been reached.
    pub fn advance(&mut self, work: f64, spread: f64, of_depth: f64) -> f64 {
        /// The estimate moves at this share of the rate that the expected work would give it.
        const CAUTION: f64 = 0.5;
        self.spread = self.spread.max(spread).min(1.0);
        self.work += work;
        // A step costs about as much as the digits that are left.
        let expected = (1.0 - (1.0 - self.spread).powi(2)).max(of_depth).clamp(1e-3, 0.999);
        // Near a copy of the set the spread stands still for many periods, while the work goes on.
        let left = self.work * (1.0 - expected) / expected;
        let moved = self.share + (1.0 - self.share) * (CAUTION * work / left).min(0.5);
        self.share = moved.max(expected);
        self.share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_share_keeps_moving_while_the_spread_stands_still() {
        let mut share = OrbitShare::default();
        let spread = |step: i32| f64::from(step % 100) / 400.0;
        let shares = Vec::from_iter((0..1200).map(|step| share.advance(1.0, spread(step), 0.0)));
        assert!(shares.windows(2).all(|pair| pair[0] < pair[1]));
        assert!(shares[600] > shares[100] + 0.15 && shares[1199] < 0.9, "{shares:?}");
    }
}
