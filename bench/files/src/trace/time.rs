//! What a trace's time stamps mean.

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;

use norbench_model::Picos;

use crate::text::quoted;

const FEMTOS_PER_PICO: u128 = 1000;
const UNITS: [&str; 6] = ["fs", "ps", "ns", "us", "ms", "s"];

/// The length of one step of a trace's time stamps, from 1 fs to 1,000 s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeUnit {
    femtos: u128,
}

impl TimeUnit {
    pub(super) const PICOSECOND: Self = Self { femtos: FEMTOS_PER_PICO };

    pub(super) fn from_femtos(femtos: u128) -> Option<Self> {
        (1..=1000u128.pow(6)).contains(&femtos).then_some(Self { femtos })
    }

    pub fn femtos(self) -> u128 {
        self.femtos
    }

    /// The length of `count` steps, rounded down.
    pub(super) fn times(self, count: u64) -> Picos {
        let picos = self.femtos.saturating_mul(count.into()) / FEMTOS_PER_PICO;
        Picos(picos.try_into().unwrap_or(u64::MAX))
    }
}

impl FromStr for TimeUnit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain = text.trim().to_lowercase().replace(['µ', 'μ'], "u");
        let (number, unit) = plain.split_at(plain.find(char::is_alphabetic).unwrap_or(0));
        let power = UNITS.iter().position(|name| *name == unit);
        let number = number.trim_end().parse::<f64>().ok();
        let femtos = number.zip(power).map(|(number, power)| number * 1000f64.powi(power as i32));
        femtos
            .and_then(|femtos| Self::from_femtos(femtos.round() as u128))
            .ok_or_else(|| format!("{} is no time scale such as 1ps", quoted(text)))
    }
}

impl Display for TimeUnit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let size = |power: usize| 1000u128.pow(power as u32);
        let power = (0..UNITS.len()).rfind(|&power| self.femtos.is_multiple_of(size(power)));
        let power = power.unwrap_or(0);
        write!(f, "{}{}", self.femtos / size(power), UNITS[power])
    }
}

/// How a trace's time stamps become time.
#[derive(Clone, Copy)]
pub struct Timebase {
    unit: TimeUnit,
    /// The time between the samples of a capture; `None` for a simulation, which is exact.
    pub sample_period: Option<Picos>,
}

impl Timebase {
    /// The time of `tick`, to the nearest picosecond; `None` beyond about 100 days.
    #[inline]
    pub fn time(self, tick: u64) -> Option<Picos> {
        let femtos = u128::from(tick).checked_mul(self.unit.femtos)?;
        let picos = match u64::try_from(femtos) {
            Ok(short) => u128::from(short / 1000 + u64::from(short % 1000 >= 500)),
            Err(_) => femtos / FEMTOS_PER_PICO,
        };
        u64::try_from(picos).ok().filter(|&picos| picos < u64::MAX / 2).map(Picos)
    }

    /// The length of one tick.
    pub fn unit(self) -> TimeUnit {
        self.unit
    }
}

/// What a format's time stamps count.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Stamps {
    /// The file's unit.
    #[default]
    Units,
    /// Samples, each of which is this many of the file's units.
    Samples { units: u64 },
    /// Picoseconds, in a capture that does not say how far apart its samples are.
    SampledTime,
}

/// What a file says about time.
#[derive(Default)]
pub(super) struct Timing {
    pub(super) stamps: Stamps,
    pub(super) unit: Option<TimeUnit>,
    pub(super) sample_period: Option<Picos>,
    /// The first few time stamps.
    pub(super) first_ticks: Vec<u64>,
}

