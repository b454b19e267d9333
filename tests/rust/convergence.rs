//! A filter that stops solving.

use crate::support::*;
use wkf::Filter;

/// The same step on a filter that is kept from ever resting.
fn restless_step(filter: &mut Filter, y: &[f64]) {
    let (x, covariance) = (filter.state().unwrap().to_vec(), owned(filter.covariance().unwrap()));
    filter.set_state(&x, view(&covariance)).unwrap();
    step(filter, y);
}

#[test]
fn converged_filter_rests_until_something_changes() {
    let mut random = Random(20);
    for (n, m) in SHAPES {
        let (model, other) = (Model::random(&mut random, n, m), Model::random(&mut random, n, m));
        let (mut resting, mut restless) = (model.filter(0.1), model.filter(0.1));
        let mut gap = vec![0.0; m];
        gap[0] = f64::NAN;
        let disturbances: [&dyn Fn(&mut Filter); 8] = [
            &|filter| filter.predict().unwrap(),
            &|filter| _ = filter.update(&vec![0.0; m]).unwrap(),
            &|filter| _ = step(filter, &gap),
            &|filter| _ = step(filter, &vec![f64::NAN; m]),
            &|filter| filter.set_radius(0.2).unwrap(),
            &|filter| filter.set_state_scales(&vec![0.5; n]).unwrap(),
            &|filter| filter.set_dynamics(view(&other.a), view(&other.q)).unwrap(),
            &|filter| filter.set_sensor(view(&other.c), view(&other.r)).unwrap(),
        ];
        for disturb in disturbances {
            for _ in 0..600 {
                let y = random.vector(m);
                model.apply(&mut resting); // The same model again is no change.
                model.apply(&mut restless);
                step(&mut resting, &y);
                restless_step(&mut restless, &y);
            }
            assert!(is_resting(&resting) && !is_resting(&restless), "({n}, {m})");
            assert_same_estimate(&resting, &restless, 1e-10);
            for filter in [&mut resting, &mut restless] {
                disturb(filter);
                step(filter, &vec![1.0; m]);
            }
            assert!(!is_resting(&resting));
            assert_same_estimate(&resting, &restless, 1e-10);
        }
    }
}

#[test]
fn slow_drift_and_cycles_are_not_mistaken_for_convergence() {
    let sensor = faer::mat![[1.0, 0.0, 0.0]];
    let drift =
        Model { a: identity(3), q: diagonal(&[1.0, 1e-13, 0.0]), c: sensor, r: identity(1) };
    let swap = faer::mat![[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0]];
    let cycle = Model { a: swap, q: diagonal(&[1.0, 0.0, 0.0]), ..drift.clone() };
    for (model, expected) in [(drift, 1.0 + 100_001e-13), (cycle, 2.0)] {
        let mut filter = model.filter(0.0);
        filter.set_state(&[0.0; 3], view(&diagonal(&[1.0, 1.0, 2.0]))).unwrap();
        (0..100_001).for_each(|_| _ = step(&mut filter, &[0.0]));
        assert!((filter.covariance().unwrap()[(1, 1)] - expected).abs() < 1e-10);
    }
}
