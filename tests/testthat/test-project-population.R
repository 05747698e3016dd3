plant <- matrix_set(
  matrix(c(0, 0.5, 2, 0.7), 2), fertility = "first_row", stages = c("young", "old")
)

test_that("years since fire set the first states, and the first interval ends in its own year", {
  sizes <- function(...) {
    project_population(lapply(c(2, 3, 5), matrix), ..., start = 1, years = 4)$size
  }
  expect_equal(sizes(regime_interval(3)), cumprod(c(1, 5, 5, 2, 3)))
  expect_equal(sizes(regime_interval(3), since_fire = 0), cumprod(c(1, 3, 5, 2, 3)))
  expect_equal(sizes(regime_hazard(c(0, 0, 1)), since_fire = 1), cumprod(c(1, 5, 2, 3, 5)))
})

test_that("a start may be named, a total, or a table by group", {
  first <- function(start, ...) project_population(..., start = start, years = 1, by_stage = TRUE)
  expect_equal(first(c(old = 4), plant)$size, c(0, 4, 8, 2.8))
  unburned <- stable_structure(subset(buckwheat_mean, years_since_fire == 2))
  spread <- subset(first(100, buckwheat_mean, regime_interval(2)), year == 0)
  expect_equal(spread$size, 100 * unburned$proportion)
  expect_equal(
    subset(first(unburned, buckwheat_mean, regime_interval(2)), year == 0)$size, unburned$proportion
  )
  expect_equal(first(100, plant, weights = c(young = 0))$size[[2]], 100)
})

test_that("quantiles are those of the runs", {
  project <- function(...) {
    project_population(
      in_scenario(buckwheat_annual, "optimistic"), regime_markov(0.2), start = 100, years = 40,
      runs = 30000, seed = 1, ...
    )
  }
  runs <- matrix(project()$size, 41)
  expect_equal(
    project(quantiles = c(0.1, 0.5))$size, c(apply(runs, 1, stats::quantile, c(0.1, 0.5)))
  )
  expect_refusal(
    project_population(plant, regime_iid(), start = 1, years = 1e4, runs = 1e5), "limit"
  )
})

test_that("a ceiling takes seedlings first, and then thins the rest", {
  after <- function(ceiling) {
    project_population(
      plant, start = c(0, 100), years = 1, ceiling = ceiling, by_stage = TRUE
    )$size[3:4]
  }
  expect_equal(after(1000), c(200, 70))
  expect_equal(after(100), c(30, 70))
  expect_equal(after(50), c(0, 50))
  expect_equal(after(density_ceiling(135, first = NULL)), c(100, 35))
  expect_equal(after(density_ceiling(210, first = "old")), c(200, 10))
})

test_that("Ricker and Beverton-Holt populations reach their equilibria", {
  last <- function(x, density) {
    utils::tail(project_population(x, start = 1, years = 500, density = density)$size, 1)
  }
  net_reproduction <- 0.5 * 2 / 0.3
  expect_equal(last(plant, density_ricker(0.01)), log(net_reproduction) / 0.01)
  expect_equal(last(plant, density_beverton_holt(0.01)), (net_reproduction - 1) / 0.01)
  expect_equal(last(matrix(3), density_beverton_holt(0.5, entries = matrix(TRUE))), 4)
})

test_that("whole plants have the right mean and variance, at ten plants and at 1e12", {
  for (plants in c(10, 1e12)) {
    sizes <- project_population(
      plant, start = c(plants, plants), years = 1, runs = 20000, demographic = TRUE,
      by_stage = TRUE, seed = 1
    )
    sizes <- matrix(sizes$size, 4)[3:4, ]
    variance <- plants * c(2, 0.25 + 0.21)
    expect_identical(sizes, round(sizes))
    expect_within(rowMeans(sizes), plants * c(2, 1.2), 4 * sqrt(variance / 20000))
    expect_within(apply(sizes, 1, stats::var) / variance, 1, 0.04)
  }
  expect_equal(unique(project_population(plant, start = c(0, 0), demographic = TRUE)$size), 0)
})

test_that("whole plants keep to a ceiling, and to the expectation under partial burns", {
  x <- in_scenario(buckwheat_mean, "optimistic")
  project <- function(...) {
    project_population(
      x, regime_interval(2, 0.3), start = buckwheat_start, years = 6, seed = 1, ...
    )
  }
  capped <- project(demographic = TRUE, ceiling = density_ceiling(400, first = NULL))
  expect_equal(max(capped$size[capped$year > 0]), 400)
  last <- subset(project(demographic = TRUE, runs = 4000), year == 6)$size
  expect_within(mean(last), project()$size[[7]], 4 * stats::sd(last) / sqrt(4000))
})

test_that("sizes beyond a double say so", {
  expect_warning(
    sizes <- project_population(matrix(1e6), start = 1, years = 60),
    class = "pyropop_warning_overflow"
  )
  expect_equal(sizes$size[c(41, 61)], c(1e240, Inf))
})
