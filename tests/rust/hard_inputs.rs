//! What is accepted, what is refused, and that a refusal loses nothing.

use crate::oracle;
use crate::support::*;
use wkf::{Bisection, ErrorKind, Estimator, Filter, Solver};

/// Hands the matrix to every argument that is a covariance.
fn offer(matrix: &Mat) -> [(&'static str, wkf::Result<()>); 4] {
    let size = matrix.nrows();
    let (mut filter, unit) = (Filter::new(size, size).unwrap(), identity(size));
    let joint = joined(matrix, &Mat::zeros(size, 1), &identity(1));
    [
        ("covariance: ", filter.set_state(&vec![0.0; size], view(matrix))),
        ("q: ", filter.set_dynamics(view(&unit), view(matrix))),
        ("r: ", filter.set_sensor(view(&unit), view(matrix))),
        ("covariance: ", Estimator::new(size, 1).unwrap().solve(view(&joint), 0.0).map(drop)),
    ]
}

#[test]
fn rounding_is_accepted_and_repaired_at_any_scale() {
    let mut random = Random(30);
    for size in [2, 3, 6, 15, 40] {
        for rank in [1, size - 1, size] {
            let units =
                diagonal(&(0..size).map(|_| random.magnitude(-8.0, 8.0)).collect::<Vec<_>>());
            let factor = units * random.matrix(size, rank);
            let exact = &factor * factor.transpose();
            let rounded = Mat::from_fn(size, size, |i, j| {
                f64::from((exact[(i, j)] * (1.0 + 3e-8 * random.normal())) as f32)
            });
            assert!(offer(&rounded).iter().all(|(_, outcome)| outcome.is_ok()), "{size} {rank}");
            let mut filter = Filter::new(size, 1).unwrap();
            filter.set_state(&vec![0.0; size], view(&rounded)).unwrap();
            let kept = owned(filter.covariance().unwrap());
            oracle::assert_covariance(&kept);
            assert!(covariance_difference(&kept, &exact) < 1e-4, "{size} {rank}");
        }
    }
    assert!(
        offer(&faer::mat![[1.0, 1e-17], [0.0, -1e-17]]).iter().all(|(_, outcome)| outcome.is_ok())
    );
}

#[test]
fn real_faults_are_refused_by_name_at_any_scale() {
    let faults = [
        faer::mat![[1.0, 0.5], [0.0, 1.0]],
        faer::mat![[1.0, 0.0], [0.0, -1.0]],
        faer::mat![[1.0, 1.0001], [1.0001, 1.0]],
        faer::mat![[1.0, 0.1], [0.1, 0.0]],
        faer::mat![[1e12, 0.0], [0.0, -1.0]],
        faer::mat![[1e12, 1.1], [1.1, 1e-12]],
        faer::mat![[1.0, 0.9, -0.9], [0.9, 1.0, 0.9], [-0.9, 0.9, 1.0]],
        faer::mat![[1e20, 0.0, 0.0], [0.0, 1.0, 0.5], [0.0, 0.0, 1.0]],
        Mat::from_fn(40, 40, |i, j| if i == j { 1.0 } else { -0.03 }),
    ];
    for fault in &faults {
        for scale in [1e-200, 1e-20, 1.0, 1e20, 1e200] {
            // The estimator's own unit variance would set the scale of a zero variance.
            let arguments = if scale < 1.0 { 3 } else { 4 };
            for (name, outcome) in &offer(&(scale * fault))[..arguments] {
                let error = outcome.expect_err(name);
                assert!(
                    error.kind() == ErrorKind::NotCovariance && error.to_string().starts_with(name),
                    "{error}"
                );
            }
        }
    }
    assert!(offer(&diagonal(&[1e30, -1.0])).iter().all(|(_, outcome)| outcome.is_err()));
}

#[test]
fn noiseless_sensors_that_disagree_are_a_named_error() {
    let twice = Model {
        a: identity(2),
        q: identity(2),
        c: faer::mat![[0.3, 0.7], [0.3, 0.7]],
        r: Mat::zeros(2, 2),
    };
    for radius in [0.0, 0.1] {
        assert_eq!(
            twice.filter(radius).update(&[1.0, 1.1]).unwrap_err().kind(),
            ErrorKind::Singular
        );
        let joint = twice.joint(&Random(31).covariance(2));
        assert_eq!(
            Estimator::new(2, 2).unwrap().solve(view(&joint), radius).unwrap_err().kind(),
            ErrorKind::Singular
        );
    }
    for c in [faer::mat![[0.3, 0.7]], faer::mat![[1.0, 0.0]]] {
        let mut filter = Model { c, r: Mat::zeros(1, 1), ..twice.clone() }.filter(0.0);
        filter.set_state(&[0.0; 2], view(&Random(32).covariance(2))).unwrap();
        filter.update(&[1.0]).unwrap();
        assert_eq!(filter.update(&[2.0]).unwrap_err().kind(), ErrorKind::Singular);
    }
}

#[test]
fn overflow_leaves_the_last_good_state() {
    for (n, m) in SHAPES {
        for start in [0.0, 1e250] {
            let mut model = Model::random(&mut Random(33), n, m);
            model.a = 1e20 * &model.a;
            let mut filter = model.filter(0.1);
            filter.set_state(&vec![start; n], view(&identity(n))).unwrap();
            let overflowed = (0..20).any(|_| {
                let before = filter.try_clone().unwrap();
                let Err(error) = filter.predict() else { return false };
                assert_eq!(error.kind(), ErrorKind::Overflow);
                assert_same_estimate(&filter, &before, 0.0);
                true
            });
            assert!(overflowed);
        }
        let mut filter = Model::random(&mut Random(34), n, m).filter(1e200);
        assert_eq!(filter.update(&vec![0.0; m]).unwrap_err().kind(), ErrorKind::Overflow);
        assert_eq!(
            filter.update(&vec![f64::INFINITY; m]).unwrap_err().kind(),
            ErrorKind::NotFinite
        );
        assert_eq!(owned(filter.covariance().unwrap()), identity(n));
    }
}

#[test]
fn wild_magnitudes_give_a_sound_result_or_an_honest_error() {
    let mut random = Random(35);
    for trial in 0..60_000 {
        let (n, m) = if trial % 5000 == 0 { (30, 6) } else { (1 + trial % 6, 1 + trial / 6 % 3) };
        let reach = [3.0, 12.0, 30.0, 150.0][trial / 18 % 4];
        let mut wild = |rows: usize, cols: usize| {
            let units: Vec<f64> = (0..rows)
                .map(|_| if random.uniform() < 0.1 { 0.0 } else { random.magnitude(-reach, reach) })
                .collect();
            diagonal(&units) * random.matrix(rows, cols)
        };
        let gram = |factor: Mat| &factor * factor.transpose();
        let model = Model {
            a: wild(n, n),
            q: gram(wild(n, 1 + trial % n)),
            c: wild(m, n),
            r: gram(wild(m, m)),
        };
        let mut filter = model.filter(random.magnitude(-reach, reach));
        let is_exact = trial % 7 != 0;
        filter
            .set_solver(if is_exact {
                Solver::Exact
            } else {
                frank_wolfe(1e-4, 20, Bisection::Fixed(1e-8))
            })
            .unwrap();
        for _ in 0..3 {
            if let Err(error) = filter.predict().and_then(|()| filter.update(&random.vector(m))) {
                let is_honest = match error.kind() {
                    ErrorKind::Overflow => reach > 12.0,
                    ErrorKind::Singular => (0..m).any(|j| model.r[(j, j)] == 0.0),
                    ErrorKind::NoConvergence => !is_exact || reach > 30.0,
                    _ => false,
                };
                assert!(is_honest, "{trial}: {error}");
                break;
            }
            let (update, solver) =
                (filter.update_report().unwrap(), filter.solver_report().unwrap());
            assert!(
                (update.nis + update.log_likelihood).is_finite() && solver.gap.is_finite(),
                "{trial}: {update:?} {solver:?}"
            );
            assert!(
                column(filter.state().unwrap()).is_all_finite()
                    && owned(filter.gain().unwrap()).is_all_finite()
            );
            assert!(
                written(n + m, n + m, |out| filter.least_favorable(out)).is_all_finite(),
                "{trial}"
            );
            oracle::assert_covariance(&owned(filter.covariance().unwrap()));
        }
    }
}

#[test]
fn impossible_sizes_are_refused() {
    for (n, m) in [(0, 1), (1, 0), (4096, 1), (usize::MAX, 2), (2, usize::MAX), (1 << 32, 1 << 32)]
    {
        assert_eq!(Filter::new(n, m).err().unwrap().kind(), ErrorKind::Size);
        assert_eq!(Estimator::new(n, m).err().unwrap().kind(), ErrorKind::Size);
    }
}

#[test]
fn a_gap_of_many_predictions_is_as_accurate_as_one_long_one() {
    let count = 1 << 20;
    let mut stepped = Model::constant_velocity(0.125, 0.0).filter(0.0);
    let mut at_once = Model::constant_velocity(0.125 * f64::from(count), 0.0).filter(0.0);
    (1..count).for_each(|_| stepped.predict().unwrap());
    for filter in [&mut stepped, &mut at_once] {
        filter.set_sensor(&[[1.0, 0.0]], &[[1e-2]]).unwrap();
        step(filter, &[3.0]);
    }
    assert_same_estimate(&stepped, &at_once, 1e-8);
}