impl Timing {
    /// Puts the user's `period` and `unit` before the file's, and notes what was taken.
    pub(super) fn settle(
        &self,
        period: Option<Picos>,
        unit: Option<TimeUnit>,
        notes: &mut Vec<String>,
    ) -> Result<Timebase, String> {
        let sample_period = period.or(self.sample_period);
        if let (Stamps::Units, Some(given), Some(own)) = (self.stamps, period, self.sample_period)
            && given.0.abs_diff(own.0) > own.0 / 100
        {
            let (own, given) = (own.compact(), given.compact());
            return Err(format!("it has a sample every {own}, and --sample-period says {given}"));
        }
        let unit = match (self.stamps, unit, self.unit) {
            (Stamps::Samples { units }, Some(unit), _) => {
                let implied = unit.times(units);
                return match period.filter(|&period| period != implied) {
                    Some(period) => Err(format!(
                        "its time stamps count samples, and --timescale puts them {} apart but \
                         --sample-period {}: give only one",
                        implied.compact(),
                        period.compact()
                    )),
                    None => self.in_samples(Some(implied), notes),
                };
            }
            (Stamps::Samples { .. }, None, _) => return self.in_samples(sample_period, notes),
            (Stamps::SampledTime, Some(_), _) => {
                return Err("its times are in seconds, so --timescale does not apply".into());
            }
            (Stamps::SampledTime, ..) if sample_period.is_none() => {
                return Err(
                    "the capture does not give its sample rate: give the time between two \
                            samples, as in --sample-period 10ns for 100 MS/s"
                        .into(),
                );
            }
            (Stamps::SampledTime, ..) => TimeUnit::PICOSECOND,
            (Stamps::Units, Some(unit), own) => {
                let own = own.filter(|&own| own != unit);
                let own = own.map(|own| format!(", and not the file's {own}")).unwrap_or_default();
                notes.push(format!("one time unit is {unit}, as --timescale says{own}"));
                unit
            }
            (Stamps::Units, None, Some(own)) if !self.looks_like_samples(own, period) => own,
            (Stamps::Units, None, None) if sample_period.is_none() => {
                return Err(
                    "it has no $timescale: give its time unit, as in --timescale 1ns, or if \
                            it counts samples the time between two, as in --sample-period 10ns"
                        .into(),
                );
            }
            (Stamps::Units, None, _) => return self.in_samples(sample_period, notes),
        };
        if let Some(period) = sample_period {
            notes.push(format!("the capture has a sample every {}", period.compact()));
        }
        Ok(Timebase { unit, sample_period })
    }

    fn in_samples(
        &self,
        period: Option<Picos>,
        notes: &mut Vec<String>,
    ) -> Result<Timebase, String> {
        let period = period.ok_or(
            "its time stamps count samples: give the time between two, as in --sample-period 10ns",
        )?;
        let unit = TimeUnit::from_femtos(u128::from(period.0) * FEMTOS_PER_PICO)
            .ok_or("the time between two samples must be from 1 ps to 1,000 s")?;
        let own = self.sample_period.filter(|&own| own != period);
        let own = own.map(|own| format!(", and not the file's {}", own.compact()));
        let (apart, own) = (period.compact(), own.unwrap_or_default());
        notes.push(format!("time stamps count samples, {apart} apart{own}"));
        Ok(Timebase { unit, sample_period: Some(period) })
    }

    /// Some exports number their samples and call each number a picosecond or a nanosecond. Their
    /// changes then lie closer together than the samples did, or than any bus could move.
    fn looks_like_samples(&self, unit: TimeUnit, period: Option<Picos>) -> bool {
        const FASTEST_BUS: Picos = Picos(100);
        let gaps = self.first_ticks.windows(2).map(|pair| pair[1].saturating_sub(pair[0]));
        let mut gaps: Vec<u64> = gaps.filter(|&gap| gap > 0).collect();
        gaps.sort_unstable();
        let Some(median) = gaps.get(gaps.len() / 2).map(|&gap| unit.times(gap)) else {
            return false;
        };
        let by_ones = gaps[0] == 1;
        match period {
            // A tenth is left for time stamps that were rounded to the file's unit.
            Some(period) => median < FASTEST_BUS || by_ones && median * 10 < period * 9,
            None => by_ones && median < FASTEST_BUS && unit == TimeUnit::PICOSECOND,
        }
    }
}
