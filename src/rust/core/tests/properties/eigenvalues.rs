use crate::fixtures::{assert_close, cases, life_cycle};
use pyropop_core::linalg::layout::view;
use pyropop_core::linalg::product::{Product, log_root_without_underflow};
use pyropop_core::linalg::{Square, perron};
use rand::RngExt;

fn spectral_radius(size: usize, values: &[f64]) -> f64 {
    view(size, values).eigenvalues().unwrap().iter().map(|z| z.re.hypot(z.im)).fold(0.0, f64::max)
}

#[test]
fn the_root_and_vectors_agree_with_a_general_solver_on_any_pattern() {
    for mut random in cases(1500) {
        let size = random.random_range(1..=20);
        let density = random.random_range(0.05..0.9);
        let entry =
            |_| if random.random_bool(density) { random.random_range(0.05..2.0) } else { 0.0 };
        let matrix = Square::dense(size, (0..size * size).map(entry).collect());
        let root = perron::root(&matrix.layout, &matrix.values).unwrap();
        if root == 0.0 {
            // A general solver is far off on a nilpotent matrix, so check that directly.
            let power = (0..size).fold(vec![1.0; size], |x, _| matrix.times(&x));
            assert_eq!(power, vec![0.0; size]);
            continue;
        }
        assert_close(root, spectral_radius(size, &matrix.values), 1e-9);
        let vectors = perron::eigen(&matrix.layout, &matrix.values).unwrap().vectors.unwrap();
        let (right, left) = (matrix.times(&vectors.right), matrix.transposed_times(&vectors.left));
        for i in 0..size {
            assert_close(right[i], root * vectors.right[i], 1e-12);
            assert_close(left[i], root * vectors.left[i], 1e-12);
        }
    }
}

#[test]
fn the_units_of_the_stages_do_not_matter() {
    for mut random in cases(200) {
        let size = random.random_range(2..=10);
        let plain = Square::dense(size, life_cycle(&mut random, size));
        let units: Vec<_> = (0..size).map(|_| 10_f64.powi(random.random_range(-12..12))).collect();
        let scaled: Vec<_> = plain
            .layout
            .entries()
            .map(|e| plain.values[e.index] * units[e.row] / units[e.column])
            .collect();
        let roots =
            [&scaled, &plain.values].map(|values| perron::root(&plain.layout, values).unwrap());
        assert_close(roots[0], roots[1], 1e-13);
    }
}

#[test]
fn a_long_sparse_loop_has_the_geometric_mean_of_its_entries() {
    let entry = |j: usize| 0.5 + (j % 7) as f64 / 6.0;
    let matrix =
        Square::from_triplets(3000, (0..3000).map(|j| ((j + 1) % 3000, j, entry(j))).collect());
    let expected = ((0..3000).map(|j| entry(j).ln()).sum::<f64>() / 3000.0).exp();
    assert_close(perron::root(&matrix.layout, &matrix.values).unwrap(), expected, 1e-13);
}

#[test]
fn a_repeated_root_has_no_vectors() {
    for values in [vec![0.9, 0.0, 0.0, 0.9], vec![0.9, 0.1, 0.0, 0.9], vec![0.0; 4]] {
        let matrix = Square::dense(2, values);
        let perron = perron::eigen(&matrix.layout, &matrix.values).unwrap();
        assert_eq!(perron.root, matrix.values[0]);
        assert!(perron.vectors.is_none());
    }
}

#[test]
fn a_stage_that_underflows_and_recovers_is_not_lost() {
    let (first, second) = ([1.0, 0.0, 0.0, 1e-6], [1e-7, 0.0, 0.0, 1.0]);
    let years =
        || std::iter::repeat_n(&first[..], 100).chain(std::iter::repeat_n(&second[..], 100));
    assert_eq!(Product::of(2, years()).unwrap().log_root(), Ok(None));
    assert_close(log_root_without_underflow(2, years()).unwrap(), 100.0 * 1e-6_f64.ln(), 1e-12);
}
