test_that("a constant model has its eigenvectors", {
  a <- positive_trio[[1]]
  structure <- stable_structure(a)
  right <- Re(eigen(a)$vectors[, 1])
  left <- Re(eigen(t(a))$vectors[, 1])
  expect_equal(structure$proportion, right / sum(right))
  expect_equal(structure$reproductive_value, left / left[[1]])
})

test_that("imprimitive and reducible models have theirs too", {
  expect_equal(stable_structure(matrix(c(0, 0.5, 8, 0), 2))$proportion, c(0.8, 0.2))
  senescent <- stable_structure(matrix(c(0.9, 0.2, 0, 0.5), 2))
  expect_equal(senescent$proportion, c(2, 1) / 3)
  expect_identical(senescent$reproductive_value, c(1, 0))
})

test_that("each year of a cycle has the structure of the cycle that starts there", {
  by_phase <- stable_structure(positive_trio, regime_interval(3), per_phase = TRUE)
  right <- Re(eigen(in_time(positive_trio[c(2, 3, 1)]))$vectors[, 1])
  expect_equal(by_phase$proportion[by_phase$phase == 2], right / sum(right))
  mean <- stable_structure(positive_trio, regime_interval(3))$proportion
  expect_equal(mean, as.vector(tapply(by_phase$proportion, by_phase$stage, mean)))
})

test_that("a random model's structure is its mean over years", {
  # After a matrix of rank one, the structure is that matrix's own.
  forgetful <- list(c(0.2, 0.8) %o% c(1, 3), c(0.6, 0.4) %o% c(2, 0.5))
  structure <- stable_structure(forgetful, regime_markov(0.25), seed = 1)
  expect_within(structure$proportion, c(0.5, 0.5), 4 * structure$proportion_se)
})
