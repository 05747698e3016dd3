quietly <- function(code) suppressMessages(code, classes = "pyropop_message_hard_cases")

rules_of <- function(code) {
  messages <- list()
  withCallingHandlers(code, message = function(message) {
    messages <<- c(messages, list(message))
    invokeRestart("muffleMessage")
  })
  expect_length(messages, 1)
  messages[[1]]$rules
}

# A plant with one stage, which only survives or only reproduces.
one_rate <- function(values, reproduces = FALSE, ...) {
  matrix_set(list(lapply(values, matrix)), fertility = matrix(reproduces), ...)
}

drawn_entries <- function(x, variation, times = 20000) {
  t(quietly(simulate(x, times, seed = 1, variation = variation))$blocks[[1]]$values)
}

south <- subset(oregon_perennials, population == "South")

test_that("each distribution has its textbook quantiles", {
  values <- c(0.1, 0.35, 0.5, 0.9)
  m <- mean(values)
  s <- stats::sd(values)
  size <- m * (1 - m) / s^2 - 1
  truncated <- function(cdf, quantile, most, ...) {
    function(p) quantile(cdf(0, ...) + p * (cdf(most, ...) - cdf(0, ...)), ...)
  }
  expected <- list(
    beta = function(p) stats::qbeta(p, m * size, (1 - m) * size),
    normal = truncated(stats::pnorm, stats::qnorm, 1, m, s),
    gamma = truncated(stats::pgamma, stats::qgamma, 1, (m / s)^2, m / s^2),
    uniform = function(p) 0.1 + 0.8 * p,
    triangular = function(p) {
      ifelse(
        0.8 * p < m - 0.1, 0.1 + sqrt(0.8 * p * (m - 0.1)), 0.9 - sqrt(0.8 * (1 - p) * (0.9 - m))
      )
    }
  )
  for (name in names(expected)) {
    found <- fitted_distributions(one_rate(values), vary_elements(name))
    expect_within(found$value, expected[[name]](found$probability), 1e-6)
  }
  expected <- list(
    gamma = function(p) stats::qgamma(p, (m / s)^2, m / s^2),
    normal = truncated(stats::pnorm, stats::qnorm, Inf, m, s),
    lognormal = function(p) stats::qlnorm(p, log(m) - log1p((s / m)^2) / 2, sqrt(log1p((s / m)^2)))
  )
  for (name in names(expected)) {
    found <- fitted_distributions(one_rate(values, TRUE), vary_elements(fertility = name))
    expect_within(found$value / expected[[name]](found$probability), 1, 1e-5)
  }
  found <- fitted_distributions(one_rate(values))
  expect_within(found$density / stats::dbeta(found$value, m * size, (1 - m) * size), 1, 0.02)
})

test_that("the tables match exact quantiles for every rate in the Oregon data", {
  found <- quietly(fitted_distributions(oregon_perennials))
  long <- as.data.frame(oregon_perennials)
  key <- function(rows) paste(rows$species, rows$population, rows$from, rows$to)
  m <- c(tapply(long$value, key(long), mean)[key(found)])
  v <- c(tapply(long$value, key(long), stats::var)[key(found)])
  beta <- found$part == "survival"
  size <- (1 / pmin(v / (m * (1 - m)), 0.99) - 1)[beta]
  exact <- suppressWarnings(
    stats::qbeta(found$probability[beta], m[beta] * size, (1 - m[beta]) * size)
  )
  expect_lt(min(m[beta] * size), 0.005)
  expect_within(found$value[beta], exact, 1e-6)
  exact <- stats::qgamma(found$probability[!beta], (m^2 / v)[!beta], (m / v)[!beta])
  expect_within(found$value[!beta] / exact, 1, 1e-5)
})

test_that("drawn rates keep a given mean and variance, however extreme", {
  extremes <- list(c(0.3, 0.02), c(0.02, 0.019), c(0.5, 1e-9), c(1e-6, 1e-12), c(0.999, 1e-7))
  for (moments in extremes) {
    x <- matrix_set(
      matrix(moments[[1]]), fertility = matrix(FALSE), variance = matrix(moments[[2]])
    )
    drawn <- c(drawn_entries(x, vary_elements(constraint = "cap"), 1e5))
    expect_within(mean(drawn), moments[[1]], 4 * sqrt(moments[[2]] / 1e5))
    squares <- (drawn - moments[[1]])^2
    expect_within(mean(squares), moments[[2]], 4 * stats::sd(squares) / sqrt(1e5))
  }
})

