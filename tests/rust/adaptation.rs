//! The adaptive radius, against eight plain filters that the test mixes by itself.

use crate::oracle::inverse;
use crate::soft_gate::quantile;
use crate::support::*;
use faer::mat;
use wkf::{ErrorKind, Filter, Log, Outcome};

const MEMORY: f64 = 40.0;

fn share(member: usize) -> f64 {
    if member == 0 { 0.0 } else { 3f64.powi(member as i32 - 7) }
}

fn adaptive(plain: &Filter) -> Filter {
    let mut filter = plain.try_clone().unwrap();
    filter.set_adaptation(MEMORY).unwrap();
    filter
}

/// `νᵀ R⁻¹ ν + tr(C G)` over the outputs that have a value.
fn score(filter: &Filter, c: &Mat, r: &Mat, y: &[f64]) -> f64 {
    let used: Vec<usize> = (0..y.len()).filter(|&j| !y[j].is_nan()).collect();
    let innovation = Mat::from_fn(used.len(), 1, |k, _| filter.innovation().unwrap()[used[k]]);
    let noise = Mat::from_fn(used.len(), used.len(), |k, l| r[(used[k], used[l])]);
    (innovation.transpose() * inverse(&noise) * &innovation)[(0, 0)]
        + trace(&(c * owned(filter.gain().unwrap())))
}

/// Caps the scores of one measurement, and moves the factor of the cap.
fn cap(scores: &mut [f64], factor: &mut f64, degrees: usize) {
    let limit = *factor * quantile(degrees);
    *factor =
        if scores.iter().all(|&z| z > limit) { 1.07 * *factor } else { (*factor / 1.007).max(1.0) };
    scores.iter_mut().for_each(|score| *score = score.min(limit));
}

#[test]
fn bank_is_the_mixture_of_plain_filters_with_all_that_a_filter_has() {
    let mut random = Random(60);
    for n in [1, 4, 6, 20] {
        let model = Model::random(&mut random, n, 3);
        let mut plain = model.filter(0.0);
        plain.set_soft_gate(0.999).unwrap();
        plain
            .set_state_scales(&(0..n).map(|_| random.magnitude(-0.3, 0.3)).collect::<Vec<_>>())
            .unwrap();
        plain.set_trusted_states(&(1..n).step_by(3).collect::<Vec<_>>()).unwrap();
        let mut bank = adaptive(&plain);
        let mut members: Vec<Filter> = (0..8).map(|_| plain.try_clone().unwrap()).collect();
        let (mut losses, mut factor) = ([0.0; 8], 1.0);
        for k in 0..120 {
            // Three sensors take turns, with correlated noise, gaps, outliers and a changing ceiling.
            let m = 1 + k % 3;
            let (b, c, d) = (0.2 * random.matrix(n, 8), random.matrix(m, n), random.matrix(m, 8));
            let (control, u, ceiling) =
                (random.matrix(n, 2), random.vector(2), random.magnitude(-1.0, 0.0));
            let mut y: Vec<f64> =
                random.vector(m).iter().map(|y| y * if k % 11 == 0 { 40.0 } else { 2.0 }).collect();
            if m > 1 && k % 4 == 0 {
                y[0] = f64::NAN;
            }
            let advance = |filter: &mut Filter, radius: f64| {
                filter.set_model(view(&model.a), view(&b), view(&c), view(&d)).unwrap();
                filter.set_radius(radius).unwrap();
                filter.predict_with_input(view(&control), &u).unwrap();
                filter.update(&y).unwrap();
            };
            advance(&mut bank, ceiling);
            let mut scores: Vec<f64> = (members.iter_mut().enumerate())
                .map(|(j, member)| {
                    advance(member, share(j) * ceiling);
                    score(member, &c, &(&d * d.transpose()), &y)
                })
                .collect();
            cap(&mut scores, &mut factor, y.iter().filter(|y| !y.is_nan()).count());
            (0..8).for_each(|j| losses[j] = (1.0 - 1.0 / MEMORY) * losses[j] + scores[j]);

            let total: f64 = losses.iter().map(|loss| (-0.1 * loss).exp()).sum();
            let mean_of = |part: &dyn Fn(usize) -> Mat| {
                (0..8)
                    .map(|j| (-0.1 * losses[j]).exp() / total * part(j))
                    .reduce(|a, b| a + b)
                    .unwrap()
            };
            let mean = mean_of(&|j| column(members[j].state().unwrap()));
            let covariance = mean_of(&|j| {
                let offset = column(members[j].state().unwrap()) - &mean;
                owned(members[j].covariance().unwrap()) + &offset * offset.transpose()
            });
            let numbers = mean_of(&|j| {
                column(&[share(j) * ceiling, members[j].update_report().unwrap().weight])
            });
            assert!(
                state_difference(bank.state().unwrap(), mean.col_as_slice(0), &covariance) < 1e-9
            );
            assert!(covariance_difference(&owned(bank.covariance().unwrap()), &covariance) < 1e-9);
            let gain = mean_of(&|j| owned(members[j].gain().unwrap()));
            assert!(relative_difference(&owned(bank.gain().unwrap()), &gain) < 1e-9);
            assert_near(
                &[bank.radius_in_use(), bank.update_report().unwrap().weight],
                numbers.col_as_slice(0),
                1e-9,
            );
        }
    }
}

