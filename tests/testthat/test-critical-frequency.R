test_that("critical frequencies match Caswell & Kaye's Table 6", {
  critical <- function(x) critical_frequency(x, c(-0.5, 0, 0.5), seed = 1)
  ours <- rbind(critical(lomatium_averaged), critical(lomatium_detailed))
  expect_equal(ours$persists, c("never", rep("above", 11)))
  expect_true(is.na(ours$frequency[[1]]))
  ours <- ours[-1, ]
  paper <- c(0.863, 0.914, 0.381, 0.457, 0.491, 0.653, 0.795, 0.863, 0.370, 0.417, 0.414)
  check <- c(0.867, 0.912, 0.378, 0.451, 0.492, 0.643, 0.797, 0.855, 0.365, 0.412, 0.416)
  expect_within(ours$frequency, paper, 0.015)
  expect_within(ours$frequency, check, 0.005)
  expect_true(all(ours$lower < ours$frequency & ours$frequency < ours$upper))
})

test_that("plants that fire helps, harms or leaves alone are told apart", {
  critical <- function(...) critical_frequency(lapply(c(...), matrix), seed = 1)
  helped <- critical(2, 0.8)
  expect_equal(helped$frequency, log(0.8) / log(0.8 / 2))
  expect_equal(helped$persists, "above")
  harmed <- critical(0.1, 1.001)
  expect_equal(harmed$frequency, log(1.001) / log(1.001 / 0.1))
  expect_equal(harmed$persists, "below")
  expect_equal(critical(1.1, 1.2)$persists, "always")
  expect_equal(critical(0.9, 0.5)$persists, "never")
  expect_within(critical(0, 2)$frequency, 0, 1e-9)
})

test_that("two crossings are found, even between the points of the grid", {
  for (roots in list(c(0.2, 0.7), c(0.51, 0.53))) {
    # Log growth is f a + f (1 - f) b + (1 - f)^2 c, which is made -(f - r1) (f - r2).
    ends <- -c(prod(1 - roots), prod(roots))
    logs <- c(ends[[1]], 1 + ends[[2]], ends[[2]])
    found <- critical_frequency(lapply(exp(logs), matrix), seed = 1)
    expect_equal(found$frequency, roots)
    expect_equal(found$persists, c("above", "below"))
  }
})

test_that("the interval covers the frequency that a far longer simulation finds", {
  x <- at_site(lomatium_detailed, "Rose Prairie")
  truth <- critical_frequency(x, years = 2e5, seed = 0)$frequency
  covered <- vapply(1:150, function(seed) {
    found <- critical_frequency(x, years = 200, runs = 8, seed = seed)
    found$lower <= truth && truth <= found$upper
  }, logical(1))
  expect_gt(stats::binom.test(sum(covered), 150, 0.95)$p.value, 0.001)
})
