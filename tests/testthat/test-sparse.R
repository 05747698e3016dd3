skip_if_not_installed("Matrix")

as_sparse <- function(a) Matrix::sparseMatrix(row(a)[a > 0], col(a)[a > 0], x = a[a > 0])

sets <- list(dense = pooled_pair(), sparse = pooled_pair(as_sparse))

# A sparse result has rows only for the entries that are stored.
on_both <- function(verb) {
  found <- lapply(sets, function(x) suppressMessages(verb(x)))
  labels <- unlist(attr(found$dense, "roles"))
  found <- lapply(found, function(result) data.frame(as.list(result)[names(result)]))
  if ("to" %in% labels) {
    found$dense <- vctrs::vec_slice(
      found$dense, vctrs::vec_match(found$sparse[labels], found$dense[labels])
    )
  }
  found
}

# Dense matrices reduce the variance of simulated growth, so these agree only within their errors.
within_error <- list(
  growth = c(log_lambda = "se", long_run_variance = "long_run_variance_se", log_mu = "log_mu_se"),
  sensitivities = c(sensitivity = "sensitivity_se", elasticity = "elasticity_se"),
  ltre = c(contribution = "contribution_se", change = "change_se"),
  methods = c(change = "change_se")
)
within_bounds <- list(
  critical = c("lower", "upper"), diffusion = c("extinction_lower", "extinction_upper")
)

test_that("every verb gives sparse matrices the result of dense ones", {
  expect_s4_class(as.list(pooled_pair(as_sparse))[[1]], "dgCMatrix")
  for (name in setdiff(names(verb_calls), c(names(within_error), names(within_bounds)))) {
    found <- on_both(verb_calls[[name]])
    expect_equal(found$sparse, found$dense, label = name)
  }
  for (name in names(within_error)) {
    found <- on_both(verb_calls[[name]])
    errors <- within_error[[name]]
    allowed <- 4 * unlist(found$sparse[errors] + found$dense[errors]) + 1e-10
    expect_within(found$sparse[names(errors)], found$dense[names(errors)], allowed)
  }
  for (name in names(within_bounds)) {
    bounds <- lapply(on_both(verb_calls[[name]]), `[`, within_bounds[[name]])
    expect_true(all(bounds$sparse[1] <= bounds$dense[2], bounds$dense[1] <= bounds$sparse[2]))
  }
})

test_that("sets that are made from sparse matrices equal those made from dense ones", {
  makers <- list(
    mean_matrices,
    function(x) mean_matrices(x, regime = regime_markov(0.3)),
    function(x) subset(x, matrix > 1),
    function(x) simulate(x, 3, seed = 1, variation = vary_elements()),
    function(x) resample_matrices(x, 3, seed = 1),
    function(x) resample_matrices(x, 3, method = "years", seed = 1),
    function(x) read_matrices(write_matrices(x, withr::local_tempfile(fileext = ".csv")))
  )
  sparse <- pooled_pair(as_sparse)
  for (make in makers) {
    expect_equal(
      lapply(as.list(muffled(make(sparse))), as.matrix), as.list(muffled(make(pooled_pair())))
    )
  }
  expect_equal(as.matrix(megamatrix(sparse, 0.3)), megamatrix(pooled_pair(), 0.3))
  expect_equal(summary(sparse), summary(pooled_pair()))
})

test_that("a cycle of larger sparse matrices has the damping ratio of their product", {
  withr::local_seed(1)
  matrices <- replicate(2, diag(stats::runif(60)) + (stats::runif(3600) < 0.1), simplify = FALSE)
  sizes <- Mod(eigen(in_time(matrices))$values)
  found <- muffled(transient_indices(lapply(matrices, as_sparse), regime_periodic("BU")))
  expect_equal(found$damping_ratio, sqrt(sizes[[1]] / sizes[[2]]))
})

test_that("a Leslie model with 5,000 ages solves the Euler-Lotka equation", {
  ages <- 1:5000
  births <- 0.02 * (ages >= 10)
  survival <- seq(0.999, 0.99, length.out = 4999)
  leslie <- Matrix::sparseMatrix(
    c(0 * ages + 1, ages[-1]), c(ages, ages[-5000]), x = c(births, survival)
  )
  alive <- cumprod(c(1, survival))
  rate <- stats::uniroot(
    function(r) sum(alive * births * exp(-r * ages)) - 1, c(0, 1), tol = 1e-15
  )$root
  x <- matrix_set(leslie, fertility = "first_row")
  expect_within(growth_rate(x)$log_lambda, rate, 1e-12)
  stable <- alive * exp(-rate * ages)
  expect_within(stable_structure(x)$proportion, stable / sum(stable), 1e-10)
  expect_within(sum(sensitivities(x)$elasticity), 1, 1e-9)
  life <- life_history(x)
  expect_equal(life$net_reproductive_rate, sum(alive * births))
  expect_equal(life$mean_parent_age, sum(ages * births * stable))

  years <- matrix_set(list(list(leslie, 0.9 * leslie)), fertility = "first_row")
  expect_refusal(variation_bias(years), "limit", "entries vary")
})
