//! What a caller asks for. The Python layer has validated every value.

use crate::rank_score::RankScore;
use crate::rounding::Precision;

#[derive(Clone, Debug, PartialEq)]
pub enum Centre {
    /// The values are used as they are.
    None,
    Mean,
    Median,
    /// The mean without this share of the values at each end.
    Trimmed(f64),
    /// One location per group.
    Known(Vec<f64>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ties {
    /// Tied values get the score of their average rank.
    MidRanks,
    /// Tied values get the average of their ranks' scores.
    AverageScores,
}

/// A test that gives each value a score and permutes the labels.
#[derive(Clone, Debug, PartialEq)]
pub enum ScoreTest {
    Ranks { score: RankScore, centre: Centre, ties: Ties },
    Levene(Centre),
    OBrien,
    Rmd,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Baker {
    /// Test 2, about medians, instead of test 1.
    pub median: bool,
    /// The ratio of variances under the null hypothesis.
    pub ratio: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Jha {
    /// In increasing order.
    pub quantiles: Vec<f64>,
    pub window: Option<usize>,
    pub pooled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dispersion {
    pub robust: bool,
    /// Under the null hypothesis, the ratio of variances, or their factor for one unit of a trend.
    pub ratio: f64,
    /// Whether there is one sample, which has a trend.
    pub trend: bool,
}

/// A test of the largest of several variances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Largest {
    Hartley,
    Cochran,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    Baker(Baker),
    Scores(ScoreTest),
    SquaredDeviations { ratio: f64 },
    Dispersion(Dispersion),
    Sadowski,
    Jha(Jha),
    F,
    Bartlett,
    Bonett { ratio: f64 },
    Largest(Largest),
}

/// Which values a relabelling may exchange.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Design {
    /// Any.
    Independent,
    /// The two of a pair.
    Paired,
    /// Those of one block.
    Blocked,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    Auto,
    Exact,
    MonteCarlo,
    Stratified,
    Tail,
    Asymptotic,
}

impl Method {
    pub const NAMED: [(&str, Self); 6] = [
        ("auto", Self::Auto),
        ("exact", Self::Exact),
        ("monte-carlo", Self::MonteCarlo),
        ("stratified", Self::Stratified),
        ("tail", Self::Tail),
        ("asymptotic", Self::Asymptotic),
    ];

    /// The method that a row has until its plain draws prove too few.
    pub fn plain(self) -> Self {
        if self == Self::Tail { Self::MonteCarlo } else { self }
    }

    pub fn name(self) -> &'static str {
        Self::NAMED.iter().find(|named| named.1 == self).map_or("", |named| named.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alternative {
    TwoSided,
    /// The first sample is more spread.
    Greater,
    Less,
}

#[derive(Clone, Debug)]
pub struct Spec {
    pub test: Test,
    pub design: Design,
    pub method: Method,
    pub alternative: Alternative,
    pub resamples: u64,
    pub stop_after: Option<u64>,
    /// The relative standard error that a tail estimate should aim at, if the caller gave one.
    pub tail_error: Option<f64>,
    /// Leave out the relabellings that tie whatever the data are.
    pub drop_uninformative: bool,
    pub seed: u64,
    pub omit_nan: bool,
    pub precision: Precision,
}

impl Spec {
    /// A two-sided test with the default options.
    pub fn new(test: Test, method: Method, seed: u64) -> Self {
        Self {
            test,
            design: Design::Independent,
            method,
            alternative: Alternative::TwoSided,
            resamples: 9999,
            stop_after: None,
            tail_error: None,
            drop_uninformative: false,
            seed,
            omit_nan: false,
            precision: Precision::DOUBLE,
        }
    }

    pub fn fewest_values(&self) -> usize {
        match self.test {
            Test::Sadowski => 1,
            Test::Baker(Baker { median: true, .. })
            | Test::Scores(ScoreTest::OBrien)
            | Test::SquaredDeviations { .. }
            | Test::Jha(_) => 3,
            Test::Bonett { .. } => 5,
            _ => 2,
        }
    }

    /// Whether there are blocks or pairs.
    pub fn is_designed(&self) -> bool {
        self.design != Design::Independent
    }

    /// The ratio of variances under the null hypothesis.
    pub fn ratio(&self) -> f64 {
        match self.test {
            Test::Baker(Baker { ratio, .. })
            | Test::SquaredDeviations { ratio }
            | Test::Dispersion(Dispersion { ratio, .. })
            | Test::Bonett { ratio } => ratio,
            _ => 1.0,
        }
    }

    /// The locations given for the groups, or none.
    pub fn known_centres(&self) -> &[f64] {
        match &self.test {
            Test::Scores(ScoreTest::Ranks { centre: Centre::Known(centres), .. }) => centres,
            _ => &[],
        }
    }

    /// The option that rules out this many groups, if any does: "samples" for fewer than two.
    pub fn ruled_out_by(&self, groups: usize) -> Option<&'static str> {
        let known = self.known_centres().len();
        match &self.test {
            Test::Dispersion(Dispersion { trend: true, .. }) => (groups != 1).then_some("trend"),
            _ if groups < 2 => Some("samples"),
            _ if known != 0 && known != groups => Some("center"),
            _ if groups == 2 => None,
            Test::Baker(_) if self.design == Design::Blocked => Some("blocks"),
            Test::Scores(ScoreTest::Rmd) | Test::Jha(_) | Test::F | Test::Bonett { .. } => {
                Some("test")
            }
            _ if self.alternative != Alternative::TwoSided => Some("alternative"),
            _ if self.method == Method::Stratified => Some("method"),
            _ if self.drop_uninformative => Some("uninformative"),
            _ if self.ratio() != 1.0 => Some("ratio"),
            _ => None,
        }
    }
}
