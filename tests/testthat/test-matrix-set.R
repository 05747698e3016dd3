named <- matrix(c(0, 0.5, 2, 0.7), 2, dimnames = rep(list(c("young", "old")), 2))

test_that("every form of input gives the same matrices", {
  matrices <- list(a = named, b = named / 2)
  from_list <- matrix_set(matrices)
  expect_identical(as.list(from_list), matrices)
  expect_identical(as.list(matrix_set(simplify2array(matrices))), matrices)
  expect_identical(as.list(matrix_set(as.data.frame(from_list), "state")), matrices)
  expect_identical(as.list(matrix_set(named)), list(named))
})

test_that("a list within a list is a pool", {
  x <- matrix_set(list(burned = list(named, named * 2), rest = named))
  expect_equal(summary(x)$state, c("burned", "burned", "rest"))
  expect_equal(as.list(mean_matrices(x))$burned, named * 1.5)
})

test_that("stages are matched by name, in rows and in columns", {
  x <- matrix_set(list(named, named[2:1, 2:1], named[2:1, ]))
  expect_equal(unname(as.list(x)), rep(list(named), 3))
  expect_equal(as.list(matrix_set(named, stages = c("old", "young")))[[1]], named[2:1, 2:1])
  expect_refusal(matrix_set(list(named, named[2:1, 2:1], unname(named))), "stages")
})

test_that("a long table may be shuffled, lack its zeros, and carry other columns", {
  long <- as.data.frame(lomatium_detailed)
  long$error <- long$value * 0.13
  long$note <- rep_len(c("a", "b", "c", "d", "e", "f", "g"), nrow(long))
  long$from <- factor(long$from, unique(long$from))
  withr::local_seed(1)
  long <- long[sample(which(long$value > 0)), ]
  # The table brings back the split, and some published columns sum to more than 1.
  expect_warning(
    rebuilt <- as.list(matrix_set(long, "years_since_fire", "site")),
    class = "pyropop_warning_survival"
  )
  expect_equal(rebuilt[names(as.list(lomatium_detailed))], as.list(lomatium_detailed))
})

test_that("a table sorted by row finds the life cycle's order", {
  long <- data.frame(to = c("a", "b", "c", "c"), from = c("c", "a", "b", "c"), value = 1:4 / 5)
  expect_equal(colnames(as.list(matrix_set(long))[[1]]), c("a", "b", "c"))
})

test_that("a set survives a round trip through its table, extras and all", {
  long <- as.data.frame(buckwheat_annual)
  rebuilt <- matrix_set(
    long, "years_since_fire", "scenario", "fertility", n = "n", n_pooled = "n_pooled"
  )
  expect_equal(rebuilt, buckwheat_annual)
})

test_that("a set can be grouped anew", {
  x <- matrix_set(lomatium_detailed, state = "year", by = c("site", "treatment"))
  one <- subset(x, site == "Rose Prairie" & treatment == "T1")
  expect_equal(summary(one)$year, 1988:1992)
  expect_within(summary(one)$lambda, c(1.007, 1.428, 0.483, 1.211, 1.285), 0.0006)
})

test_that("reproduction can be a row, a mask or amounts", {
  fertility <- function(spec) as.list(matrix_set(named, fertility = spec), part = "fertility")[[1]]
  expect_equal(fertility("first_row"), named * c(1, 0))
  expect_equal(fertility(row(named) == 1), named * c(1, 0))
  expect_equal(fertility((named * c(0.9, 0))[2:1, 2:1]), named * c(0.9, 0))
  both <- matrix_set(named, fertility = "first_row", clonal = named * c(0.25, 0))
  expect_equal(as.list(both, part = "fertility")[[1]], named * c(0.75, 0))
  expect_equal(as.list(both, part = "survival")[[1]], named * c(0, 1))
  expect_refusal(matrix_set(named, fertility = named * 2), "entry", "more than the whole")
  expect_refusal(sensitivities(named, of = "vital_rates"), "split", "first_row")
})

test_that("a weighted mean pools the plants column by column", {
  x <- matrix_set(list(list(named, named / 2)), n = list(c(10, 0), c(30, 5)))
  expect_equal(as.list(mean_matrices(x))[[1]], t(t(named) * c(25 / 40, 0.5)))
  expect_equal(as.list(mean_matrices(x, weighted = FALSE))[[1]], named * 0.75)
  expect_equal(unique(as.data.frame(mean_matrices(x))$n), c(40, 5))
  expect_refusal(mean_matrices(named, weighted = TRUE), "sample_size")
})

test_that("bad matrices are named, with the entry at fault", {
  for (bad in c(-1, NA, NaN, Inf, 1e200)) {
    x <- list(fine = named, broken = replace(named, 2, bad))
    expect_refusal(growth_rate(x), "entry", "broken.*from young to old")
  }
  expect_refusal(matrix_set(list(a = named, b = matrix(1, 2, 3))), "matrix", "state = b.*square")
  expect_refusal(matrix_set(list(a = named, b = diag(3))), "stages", "state = b")
  expect_refusal(matrix_set(list(named, `dimnames<-`(named, list(1:2, 1:2)))), "stages")
  expect_refusal(matrix_set(matrix(c("1", "x", "0", "1"), 2)), "matrix", "row 2, column 1")
  expect_refusal(matrix_set(matrix(0, 2001, 2001)), "limit")
  for (x in list(NULL, list(), 1:4, "a", sum, matrix(0, 0, 0), list(list()), data.frame(named))) {
    expect_refusal(matrix_set(x), "matrix")
  }
  twice <- data.frame(from = 1, to = 1, value = c(0.5, 0.6))
  expect_refusal(matrix_set(twice), "matrix", "Rows 1 and 2")
})

test_that("labels are never read as markup or as formats", {
  odd <- list("95% {stop('no')} %s" = -named)
  expect_refusal(matrix_set(odd), "entry", "95% \\{stop\\('no'\\)\\} %s")
})

test_that("a bad matrix can be dropped, but a fire regime never closes the gap", {
  x <- list(a = named, b = -named, c = named / 2)
  expect_message(x <- matrix_set(x, drop_invalid = TRUE), class = "pyropop_message_dropped")
  expect_equal(x$dropped$state, "b")
  expect_equal(growth_rate(x)$lambda, dominant(named) * c(1, 0.5))
  expect_refusal(growth_rate(x, regime_interval(3)), "regime", "dropped")
})

test_that("survival above 1 draws one warning, unless rounding explains it", {
  high <- matrix(c(0, 0.6, 0.5), 3, 3)
  warnings <- capture_warnings(matrix_set(list(high, high), fertility = "first_row"))
  expect_length(warnings, 1)
  expect_no_warning(matrix_set(matrix(c(0, 0.67, 0.34), 3, 3), fertility = "first_row"))
})

test_that("printing shows how states map to years since fire", {
  expect_snapshot(at_site(lomatium_detailed, "Rose Prairie"))
  expect_snapshot(regime_markov(c(0.2, 0.5)))
})

test_that("an object from a later format is refused", {
  later <- lomatium_averaged
  later$version <- 99L
  expect_refusal(growth_rate(later), "version")
})

test_that("a verb takes one bare matrix just as matrix_set() does", {
  named <- matrix(1:4, 2, dimnames = list(c("a", "b"), c("a", "b")))
  for (x in list(burned_pair, named, named[2:1, ], matrix(3))) {
    expect_identical(stable_structure(x), stable_structure(matrix_set(x)))
  }
})
