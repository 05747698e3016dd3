stages <- c("j", "a")
burned <- structure(burned_pair, dimnames = list(stages, stages))
flipped <- structure(unburned_pair, dimnames = list(stages, stages))[2:1, 2:1]
mask <- matrix(c(FALSE, FALSE, TRUE, FALSE), 2)

test_that("values by position are refused for a matrix whose stages are reordered", {
  extras <- list(
    list(n = c(5, 500)), list(n = list(c(5, 500))), list(n = cbind(c(5, 500))),
    list(n_pooled = c(NA, 50)), list(fertility = mask), list(fertility = 0.1 * mask),
    list(fertility = "first_row", clonal = mask), list(variance = 0.1 * mask)
  )
  reordered <- list(
    list(list(burned, flipped)), list(list(list(burned, flipped))),
    list(flipped, stages = stages), list(simplify2array(list(flipped, flipped)), stages = stages),
    list(matrix_set(flipped), stages = stages)
  )
  for (x in reordered) {
    for (extra in extras) expect_refusal(
      do.call(matrix_set, c(x, extra)), "stages", "no stage names"
    )
  }
})

test_that("named values, and those that no order can change, follow their stages", {
  x <- matrix_set(
    list(burned, flipped),
    n = list(c(500, 5), c(a = 5, j = 500)), n_pooled = c(900, 900),
    fertility = structure(mask, dimnames = list(stages, stages))[2:1, 2:1]
  )
  long <- as.data.frame(x)
  expect_equal(long$n, ifelse(long$from == "j", 500, 5))
  expect_equal(long$fertility, c(0, 0, 2.4, 0, 0, 0, 0.4, 0))
  for (x in list(burned_pair, burned, matrix_set(burned_pair))) {
    expect_equal(as.data.frame(matrix_set(x, stages = stages, n = c(9, 4)))$n, c(9, 9, 4, 4))
  }
})
