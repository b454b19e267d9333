//! The soft gate, against plain updates with the noise that it stands for.

use crate::support::*;
use wkf::{Filter, Outcome};

/// scipy.stats.chi2.ppf(0.999, degrees)
pub fn quantile(degrees: usize) -> f64 {
    [10.827566170662733, 13.815510557964274, 16.26623619623813][degrees - 1]
}

#[test]
fn weighed_down_update_is_one_with_more_noise() {
    let mut random = Random(50);
    for (n, m) in [(1, 2), (4, 2), (6, 3), (20, 3)] {
        for trial in 0..4 {
            let model = Model::random(&mut random, n, m);
            let mut gated = model.filter(if trial % 2 == 0 { 0.1 } else { 0.0 });
            if trial >= 2 {
                // This takes the first updates to the square-root form.
                gated.set_state(&vec![0.0; n], view(&(1e7 * identity(n)))).unwrap();
            }
            let mut plain = gated.try_clone().unwrap();
            gated.set_soft_gate(0.999).unwrap();
            let (mut patience, mut outliers) = (1.0f64, 0);
            for k in 0..400 {
                // The calm stretch lets the filter converge before the next burst.
                let size = if k < 2 {
                    1e5
                } else if k % 300 < 40 && k % 7 < 4 {
                    30.0
                } else {
                    0.1
                };
                let y: Vec<f64> = random.vector(m).iter().map(|y| size * y).collect();
                plain.set_sensor(view(&model.c), view(&model.r)).unwrap();
                plain.predict().unwrap();
                let outputs =
                    written(m, m, |out| plain.predicted_measurement(&mut vec![0.0; m], out));
                let nis = plain.nis(&y).unwrap();
                let excess = (nis / (patience * quantile(m))).max(1.0);
                patience = if excess > 1.0 { 1.07 * patience } else { (patience / 1.07).max(1.0) };
                outliers += usize::from(excess > 1.0);
                plain
                    .set_sensor(view(&model.c), view(&(&model.r + (excess - 1.0) * &outputs)))
                    .unwrap();
                plain.update(&y).unwrap();

                assert_eq!(step(&mut gated, &y), Outcome::Applied);
                let report = gated.update_report().unwrap();
                assert_near(&[report.weight * excess, report.nis / nis], &[1.0; 2], 1e-6);
                assert_same_estimate(&gated, &plain, if trial >= 2 { 1e-6 } else { 1e-9 });
            }
            assert!(outliers >= 20, "{outliers}");
        }
    }
}

#[test]
fn soft_gate_follows_a_jump_in_speed_that_locks_the_hard_gate_out() {
    let run = |set_gate: fn(&mut Filter, f64) -> wkf::Result<()>, probability| {
        let (mut filter, mut random) =
            (Model::constant_velocity(0.1, 0.01).filter(0.0), Random(51));
        set_gate(&mut filter, probability).unwrap();
        let (mut position, mut rejected, mut total) = (0.0, 0, 0.0);
        for k in 0..3000 {
            position += if k < 300 { 0.1 } else { -0.4 };
            rejected += usize::from(
                step(&mut filter, &[position + 0.5 * random.normal()]) == Outcome::Gated,
            );
            total += (filter.state().unwrap()[0] - position).powi(2);
        }
        (rejected, (total / 3000.0).sqrt(), (filter.state().unwrap()[0] - position).abs())
    };
    let (open, hard, soft) = (
        run(Filter::set_gate, 1.0),
        run(Filter::set_gate, 0.999),
        run(Filter::set_soft_gate, 0.999),
    );
    println!(
        "jump in speed: RMS {:.2} without a gate, {:.2} with the soft one; the hard one rejects {}",
        open.1, soft.1, hard.0
    );
    assert!(hard.0 > 2600);
    assert!(soft.0 == 0 && soft.1 < 1.5 * open.1 && soft.2 < 0.5);
}

#[test]
fn absurd_value_changes_nothing_and_has_no_weight() {
    for memory in [0.0, 100.0] {
        for value in [1e30, 1e200] {
            let mut filter = Model::constant_velocity(0.1, 0.01).filter(0.1);
            filter.set_soft_gate(0.999).unwrap();
            filter.set_adaptation(memory).unwrap();
            filter.predict().unwrap();
            let before = filter.try_clone().unwrap();
            assert_eq!(filter.update(&[value]).unwrap(), Outcome::Gated);
            assert_eq!(filter.update_report().unwrap().weight, 0.0);
            assert_same_estimate(&filter, &before, 0.0);
        }
    }
}
