rotations <- function(schedule) {
  years <- nchar(schedule)
  substring(strrep(schedule, 2), seq_len(years), seq_len(years) + years - 1)
}

test_that("the best schedules match Table 11", {
  all <- burn_schedules(lomatium_averaged, 10)
  expect_equal(nrow(all), 2 * 108)
  best <- subset(all, best & burns %in% 6:8)
  check <- c("BBBUBUBUBU", "BBBBBUBUBU", "BBBBBBBUBU", "BBUBUBBUBU", "BBUBBUBBBU", "BBBBUBBBBU")
  expect_true(all(mapply(function(ours, theirs) ours %in% rotations(theirs), best$schedule, check)))
  expect_within(
    best$log_lambda, c(-0.012429, -0.005632, 0.001505, 0.132815, 0.136367, 0.139432), 1e-6
  )
  growing <- subset(all, lambda > 1)
  expect_equal(as.vector(tapply(growing$burns, growing$site, min)), c(8, 4))
})

test_that("the least frequencies that give growth match Fig. 17", {
  growth <- growth_rate(lomatium_averaged, regime_periodic(c("BUU", "BU", "UBBBB", "UBBBBB")))
  expect_equal(growth$lambda > 1, c(FALSE, FALSE, FALSE, TRUE, FALSE, TRUE, TRUE, TRUE))
  expect_within(growth$log_lambda[c(4, 6)], c(0.0024, 0.1288), 0.00005)
})

test_that("every schedule is listed once, with the growth of that periodic regime", {
  for (fraction in c(1, 0.4)) {
    ours <- burn_schedules(positive_trio, 6, fraction = fraction)
    expect_setequal(
      unlist(lapply(ours$schedule, rotations)),
      do.call(paste0, expand.grid(rep(list(c("B", "U")), 6)))
    )
    expect_equal(nrow(ours), 14)
    expect_equal(
      ours$lambda, growth_rate(positive_trio, regime_periodic(ours$schedule, fraction))$lambda
    )
  }
})

test_that("schedules are simulated when matrices vary", {
  ours <- burn_schedules(list(list(matrix(2), matrix(8)), matrix(0.5)), 2)
  expect_equal(ours$lambda, c(0.5, sqrt(2), 4))
})

test_that("twenty years are routine, extreme entries do not overflow, and more is refused", {
  ours <- burn_schedules(list(matrix(1e90), matrix(1e-90)), 20)
  expect_equal(nrow(ours), 52488)
  expect_equal(ours$log_lambda, (2 * ours$frequency - 1) * log(1e90))
  expect_refusal(burn_schedules(positive_trio, 25), "limit")
})
