//! What the engine finds for one row. Python puts it into words.

use crate::spec::Method;

bitflags::bitflags! {
    /// Caveats about a result. Python words them by these names, and lists them in this order.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Notes: u64 {
        const ALL_EQUAL = 1;
        const UNDEFINED = 1 << 1;
        const BLOCKS_LEFT_OUT = 1 << 15;
        const PAIRS_LEFT_OUT = 1 << 22;
        const CELLS_LEFT_OUT = 1 << 35;
        const FITTED_EXACTLY = 1 << 36;
        const CURVED_MEAN = 1 << 37;
        const UNBALANCED_COVARIATES = 1 << 38;
        const BENT_COVARIATES = 1 << 39;
        const SWAMPED_BLOCKS = 1 << 40;
        const MANY_COLUMNS = 1 << 41;
        const ADJUSTED_TAIL = 1 << 42;
        const NOT_EUCLIDEAN = 1 << 48;
        const LITTLE_FREEDOM = 1 << 49;
        const TOO_SMALL = 1 << 2;
        const FEW_RESAMPLES = 1 << 3;
        const NO_HITS = 1 << 4;
        const SKEWED = 1 << 5;
        const SHIFTED = 1 << 6;
        const UNBALANCED = 1 << 7;
        const HEAVY_TAILS = 1 << 8;
        const NO_INFORMATIVE_HITS = 1 << 9;
        const ONLY_PAIRS = 1 << 16;
        const GROUP_OF_TWO = 1 << 17;
        const SMALL_GROUPS = 1 << 18;
        const MIDDLE_VALUES = 1 << 19;
        const SEVERAL_SMALL = 1 << 20;
        const DISCRETE = 1 << 21;
        const UNDER_TEN = 1 << 10;
        const SMALL_AND_SKEWED = 1 << 11;
        const TWO_VALUED = 1 << 12;
        const SHORT_TAILS = 1 << 13;
        const SKEWED_TAIL = 1 << 14;
        const SMALL_UNEQUAL_CELLS = 1 << 23;
        const OUTNUMBERED_IN_BLOCKS = 1 << 33;
        const FEW_PAIRS = 1 << 32;
        const ONE_VARIES = 1 << 34;
        const BONETT_SMALL = 1 << 29;
        const BONETT_BOUND = 1 << 30;
        const COCHRAN_BOUND = 1 << 31;
        const NO_SAMPLER = 1 << 24;
        const ROUGH_TAIL = 1 << 25;
        const TAIL_BOUND = 1 << 26;
        const UNDERFLOW = 1 << 27;
        const NO_TAIL_HITS = 1 << 28;
    }
}

/// Why a row has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fault {
    /// This group holds NaN.
    Missing(usize),
    Infinite(usize),
    TooFew {
        group: usize,
        fewest: usize,
    },
    TooMany,
    /// With this option, the test is not defined for this number of groups.
    Groups {
        count: usize,
        option: &'static str,
    },
    BeyondExactLimit,
    /// Jha's windows do not fit this group.
    Windows(usize),
    /// This group has no spread, so its ratios have no logarithm.
    Constant(usize),
    UnequalSizes,
    /// Samples that are paired by position differ in length.
    UnequalPairs,
    /// A pair has two values in this group.
    RepeatedPair(usize),
    /// No block has so many values of both groups.
    NoBlocks {
        fewest: usize,
    },
    /// No block has so many values of this group and of another.
    NoCell {
        group: usize,
        fewest: usize,
    },
    /// This group shares no block with another.
    Apart(usize),
    /// The trend has one value in each block.
    ConstantTrend,
    /// With the blocks and the earlier covariates, this one determines a tested column.
    Determined {
        covariate: usize,
    },
    /// The fit leaves no residual: from this covariate on, or even without any.
    NoResidual {
        covariate: Option<usize>,
    },
    /// With this covariate, the design would take too much memory.
    TooManyColumns {
        covariate: usize,
    },
}

/// How much of a row a test on blocks or pairs could use.
#[derive(Clone, Copy, Debug, Default)]
pub struct Used {
    /// The values of the first group, and of the others.
    pub sizes: [u32; 2],
    /// Blocks, or pairs.
    pub blocks: u32,
    pub left_out: u32,
}

