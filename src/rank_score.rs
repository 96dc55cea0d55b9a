//! The score that each rank test gives a rank.

use crate::numeric::upper_normal_quantile;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RankScore {
    Squared,
    Fligner,
    Ansari,
    Mood,
    Klotz,
    SiegelTukey,
}

impl RankScore {
    /// The score of the test that has this name in Python.
    pub fn named(test: &str) -> Option<Self> {
        Some(match test {
            "squared_ranks" => Self::Squared,
            "fligner" => Self::Fligner,
            "ansari" => Self::Ansari,
            "mood" => Self::Mood,
            "klotz" => Self::Klotz,
            "siegel_tukey" => Self::SiegelTukey,
            _ => return None,
        })
    }

    /// Whether absolute deviations are ranked, instead of signed ones.
    pub fn folds(self) -> bool {
        matches!(self, Self::Squared | Self::Fligner)
    }

    /// Whether the scores are whole multiples of a quarter.
    pub fn is_rational(self) -> bool {
        !matches!(self, Self::Fligner | Self::Klotz)
    }

    /// The score of `rank` among `len`, larger for more spread. Ansari's and Siegel and Tukey's
    /// own scores run the other way, so they are taken from `len + 1`.
    pub fn of(self, rank: f64, len: usize) -> f64 {
        let top = (len + 1) as f64;
        match self {
            Self::Squared => rank * rank,
            Self::Fligner => upper_normal_quantile((top - rank) / (2.0 * top)),
            Self::Ansari => rank.max(top - rank),
            Self::Mood => (rank - 0.5 * top) * (rank - 0.5 * top),
            Self::Klotz => upper_normal_quantile(rank.min(top - rank) / top).powi(2),
            Self::SiegelTukey => top - siegel_tukey(rank as usize, len) as f64,
        }
    }
}

/// 1 for the lowest of `len` values, 2 and 3 for the two highest, 4 and 5 for the next lowest, ...
pub fn siegel_tukey(rank: usize, len: usize) -> usize {
    let from_top = len + 1 - rank;
    (2 * rank - rank % 2).min(2 * from_top + from_top % 2 - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn siegel_tukey_ranks_alternate_between_the_ends_in_pairs() {
        let ranks = |len| (1..=len).map(|rank| siegel_tukey(rank, len)).collect::<Vec<_>>();
        assert_eq!(ranks(8), [1, 4, 5, 8, 7, 6, 3, 2]);
        assert_eq!(ranks(9), [1, 4, 5, 8, 9, 7, 6, 3, 2]);
        assert_eq!(ranks(7), [1, 4, 5, 7, 6, 3, 2]);
    }
}
