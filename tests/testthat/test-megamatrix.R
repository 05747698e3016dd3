optimistic <- in_scenario(buckwheat_mean, "optimistic")

# Satterthwaite et al.'s Table 3, with the blocks in the order burned, after burn, unburned.
table_3 <- function(matrices, f) {
  none <- 0 * matrices[[1]]
  unname(rbind(
    f * cbind(matrices[[1]], matrices[[1]], matrices[[1]]),
    (1 - f) * cbind(matrices[[2]], none, none),
    (1 - f) * cbind(none, matrices[[3]], matrices[[3]])
  ))
}

test_that("the megamatrix is that of Table 3", {
  for (f in c(0, 0.3, 1)) expect_equal(
    unname(megamatrix(optimistic, f)), table_3(as.list(optimistic), f)
  )
})

test_that("growth matches the published and checked values for buckwheat", {
  expect_within(
    growth_rate(buckwheat_mean)$lambda[c(3, 6, 1, 4)], c(0.999, 0.978, 1.359, 1.246), 0.001
  )
  yearly <- growth_rate(buckwheat_mean, regime_interval(1, c(0.1, 0.25, 0.5)))$lambda
  expect_within(yearly, c(1.0226, 1.0765, 1.1803, 0.9924, 1.0296, 1.1069), 0.00005)
  cycles <- growth_rate(buckwheat_mean, regime_interval(c(3, 5, 10, 20)))$lambda
  expect_within(cycles, c(1.0508, 1.0277, 1.0139, 1.0063, 1.0093, 0.9942, 0.9863, 0.9820), 0.00005)
  expect_within(
    growth_rate(buckwheat_annual, regime_interval(Inf), seed = 1)$lambda, c(0.998, 0.979), 0.0006
  )
  years <- matrix_set(subset(buckwheat_annual, years_since_fire == 2), "year", "scenario")
  both_ways <- growth_rate(years, regime_sequence(list(1990:1997, 1997:1990)))$lambda
  expect_within(both_ways, c(0.987, 1.007, 0.971, 0.985), 0.0006)
})

test_that("partial burns in a cycle, and their sensitivities, follow the megamatrices", {
  lambda <- function(a) dominant(in_time(lapply(c(0.4, 0, 0, 0), table_3, matrices = a)))^(1 / 4)
  regime <- regime_interval(4, 0.4)
  expect_equal(growth_rate(positive_trio, regime)$lambda, lambda(positive_trio))
  by_history <- sensitivities(positive_trio, regime, per_state = TRUE)
  expect_equal(
    subset(by_history, state == 2)$sensitivity, differences(lambda, positive_trio, 2),
    tolerance = 1e-7
  )
  expect_equal(
    sum(sensitivities(positive_trio, regime, per_state = TRUE, sum_by = "from")$elasticity), 1
  )
})

test_that("random partial burns of any number of states equal their megamatrices", {
  x <- at_site(lomatium_averaged, "Rose Prairie")
  ours <- growth_rate(x, regime_markov(0.5, 0.2, fraction = 0.6), years = 10000, seed = 1)
  whole <- growth_rate(
    list(megamatrix(x, 0.6), megamatrix(x, 0)), regime_markov(0.5, 0.2), seed = 2
  )
  expect_within(ours$log_lambda, whole$log_lambda, 4 * (ours$se + whole$se))
  expect_equal(ours$log_mu, whole$log_mu)
})

test_that("each part of a partly burned population has its own draw from its pool", {
  x <- list(lapply(c(1, 3), matrix), lapply(c(0.2, 1), matrix))
  ours <- growth_rate(x, regime_interval(1, 0.5), years = 5000, seed = 1)
  expect_within(ours$log_lambda, mean(log(outer(c(1, 3), c(0.2, 1), `+`) / 2)), 4 * ours$se)
})

test_that("elasticities match Table 5, and sum by the user's own classes", {
  ours <- sensitivities(optimistic)
  flowering <- subset(ours, from == "flowering")$elasticity
  paper <- c(
    0.186, 0.0034, 0.0178, 0.1898, 0.0053, 0.0357, 0.0042, 0.1231, 0.0599, 0.0056, 0.0492, 0.0012,
    0.0378, 0.0271, 0.0028
  )
  expect_within(flowering, paper, 0.0001)
  classes <- matrix(NA_character_, 5, 5)
  classes[5, -5] <- "shrinkage"
  classes[-5, 5] <- "growth"
  summed <- subset(
    sensitivities(optimistic, sum_by = "process", classes = classes), years_since_fire == 2
  )
  expect_within(
    summed$elasticity[summed$process == "growth"],
    0.0436 + 0.0035 + 0.0524 + 0.0108 + 0.0748 + 0.0037 + 0.0152 + 0.0019, 0.0004
  )
})
