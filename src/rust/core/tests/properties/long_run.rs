use crate::fixtures::{EFFORT, Owned, assert_close, cases, pools, regimes};
use pyropop_core::analysis::growth::{Settings, growth, log_mu};
use pyropop_core::analysis::parameters::{Bins, Description};
use pyropop_core::analysis::sensitivity::{Breakdown, Sensitivity, sensitivities};
use pyropop_core::analysis::small_noise::small_noise;
use pyropop_core::analysis::{Effort, diffusion};
use pyropop_core::linalg::Layout;
use pyropop_core::matrices::Matrices;
use pyropop_core::parallel::supervise;
use pyropop_core::regime::Regime;
use pyropop_core::statistics::Estimate;
use rand::RngExt;
use rand::seq::SliceRandom;
use std::sync::Arc;

fn models() -> impl Iterator<Item = (Matrices, Regime)> {
    cases(8).flat_map(|mut random| {
        let stages = random.random_range(1..=10);
        let sizes = if random.random_bool(0.5) { [1, 1, 1] } else { [2, 1, 3] };
        regimes().into_iter().map(move |regime| (pools(&mut random, stages, &sizes, true), regime))
    })
}

fn log_lambda(matrices: Matrices, regime: &Regime, years: usize) -> Estimate {
    growth(&Owned::new(matrices, regime).model(), Effort { years, runs: 16 }.into())
        .unwrap()
        .value
        .log_lambda
}

fn entry_sensitivities(matrices: &Matrices, regime: &Regime) -> Vec<Sensitivity> {
    let (owned, bins) =
        (Owned::new(matrices.clone(), regime), Bins::separate(matrices.layout.stored()));
    sensitivities(&owned.model(), EFFORT, Description::Entries, &bins, Breakdown::default())
        .unwrap()
        .value
}

#[test]
fn elasticities_sum_to_one() {
    for (matrices, regime) in models() {
        assert_close(
            entry_sensitivities(&matrices, &regime).iter().map(|row| row.elasticity.value).sum(),
            1.0,
            1e-11,
        );
    }
}

#[test]
fn scaling_the_matrices_scales_the_growth_rate() {
    for (matrices, regime) in models() {
        let plain = log_lambda(matrices.clone(), &regime, 2000);
        for factor in [1e-6, 1e6, 1e90_f64] {
            let mut scaled = matrices.clone();
            scaled.stack.total.iter_mut().for_each(|entry| *entry *= factor);
            let scaled = log_lambda(scaled, &regime, 2000);
            assert_close(
                scaled.value - factor.ln(),
                plain.value,
                1e-11 + 4.0 * (plain.se + scaled.se),
            );
        }
    }
}

#[test]
fn permuting_the_stages_permutes_the_sensitivities() {
    for ((matrices, regime), mut random) in models().zip(cases(99)) {
        let (stages, stored) = (matrices.layout.size(), matrices.layout.stored());
        let mut order: Vec<_> = (0..stages).collect();
        order.shuffle(&mut random);
        let moved = |e: usize| {
            e / stored * stored + order[e % stored / stages] * stages + order[e % stages]
        };
        let mut permuted = matrices.clone();
        permuted.stack.total =
            (0..matrices.stack.total.len()).map(|e| matrices.stack.total[moved(e)]).collect();
        let plain = entry_sensitivities(&matrices, &regime);
        for (e, row) in entry_sensitivities(&permuted, &regime).iter().enumerate() {
            let (own, other) = (row.of_log_lambda, plain[moved(e)].of_log_lambda);
            assert_close(own.value, other.value, 1e-10 + 4.0 * (own.se + other.se));
        }
    }
}

#[test]
fn sparse_storage_gives_the_same_growth() {
    for (matrices, regime) in models() {
        let (rows, columns): (Vec<_>, Vec<_>) =
            matrices.layout.entries().map(|e| (e.row, e.column)).unzip();
        let sparse = Matrices {
            layout: Arc::new(Layout::sparse(matrices.layout.size(), rows, &columns)),
            ..matrices.clone()
        };
        let [dense, sparse] =
            [matrices, sparse].map(|matrices| log_lambda(matrices, &regime, 1000));
        assert_close(sparse.value, dense.value, 1e-12 + 4.0 * (dense.se + sparse.se));
    }
}

#[test]
fn typical_growth_never_exceeds_mean_growth() {
    for (matrices, regime) in models() {
        let typical = log_lambda(matrices.clone(), &regime, 2000);
        assert!(
            typical.value - 4.0 * typical.se
                <= log_mu(&Owned::new(matrices, &regime).model(), EFFORT).unwrap().value
        );
    }
}

#[test]
fn the_small_noise_approximation_is_right_to_second_order() {
    for (mut matrices, regime) in
        models().filter(|(_, regime)| !matches!(regime, Regime::Fire { fraction: ..1.0, .. }))
    {
        let stored = matrices.layout.stored();
        let first = matrices.get(0).total.to_vec();
        for (e, entry) in matrices.stack.total.iter_mut().enumerate() {
            *entry = first[e % stored] + 0.01 * (*entry - first[e % stored]);
        }
        let owned = Owned::new(matrices.clone(), &regime);
        let (approximate, truth) =
            (small_noise(&owned.model()).unwrap().value, log_lambda(matrices, &regime, 50_000));
        let mean = owned.model().mean_matrix();
        let loss = pyropop_core::linalg::perron::root(&mean.layout, &mean.values).unwrap().ln()
            - truth.value;
        assert_close(
            approximate.log_lambda.value,
            truth.value,
            0.1 * loss.abs() + 4.0 * truth.se + 1e-9,
        );
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    for (matrices, regime) in models().take(12) {
        let owned = Owned::new(matrices, &regime);
        let settings = Settings::from(Effort { years: 500, runs: 40 });
        let on = |threads| {
            supervise(threads, |_| true, || growth(&owned.model(), settings))
                .unwrap()
                .value
                .log_lambda
        };
        assert_eq!(on(1), on(3));
    }
}

#[test]
fn the_chance_of_extinction_is_the_integral_of_the_first_passage_density() {
    for (drift, variance, distance, years) in
        [(0.02, 0.05, 2.0, 80.0), (-0.05, 0.01, 4.6, 100.0), (-0.5, 0.002, 10.0, 20.0)]
    {
        let density = |t: f64| {
            let gap: f64 = distance + drift * t;
            distance / (std::f64::consts::TAU * variance * t.powi(3)).sqrt()
                * (-gap * gap / (2.0 * variance * t)).exp()
        };
        let step = years / 1e5;
        let integral: f64 = (0..100_000).map(|i| density((f64::from(i) + 0.5) * step) * step).sum();
        assert_close(diffusion::extinction(drift, variance, distance, years), integral, 1e-8);
    }
}
