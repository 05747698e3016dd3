test_that("constant and periodic sensitivities match finite differences", {
  lambda <- function(a) dominant(in_time(a))^(1 / length(a))
  expect_equal(sensitivities(positive_trio[[1]])$sensitivity, differences(lambda, positive_trio[1]))
  years <- positive_trio[c(1, 2, 3, 3)]
  cycle <- function(...) sensitivities(positive_trio, regime_interval(4), ...)
  expect_equal(cycle()$sensitivity, differences(lambda, years))
  expect_equal(
    subset(cycle(per_phase = TRUE), phase == 3)$sensitivity, differences(lambda, years, 3)
  )
  expect_equal(
    subset(cycle(per_state = TRUE), state == 3)$sensitivity, differences(lambda, years, 3:4)
  )
  imprimitive <- matrix(c(0, 0.5, 8, 0), 2)
  expect_equal(sensitivities(imprimitive)$elasticity, c(0, 0.5, 0.5, 0))
})

test_that("stochastic sensitivities match finite differences on shared random numbers", {
  regime <- regime_markov(0.4, 0.3)
  log_lambda <- function(a) growth_rate(a, regime, years = 1e5, seed = 2)$log_lambda
  found <- sensitivities(positive_trio, regime, per_state = TRUE, seed = 1)
  burned <- subset(found, state == 1)
  expect_within(
    burned$log_sensitivity, differences(log_lambda, positive_trio, 1, 1e-3),
    4.5 * burned$log_sensitivity_se
  )

  shares <- c(0.4, 0.168, 0.432)
  mean <- Reduce(`+`, Map(`*`, positive_trio, shares))
  spread <- function(by) log_lambda(lapply(positive_trio, function(a) a + by * (a - mean)))
  total <- sensitivities(positive_trio, regime, sum_by = "total", seed = 1)
  expect_within(
    total$elasticity_sd, (spread(1e-3) - spread(-1e-3)) / 2e-3, 4.5 * total$elasticity_sd_se
  )
  expect_equal(total$elasticity_mean + total$elasticity_sd, 1)
})

test_that("vital rates match finite differences", {
  a <- as.list(lomatium_averaged)[[1]]
  rates <- sensitivities(matrix_set(a, fertility = "first_row"), of = "vital_rates")
  survival <- sum(a[-1, "R1"])
  change <- function(step) (dominant(a + 1e-5 * step) - dominant(a - 1e-5 * step)) / 2e-5
  by_survival <- a * (row(a) > 1 & col(a) == 4) / survival
  expect_equal(subset(rates, from == "R1" & process == "survival")$sensitivity, change(by_survival))
  by_growth <- survival * (row(a) == 5 & col(a) == 4)
  expect_equal(subset(rates, from == "R1" & to == "R2")$sensitivity, change(by_growth))
  expect_equal(sum(subset(rates, process %in% c("survival", "fertility"))$elasticity), 1)
})

test_that("an entry that is part survival and part reproduction is split by process", {
  x <- matrix_set(matrix(1.2), fertility = matrix(0.3))
  expect_equal(sensitivities(x)$process, "mixed")
  summed <- sensitivities(x, sum_by = "process")
  expect_equal(
    stats::setNames(summed$elasticity, summed$process), c(stasis = 0.75, fertility = 0.25)
  )
})

test_that("undefined sensitivities are NA, and say why", {
  expect_warning(tied <- sensitivities(diag(2)), class = "pyropop_warning_repeated_eigenvalue")
  expect_true(all(is.na(tied$sensitivity)))
  expect_warning(sensitivities(matrix(0, 2, 2)), class = "pyropop_warning_collapse")
  expect_warning(
    sensitivities(list(diag(2), 2 * diag(2)), regime_iid()), class = "pyropop_warning_unsettled"
  )
  biennials <- list(matrix(c(0, 0.9, 6, 0), 2), matrix(c(0, 0.1, 2, 0), 2))
  expect_warning(
    apart <- sensitivities(biennials, regime_iid()), class = "pyropop_warning_separate_cohorts"
  )
  expect_equal(is.na(apart$sensitivity), c(TRUE, FALSE, FALSE, TRUE))
  expect_equal(apart$elasticity, c(0, 0.5, 0.5, 0))
})

test_that("a cohort is followed through whole life cycles, however many years are asked for", {
  triennials <- lapply(c(1, 3), function(seeds) matrix(c(0, 0.5, 0, 0, 0, 0.5, 4 * seeds, 0, 0), 3))
  for (years in c(100, 101, 5000)) {
    found <- muffled(sensitivities(triennials, regime_iid(), years = years, seed = 1))
    expect_equal(found$elasticity[c(2, 6, 7)], rep(1 / 3, 3))
  }
})

correlations <- function(a, b) {
  used <- a$elasticity > 0
  c(
    stats::cor(a$log_sensitivity, b$log_sensitivity),
    stats::cor(a$elasticity[used], b$elasticity[used])
  )
}

lomatium_models <- list(
  at_site(lomatium_averaged, "Fisher Butte"), at_site(lomatium_detailed, "Fisher Butte"),
  at_site(lomatium_averaged, "Rose Prairie"), at_site(lomatium_detailed, "Rose Prairie")
)

