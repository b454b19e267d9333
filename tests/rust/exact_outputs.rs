//! Outputs without noise: constraints, redundant sensors, and inputs that were rounded.

use crate::support::*;
use faer::mat;
use wkf::{ErrorKind, Filter, Outcome};

/// A random walk along a line, whose first coordinate is measured. The second output is the line.
fn constrained(normal: [f64; 2]) -> Model {
    let along = 0.1 / normal[0].hypot(normal[1]) * mat![[normal[1]], [-normal[0]]];
    let c = mat![[1.0, 0.0], [normal[0], normal[1]]];
    Model { a: identity(2), q: &along * along.transpose(), c, r: diagonal(&[0.04, 0.0]) }
}

#[test]
fn rounded_noise_gives_the_reported_answer() {
    let model = constrained([3.0, 4.0]);
    let mut filter = Model { q: rounded(&model.q), ..model }.filter(0.0);
    [0.3, 0.9, 1.5].into_iter().for_each(|y| _ = step(&mut filter, &[y, 1.0]));
    assert_near(filter.state().unwrap(), &[0.97128, -0.47846], 1e-5);
}

#[test]
fn rounding_of_any_input_is_not_information() {
    let mut random = Random(70);
    for trial in 0..60 {
        let angle = 0.05 + 0.024 * f64::from(trial);
        let normal = [angle.cos(), angle.sin()];
        let mut exact = constrained(normal);
        // It decays along the line, and leaves the distance to it as it is.
        exact.a = identity(2) - 7.3 * &exact.q;
        if trial % 2 == 1 {
            exact.q = 0.0 * identity(2);
        }
        let line = 100.0 * constrained(normal).q;
        let factor = mat![[0.1 * normal[1], 0.0], [-0.1 * normal[0], 0.0]];
        let changes: [&dyn Fn(&mut Filter); 6] = [
            &|f| f.set_dynamics(view(&exact.a), view(&rounded(&exact.q))).unwrap(),
            &|f| f.set_dynamics(view(&rounded(&exact.a)), view(&exact.q)).unwrap(),
            &|f| f.set_sensor(view(&rounded(&exact.c)), view(&exact.r)).unwrap(),
            &|f| f.set_state(&normal, view(&rounded(&line))).unwrap(),
            &|f| {
                Model {
                    a: rounded(&exact.a),
                    q: rounded(&exact.q),
                    c: rounded(&exact.c),
                    r: rounded(&exact.r),
                }
                .apply(f)
            },
            &|f| {
                let b = rounded(&(f64::from(1 - trial % 2) * &factor));
                f.set_model(view(&exact.a), view(&b), view(&exact.c), &[[0.0, 0.2], [0.0, 0.0]])
                    .unwrap();
            },
        ];
        for (kind, change) in changes.iter().enumerate() {
            // The truth needs no constraint, since it starts on the line and stays there.
            let mut truth = Model { r: diagonal(&[0.04, 1e300]), ..exact.clone() }.filter(0.0);
            let mut filter = exact.filter(0.0);
            for filter in [&mut truth, &mut filter] {
                filter.set_state(&normal, view(&line)).unwrap();
            }
            change(&mut filter);
            for _ in 0..100 {
                let y = [random.normal(), 1.0];
                step(&mut truth, &y);
                step(&mut filter, &y);
                let variances =
                    [&filter, &truth].map(|each| trace(&owned(each.covariance().unwrap())));
                assert!(
                    (variances[0] / variances[1] - 1.0).abs() < 1e-3,
                    "{trial}, kind {kind}: {variances:?}"
                );
            }
            assert_near(filter.state().unwrap(), truth.state().unwrap(), 1e-3);
        }
    }
}

