//! Properties that the solution of any estimation problem must have.

use crate::oracle;
use crate::support::*;
use wkf::{Bisection, Divergence, Estimator};

/// Every small shape at three radii from 1e-8 to 1e4, and some large ones.
fn problems(mut check: impl FnMut(&mut Random, &Mat, usize, f64)) {
    let mut random = Random(1);
    let small = (1..=12).flat_map(|n| (1..=12).map(move |m| (n, m)));
    for (n, m) in small.chain([(30, 3), (10, 40), (80, 20), (40, 160), (160, 40)]) {
        let covariance = random.covariance(n + m);
        for (low, high) in [(-8.0, -2.0), (-2.0, 1.0), (1.0, 4.0)] {
            let radius = random.magnitude(low, high);
            check(&mut random, &covariance, n, radius);
        }
    }
}

#[test]
fn certificate_closes_on_the_boundary_of_the_ball() {
    let mut worst = 0f64;
    problems(|_, covariance, n, radius| {
        let answer = solve(covariance, n, radius);
        let gap = oracle::certificate_gap(covariance, &answer, radius);
        worst = worst.max(gap);
        assert!(gap <= 1e-10 && answer.report.gap <= 1e-10, "{gap:e} at n = {n}, radius {radius}");
        assert!((answer.report.worst_case_error / trace(&answer.posterior) - 1.0).abs() < 1e-13);
        oracle::assert_covariance(&answer.posterior);

        // Rounding S* to doubles moves it by about 1e-15, which a radius of 1e-8 shows.
        let zeros = vec![0.0; covariance.nrows()];
        let distance =
            wkf::distance(&zeros, view(covariance), &zeros, view(&answer.least_favorable)).unwrap();
        assert!((distance - radius).abs() <= 1e-10 * radius + 1e-13, "{distance} for {radius}");
        if radius < 100.0 {
            let distance = oracle::distance(covariance, &answer.least_favorable);
            assert!((distance - radius).abs() <= 1e-10 * radius + 1e-12, "{distance} for {radius}");
        }
    });
    println!("worst certificate gap {worst:.1e}");
}

#[test]
fn solution_follows_rotation_and_scaling() {
    problems(|random, covariance, n, radius| {
        let m = covariance.nrows() - n;
        let (x, y, scale) = (random.rotation(n), random.rotation(m), random.magnitude(-30.0, 30.0));
        let both = scale * joined(&identity(n), &Mat::zeros(n, m), &identity(m));
        let both = both * faer::concat![[&x, Mat::zeros(n, m)], [Mat::zeros(m, n), &y]];
        let plain = solve(covariance, n, radius);
        let moved = solve(&(&both * covariance * both.transpose()), n, scale * radius);
        assert!(difference(&moved.gain, &(&x * &plain.gain * y.transpose()), |_, _| 1.0) < 1e-10);
        let expected = &both * &plain.least_favorable * both.transpose();
        assert!(covariance_difference(&moved.least_favorable, &expected) < 1e-10);
    });
}

#[test]
fn frank_wolfe_approaches_the_exact_answer_within_the_bound_of_the_paper() {
    let mut random = Random(2);
    for (n, m) in (1..=12).flat_map(|n| (1..=12).map(move |m| (n, m))).chain([(20, 80), (80, 20)]) {
        let (covariance, radius) = (random.covariance(n + m), random.magnitude(-3.0, 0.5));
        let best = solve(&covariance, n, radius).report.worst_case_error;
        let (most, least) =
            ((radius + trace(&covariance).sqrt()).powi(2), oracle::eigen(&covariance).0[0]);
        let curvature = 2.0 * most.powi(4) / least.powi(3);
        let delta = 1e-7 / curvature;
        for bisection in [Bisection::Fixed(1e-10), Bisection::Scaled(delta)] {
            let mut estimator = Estimator::new(n, m).unwrap();
            estimator.set_solver(frank_wolfe(1e-4, 5000, bisection)).unwrap();
            let mut count = 0;
            let record = |k: usize, objective: f64, gap: f64| {
                assert!(objective <= best * (1.0 + 1e-12) && best <= objective + gap + 2e-7);
                assert!(best - objective <= 2.0 * curvature * (1.0 + delta) / (k + 2) as f64);
                count += 1;
            };
            let report = estimator.solve_with_history(view(&covariance), radius, record).unwrap();
            assert!(report.converged && count == report.iterations + 1);
            assert!(
                best / report.worst_case_error - 1.0 <= report.gap + 1e-12 && report.gap < 1.1e-4
            );
        }
    }
}

#[test]
fn frank_wolfe_at_its_cap_gives_a_feasible_and_consistent_answer() {
    let covariance = Random(3).covariance(7);
    for bisection in [Bisection::Fixed(1e-8), Bisection::Scaled(1.0)] {
        let answer = solve_with(frank_wolfe(f64::NEG_INFINITY, 3, bisection), &covariance, 3, 2.0);
        assert!(!answer.report.converged && answer.report.iterations == 3);
        assert!(oracle::distance(&covariance, &answer.least_favorable) <= 2.0);
        let (gain, posterior) = oracle::condition(&answer.least_favorable, 3);
        assert!(
            relative_difference(&answer.gain, &gain)
                + relative_difference(&answer.posterior, &posterior)
                < 1e-12
        );
    }
}