test_that("stochastic and deterministic results correlate as in Tables 7 and 8", {
  against_mean <- function(x, f, rho) {
    q <- f * (1 - rho)
    shares <- c(f, f * (1 - q - rho) * c(1, 1 - q))
    mean <- Reduce(`+`, Map(`*`, as.list(mean_matrices(x)), c(shares, 1 - sum(shares))))
    correlations(sensitivities(x, regime_markov(f, rho), seed = 1), sensitivities(mean))
  }
  # For each model, sensitivities and then elasticities.
  paper <- matrix(byrow = TRUE, ncol = 7, c(
    0.9975, 0.9970, 0.9986, 1.0000, 0.9972, 0.9991, 1.0000,
    0.9938, 0.9929, 0.9965, 1.0000, 0.9917, 0.9989, 1.0000,
    0.9934, 0.9927, 0.9960, 0.9965, 0.9916, 0.9975, 0.9997,
    0.9955, 0.9935, 0.9943, 0.9884, 0.9891, 0.9989, 0.9997,
    0.9997, 0.9993, 0.9982, 0.9999, 0.9975, 0.9999, 1.0000,
    0.9991, 0.9975, 0.9955, 1.0000, 0.9951, 0.9998, 1.0000,
    0.9981, 0.9967, 0.9926, 0.9879, 0.9921, 0.9985, 0.9996,
    0.9852, 0.9786, 0.9757, 0.9919, 0.9745, 0.9947, 0.9980
  ))
  frequency <- c(0.5, 0.5, 0.5, 0.01, 0.25, 0.75, 0.99)
  rho <- c(-0.5, 0, 0.5, 0, 0, 0, 0)
  ours <- lapply(lomatium_models, function(x) mapply(against_mean, list(x), frequency, rho))
  expect_within(do.call(rbind, ours), paper, 0.01)
})

# Caswell & Kaye's equations 32-36, as they stand.
direct_elasticities <- function(x, frequency, years = 1e5) {
  burned <- stats::runif(years) < frequency
  since_fire <- pmin(seq_len(years) - cummax(seq_len(years) * burned), 3)
  pools <- split(lapply(as.list(x), unname), summary(x)$years_since_fire)
  matrices <- lapply(pools[since_fire + 1], function(pool) pool[[sample.int(length(pool), 1)]])
  structures <- matrix(1, 6, years + 1)
  for (t in 1:years) {
    plants <- matrices[[t]] %*% structures[, t]
    structures[, t + 1] <- plants / sum(plants)
  }
  total <- 0
  value <- rep(1, 6)
  for (t in years:1) {
    flows <- tcrossprod(value, structures[, t]) * matrices[[t]]
    total <- total + flows / sum(flows)
    value <- crossprod(matrices[[t]], value) / sum(value)
  }
  as.vector(total / years)
}

test_that("results at different frequencies correlate as in Tables 9 and 10", {
  skip_on_cran()
  paper <- matrix(byrow = TRUE, ncol = 10, c(
    0.9856, 0.9684, 0.9515, 0.9194, 0.9931, 0.9700, 0.9285, 0.9889, 0.9565, 0.9887,
    0.9441, 0.7575, 0.5301, 0.3657, 0.9142, 0.7282, 0.5700, 0.9399, 0.8413, 0.9738,
    0.9858, 0.9686, 0.9541, 0.9288, 0.9931, 0.9725, 0.9392, 0.9905, 0.9651, 0.9915,
    0.9425, 0.7719, 0.5831, 0.4340, 0.9236, 0.7669, 0.6180, 0.9501, 0.8565, 0.9732,
    0.9283, 0.8755, 0.8474, 0.8157, 0.9917, 0.9821, 0.9687, 0.9979, 0.9898, 0.9957,
    0.9073, 0.6828, 0.5151, 0.4342, 0.9251, 0.8231, 0.7653, 0.9765, 0.9491, 0.9936,
    0.9290, 0.8815, 0.8593, 0.8347, 0.9926, 0.9826, 0.9670, 0.9971, 0.9857, 0.9941,
    0.9082, 0.6630, 0.4457, 0.3318, 0.9112, 0.7661, 0.6770, 0.9615, 0.9160, 0.9901
  ))
  ours <- lapply(lomatium_models, function(x) {
    all <- sensitivities(x, regime_markov(c(0.01, 0.25, 0.5, 0.75, 0.99)), years = 20000, seed = 1)
    utils::combn(split(all, all$frequency), 2, function(pair) correlations(pair[[1]], pair[[2]]))
  })
  ours <- do.call(rbind, ours)
  # Fisher Butte's elasticities at 0.01 against 0.75 converge to 0.520 and 0.571, which is 0.011
  # below the paper's runs of 10,000 years. They are tested against a direct computation instead.
  apart <- row(paper) %in% c(2, 4) & col(paper) == 3
  expect_within(ours[!apart], paper[!apart], 0.01)
  withr::local_seed(1)
  direct <- vapply(lomatium_models[1:2], function(x) {
    both <- vapply(c(0.01, 0.75), direct_elasticities, numeric(36), x = x)
    stats::cor(both[both[, 1] > 0, ])[1, 2]
  }, numeric(1))
  expect_within(ours[apart], direct, 0.005)
})