#[test]
fn small_real_variance_beside_a_huge_one_is_information() {
    // The difference of two positions is exact, their sum is unknown, and a velocity moves one.
    let a = mat![[1.0, 0.0, 0.1], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let mut filter =
        Model { a, q: 0.0 * identity(3), c: mat![[1.0, -1.0, 0.0]], r: mat![[0.0]] }.filter(0.0);
    filter.set_state(&[0.0; 3], view(&diagonal(&[1e14, 1e14, 1.0]))).unwrap();
    step(&mut filter, &[1.0]);
    step(&mut filter, &[1.3]);
    assert_near(&filter.state().unwrap()[2..], &[3.0], 1e-5);
}

#[test]
fn redundant_output_is_left_out_if_it_agrees() {
    let mut line =
        Model { q: 0.01 * mat![[1.0, -1.0], [-1.0, 1.0]], ..constrained([1.0, 1.0]) }.filter(0.0);
    step(&mut line, &[0.3, 1.0]);
    step(&mut line, &[0.5, 1.0]);
    assert_near(line.state().unwrap(), &[0.414823, 0.585177], 1e-6);
    assert_eq!(line.update_report().unwrap().outputs_used, 1);

    let c = mat![[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
    let three = Model { a: identity(2), q: identity(2), c, r: Mat::zeros(3, 3) };
    let noise = diagonal(&[1.0, 0.0]);
    let known = Model { a: identity(2), q: noise.clone(), c: identity(2), r: noise };
    for radius in [0.0, 0.1, 5.0] {
        for memory in [0.0, 10.0] {
            let [mut three, mut known] = [&three, &known].map(|model| model.filter(radius));
            known.set_state(&[10.0, 5.0], view(&diagonal(&[4.0, 0.0]))).unwrap();
            for (filter, y, classical) in [
                (&mut three, &[1.0, 2.0, 3.0][..], [1.0, 2.0]),
                (&mut known, &[11.0, 5.0], [65.0 / 6.0, 5.0]),
            ] {
                filter.set_adaptation(memory).unwrap();
                filter.predict().unwrap();
                let (mut without, last) = (filter.try_clone().unwrap(), y.len() - 1);
                let with_last = |value: f64| [&y[..last], &[value]].concat();
                let error = filter.update(&with_last(y[last] + 1e-3)).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Singular);
                assert!(error.to_string().starts_with(&format!("r: output {last} ")), "{error}");
                assert_eq!(filter.nis(&with_last(0.0)).unwrap(), f64::MAX);

                filter.update(y).unwrap();
                without.update(&with_last(f64::NAN)).unwrap();
                assert_near(filter.state().unwrap(), without.state().unwrap(), 1e-12);
                assert!(
                    (owned(filter.covariance().unwrap()) - owned(without.covariance().unwrap()))
                        .norm_max()
                        < 1e-10
                );
                let reports = [&*filter, &without].map(|each| each.update_report().unwrap());
                assert_eq!(reports[0].outputs_used, reports[1].outputs_used);
                assert_near(&[reports[0].log_likelihood], &[reports[1].log_likelihood], 1e-12);
                if radius == 0.0 {
                    assert_near(filter.state().unwrap(), &classical, 1e-12);
                }
            }
        }
    }
}

#[test]
fn constraint_holds_through_a_long_run_from_a_huge_prior() {
    let mut random = Random(71);
    let model = constrained([0.3, 1.7]);
    let mut filter = model.filter(0.0);
    filter.set_state(&[0.0; 2], view(&(1e8 * identity(2)))).unwrap();
    for k in 0..5000 {
        step(&mut filter, &[1e3 * (0.01 * f64::from(k)).cos() + random.normal(), 1.0]);
    }
    let (x, q) = (filter.state().unwrap(), model.q[(0, 0)]);
    let settled = (q * q / 4.0 + 0.04 * q).sqrt() - q / 2.0;
    assert_near(
        &[0.3 * x[0] + 1.7 * x[1], filter.covariance().unwrap()[(0, 0)] / settled],
        &[1.0; 2],
        1e-6,
    );
    assert_eq!(filter.update(&[f64::NAN, 1.0]).unwrap(), Outcome::Empty);
}