/// A p-value, with its error and the number of draws behind it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Verdict {
    pub pvalue: f64,
    pub standard_error: f64,
    pub resamples: u64,
}

impl Verdict {
    pub fn exact(pvalue: f64) -> Self {
        Self { pvalue, standard_error: 0.0, resamples: 0 }
    }

    /// Turns the verdict of one side into that of a test with `factor` sides.
    pub fn times(self, factor: f64) -> Self {
        let pvalue = (factor * self.pvalue).min(1.0);
        Self { pvalue, standard_error: factor * self.standard_error, ..self }
    }
}

/// What kind of figure a p-value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// The Monte Carlo result, with hits enough.
    Plain,
    /// The Monte Carlo result without them, for want of a sampler.
    Unsampled,
    Estimate,
    /// An estimate less precise than usual.
    Rough,
    /// An upper bound, since the sampler could not vouch for its estimate.
    Bound,
    /// The least positive double, for a p-value below that.
    Underflow,
    /// The least positive share, where there is no hit at all.
    NoHits,
}

#[derive(Clone, Copy, Debug)]
pub struct Found {
    pub verdict: Verdict,
    pub standing: Standing,
}

/// Figures that only some tests have.
#[derive(Clone, Copy, Debug)]
pub struct Details {
    /// The sum behind the statistic: of the first group's scores, or of Jha's spacings. For
    /// Cochran's test, the share of all variances but the largest.
    pub total: f64,
    /// The group that the test singles out as the most spread.
    pub selected: Option<u32>,
    /// The half-widths of Jha's windows.
    pub windows: [u32; 2],
    pub used: Option<Used>,
    /// The first covariate that adds nothing, and the number of those.
    pub redundant: [u32; 2],
}

impl Details {
    pub const NONE: Self =
        Self { total: f64::NAN, selected: None, windows: [0; 2], used: None, redundant: [0; 2] };
}

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub statistic: f64,
    /// Its p-value is NaN for an asymptotic method, whose tail Python takes from `deviate`.
    pub verdict: Verdict,
    /// The chi-squared or F statistic; for two groups its root, positive when x is more spread.
    pub deviate: f64,
    pub details: Details,
    pub method: Method,
    pub notes: Notes,
    pub fault: Option<Fault>,
}

impl Outcome {
    pub fn new(statistic: f64, method: Method) -> Self {
        Self {
            statistic,
            verdict: Verdict::exact(f64::NAN),
            deviate: f64::NAN,
            details: Details::NONE,
            method,
            notes: if statistic.is_nan() { Notes::UNDEFINED } else { Notes::empty() },
            fault: None,
        }
    }

    pub fn failed(fault: Fault, method: Method) -> Self {
        Self { notes: Notes::empty(), fault: Some(fault), ..Self::new(f64::NAN, method) }
    }

    /// No relabelling can differ from the observed one.
    pub fn all_equal(self) -> Self {
        Self { verdict: Verdict::exact(1.0), deviate: f64::NAN, notes: Notes::ALL_EQUAL, ..self }
    }

    /// Takes in what `method="tail"` found.
    pub fn with_tail(self, Found { verdict, standing }: Found) -> Self {
        let (method, note) = match standing {
            Standing::Plain => (Method::MonteCarlo, Notes::empty()),
            Standing::Unsampled => (Method::MonteCarlo, Notes::NO_SAMPLER),
            Standing::Estimate => (Method::Tail, Notes::empty()),
            Standing::Rough => (Method::Tail, Notes::ROUGH_TAIL),
            Standing::Bound => (Method::Tail, Notes::TAIL_BOUND),
            Standing::Underflow => (Method::Tail, Notes::UNDERFLOW),
            Standing::NoHits => (Method::Tail, Notes::NO_TAIL_HITS),
        };
        let needless =
            if standing == Standing::Plain { Notes::SKEWED_TAIL } else { Notes::empty() };
        Self { verdict, method, notes: self.notes.difference(needless) | note, ..self }
    }

    pub fn noting(mut self, note: Notes, applies: bool) -> Self {
        self.notes |= if applies { note } else { Notes::empty() };
        self
    }
}
