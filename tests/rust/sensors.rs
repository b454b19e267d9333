//! The filter with the sensors and models that it meets in the field.

use crate::oracle;
use crate::support::*;
use wkf::{Bisection, ErrorKind, Filter, Outcome, Solver};

#[test]
fn update_solves_the_joint_problem_of_the_paper_with_either_solver() {
    let mut random = Random(10);
    for (n, m) in SHAPES {
        for solver in [Solver::Exact, frank_wolfe(-1.0, 20, Bisection::Fixed(1e-13))] {
            let (a, b, c, d) = (
                random.matrix(n, n),
                random.matrix(n, n + m + 70),
                random.matrix(m, n),
                random.matrix(m, n + m + 70),
            );
            let (x, start, y) = (random.vector(n), random.covariance(n), random.vector(m));
            let mut filter = Filter::new(n, m).unwrap();
            filter.set_state(&x, view(&start)).unwrap();
            filter.set_model(view(&a), view(&b), view(&c), view(&d)).unwrap();
            filter.set_radius(0.2).unwrap();
            filter.set_solver(solver).unwrap();
            step(&mut filter, &y);

            let (maps, noises): (Mat, Mat) =
                (faer::concat![[&a], [&c * &a]], faer::concat![[&b], [&c * &b + &d]]);
            let joint = &maps * &start * maps.transpose() + &noises * noises.transpose();
            let (expected, outputs) =
                (solve_with(solver, &joint, n, 0.2), block(&joint, n, n, m, m));
            let innovation = column(&y) - &c * &a * column(&x);
            let nis = (innovation.transpose() * oracle::inverse(&outputs) * &innovation)[(0, 0)];
            let errors = [
                relative_difference(
                    &column(filter.state().unwrap()),
                    &(&a * column(&x) + &expected.gain * &innovation),
                ),
                relative_difference(&column(filter.innovation().unwrap()), &innovation),
                relative_difference(&owned(filter.gain().unwrap()), &expected.gain),
                covariance_difference(&owned(filter.covariance().unwrap()), &expected.posterior),
                covariance_difference(&owned(filter.innovation_covariance().unwrap()), &outputs),
                covariance_difference(
                    &written(n + m, n + m, |out| filter.least_favorable(out)),
                    &expected.least_favorable,
                ),
                (filter.update_report().unwrap().nis / nis - 1.0).abs(),
            ];
            assert!(errors.iter().all(|&error| error < 1e-10), "({n}, {m}): {errors:?}");

            // A second update sees new noise, uncorrelated with the state.
            let mut plain = filter.try_clone().unwrap();
            plain.set_sensor(view(&c), view(&(&d * d.transpose()))).unwrap();
            [&mut filter, &mut plain].into_iter().for_each(|filter| _ = filter.update(&y).unwrap());
            assert_same_estimate(&filter, &plain, 1e-10);
        }
    }
}

#[test]
fn missing_component_is_as_if_the_sensor_lacked_it() {
    let mut random = Random(11);
    for (n, m) in SHAPES {
        let (model, y) = (Model::random(&mut random, n, m), random.vector(m));
        let scales: Vec<f64> = (0..m).map(|j| 1.0 + j as f64).collect();
        let smaller = Model {
            c: block(&model.c, 1, 0, m - 1, n),
            r: block(&model.r, 1, 1, m - 1, m - 1),
            ..model.clone()
        };
        let mut expected = smaller.filter(0.1);
        expected.set_output_scales(&scales[1..]).unwrap();
        step(&mut expected, &y[1..]);

        for (value, variance) in [(f64::NAN, model.r[(0, 0)]), (5.0, 1e300), (5.0, f64::INFINITY)] {
            let (mut marked, mut y) = (model.clone(), y.clone());
            (y[0], marked.r[(0, 0)]) = (value, variance);
            let mut filter = marked.filter(0.1);
            filter.set_output_scales(&scales).unwrap();
            step(&mut filter, &y);
            assert_same_estimate(&filter, &expected, 1e-12);
            let gain: Mat = faer::concat![[Mat::zeros(n, 1), owned(expected.gain().unwrap())]];
            assert!(relative_difference(&owned(filter.gain().unwrap()), &gain) < 1e-12);
            assert!(
                (0..n).all(|i| filter.gain().unwrap()[(i, 0)] == 0.0)
                    && filter.innovation().unwrap()[0] == 0.0
            );
            let (report, reference) =
                (filter.update_report().unwrap(), expected.update_report().unwrap());
            assert_eq!((report.outputs, report.outputs_used), (m, m - 1));
            assert!((report.log_likelihood - reference.log_likelihood).abs() < 1e-11);

            let before = filter.try_clone().unwrap();
            assert_eq!(filter.update(&vec![f64::NAN; m]), Ok(Outcome::Empty));
            assert_same_estimate(&filter, &before, 0.0);
            assert_eq!(owned(filter.gain().unwrap()), Mat::zeros(n, m));
        }
    }
}

