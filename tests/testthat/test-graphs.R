written <- function(plot) ggplot2::layer_data(plot, 5)$label

test_that("a life cycle has an arrow for each entry", {
  x <- matrix_set(matrix(c(0, 0.5, 2, 0.7), 2), fertility = "first_row")
  expect_setequal(written(autoplot(x)), c("0.5", "2", "0.7"))
  expect_setequal(written(autoplot(x, least = 0.6)), c("2", "0.7"))
})

test_that("a fire chain has the chances of Caswell & Kaye's equations 20 and 21", {
  expect_setequal(written(autoplot(regime_markov(0.2, 0.5))), c("0.6", "0.4", "0.1", "0.9"))
})

test_that("simulated fires have the regime's frequency and autocorrelation", {
  burned <- simulate(regime_markov(0.3, -0.2), years = 1e5, seed = 1)$state == "burned"
  expect_within(c(mean(burned), stats::cor(burned[-1], burned[-1e5])), c(0.3, -0.2), 0.01)
  expect_equal(which(simulate(regime_interval(4), years = 9)$state == "burned"), c(4, 8))
})