#[test]
fn extended_steps_and_reports_are_about_the_mixture() {
    let mut random = Random(61);
    let model = Model::random(&mut random, 4, 2);
    let (mut linear, mut extended) = (adaptive(&model.filter(1.0)), adaptive(&model.filter(1.0)));
    for _ in 0..50 {
        let y = random.vector(2);
        step(&mut linear, &y);
        let x = &model.a * column(extended.state().unwrap());
        extended.predict_extended(x.col_as_slice(0)).unwrap();
        let outputs =
            &model.c * owned(extended.covariance().unwrap()) * model.c.transpose() + &model.r;
        let innovation = column(&y) - &model.c * x;
        extended.update_extended(innovation.col_as_slice(0)).unwrap();
        assert_same_estimate(&extended, &linear, 1e-10);
        assert_near(linear.innovation().unwrap(), innovation.col_as_slice(0), 1e-10);
        assert!(
            covariance_difference(&owned(linear.innovation_covariance().unwrap()), &outputs)
                < 1e-10
        );
        let (gain, posterior) =
            crate::oracle::condition(&written(6, 6, |out| linear.least_favorable(out)), 4);
        assert!(relative_difference(&gain, &owned(linear.gain().unwrap())) < 1e-10);
        assert!(covariance_difference(&posterior, &owned(linear.covariance().unwrap())) < 1e-10);
    }
}

#[test]
fn copies_logs_and_failed_calls_keep_every_bit() {
    let mut random = Random(62);
    let model = Model::random(&mut random, 4, 2);
    let mut filter = adaptive(&model.filter(1.0));
    filter.set_soft_gate(0.99).unwrap();
    filter.set_gate(1.0 - 1e-12).unwrap();
    (0..30).for_each(|_| _ = step(&mut filter, &random.vector(2)));
    let (mut copy, mut logged) = (Filter::new(4, 2).unwrap(), filter.try_clone().unwrap());
    copy.copy_from(&filter).unwrap();

    let log: Vec<Vec<f64>> = (0..600).map(|_| random.vector(2)).collect();
    for y in &log {
        step(&mut copy, y);
        filter.predict().unwrap();
        assert!(
            filter.update(&[f64::INFINITY, 0.0]).is_err()
                && filter.predict_extended(&[0.0]).is_err()
        );
        assert!(filter.set_adaptation(0.5).is_err() && filter.nis(&[9.0, f64::NAN]).is_ok());
        filter.update(y).unwrap();
    }
    logged.run(&Log::new(view(&rows(&log))), |_, _| Ok(())).unwrap();
    assert_same_estimate(&copy, &filter, 0.0);
    assert_same_estimate(&logged, &filter, 0.0);
    for each in [&mut filter, &mut copy] {
        (0..1000).for_each(|_| _ = step(each, &[0.0; 2]));
    }
    assert!(is_resting(&filter));

    assert_eq!(filter.update(&[1e3, 0.0]).unwrap(), Outcome::Gated);
    assert_eq!(filter.update(&[f64::NAN; 2]).unwrap(), Outcome::Empty);
    assert_same_estimate(&copy, &filter, 0.0);

    // Without adaptation, it goes on from the mixture at the ceiling.
    let mut plain = model.filter(1.0);
    plain.set_state(filter.state().unwrap(), filter.covariance().unwrap()).unwrap();
    filter.set_adaptation(0.0).unwrap();
    step(&mut filter, &[0.0; 2]);
    step(&mut plain, &[0.0; 2]);
    assert_same_estimate(&filter, &plain, 1e-11);
    assert_eq!(filter.radius_in_use(), 1.0);
}