#[test]
fn sensors_in_a_row_equal_one_stacked_sensor_at_radius_zero() {
    let mut random = Random(12);
    let (mut model, y) = (Model::random(&mut random, 6, 11), random.vector(11));
    model.r = diagonal(&(1..=11).map(f64::from).collect::<Vec<_>>());
    let (mut stacked, mut serial) = (model.filter(0.0), model.filter(0.0));
    stacked.update(&y).unwrap();
    for (first, m) in [(0, 7), (7, 1), (8, 3)] {
        serial
            .set_sensor(
                view(&block(&model.c, first, 0, m, 6)),
                view(&block(&model.r, first, first, m, m)),
            )
            .unwrap();
        serial.update(&y[first..first + m]).unwrap();
    }
    assert_same_estimate(&serial, &stacked, 1e-12);
}

#[test]
fn extended_steps_on_a_linear_model_are_the_linear_ones() {
    let mut random = Random(13);
    for (n, m) in SHAPES {
        let (model, control) = (Model::random(&mut random, n, m), random.matrix(n, 2));
        let (mut linear, mut extended) = (model.filter(0.1), model.filter(0.1));
        for k in 0..3 {
            let (u, mut y) = (random.vector(2), random.vector(m));
            y[0] = if k == 1 { f64::NAN } else { y[0] };
            linear.predict_with_input(view(&control), &u).unwrap();
            linear.update(&y).unwrap();
            let x = &model.a * column(extended.state().unwrap()) + &control * column(&u);
            extended.predict_extended(x.col_as_slice(0)).unwrap();
            extended.update_extended((column(&y) - &model.c * &x).col_as_slice(0)).unwrap();
        }
        assert_same_estimate(&extended, &linear, 1e-12);
    }
}

#[test]
fn gate_passes_its_share_whatever_is_missing() {
    let mut random = Random(14);
    let model = Model { a: identity(3), q: identity(3), c: identity(3), r: 3.0 * identity(3) };
    let mut start = model.filter(0.1);
    start.set_gate(0.9).unwrap();
    let mut filter = model.filter(0.0);
    for (used, quantile) in [(1, 2.705543454), (2, 4.605170186), (3, 6.251388631)] {
        let mut gated = 0;
        for _ in 0..1000 {
            let y: Vec<f64> =
                (0..3).map(|j| if j < used { 2.0 * random.normal() } else { f64::NAN }).collect();
            filter.copy_from(&start).unwrap();
            let is_outlier = y[..used].iter().map(|y| y * y / 4.0).sum::<f64>() > quantile;
            assert_eq!(filter.update(&y).unwrap() == Outcome::Gated, is_outlier);
            if is_outlier {
                gated += 1;
                assert_same_estimate(&filter, &start, 0.0);
                assert_eq!(owned(filter.gain().unwrap()), Mat::zeros(3, 3));
            }
        }
        assert!((60..140).contains(&gated), "{gated} with {used} outputs");
    }
    assert_eq!(filter.update(&[1e200, 0.0, 0.0]), Ok(Outcome::Gated));
    assert!(filter.update_report().unwrap().log_likelihood.is_finite());
}

