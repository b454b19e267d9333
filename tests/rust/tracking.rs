//! What trackers need: expected measurements, angles and motion models.

use crate::oracle::inverse;
use crate::support::*;
use faer::mat;
use wkf::{ErrorKind, Log, MatrixMut, Series};

#[test]
fn candidates_are_judged_as_the_update_would_and_change_nothing() {
    let mut random = Random(80);
    for (n, m) in SHAPES {
        let model = Model::random(&mut random, n, m);
        let (mut asked, mut untouched) = (model.filter(0.1), model.filter(0.1));
        for k in 0..300 {
            asked.predict().unwrap();
            let (mut expected, mut y) = (vec![0.0; m], random.vector(m));
            let outputs = written(m, m, |out| asked.predicted_measurement(&mut expected, out));
            let joint = model.joint(&owned(asked.covariance().unwrap()));
            assert!(covariance_difference(&outputs, &block(&joint, n, n, m, m)) < 1e-11);
            assert_near(
                &expected,
                (&model.c * column(asked.state().unwrap())).col_as_slice(0),
                1e-12,
            );
            let innovation = column(&y) - column(&expected);
            let nis = (innovation.transpose() * inverse(&outputs) * &innovation)[(0, 0)];
            let found =
                [asked.nis(&y).unwrap(), asked.nis_extended(innovation.col_as_slice(0)).unwrap()];
            assert_near(&found, &[nis; 2], 1e-10 * nis);

            y[0] = if k == 5 { f64::NAN } else { y[0] };
            let announced = asked.nis(&y).unwrap();
            asked.update(&y).unwrap();
            step(&mut untouched, &y);
            assert_eq!(asked.update_report().unwrap().nis, announced);
            assert_same_estimate(&asked, &untouched, 0.0);
        }
    }
}

#[test]
fn angles_take_the_short_way_round() {
    let model = Model { a: identity(2), q: Mat::zeros(2, 2), c: identity(2), r: identity(2) };
    let mut filter = model.filter(0.0);
    filter.set_state(&[358.0, 358.0], view(&identity(2))).unwrap();
    filter.set_output_periods(&[360.0, 0.0]).unwrap();
    assert_near(
        &[filter.nis(&[4.0, 358.0]).unwrap(), filter.nis_extended(&[-354.0, 0.0]).unwrap()],
        &[18.0; 2],
        1e-12,
    );
    step(&mut filter, &[4.0, 4.0]);
    assert_near(filter.state().unwrap(), &[361.0, 181.0], 1e-12);
    assert_near(filter.innovation().unwrap(), &[6.0, -354.0], 1e-12);

    assert_eq!(filter.set_output_periods(&[-1.0]).unwrap_err().kind(), ErrorKind::OutOfRange);
    filter.set_output_periods(&[360.0]).unwrap();
    assert_eq!(filter.update(&[0.0; 2]).unwrap_err().kind(), ErrorKind::Shape);
}

#[test]
fn wrapped_log_gives_the_results_of_the_unwrapped_one() {
    let (mut random, turn) = (Random(81), std::f64::consts::TAU);
    let unwrapped = Mat::from_fn(300, 1, |k, _| 0.1 * k as f64 + 0.3 * random.normal());
    let wrapped = Mat::from_fn(300, 1, |k, _| unwrapped[(k, 0)].rem_euclid(turn));
    for memory in [0.0, 50.0] {
        let results = |log: &Mat, periods: &[f64]| {
            let mut filter = Model::constant_velocity(0.1, 0.01).filter(0.1);
            filter.set_adaptation(memory).unwrap();
            filter.set_output_periods(periods).unwrap();
            let (log, mut states) = (Log::new(view(log)), Vec::new());
            filter.smooth(&log, |_, state, _| states.push(state[0])).unwrap();
            filter
                .apply_schedule(&log, Series::constant(&[[0.3], [0.1]]), |_, state| {
                    states.push(state[0])
                })
                .unwrap();
            filter
                .run(&log, |_, filter| filter.state().map(|state| states.push(state[0])))
                .unwrap();
            states
        };
        assert_near(&results(&wrapped, &[turn]), &results(&unwrapped, &[]), 1e-10);
    }
}

fn motion(order: usize, axes: usize, dt: f64) -> wkf::Result<(Mat, Mat)> {
    let n = order * axes;
    let (mut a, mut q) = (vec![0.0; n * n], vec![0.0; n * n]);
    let out = (MatrixMut::col_major(&mut a, n, n)?, MatrixMut::col_major(&mut q, n, n)?);
    match order {
        2 => wkf::constant_velocity(axes, dt, 3.0, out.0, out.1)?,
        _ => wkf::constant_acceleration(axes, dt, 3.0, out.0, out.1)?,
    }
    Ok([a, q].map(|values| Mat::from_fn(n, n, |i, j| values[i + j * n])).into())
}

#[test]
fn motion_models_are_the_textbook_ones_and_their_steps_add_up() {
    let (a, q) = motion(3, 2, 2.0).unwrap();
    assert_eq!(a, mat![[1.0, 2.0, 2.0], [0.0, 1.0, 2.0], [0.0, 0.0, 1.0]].kron(identity(2)));
    assert!(
        relative_difference(
            &q,
            &mat![[4.8, 6.0, 4.0], [6.0, 8.0, 6.0], [4.0, 6.0, 6.0]].kron(identity(2))
        ) < 1e-15
    );
    for (order, axes) in [(2, 1), (2, 3), (3, 1), (3, 4)] {
        for sign in [1.0, -1.0] {
            let [first, second, both] =
                [0.3, 0.9, 1.2].map(|dt| motion(order, axes, sign * dt).unwrap());
            assert!(relative_difference(&(&second.0 * &first.0), &both.0) < 1e-15);
            assert!(
                relative_difference(
                    &(&second.0 * &first.1 * second.0.transpose() + &second.1),
                    &both.1
                ) < 1e-15
            );
            crate::oracle::assert_covariance(&both.1);
        }
        assert_eq!(
            motion(order, axes, 0.0).unwrap(),
            (identity(order * axes), Mat::zeros(order * axes, order * axes))
        );
    }
    let kinds = [motion(2, 0, 1.0), motion(2, 1, f64::NAN), motion(3, 1, 1e100)]
        .map(|result| result.unwrap_err().kind());
    assert_eq!(kinds, [ErrorKind::Shape, ErrorKind::NotFinite, ErrorKind::Overflow]);
}

#[test]
fn log_takes_any_one_matrix_alone() {
    let mut random = Random(82);
    let (mut own, other) = (Model::random(&mut random, 3, 2), Model::random(&mut random, 3, 2));
    own.r[(1, 1)] = f64::INFINITY;
    let measurements = random.matrix(5, 2);
    let log = Log::new(view(&measurements));
    let [a, q, c, r] =
        [&other.a, &other.q, &other.c, &other.r].map(|matrix| Series::constant(view(matrix)));
    for (partial, whole) in [
        (log.with_a(a), Model { a: other.a.clone(), ..own.clone() }),
        (log.with_q(q), Model { q: other.q.clone(), ..own.clone() }),
        (log.with_c(c), Model { c: other.c.clone(), ..own.clone() }),
        (log.with_r(r), Model { r: other.r.clone(), ..own.clone() }),
    ] {
        let (mut found, mut expected) = (own.filter(0.1), whole.filter(0.1));
        found.run(&partial, |_, _| Ok(())).unwrap();
        expected.run(&log, |_, _| Ok(())).unwrap();
        assert_same_estimate(&found, &expected, 1e-13);
    }
}
