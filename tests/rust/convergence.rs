//! A filter that stops solving, and the steady state that it stops at.

use crate::support::*;
use wkf::{ErrorKind, Filter};

fn is_resting(filter: &Filter) -> bool {
    filter.solver_report().unwrap().iterations == 0
}

/// The same step on a filter that is kept from ever resting.
fn restless_step(filter: &mut Filter, y: &[f64]) {
    let (x, covariance) = (filter.state().unwrap().to_vec(), owned(filter.covariance().unwrap()));
    filter.set_state(&x, view(&covariance)).unwrap();
    step(filter, y);
}

fn steady_state(filter: &Filter) -> wkf::Result<(Mat, Mat)> {
    let (n, m) = (filter.states(), filter.outputs());
    let (mut gain, mut covariance) = (vec![0.0; n * m], vec![0.0; n * n]);
    filter.steady_state(
        wkf::MatrixMut::row_major(&mut gain, n, m)?,
        wkf::MatrixMut::row_major(&mut covariance, n, n)?,
    )?;
    Ok((
        owned(wkf::MatrixRef::row_major(&gain, n, m)?),
        owned(wkf::MatrixRef::row_major(&covariance, n, n)?),
    ))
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

#[test]
fn steady_state_is_a_fixed_point_and_where_the_filter_comes_to_rest() {
    let (mut random, mut rested) = (Random(21), 0);
    for trial in 0..120 {
        let (n, m) = SHAPES[trial % SHAPES.len()];
        let mut model = Model::random(&mut random, n, m);
        model.a = (0.7 + 0.45 * random.uniform()) * &model.a;
        let mut filter =
            model.filter(if trial % 5 == 0 { 0.0 } else { random.magnitude(-3.0, 1.0) });
        let (gain, covariance) = steady_state(&filter).unwrap();
        let distance = |filter: &Filter| {
            covariance_difference(&covariance, &owned(filter.covariance().unwrap()))
                .max(relative_difference(&gain, &owned(filter.gain().unwrap())))
        };
        // At a large radius a filter can take 50,000 steps to settle.
        (0..3000).for_each(|_| _ = step(&mut filter, &vec![0.0; m]));
        if is_resting(&filter) {
            assert!(distance(&filter) < 1e-9, "{trial}");
            rested += 1;
        }
        filter.set_state(&vec![0.0; n], view(&covariance)).unwrap();
        step(&mut filter, &vec![0.0; m]);
        assert!(distance(&filter) < 1e-10, "{trial}");
    }
    assert!(rested >= 110, "{rested}");
}

#[test]
fn steady_state_of_a_very_slow_filter_is_found() {
    let q = 1e-12;
    let walk = Model { a: identity(1), q: q * identity(1), c: identity(1), r: identity(1) };
    let expected = (q * q / 4.0 + q).sqrt() - q / 2.0;
    assert!((steady_state(&walk.filter(0.0)).unwrap().1[(0, 0)] / expected - 1.0).abs() < 1e-8);

    for (model, radius) in [
        (walk, 1e-7),
        (Model::constant_velocity(1e-3, 1e-9), 0.0),
        (Model::constant_velocity(0.1, 0.0), 0.01),
    ] {
        let mut filter = model.filter(radius);
        let covariance = steady_state(&filter).unwrap().1;
        filter.set_state(&vec![0.0; filter.states()], view(&covariance)).unwrap();
        (0..1000).for_each(|_| _ = step(&mut filter, &[0.0]));
        assert!(covariance_difference(&owned(filter.covariance().unwrap()), &covariance) < 1e-10);
    }
}

#[test]
fn steady_state_takes_singular_noise() {
    let scalar = |a: f64, q: f64, r: f64| Model {
        a: a * identity(1),
        q: q * identity(1),
        c: identity(1),
        r: r * identity(1),
    };
    for (model, gain, variance) in [
        (scalar(0.5, 0.0, 1.0), 0.0, 0.0),
        (scalar(2.0, 0.0, 1.0), 0.75, 0.75),
        (scalar(1.0, 1.0, 0.0), 1.0, 0.0),
    ] {
        let found = steady_state(&model.filter(0.0)).unwrap();
        assert!(
            (found.0[(0, 0)] - gain).abs() + (found.1[(0, 0)] - variance).abs() < 1e-12,
            "{found:?}"
        );
    }
}

#[test]
fn unobserved_mode_that_does_not_decay_has_no_steady_state() {
    for growth in [1.0, 1.001, 3.0] {
        for radius in [0.0, 0.1] {
            let model = Model {
                a: diagonal(&[0.5, growth]),
                q: identity(2),
                c: faer::mat![[1.0, 0.0]],
                r: identity(1),
            };
            assert_eq!(
                steady_state(&model.filter(radius)).unwrap_err().kind(),
                ErrorKind::NoSteadyState
            );
        }
    }
}
