# Simulates the example census in inst/extdata. The plants and the place are made up.

set.seed(1)
stages <- c("seedling", "small", "large", "flowering", "dead")
fates <- lapply(list(
  burned = c(0, 45, 0, 0, 55, 0, 35, 35, 10, 20, 0, 5, 25, 60, 10, 0, 0, 20, 68, 12),
  after = c(0, 50, 0, 0, 50, 0, 50, 28, 4, 18, 0, 8, 50, 32, 10, 0, 3, 40, 45, 12),
  unburned = c(0, 25, 0, 0, 75, 0, 60, 13, 1, 26, 0, 15, 62, 11, 12, 0, 5, 55, 25, 15)
), matrix, 5)
recruits_per_fruit <- c(burned = 0.14, after = 0.1, unburned = 0.05)
burns <- data.frame(plot = rep(1:8, each = 2), year = rep(2015:2018, each = 4) + c(0, 4))

follow_plot <- function(plot) {
  stage <- sample(4, 60, replace = TRUE)
  records <- NULL
  for (year in 2015:2024) {
    fruits <- stats::rpois(length(stage), 12) * (stage %in% 4)
    here <- which(!is.na(stage))
    records <- rbind(
      records,
      data.frame(plot, tag = here, year, stage = stages[stage[here]], fruits = fruits[here])
    )
    state <- min(year - burns$year[burns$plot == plot & burns$year <= year], 2) + 1
    stage <- vapply(
      stage,
      function(own) if (own %in% 1:4) sample(5, 1, prob = fates[[state]][, own]) else NA_integer_,
      1L
    )
    stage <- c(stage, rep(1L, stats::rpois(1, sum(fruits) * recruits_per_fruit[[state]])))
  }
  records
}

write <- function(table, name) {
  utils::write.csv(table, file.path("inst/extdata", name), row.names = FALSE, quote = FALSE)
}
write(do.call(rbind, lapply(1:10, follow_plot)), "census.csv")
write(burns, "burns.csv")
