//! Streaming allocates nothing, and a likelihood's memory does not grow with the series.

use allocation_counter::measure;
use ndarray::Array2;
use ssm_hmm::{Hmm, random::stream};

use crate::{NAN, normals, two_normals, two_poissons};

#[test]
fn a_streaming_update_does_not_allocate() {
    let mut live = two_poissons().into_filter();
    let used = measure(|| {
        for value in [1.0, NAN, 12.0, 3.0] {
            live.monitor(value).unwrap();
        }
    });
    assert_eq!((used.count_total, live.steps(), live.observations()), (0, 4, 3));
}

#[test]
fn a_likelihood_uses_the_same_memory_at_any_length() {
    // A state that cannot be reached sends the second model down the logarithmic path.
    let unreachable = Hmm::new([1.0, 0.0], Array2::eye(2), normals(&[0.0, 3.0])).unwrap();
    for model in [two_normals(), unreachable] {
        let used = |steps| {
            let data = model.simulate(steps, &mut stream(1, 0)).unwrap().values;
            let used = measure(|| assert!(model.log_likelihood(&data).is_ok()));
            (used.count_total, used.bytes_total)
        };
        assert_eq!(used(1_000), used(50_000));
    }
}