test_that("each constraint treats two uniform fates as its geometry says", {
  years <- list(matrix(c(0, 1, 0, 1), 2), matrix(c(1, 0, 1, 0), 2), matrix(0, 2, 2))
  x <- matrix_set(list(years), fertility = matrix(FALSE, 2, 2))
  survival <- function(constraint) {
    rowSums(drawn_entries(x, vary_elements("uniform", constraint))[, 1:2])
  }
  for (
    constraint in c("rescale", "resample", "cap")
  ) expect_lte(max(survival(constraint)), 1 + 1e-12)
  expect_within(mean(survival("cap")), 5 / 6, 0.007)
  expect_within(mean(survival("resample")), 2 / 3, 0.007)
  expect_within(stats::var(survival("resample")), 1 / 18, 0.002)
  expect_within(mean(survival("rescale")), 2 / 3, 0.007)
})

test_that("a copula gives the rank correlations asked for, or those observed", {
  mean <- matrix(c(0, 0.3, 2, 0.5), 2, dimnames = rep(list(c("a", "b")), 2))
  x <- matrix_set(mean, fertility = "first_row", variance = (mean / 4)^2)
  asked <- matrix(c(1, -0.6, -0.6, 1), 2, dimnames = rep(list(c("a -> b", "b -> a")), 2))
  found <- stats::cor(
    drawn_entries(x, vary_elements(constraint = "cap", correlated = asked))[, 2:4],
    method = "spearman"
  )
  expect_within(found[lower.tri(found)], c(-0.6, 0, 0), 0.025)
  withr::local_seed(1)
  years <- replicate(12, mean * stats::runif(4, 0.5, 1.5), simplify = FALSE)
  found <- drawn_entries(
    matrix_set(list(years), fertility = "first_row"),
    vary_elements(constraint = "cap", correlated = TRUE)
  )
  seen <- t(vapply(years, as.vector, numeric(4)))
  expect_within(
    stats::cor(found[, 2:4], method = "spearman"), stats::cor(seen[, 2:4], method = "spearman"),
    0.025
  )
})

test_that("correlated observed values are matrix selection", {
  growth <- function(variation) growth_rate(south, regime_iid(), variation, seed = 1)
  expect_identical(growth(vary_elements("observed", correlated = TRUE)), growth(vary_matrices()))
})

test_that("lognormal fertility gives the closed forms, fitted within each state", {
  x <- matrix_set(
    list(lapply(c(1, 3), matrix), lapply(c(0.5, 0.7), matrix)), fertility = "first_row"
  )
  spread <- log1p(c(2 / 4, 0.02 / 0.36))
  found <- growth_rate(
    x, regime_interval(4), vary_elements(fertility = "lognormal"), years = 8000, seed = 1
  )
  expect_within(found$log_lambda, sum(c(1, 3) / 4 * (log(c(2, 0.6)) - spread / 2)), 4 * found$se)
  expect_within(found$log_mu, sum(c(1, 3) / 4 * log(c(2, 0.6))), 4 * found$log_mu_se)
  slopes <- sensitivities(
    x, regime_interval(4), vary_elements(fertility = "lognormal"), per_state = TRUE, seed = 1
  )
  expect_within(
    slopes$log_sensitivity, c(1, 3) / 4 * exp(spread) / c(2, 0.6), 4 * slopes$log_sensitivity_se
  )
})