#[test]
fn changing_units_with_the_scales_changes_no_estimate() {
    let mut random = Random(15);
    for (n, m) in SHAPES {
        let model = Model::random(&mut random, n, m);
        let mut units = |len| (0..len).map(|_| random.magnitude(-6.0, 6.0)).collect::<Vec<_>>();
        let (x_units, y_units) = (units(n), units(m));
        let per_x = diagonal(&x_units.iter().map(|unit| 1.0 / unit).collect::<Vec<_>>());
        let (x, y) = (diagonal(&x_units), diagonal(&y_units));
        let converted = Model {
            a: &x * &model.a * &per_x,
            q: &x * &model.q * &x,
            c: &y * &model.c * &per_x,
            r: &y * &model.r * &y,
        };
        let (mut plain, mut scaled) = (model.filter(0.2), converted.filter(0.2));
        scaled.set_state(&vec![0.0; n], view(&(&x * &x))).unwrap();
        scaled.set_state_scales(&x_units).unwrap();
        scaled.set_output_scales(&y_units).unwrap();
        for _ in 0..10 {
            let measurement = random.vector(m);
            step(&mut plain, &measurement);
            step(&mut scaled, (&y * column(&measurement)).col_as_slice(0));
        }
        let covariance = owned(plain.covariance().unwrap());
        assert!(
            covariance_difference(
                &(&per_x * owned(scaled.covariance().unwrap()) * &per_x),
                &covariance
            ) < 1e-10
        );
        let state = &per_x * column(scaled.state().unwrap());
        assert!(
            state_difference(state.col_as_slice(0), plain.state().unwrap(), &covariance) < 1e-10
        );

        scaled.set_output_scales(&y_units[1..]).unwrap();
        assert_eq!(scaled.update(&y_units).unwrap_err().kind(), ErrorKind::Shape);
    }
}

#[test]
fn a_copy_continues_bit_for_bit() {
    let mut random = Random(16);
    for (n, m) in SHAPES {
        let mut filter = Model::random(&mut random, n, m).filter(0.1);
        filter.set_state(&random.vector(n), view(&(1e12 * identity(n)))).unwrap();
        filter.set_state_scales(&vec![2.0; n]).unwrap();
        let mut copy = Model::random(&mut random, n, m).filter(3.0);
        for _ in 0..400 {
            copy.copy_from(&filter).unwrap();
            let y = random.vector(m);
            assert_eq!(step(&mut copy, &y), step(&mut filter, &y));
            assert_same_estimate(&copy, &filter, 0.0);
        }
    }
}

#[test]
fn a_million_changing_steps_stay_sound() {
    let mut random = Random(17);
    let models: Vec<_> = (0..37).map(|_| Model::random(&mut random, 4, 2)).collect();
    let (mut filter, mut worst) = (models[0].filter(0.0), 0f64);
    for k in 0..1_000_000 {
        let (model, radius) =
            (&models[(random.uniform() * 37.0) as usize], random.magnitude(-4.0, 0.0));
        model.apply(&mut filter);
        filter.set_radius(radius).unwrap();
        filter.predict().unwrap();
        let is_sampled = k % 500 == 0;
        let joint = is_sampled.then(|| model.joint(&owned(filter.covariance().unwrap())));
        let y = [(); 2].map(|()| {
            if !is_sampled && random.uniform() < 0.3 { f64::NAN } else { random.normal() }
        });
        filter.update(&y).unwrap();

        let posterior = owned(filter.covariance().unwrap());
        assert!(filter.state().unwrap().iter().all(|x| x.is_finite()));
        assert!(posterior == posterior.transpose() && posterior.llt(faer::Side::Lower).is_ok());
        if let Some(joint) = joint {
            let least_favorable = written(6, 6, |out| filter.least_favorable(out));
            let zeros = [0.0; 6];
            let distance =
                wkf::distance(&zeros, view(&joint), &zeros, view(&least_favorable)).unwrap();
            assert!((distance / radius - 1.0).abs() < 1e-9, "{distance} for {radius}");
            let (gain, report) = (owned(filter.gain().unwrap()), filter.solver_report().unwrap());
            let gap = oracle::certificate_gap(
                &joint,
                &Answer { gain, posterior, least_favorable, report },
                radius,
            );
            assert!(gap < 1e-9);
            worst = worst.max(gap);
        }
    }
    println!("worst sampled certificate gap {worst:.1e}");
}

#[test]
fn a_filter_continues_on_another_thread() {
    let model = Model::random(&mut Random(18), 40, 3);
    let (mut moved, mut stayed) = (model.filter(0.1), model.filter(0.1));
    std::thread::scope(|scope| _ = scope.spawn(|| step(&mut moved, &[1.0; 3])));
    step(&mut stayed, &[1.0; 3]);
    assert_same_estimate(&moved, &stayed, 0.0);
}
