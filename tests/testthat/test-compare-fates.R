test_that("the models of Kaye's Table 2.2 fit as an independent computation found", {
  ours <- compare_fates(lomatium_fates, c("site", "treatment"), add = 0.5)
  expect_within(ours$residual_g2, c(297.56, 176.35, 183.95, 52.96, 52.96, 0), 0.005)
  expect_equal(ours$residual_df, c(150, 120, 90, 60, 60, 0))
  expect_equal(ours$df[-1], c(30, 60, 60, 30, 60))
  expect_equal(ours$p_value[-1] < 0.0001, c(TRUE, TRUE, TRUE, TRUE, FALSE))
})

test_that("the effect of years on buckwheat is near that of the rebuilt counts", {
  ours <- compare_fates(in_scenario(buckwheat_annual, "optimistic"), "year", add = 0.5)
  ours <- subset(ours, effect == "year")
  expect_within(ours$g2 / c(448, 121, 261), 1, 0.02)
  expect_equal(ours$df, c(60, 60, 140))
})

test_that("single plants give the G test, and empty margins cost degrees of freedom", {
  counts <- matrix(c(10, 5, 0, 4, 12, 0, 3, 3, 3, 0, 0, 0), 3)
  cells <- expand.grid(fate = c("a", "b", "dead"), year = 1:2, from = c("a", "b"))
  ours <- compare_fates(cells[rep(1:12, counts), ], "year")
  table <- counts[1:2, 1:2]
  expect_equal(
    ours$g2[[2]], 2 * sum(table * log(table * sum(table) / outer(rowSums(table), colSums(table))))
  )
  expect_equal(ours$df[[2]], 1)
  expect_refusal(compare_fates(cells, "site"), "argument")
  expect_refusal(compare_fates(lomatium_detailed, "year"), "sample_size")
})

test_that("bootstrap draws are never counted as plants, or as years", {
  resampled <- resample_matrices(two_states, 5, seed = 1)
  expect_refusal(compare_fates(resampled, "state"), "argument", "resampled")
  expect_refusal(megamatrix(resampled, 0.5), "argument", "resampled")
  long <- as.data.frame(resampled)
  restored <- matrix_set(long, "state")
  expect_equal(growth_rate(restored), growth_rate(resampled))
  expect_refusal(compare_fates(restored, "state"), "argument", "resampled")
  expect_equal(growth_rate(matrix_set(long, "state", "draw"))$lambda, growth_rate(resampled)$lambda)
  expect_length(as.list(matrix_set(long, "state", id = "draw")), 12)
})
