drawn <- function(plot, geom) {
  layer <- match(TRUE, vapply(plot$layers, function(layer) inherits(layer$geom, geom), logical(1)))
  ggplot2::layer_data(plot, layer)
}

test_that("growth is drawn against frequency, with its interval as a ribbon", {
  growth <- growth_rate(lomatium_detailed, regime_markov(1:3 / 4, c(0, 0.5)), years = 100, seed = 1)
  ribbon <- drawn(autoplot(growth), "GeomRibbon")
  expect_setequal(ribbon$ymax, growth$lambda_upper)
  expect_setequal(ribbon$x, 1:3 / 4)
  expect_equal(c(length(unique(ribbon$fill)), length(unique(ribbon$PANEL))), c(2, 2))
})

test_that("a heat map is laid out like the matrix", {
  elasticities <- sensitivities(matrix(c(0, 0, 0.5, 0, 0, 0, 4, 0, 0), 3))
  text <- drawn(autoplot(elasticities), "GeomText")
  expect_equal(as.numeric(unlist(text[nzchar(text$label), c("x", "y")])), c(1, 3, 1, 3))
  text <- drawn(autoplot(sensitivities(matrix(c(1, 0, 1, 0), 2))), "GeomText")
  expect_equal(as.numeric(unlist(text[nzchar(text$label), c("x", "y")])), c(1, 2))
})

test_that("the other results show their estimates", {
  structure <- stable_structure(buckwheat_mean)
  expect_setequal(drawn(autoplot(structure), "GeomCol")$y, structure$proportion)
  critical <- critical_frequency(lomatium_averaged, c(-0.5, 0), years = 100, seed = 1)
  expect_setequal(drawn(autoplot(critical), "GeomPointrange")$x, critical$frequency[-1])
  single <- growth_rate(lomatium_detailed)
  expect_setequal(drawn(autoplot(single), "GeomPoint")$y, single$lambda)
  expect_refusal(autoplot(single[0, ]), "argument")
})