#[test]
fn singular_problems_have_a_closed_certificate() {
    let mut random = Random(4);
    for trial in 0..600 {
        let (n, m) = if trial % 100 == 99 { (30, 10) } else { (1 + trial % 7, 1 + trial / 7 % 4) };
        let rank = m + trial / 28 % n;
        // Whole numbers make the singularity exact.
        let factor = Mat::from_fn(n + m, rank, |i, j| {
            (2.0 * random.normal()).round() + 9.0 * f64::from(i == n + j)
        });
        let (covariance, radius) = (&factor * factor.transpose(), random.magnitude(-2.0, 2.0));
        let answer = solve(&covariance, n, radius);
        let zeros = vec![0.0; n + m];
        let distance =
            wkf::distance(&zeros, view(&covariance), &zeros, view(&answer.least_favorable))
                .unwrap();
        let gap =
            oracle::dual_bound(&covariance, &answer.gain, radius) / trace(&answer.posterior) - 1.0;
        // A zero eigenvalue rounds to 1e-16 of the largest, and both measures take its square root.
        let tolerance = 1e-6 * (1.0 + trace(&covariance).sqrt() / radius);
        assert!(
            gap.abs() < tolerance && (distance / radius - 1.0).abs() < tolerance,
            "{trial}: {gap:e}"
        );

        let approximate =
            solve_with(frank_wolfe(1e-4, 300, Bisection::Fixed(1e-8)), &covariance, n, radius)
                .report;
        let shortfall = answer.report.worst_case_error / approximate.worst_case_error - 1.0;
        assert!(shortfall > -1e-3 && shortfall < approximate.gap + 1e-3, "{trial}: {shortfall}");
    }
}

#[test]
fn known_state_gets_the_isotropic_worst_case() {
    let answer = solve(&diagonal(&[0.0, 0.0, 3.0]), 2, 2.0);
    assert_eq!(answer.gain, Mat::zeros(2, 1));
    assert!(relative_difference(&answer.least_favorable, &diagonal(&[2.0, 2.0, 3.0])) < 1e-15);
}

#[test]
fn worst_case_error_of_any_gain_is_the_dual_bound() {
    let mut random = Random(5);
    for (n, m) in SHAPES.into_iter().chain([(50, 40)]) {
        let (covariance, gain) = (random.covariance(n + m), random.matrix(n, m));
        for gain in [&gain, &Mat::zeros(n, m)] {
            for radius in [0.0, 1e-6, 0.3, 1e3] {
                let found = wkf::worst_case_error(view(&covariance), view(gain), radius).unwrap();
                assert!(
                    (found / oracle::dual_bound(&covariance, gain, radius) - 1.0).abs() < 1e-12
                );
            }
        }
    }
    // The gain has no nominal error, so nature spends everything on x − y.
    let found = wkf::worst_case_error(&[[1.0, 1.0], [1.0, 1.0]], &[[1.0]], 3.0).unwrap();
    assert!((found - 18.0).abs() < 1e-12);
}

#[test]
fn distance_of_commuting_covariances_is_that_of_their_roots() {
    let mut random = Random(6);
    for d in [1, 2, 5, 40] {
        let mut roots = || (0..d).map(|_| random.normal().max(0.0)).collect::<Vec<_>>();
        let (first, second) = (roots(), roots());
        let (rotation, mean1, mean2) = (random.rotation(d), random.vector(d), random.vector(d));
        let covariance =
            |roots: &[f64]| &rotation * diagonal(roots) * diagonal(roots) * rotation.transpose();
        let expected = (column(&first) - column(&second))
            .norm_l2()
            .hypot((column(&mean1) - column(&mean2)).norm_l2());
        let found =
            wkf::distance(&mean1, view(&covariance(&first)), &mean2, view(&covariance(&second)))
                .unwrap();
        assert!((found - expected).abs() < 1e-6, "{found} for {expected}");
    }
}

#[test]
fn estimate_is_affine() {
    let mut estimator = Estimator::new(1, 1).unwrap();
    estimator.solve(&[[1.0, 1.0], [1.0, 2.0]], 0.0).unwrap();
    let mut x = [0.0];
    estimator.estimate(&[10.0, 4.0], &[6.0], &mut x).unwrap();
    assert!((x[0] - 11.0).abs() < 1e-14);
}

#[test]
fn divergence_estimator_spends_its_radius_as_published() {
    let covariance = Random(7).covariance(5);
    let (classical_gain, nominal) = oracle::condition(&covariance, 3);
    let whitener = oracle::function(&nominal, |x| 1.0 / x.sqrt());
    for tau in [0.0, 0.3, 1.0] {
        for radius in [1e-4, 3.0, 1e4] {
            let mut gain = [[0.0; 2]; 3];
            let ball = Divergence::new(radius, tau).unwrap();
            let worst = written(5, 5, |out| ball.estimate(view(&covariance), &mut gain, out));
            assert!(relative_difference(&owned((&gain).into()), &classical_gain) < 1e-13);
            let ratios = oracle::eigen(&(&whitener * oracle::condition(&worst, 3).1 * &whitener)).0;
            let term = |phi: &f64| match tau {
                0.0 => phi - 1.0 - phi.ln(),
                1.0 => phi * (phi.ln() - 1.0) + 1.0,
                _ => phi / (1.0 - tau) - phi.powf(tau) / (tau * (1.0 - tau)) + 1.0 / tau,
            };
            assert!(
                (ratios.iter().map(term).sum::<f64>() / radius - 1.0).abs() < 1e-9,
                "{tau} {radius}"
            );
        }
    }
}
