//! Whole logs, schedules, tuning and the divergence filter.

use crate::oracle;
use crate::support::*;
use wkf::{Divergence, ErrorKind, Filter, Log, MatrixRef, Series};

fn flat(matrix: MatrixRef) -> impl Iterator<Item = f64> {
    (0..matrix.rows() * matrix.cols()).map(move |k| matrix[(k / matrix.cols(), k % matrix.cols())])
}

#[test]
fn run_and_schedule_equal_the_steps() {
    let (mut random, n, m, steps) = (Random(40), 3, 2, 25);
    let models: Vec<_> = (0..steps).map(|_| Model::random(&mut random, n, m)).collect();
    let stack = |part: fn(&Model) -> &Mat| {
        models.iter().flat_map(|model| flat(view(part(model)))).collect::<Vec<_>>()
    };
    let (a, q, c, r) = (
        stack(|model| &model.a),
        stack(|model| &model.q),
        stack(|model| &model.c),
        stack(|model| &model.r),
    );
    let series = |data, rows, cols| Series::row_major(data, steps, rows, cols).unwrap();
    let (y, control, inputs) =
        (random.matrix(steps, m), random.matrix(n, 1), random.matrix(steps, 1));
    let radii: Vec<f64> = (0..steps).map(|_| random.uniform()).collect();
    let log = Log::new(view(&y))
        .with_dynamics(series(&a, n, n), series(&q, n, n))
        .with_sensor(series(&c, m, n), series(&r, m, m))
        .with_input(Series::constant(view(&control)), view(&inputs))
        .with_radii(&radii);

    let (start, mut gains, mut scheduled) = (models[0].filter(0.0), Vec::new(), Vec::new());
    start.schedule(&log, |_, gain, _| gains.extend(flat(gain))).unwrap();
    start
        .apply_schedule(&log, series(&gains, n, m), |_, state| scheduled.push(column(state)))
        .unwrap();
    let (mut whole, mut stepped) = (start.try_clone().unwrap(), start);
    let compare = |k: usize, filter: &Filter| {
        models[k].apply(&mut stepped);
        stepped.set_radius(radii[k])?;
        stepped.predict_with_input(view(&control), &[inputs[(k, 0)]])?;
        stepped.update(&[y[(k, 0)], y[(k, 1)]])?;
        assert_same_estimate(filter, &stepped, 1e-13);
        assert!(relative_difference(&scheduled[k], &column(stepped.state()?)) < 1e-12);
        Ok(())
    };
    whole.run(&log, compare).unwrap();
    assert_same_estimate(&whole, &stepped, 1e-13);
}

#[test]
fn failed_run_names_its_step_and_changes_nothing() {
    let model = Model::constant_velocity(0.1, 1.0);
    let mut filter = model.filter(0.1);
    let error = filter.run(&Log::new(&[[1.0], [2.0], [f64::INFINITY]]), |_, _| Ok(())).unwrap_err();
    assert_eq!((error.kind(), error.step()), (ErrorKind::NotFinite, Some(2)));
    assert_same_estimate(&filter, &model.filter(0.1), 0.0);
}

#[test]
fn tuning_finds_the_radius_that_makes_up_for_a_stiff_model() {
    // The target weaves, and the model believes in a nearly constant velocity.
    let (mut random, steps) = (Random(41), 1500);
    let truth =
        Mat::from_fn(
            steps,
            2,
            |k, i| if i == 0 { 5.0 * (0.02 * k as f64).sin() } else { f64::NAN },
        );
    let y = Mat::from_fn(steps, 1, |k, _| truth[(k, 0)] + 0.5 * random.normal());
    let (model, candidates) = (Model::constant_velocity(0.1, 1e-6), [0.0, 1e-3, 0.03, 10.0]);
    for truth_given in [Some(view(&truth)), None] {
        let tuning =
            model.filter(0.0).tune_radius(&Log::new(view(&y)), &candidates, truth_given).unwrap();
        assert_eq!(tuning.radius, 0.03, "{tuning:?}");
        for (radius, error) in candidates.into_iter().zip(tuning.errors) {
            let mut filter = model.filter(radius);
            let squared = |k: usize| {
                step(&mut filter, &[y[(k, 0)]]);
                let (state, innovation) =
                    (filter.state().unwrap()[0], filter.innovation().unwrap()[0]);
                if truth_given.is_some() { state - truth[(k, 0)] } else { innovation }.powi(2)
            };
            assert!(
                ((0..steps).map(squared).sum::<f64>() / steps as f64 / error - 1.0).abs() < 1e-12
            );
        }
    }
}

#[test]
fn divergence_filter_at_radius_zero_is_the_kalman_predictor_with_correlated_noise() {
    let mut random = Random(42);
    let (a, b, c, d) =
        (random.matrix(3, 3), random.matrix(3, 5), random.matrix(2, 3), random.matrix(2, 5));
    let (y, mut x, mut v) = (random.matrix(6, 2), random.matrix(3, 1), random.covariance(3));
    let mut filter = Filter::new(3, 2).unwrap();
    filter.set_state(x.col_as_slice(0), view(&v)).unwrap();
    filter.set_model(view(&a), view(&b), view(&c), view(&d)).unwrap();
    let (maps, noises): (Mat, Mat) = (faer::concat![[&a], [&c]], faer::concat![[&b], [&d]]);
    let direct = &b * d.transpose() * oracle::inverse(&(&d * d.transpose()));
    let mut count = 0;
    let compare = |k: usize, found: wkf::DivergenceStep| {
        let gain;
        (gain, v) =
            oracle::condition(&(&maps * &v * maps.transpose() + &noises * noises.transpose()), 3);
        x = &a * &x + &gain * (block(&y, k, 0, 1, 2).transpose() - &c * &x);
        assert!(relative_difference(&column(found.state), &x) < 1e-11);
        assert!(covariance_difference(&owned(found.covariance), &v) < 1e-11);
        assert!(relative_difference(&(owned(found.gain) + &direct), &gain) < 1e-11);
        count += 1;
    };
    filter.run_divergence(view(&y), Divergence::new(0.0, 0.0).unwrap(), compare).unwrap();
    assert_eq!(count, 6);
}
