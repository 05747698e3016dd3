burning <- function(x) growth_rate(x, regime_interval(2), vary_none())

long <- as.data.frame(matrix_set(positive_trio))

with_states <- function(column, states) {
  long[[column]] <- states[long$state]
  matrix_set(long[c(column, "from", "to", "value")], column)
}

test_that("a fire regime warns of a set that lacks the year of the fire, or a year after it", {
  named <- matrix_set(stats::setNames(positive_trio, c("fire", "young", "old")))
  late <- subset(named, state != "fire")
  shifted <- list(
    subset(lomatium_averaged, years_since_fire > 0),
    late, subset(late, TRUE), mean_matrices(late), simulate(late, 2), matrix_set(late, "state"),
    subset(named, state != "young"),
    subset(matrix_set(positive_trio), state > 1),
    with_states("years_since_fire", 1:3),
    with_states("TSF", c("1", "2", "3+")),
    with_states("age", factor(c("b", "c", "d"), letters[1:4]))
  )
  for (x in shifted) expect_warning(burning(x), class = "pyropop_warning_state_order")
  expect_warning(
    critical_frequency(shifted[[1]], years = 100, seed = 1), class = "pyropop_warning_state_order"
  )
  expect_silent(growth_rate(late, regime_iid(), years = 100))
})

test_that("states that start with the fire draw no warning", {
  whole <- list(
    subset(lomatium_averaged, years_since_fire < 2),
    subset(lomatium_averaged, site == "Rose Prairie"),
    matrix_set(positive_trio),
    with_states("phase", 1:3),
    with_states("years_since_fire", c("0-1", "2", "3+"))
  )
  for (x in whole) expect_silent(burning(x))
})

test_that("a group with one state does not hide another's missing fire year", {
  x <- subset(lomatium_averaged, years_since_fire > ifelse(site == "Rose Prairie", 0, 2))
  expect_warning(
    expect_warning(burning(x), class = "pyropop_warning_one_state"), "Rose Prairie",
    class = "pyropop_warning_state_order"
  )
})
