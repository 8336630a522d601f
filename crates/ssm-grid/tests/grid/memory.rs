//! Streaming allocates nothing once it has settled, so its memory does not grow with the series.

use allocation_counter::measure;
use ssm_grid::{Model, Transition};

use crate::{NAN, cauchy_trend, jumping, normal, trend};

#[test]
fn a_settled_stream_does_not_allocate() {
    fn check<T: Transition>(model: Model<T>) {
        let mut data = jumping(&[0.0, 2.0], 50);
        data[40] = NAN;
        let mut live = model.into_filter().unwrap();
        live.update_all(data.repeat(6)).unwrap();
        let used = measure(|| data.iter().for_each(|&value| assert!(live.update(value).is_ok())));
        assert_eq!((used.count_total, live.steps()), (0, 700));
    }
    check(cauchy_trend(0.01));
    check(trend(normal(0.0, 0.01), 1.0));
}

#[test]
fn a_likelihood_uses_the_same_memory_at_any_length() {
    let used = |repeats| {
        let data = jumping(&[0.0, 2.0], 50).repeat(repeats);
        measure(|| assert!(cauchy_trend(0.01).log_likelihood(&data).is_ok())).bytes_total
    };
    assert_eq!(used(6), used(60));
}
