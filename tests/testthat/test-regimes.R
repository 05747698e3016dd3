scalars <- list(matrix(2), matrix(0.9), matrix(0.5))
logs <- log(unlist(scalars))

test_that("each regime gives a scalar model the mean of its log growth", {
  growth <- function(regime) growth_rate(scalars, regime, seed = 1)$log_lambda
  expect_equal(growth(regime_periodic("UBUUB")), sum(c(2, 2, 1) / 5 * logs))
  expect_equal(
    growth(regime_interval(c(1, 4, Inf))), c(logs[1], sum(c(1, 1, 2) / 4 * logs), logs[3])
  )
  expect_equal(growth(regime_markov(0.3)), sum(c(0.3, 0.21, 0.49) * logs))
  expect_equal(growth(regime_weibull(1 / 0.3, 1)), growth(regime_markov(0.3)))
  expect_equal(growth(regime_hazard(c(0, 0.5, 1))), sum(c(1, 1, 0.5) / 2.5 * logs))
  expect_equal(growth(regime_iid()), mean(logs))
  expect_equal(growth(regime_iid(c("3" = 0.7, "1" = 0.1, "2" = 0.2))), sum(c(0.1, 0.2, 0.7) * logs))
  expect_equal(growth(regime_sequence(c(3, 3, 1))), sum(c(1, 0, 2) / 3 * logs))
  chain <- matrix(c(0.2, 0.8, 0, 0.1, 0.3, 0.6, 0.5, 0, 0.5), 3)
  stationary <- Re(eigen(chain)$vectors[, 1])
  expect_equal(growth(regime_chain(chain)), sum(stationary * logs) / sum(stationary))
})

test_that("vectors are crossed, and impossible pairs are dropped with one message", {
  messages <- capture_messages(regime <- regime_markov(c(0.1, 1 / 3, 0.5, 0.9), c(-0.5, 0)))
  expect_length(messages, 1)
  expect_equal(as.data.frame(regime)$frequency, c(1 / 3, 0.5, 0.1, 1 / 3, 0.5, 0.9))
  expect_refusal(regime_markov(0.1, -0.5), "regime")
})

test_that("a chain with no chance left in it is solved exactly", {
  alternating <- growth_rate(lomatium_averaged, regime_markov(0.5, -1))
  expect_equal(alternating$method, c("exact", "exact"))
  expect_equal(alternating$lambda, growth_rate(lomatium_averaged, regime_periodic("BU"))$lambda)
})

test_that("bad regimes are refused", {
  expect_refusal(regime_markov(1.2), "argument", "frequency.*1.2")
  expect_refusal(regime_markov(NA), "argument")
  expect_refusal(regime_markov(0.5, 1), "argument")
  expect_refusal(regime_periodic("BXU"), "argument", "BXU")
  expect_refusal(regime_interval(2.5), "argument")
  expect_refusal(regime_interval(1e9), "limit")
  expect_refusal(regime_hazard(c(0.1, -1)), "argument")
  expect_refusal(regime_iid(c(0.5, 0.6)), "argument", "sum to 1")
  expect_refusal(regime_chain(matrix(c(0.1, 0.5, 0.9, 0.5), 2)), "argument", "transpose")
  expect_refusal(growth_rate(scalars, regime_chain(diag(3))), "regime")
  expect_refusal(growth_rate(scalars, regime_iid(c(0.5, 0.5))), "regime")
  expect_refusal(growth_rate(scalars, 0.5), "argument")
  expect_refusal(
    growth_rate(lomatium_averaged, regime_sequence(1:2)), "regime", "could be positions"
  )
})

test_that("states that do not look like years since fire draw a warning", {
  backwards <- list(unburned = matrix(0.5), burned = matrix(2))
  expect_warning(matrix_set(backwards), class = "pyropop_warning_state_order")
  expect_warning(growth_rate(backwards, regime_interval(3)), class = "pyropop_warning_state_order")
  gap <- subset(lomatium_averaged, years_since_fire != 2)
  expect_warning(growth_rate(gap, regime_interval(3)), class = "pyropop_warning_state_order")
  expect_warning(growth_rate(matrix(1), regime_markov(0.5)), class = "pyropop_warning_one_state")
})