test_that("observed entries, drawn singly, give every verb the result of all their combinations", {
  pairs <- list(c(0.3, 0.6), c(1, 3))
  build <- function(rates) matrix(c(0, rates[[1]], rates[[2]], 0.5), 2)
  years <- lapply(1:2, function(i) build(lapply(pairs, `[[`, i)))
  as_set <- function(pool) matrix_set(list(pool, years[[1]] * 0.8), fertility = "first_row")
  singly <- as_set(years)
  combined <- as_set(apply(expand.grid(pairs), 1, build, simplify = FALSE))
  regime <- regime_markov(0.4, fraction = 0.7)
  verbs <- list(
    se = function(...) {
      growth_rate(..., regime = regime, years = 2000, seed = 1)[c("log_lambda", "se")]
    },
    elasticity = function(...) {
      sensitivities(..., regime = regime, years = 500, seed = 1)[c("elasticity", "elasticity_se")]
    },
    ltre = function(...) {
      ltre(..., regime = regime, years = 500, seed = 1)[c("contribution", "contribution_se")]
    },
    risk = function(...) {
      extinction_risk(
        ..., regime = regime, start = 50, threshold = 10, years = 20, seed = 1
      )[c("expected_minimum", "expected_minimum_se")]
    },
    schedules = function(...) burn_schedules(..., rotation = 2, seed = 1)[c("log_lambda", "se")]
  )
  for (verb in verbs) {
    ours <- quietly(verb(singly, variation = vary_elements("observed", "cap")))
    exact <- verb(combined)
    expect_within(ours[[1]], exact[[1]], 4 * (ours[[2]] + exact[[2]]) + 1e-12)
  }
})

test_that("each hard case follows its rule, with one message", {
  growth <- function(x, ...) growth_rate(x, regime_iid(), vary_elements(...), years = 200, seed = 1)
  expect_equal(rules_of(found <- growth(one_rate(0.4))), "pool_of_one")
  expect_equal(found$lambda, 0.4)
  expect_equal(rules_of(growth(one_rate(c(0.4, 0.4)))), "zero_variance")
  expect_equal(rules_of(growth(one_rate(c(0, 1, 1)), constraint = "cap")), "variance_capped")
  expect_within(
    stats::var(c(drawn_entries(one_rate(c(0, 1)), vary_elements(constraint = "cap")))), 0.99 / 4,
    0.001
  )
  expect_equal(rules_of(simulate(one_rate(c(0, 1)), 100, 1, vary_elements("observed"))), "all_zero")
  expect_setequal(drawn_entries(one_rate(c(0, 1)), vary_elements("observed")), c(0, 0.5, 1))
  high <- suppressWarnings(
    matrix_set(list(list(matrix(0.7, 2, 2), matrix(0.8, 2, 2))), fertility = matrix(FALSE, 2, 2))
  )
  expect_equal(
    rules_of(found <- growth(high, "uniform", "resample")),
    c("resampling_gave_up", "survival_lowered")
  )
  expect_equal(found$lambda, 1)
  expect_true("correlations_projected" %in% rules_of(growth(south, correlated = TRUE)))
})

test_that("what element selection cannot do is refused", {
  expect_refusal(growth_rate(south, variation = vary_elements()), "argument", "regime_iid")
  expect_refusal(growth_rate(list(positive_trio), regime_iid(), vary_elements()), "split")
  expect_refusal(growth_rate(lomatium_moments, regime_iid(), vary_elements("observed")), "argument")
  expect_refusal(growth_rate(south, regime_iid(), vary_elements(correlated = diag(3))), "argument")
  expect_refusal(vary_elements(correlated = matrix(c(1, 0.5, 0.2, 1), 2)), "argument")
  expect_refusal(vary_elements("cauchy"), "argument")
})

test_that("lowering a survival above 1 is reported", {
  rules <- function(adults, variation, seedlings = c(0.5, 0.4)) {
    pool <- Map(function(a, b) matrix(c(0, a, 1, b), 2), seedlings, adults)
    x <- muffled(matrix_set(list(pool), fertility = "first_row"))
    expect_message(growth_rate(x, regime_iid(), variation, years = 50), "hard cases")$rules
  }
  for (distribution in c("beta", "normal", "uniform", "observed")) {
    for (constraint in c("rescale", "cap", "resample")) {
      variation <- vary_elements(distribution, constraint)
      expect_true("survival_lowered" %in% rules(c(1.2, 1.3), variation))
      expect_true("survival_lowered" %in% rules(c(0.7, 1.1), variation))
      expect_false("survival_lowered" %in% rules(c(0.7, 1), variation))
    }
  }
})

test_that("a survival above 1 is lowered when nothing else varies", {
  with_adults <- function(survival) matrix(c(0, 0.5, 1, survival), 2)
  x <- muffled(matrix_set(list(lapply(c(1.2, 1.3), with_adults)), fertility = "first_row"))
  found <- muffled(growth_rate(x, regime_iid(), vary_elements(), years = 200))
  expect_within(found$lambda, dominant(with_adults(1)), 1e-9)
})
