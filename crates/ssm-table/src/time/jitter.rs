//! Time stamps that are a little off their schedule.

use std::f64::consts::TAU;

use super::calendar::Calendar;
use super::date::{DAY, HOUR, Style};
use crate::Message;

/// The steps, in seconds, that a logger or a job may be set to.
const SCHEDULES: [u32; 26] = [
    1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 240, 300, 360, 600, 720, 900, 1200, 1800, 3600, 7200,
    10_800, 14_400, 21_600, 43_200, 86_400,
];
/// A stamp may be off by this share of a step.
const REACH: f64 = 0.3;
/// Fewer stamps than this could lie near a schedule by chance.
const ENOUGH: usize = 8;

/// Increasing `times` as they were meant, with a warning. `None` if they are to stay as they are.
pub(super) fn settle(times: &[f64]) -> Option<(Vec<f64>, Message)> {
    let gaps = || times.windows(2).map(|pair| pair[1] - pair[0]);
    let mut sample: Vec<f64> = gaps().take(10_000).collect();
    sample.sort_by(f64::total_cmp);
    let usual = *sample.get(sample.len() / 2).filter(|&&usual| usual > 0.0)?;
    let has_days = usual >= 0.8 * DAY;
    if gaps().all(|gap| is_on_schedule(gap, if has_days { DAY } else { usual })) {
        return None;
    }
    let step = SCHEDULES.map(f64::from).into_iter().find(|step| (usual / step - 1.0).abs() <= 0.1);
    let rounded = step.or(has_days.then_some(DAY)).and_then(|step| round_to_schedule(times, step));
    let worst = |new: &[f64]| new.iter().zip(times).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    // Where the time of day wanders, it is no part of the schedule.
    let is_close = rounded.as_deref().is_some_and(|new| worst(new) <= HOUR / 2.0);
    if let Some(dates) = (has_days && !is_close).then(|| dates(times)).flatten() {
        return Some((dates, message!("the time of day varies, so only the dates are used")));
    }
    let most = (1e3 * worst(rounded.as_deref()?)).round() / 1e3;
    Some((
        rounded?,
        message!("times that are up to {most} s off an even spacing were rounded to it"),
    ))
}

/// A later time of a series that stopped at `last`, moved to the schedule if it is near.
pub(super) fn follow(time: f64, (last, style): (f64, Style), calendar: Calendar) -> f64 {
    let step = calendar.fixed_step().filter(|&step| step < DAY).unwrap_or(DAY);
    let nearest = last + ((time - last) / step).round() * step;
    let slip = time - nearest;
    match style {
        // A clock change puts local midnight an hour before that of UTC.
        _ if style <= Style::Day && slip != -HOUR && slip.abs() > 60.0 => midnight(time),
        Style::Minute | Style::Second if is_on_schedule(time - last, step) => time,
        _ if slip.abs() <= REACH * step => nearest,
        _ => time,
    }
}

/// Whether it is a whole number of steps, but for a change of the clocks.
fn is_on_schedule(gap: f64, step: f64) -> bool {
    let slip = (gap - (gap / step).round() * step).abs();
    slip < 1e-4 * step.min(1.0) || slip == HOUR && step >= 4.0 * HOUR
}

fn midnight(time: f64) -> f64 {
    time.div_euclid(DAY) * DAY
}

/// The date of each time, if those are evenly spaced with few gaps.
fn dates(times: &[f64]) -> Option<Vec<f64>> {
    let dates: Vec<f64> = times.iter().copied().map(midnight).collect();
    let absent = Calendar::of(&dates, Style::Day).absent(&dates)?;
    (2 * absent < dates.len()).then_some(dates)
}

fn round_to_schedule(times: &[f64], step: f64) -> Option<Vec<f64>> {
    // The phase is a mean on the circle, since a stamp just before the hour is near one just after.
    let angles = times.iter().map(|time| (TAU * time.rem_euclid(step) / step).sin_cos());
    let (sin, cos) = angles.fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
    let mean = f64::atan2(sin, cos) * step / TAU;
    let nearest = |time: f64, phase: f64| phase + ((time - phase) / step).round() * step;
    let spread = times.iter().map(|&time| (time - nearest(time, mean)).abs()).fold(0.0, f64::max);
    // The schedule itself is likely to be on the hour, or on the minute.
    let round =
        [step, HOUR, 900.0, 300.0, 60.0, 1.0, 1e-3].into_iter().filter(|&unit| unit <= step);
    let phase = round
        .map(|unit| (mean / unit).round() * unit)
        .find(|phase| (phase - mean).abs() <= (2.0 * spread).min(0.45 * step - spread))
        .unwrap_or(mean);
    let rounded: Vec<f64> = times.iter().map(|&time| nearest(time, phase)).collect();
    (times.len() >= ENOUGH && spread <= REACH * step && rounded.is_sorted_by(|a, b| a < b))
        .then_some(rounded)
}