#[test]
fn member_in_trouble_does_not_stop_the_others() {
    // The member at radius 0 believes each exact fix for good, and the next one contradicts it.
    let exact =
        Model { a: identity(1), q: 0.0 * identity(1), c: identity(1), r: 0.0 * identity(1) };
    let mut plain = exact.filter(0.0);
    step(&mut plain, &[1.0]);
    assert_eq!(plain.update(&[2.0]).unwrap_err().kind(), ErrorKind::Singular);
    let mut filter = adaptive(&exact.filter(30.0));
    for y in [1.0, 2.0, 3.0] {
        assert_eq!(step(&mut filter, &[y]), Outcome::Applied);
    }

    // The members with the largest radii overflow.
    let mut filter = adaptive(&Model::constant_velocity(0.1, 0.01).filter(1e155));
    assert_eq!(step(&mut filter, &[1.0]), Outcome::Applied);
    assert!(filter.state().unwrap()[0].is_finite());
}

#[test]
fn exact_output_does_not_count_in_the_score() {
    // The second state is measured exactly, and has nothing to do with the first.
    let model = |r: f64| Model {
        a: identity(2),
        q: diagonal(&[0.0, 1.0]),
        c: identity(2),
        r: diagonal(&[0.25, r]),
    };
    let [mut exact, mut unused] = [0.0, 1e300].map(|r| adaptive(&model(r).filter(1.0)));
    let mut random = Random(63);
    for filter in [&mut exact, &mut unused] {
        filter.set_trusted_states(&[1]).unwrap();
    }
    for k in 0..100 {
        let y = [0.1 * f64::from(k) + 0.5 * random.normal(), 10.0 * random.normal()];
        step(&mut exact, &y);
        step(&mut unused, &y);
        assert_near(
            &[exact.radius_in_use(), exact.state().unwrap()[1]],
            &[unused.radius_in_use(), y[1]],
            1e-9,
        );
    }
}

#[test]
fn right_model_costs_less_than_two_percent() {
    let (model, mut random) = (Model::constant_velocity(0.1, 0.1), Random(64));
    let mut filters = [model.filter(0.0), model.filter(1.5)];
    filters[1].set_adaptation(300.0).unwrap();
    filters[1].set_soft_gate(0.999).unwrap();
    let (root, mut x) = (crate::oracle::function(&model.q, f64::sqrt), column(&random.vector(2)));
    let mut totals = [0.0; 2];
    for _ in 0..40_000 {
        x = &model.a * x + &root * column(&random.vector(2));
        let y = x[(0, 0)] + 0.5 * random.normal();
        for (filter, total) in filters.iter_mut().zip(&mut totals) {
            step(filter, &[y]);
            *total += (filter.state().unwrap()[0] - x[(0, 0)]).powi(2);
        }
    }
    let ratio = (totals[1] / totals[0]).sqrt();
    println!("adaptive against Kalman on a right model: {ratio:.4}");
    assert!(ratio < 1.02);
}

#[test]
fn choose_radius_sums_the_capped_score_and_scales_the_radii_of_a_log() {
    let (model, mut random) = (Model::constant_velocity(0.1, 0.0), Random(65));
    let value = |k: usize, noise: f64| {
        5.0 * (0.02 * k as f64).sin() + noise + if k % 50 == 9 { 20.0 } else { 0.0 }
    };
    let mut log: Vec<Vec<f64>> = (0..500).map(|k| vec![value(k, 0.5 * random.normal())]).collect();
    log[7][0] = f64::NAN;
    let radii: Vec<f64> = (0..500).map(|_| 0.5 + random.uniform()).collect();
    let candidates = [0.0, 0.003, 0.03, 3.0];

    let (mut filters, mut factor, mut totals) =
        (candidates.map(|_| model.filter(0.0)), 1.0, [0.0; 4]);
    for (y, radius) in log.iter().zip(&radii) {
        for (filter, candidate) in filters.iter_mut().zip(candidates) {
            filter.set_radius(candidate * radius).unwrap();
            step(filter, y);
        }
        if !y[0].is_nan() {
            let mut scores: Vec<f64> =
                filters.iter().map(|filter| score(filter, &model.c, &model.r, y)).collect();
            cap(&mut scores, &mut factor, 1);
            totals.iter_mut().zip(scores).for_each(|(total, score)| *total += score / 499.0);
        }
    }
    let measurements = rows(&log);
    let log = Log::new(view(&measurements)).with_radii(&radii);
    let tuning = model.filter(0.0).choose_radius(&log, &candidates, None).unwrap();
    assert_near(&tuning.errors, &totals, 1e-10);
    assert_eq!(tuning.radius, 0.03);

    let exact = Model { r: mat![[0.0]], ..Model::constant_velocity(0.1, 1.0) };
    assert_eq!(
        exact.filter(0.0).choose_radius(&log, &[0.1], None).unwrap_err().kind(),
        ErrorKind::Shape
    );
}
