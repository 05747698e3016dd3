test_that("the ultimate risk is Caswell & Kaye's equation 30", {
  regime <- regime_markov(0.5)
  risk <- function(...) {
    extinction_risk(
      lomatium_averaged, regime, threshold = 0.01, method = "diffusion", seed = 1, ...
    )
  }
  expect_within(risk(variance = "lognormal")$extinction, c(1, 0.01^(2 * 0.0181 / 0.0441)), 0.001)
  direct <- risk()
  expect_equal(direct$extinction[[2]], 0.01^(2 * direct$log_lambda[[2]] / direct$variance[[2]]))
  expect_within(direct$variance[[2]] / 0.0451, 1, 0.1)
})

test_that("the risk by a given year follows a random walk with small steps", {
  steps <- c(0.0195, -0.0205)
  risk <- extinction_risk(
    lapply(exp(steps), matrix), regime_iid(),
    start = 100, threshold = 50, years = 2000, method = "diffusion", seed = 1
  )
  withr::local_seed(1)
  walks <- replicate(4000, range(cumsum(sample(steps, 2000, TRUE))))
  expect_within(risk$extinction, mean(walks[1, ] < log(0.5)), 0.025)
  expect_within(risk$decline, stats::pnorm(0.0005 * sqrt(2000) / 0.02), 0.01)
})

test_that("a constant decline crosses the threshold in a known year", {
  risk <- extinction_risk(
    matrix(0.5), start = 100, threshold = 10, years = 3:4, method = "diffusion"
  )
  expect_equal(risk$extinction, c(0, 1))
})

test_that("a lethal fire has no risk by a given year, and is certain in the end", {
  for (regime in list(regime_interval(50), regime_markov(0.001))) {
    expect_warning(
      risk <- extinction_risk(
        list(0 * burned_pair, 1.2 * unburned_pair), regime,
        start = 20, threshold = 10, years = c(1, 10, Inf), method = "diffusion"
      ),
      class = "pyropop_warning_no_diffusion"
    )
    for (
      chance in risk[grep("^extinction|^decline", names(risk))]
    ) expect_equal(chance, c(NA, NA, 1))
  }
})
