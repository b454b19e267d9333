//! The cases of `tests/data`, whose answers come from elsewhere.

use crate::c_abi;
use crate::support::*;
use serde_json::Value;

fn cases(file: &str) -> Vec<Value> {
    let path = format!("{}/tests/data/{file}", env!("CARGO_MANIFEST_DIR"));
    let cases: Vec<Value> = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    assert!(!cases.is_empty());
    cases
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn vector(value: &Value) -> Vec<f64> {
    list(value).iter().map(|element| element.as_f64().unwrap_or(f64::NAN)).collect()
}

fn matrix(value: &Value) -> Mat {
    let rows: Vec<_> = list(value).iter().map(vector).collect();
    Mat::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j])
}

fn assert_all_match(file: &str, error_of: impl Fn(&Value) -> f64) {
    let mut failures = Vec::new();
    for (kind, tolerance) in [("plain", 1e-9), ("hard", 1e-6)] {
        let mut worst = 0f64;
        for case in cases(file).iter().filter(|case| case["kind"] == kind) {
            let error = error_of(case);
            worst = worst.max(error);
            if error > tolerance {
                failures.push(format!("{}: {error:e}", case["name"]));
            }
        }
        println!("{file}: worst {kind} error {worst:.1e}");
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn estimator_matches_through_the_c_abi() {
    assert_all_match("estimator.json", |case| {
        let (n, radius) = (case["n"].as_u64().unwrap() as usize, case["radius"].as_f64().unwrap());
        let [gain, posterior, worst] = c_abi::solve(&matrix(&case["covariance"]), n, radius);
        let expected = matrix(&case["least_favorable"]);
        difference(&gain, &matrix(&case["gain"]), |i, j| {
            (expected[(i, i)] / expected[(n + j, n + j)]).sqrt()
        })
        .max(covariance_difference(&posterior, &matrix(&case["posterior_covariance"])))
        .max(covariance_difference(&worst, &expected))
    });
}

fn filter_error(case: &Value) -> f64 {
    let steps = list(&case["steps"]);
    let max_outputs = steps.iter().map(|step| list(&step["y"]).len()).max().unwrap();
    let radius = case["radius"].as_f64().unwrap();
    let mut filter =
        c_abi::Filter::new(&vector(&case["x0"]), &matrix(&case["V0"]), max_outputs, radius);
    let names = ["A", "Q", "C", "R"];
    let mut model = names.map(|name| matrix(&case[name]));
    for step in steps {
        for (name, part) in names.iter().zip(&mut model).filter(|(name, _)| !step[name].is_null()) {
            *part = matrix(&step[name]);
        }
        filter.step(&model, step["predicts"].as_u64().unwrap_or(1), &vector(&step["y"]));
    }
    let expected = matrix(&case["V"]);
    crate::oracle::assert_covariance(&filter.covariance());
    covariance_difference(&filter.covariance(), &expected).max(state_difference(
        &filter.state(),
        &vector(&case["x"]),
        &expected,
    ))
}

#[test]
fn filter_matches_through_the_c_abi() {
    assert_all_match("filter.json", filter_error);
}

#[test]
fn hard_kinds_match_at_other_magnitudes() {
    assert_all_match("magnitudes.json", filter_error);
}

#[test]
fn radius_zero_matches_statsmodels() {
    let mut worst = 0f64;
    for case in cases("statsmodels.json") {
        let [a, b, c, d, control] = ["A", "B", "C", "D", "control"].map(|name| matrix(&case[name]));
        let mut filter = wkf::Filter::new(a.nrows(), c.nrows()).unwrap();
        filter.set_state(&vector(&case["x0"]), view(&identity(a.nrows()))).unwrap();
        filter.set_model(view(&a), view(&b), view(&c), view(&d)).unwrap();
        let (steps, last_covariances) = (list(&case["y"]).len(), list(&case["covariances"]));
        for k in 0..steps {
            filter.predict_with_input(view(&control), &vector(&case["inputs"][k])).unwrap();
            filter.update(&vector(&case["y"][k])).unwrap();
            let covariance = owned(filter.covariance().unwrap());
            let likelihood = case["log_likelihoods"][k].as_f64().unwrap();
            let miss = filter.update_report().unwrap().log_likelihood - likelihood;
            assert!(miss.is_finite());
            worst = worst.max(miss.abs()).max(state_difference(
                filter.state().unwrap(),
                &vector(&case["states"][k]),
                &covariance,
            ));
            if let Some(index) = (k + last_covariances.len()).checked_sub(steps) {
                worst = worst
                    .max(covariance_difference(&covariance, &matrix(&last_covariances[index])));
            }
        }
    }
    println!("statsmodels.json: worst error {worst:.1e}");
    assert!(worst < 1e-9);
}
