//! The gain and covariance at which a filter settles.

use crate::support::*;
use faer::mat;
use wkf::{ErrorKind, Filter};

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

/// A chain of integrators whose last one is pushed once a step, with its first state measured.
fn chain(order: usize, dt: f64, r: f64) -> Model {
    let term = |k: usize| (1..=k).fold(1.0, |term, k| term * dt / k as f64);
    let push = Mat::from_fn(order, 1, |i, _| term(order - i));
    Model {
        a: Mat::from_fn(order, order, |i, j| if j >= i { term(j - i) } else { 0.0 }),
        q: &push * push.transpose(),
        c: Mat::from_fn(1, order, |_, j| f64::from(j == 0)),
        r: mat![[r]],
    }
}

#[test]
fn fast_trackers_have_their_steady_state() {
    let velocity = Model { r: mat![[0.01]], ..Model::constant_velocity(5e-4, 1.0) };
    for (model, radius, expected) in [
        (chain(3, 1e-3, 0.01), 0.03, &[0.0671811, 0.4891130, 2.0904381][..]),
        (velocity, 0.1, &[0.2188724, 2.7917224]),
    ] {
        assert_near(steady_state(&model.filter(radius)).unwrap().0.col_as_slice(0), expected, 1e-7);
    }
}

#[test]
fn exact_combination_of_outputs_pins_the_state() {
    let (a, c) = (mat![[0.0, 0.0], [-0.5, 1.5]], mat![[1.0, 1.0], [0.0, 1.0]]);
    let model = Model { a, q: diagonal(&[2.0, 0.0]), c, r: mat![[9.0, 3.0], [3.0, 1.0]] };
    let (gain, covariance) = steady_state(&model.filter(0.0)).unwrap();
    assert!(relative_difference(&gain, &mat![[1.0, -3.0], [0.0, 0.0]]) < 1e-12);
    assert!(covariance.norm_max() < 1e-20);
}

/// Steps until 2,000 more steps leave the covariance as it is, and tells whether that came about.
fn settles(filter: &mut Filter) -> bool {
    let zeros = vec![0.0; filter.outputs()];
    (0..30).any(|_| {
        let before = owned(filter.covariance().unwrap());
        let mut most: f64 = 0.0;
        for _ in 0..4 {
            (0..499).for_each(|_| _ = step(filter, &zeros));
            most = most.max(covariance_difference(&owned(filter.covariance().unwrap()), &before));
        }
        most < 1e-10
    })
}

#[test]
fn steady_state_agrees_wherever_stepping_settles() {
    let (mut random, mut settled) = (Random(22), 0);
    for trial in 0..90 {
        let (order, dt, deviation) = (2 + trial % 3, random.magnitude(-4.0, -1.0), 0.1);
        let mut model = chain(order, dt, deviation * deviation);
        if trial % 2 == 1 {
            // The last state is measured too, with the same noise, so a combination has none.
            model.c = Mat::from_fn(2, order, |i, j| f64::from(j == i * (order - 1)));
            model.r = deviation * deviation * mat![[1.0, 2.0], [2.0, 4.0]];
            model.q += dt * dt * identity(order);
        }
        let radius = if trial % 5 == 0 { 0.0 } else { deviation * random.magnitude(-2.5, 0.0) };
        let mut filter = model.filter(radius);
        let start = filter.try_clone().unwrap();
        if settles(&mut filter) {
            let (gain, covariance) =
                steady_state(&start).unwrap_or_else(|error| panic!("{trial}: {error}"));
            let error = covariance_difference(&covariance, &owned(filter.covariance().unwrap()))
                .max(relative_difference(&gain, &owned(filter.gain().unwrap())));
            assert!(error < 1e-8, "{trial}: {error:e}");
            settled += 1;
        }
    }
    assert!(settled >= 70, "{settled}");
}

#[test]
fn refusal_blames_no_mode_if_all_decay() {
    let (a, q) = (mat![[0.0, 1.0], [0.0, 0.0]], mat![[1.0, 1.0], [1.0, 1.0]]);
    let model = Model { a, q, c: mat![[1.0, 0.0]], r: mat![[0.0]] };
    let error = steady_state(&model.filter(0.0)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NoSteadyState);
    assert!(
        error
            .to_string()
            .contains("every mode of A decays, but the gain leaves a closed-loop pole")
    );
}

#[test]
fn covariance_that_oscillates_is_named_and_the_advice_works() {
    let mut filter = chain(4, 2e-4, 0.01).filter(0.1);
    let error = steady_state(&filter).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NoSteadyState);
    assert!(error.to_string().contains("keeps oscillating"), "{error}");
    assert!(steady_state(&chain(4, 2e-4, 0.01).filter(0.03)).is_ok());
    filter.set_state_scales(&[1.0, 1e1, 1e2, 1e3]).unwrap();
    assert!(steady_state(&filter).is_ok());
}
