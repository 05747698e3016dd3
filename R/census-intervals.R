#' Follow each plant from one census to the next
#' @param records What [census_records()] returned.
#' @inheritParams estimate_matrices
#' @return A list: the `intervals` of living plants, each with its `fate`; the new plants, as
#'   `recruits` of the `year` before; and `counts` worth reporting.
#' @noRd
follow_plants <- function(records, absent, dormant, visited, call) {
  table <- records$table
  living <- table[!table$stage %in% c(NA, death_code), ]
  living <- living[order(living$plant, living$year), ]
  seen <- plot_years(table, !is.na(table$stage), 0L)
  seen <- vctrs::vec_unique(vctrs::vec_rbind(seen, emptied_plots(living, unique(seen$year))))
  visited <- visit_test(seen, records, visited, call)
  if (!is.null(dormant)) living <- with_dormant_years(living, dormant, visited)
  returns <- c(living$plant[-1] == living$plant[-nrow(living)], FALSE)[seq_len(nrow(living))]
  next_year <- returns & c(diff(living$year) == 1, FALSE)[seq_len(nrow(living))]
  found_dead <- vctrs::vec_in(
    new_table(list(plant = living$plant, year = living$year + 1L)),
    table[table$stage %in% death_code, c("plant", "year")]
  )
  if (any(next_year & living$survives %in% FALSE)) {
    fail(
      "census",
      paste(
        "The plant in row {living$row[next_year & living$survives %in% FALSE][[1]]} is said",
        "not to survive, and is alive a year later."
      ),
      call
    )
  }
  recorded <- found_dead | living$survives %in% FALSE
  vanished <- !returns & !recorded & !living$survives %in% TRUE
  living$fate <- ifelse(
    next_year, c(living$stage[-1], NA),
    ifelse(!returns & (recorded | (vanished & absent == "dead")), death_code, NA)
  )
  ahead <- visited(living, 1L)
  first <- living[!duplicated(living$plant), ]
  behind <- visited(first, -1L)
  warn_of_blank_plots(
    vctrs::vec_rbind(plot_years(living, is.na(ahead), 1L), plot_years(first, is.na(behind), -1L)),
    records
  )
  followed <- ahead %in% TRUE
  warn_of_unstaged(living$row[followed & !returns & !found_dead & living$survives %in% TRUE])
  recruits <- first[behind %in% TRUE, ]
  recruits$year <- recruits$year - 1L
  last <- living$year == max(seen$year, -Inf)
  counts <- c(
    sum(followed & vanished), sum(followed & returns & !next_year), sum(!followed & !last),
    sum(!followed & last & recorded)
  )
  names(counts) <- c(
    paste("Plants that vanished, counted as", absent),
    "Absences after which a plant came back, left out (see `dormant`)",
    "Records with no census of their plot a year later, left out",
    "Deaths after the last census, left out (see `visited`)"
  )
  list(intervals = living[followed, ], recruits = recruits, counts = counts)
}

#' The plots and years in which deaths were recorded and no plant is known to have lived on, so
#' that there was nothing else to record
#' @param living The records of living plants, in order of plant and year.
#' @param years An integer vector: the years of the census.
#' @noRd
emptied_plots <- function(living, years) {
  died <- plot_years(living, living$survives %in% FALSE & (living$year + 1L) %in% years, 1L)
  lived <- living$survives %in% TRUE | duplicated(living$plant, fromLast = TRUE)
  died[!vctrs::vec_in(died, plot_years(living, lived, 1L)), ]
}

warn_of_unstaged <- function(rows) {
  if (length(rows) > 0) {
    caution("unstaged", c(
      "{length(rows)} plant{?s} survived but ha{?s/ve} no next stage, as in row {rows[[1]]}.",
      i = "Such plants are left out while the dead are counted, so survival is too low."
    ))
  }
}

with_dormant_years <- function(living, name, visited) {
  gaps <- c(ifelse(diff(living$plant) == 0, diff(living$year) - 1L, 0L), 0L)[seq_len(nrow(living))]
  resting <- vctrs::vec_rep_each(living, gaps)
  resting$year <- resting$year + sequence(gaps)
  resting[c("stage", "output", "survives")] <- list(name, 0, NA)
  both <- vctrs::vec_rbind(living, resting[visited(resting, 0L) %in% TRUE, ])
  both[order(both$plant, both$year), ]
}

#' The same, for records that each hold a fate
#' @inheritParams follow_plants
#' @noRd
pair_fates <- function(records, absent, visited, call) {
  table <- records$table
  living <- !table$stage %in% c(NA, death_code)
  table$fate[living & table$survives %in% FALSE] <- death_code
  vanished <- living & is.na(table$fate) & !table$survives %in% TRUE
  # An interval with no fate at all has not ended yet.
  seen <- plot_years(table, !is.na(table$fate) & (living | table$fate != death_code), 1L)
  ahead <- visit_test(seen, records, visited, call)(table, 1L)
  warn_of_blank_plots(plot_years(table, living & is.na(ahead), 1L), records)
  ended <- ahead %in% TRUE
  warn_of_unstaged(table$row[living & ended & is.na(table$fate) & !vanished])
  if (absent == "dead") table$fate[vanished & ended] <- death_code
  recruits <- table[!living & !table$fate %in% c(NA, death_code), ]
  recruits$stage <- recruits$fate
  counts <- c(sum(vanished & ended), sum(living & !ended))
  names(counts) <- c(
    paste("Plants with no fate, counted as", absent), "Records of unfinished intervals, left out"
  )
  list(intervals = table[living & ended, ], recruits = recruits, counts = counts)
}

#' Give each interval and recruit its state
#' @param followed What [follow_plants()] returned.
#' @param fires A list: the `burns`, how they `burned`, and the `most` years since fire.
#' @inheritParams census_records
#' @noRd
with_states <- function(followed, census, roles, fires, call) {
  intervals <- followed$intervals
  if (!is.null(fires$burns) && !is.null(roles$state)) {
    fail("argument", "Give {.arg burns} or {.arg state}, not both.", call)
  }
  recruits <- followed$recruits
  if (!is.null(fires$burns)) {
    history <- fire_history(fires, census, roles, call)
    intervals$state <- history$since(intervals)
    recruits$state <- history$since(recruits)
    followed$burns <- history[c("used", "ignored")]
    warn_of_no_fire(intervals, fires$most)
  } else if (!is.null(roles$state)) {
    intervals$state <- given_states(census, roles$state, intervals$row, call)
    recruits$state <- recruit_states(recruits, intervals, census, roles)
  } else {
    intervals$state <- integer(nrow(intervals))
    recruits$state <- integer(nrow(recruits))
  }
  followed[c("intervals", "recruits")] <- list(intervals, recruits)
  followed
}

warn_of_no_fire <- function(intervals, most) {
  if (nrow(intervals) > 0 && all(intervals$state == most)) {
    caution("no_fire", c(
      "No fire in {.arg burns} touches any interval, so every matrix is long unburned.",
      i = "Intervals start from {min(intervals$year)} to {max(intervals$year)}. Check its years."
    ))
  }
}

#' The states of recruits, for when their plot had no plants to take one from
#' @param recruits,intervals Data frames.
#' @inheritParams census_records
#' @noRd
recruit_states <- function(recruits, intervals, census, roles) {
  own <- one_label(census[[roles$state]])[recruits$row]
  states <- intervals$state[match(own, intervals$state)]
  # In a long census a recruit's row gives the next interval's state, which may be another.
  if (is.null(roles$fate) && !is_constant_within(intervals$state, intervals$plot)) states[] <- NA
  states
}

given_states <- function(census, column, rows, call) {
  values <- one_label(census[[column]])
  states <- values[rows]
  if (anyNA(states)) {
    fail("census", "Column {.field {column}} is missing in row {rows[is.na(states)][[1]]}.", call)
  }
  if (is.character(states)) {
    factor(states, unique(values[!is.na(values)]))
  } else {
    states
  }
}

#' Settle each plant's output, and whether `fertility` is "counted", "anonymous" or "none"
#' @param followed What [with_states()] returned.
#' @inheritParams estimate_matrices
#' @inheritParams census_records
#' @noRd
with_output <- function(followed, roles, seeds, call) {
  intervals <- followed$intervals
  if (nrow(intervals) == 0) fail("census", "No plant was followed from one year to the next.", call)
  if (is.numeric(seeds)) {
    check_numbers(seeds, "seeds", min = 0, call = call)
    stages <- unique(intervals$stage)
    names(seeds) <- respell(rlang::names2(seeds), stages)
    check_choice(names(seeds), "names(seeds)", stages, TRUE, call)
    intervals$output <- c(unname(seeds), 0)[match(intervals$stage, names(seeds), length(seeds) + 1)]
  }
  unknown <- is.na(intervals$output)
  if (any(unknown)) {
    cell <- as.integer(vctrs::vec_group_id(intervals[c("group", "stage")]))
    sums <- rowsum(replace(intervals$output, unknown, 0), cell)
    means <- sums / pmax(rowsum(1 - unknown, cell), 1)
    intervals$output[unknown] <- means[cell[unknown]]
  }
  followed$fertility <- if (is.numeric(seeds) || !is.null(roles$seeds)) {
    "anonymous"
  } else if (is.null(roles$offspring)) {
    "none"
  } else {
    "counted"
  }
  if (followed$fertility == "none") {
    caution("no_fertility", c(
      "These matrices hold survival alone, so their growth rates are too low.",
      i = "Give {.arg offspring} or {.arg seeds}, such as {.code seeds = c(flowering = 1)}."
    ))
  }
  followed$intervals <- intervals
  followed$counts[["Missing counts of seeds or offspring, given their stage's mean"]] <-
    sum(unknown)
  followed
}

#' Settle the interval and stage that each recruit is credited to
#' @param followed What [with_output()] returned.
#' @inheritParams estimate_matrices
#' @noRd
with_recruits <- function(followed, recruits, missed, call) {
  anonymous <- followed$fertility == "anonymous"
  places <- vctrs::vec_unique(followed$intervals[c("plot", "year", "state")])
  new <- followed$recruits[rep(anonymous, nrow(followed$recruits)), ]
  new$missed <- new$stage %in% missed
  new$year <- new$year - new$missed
  new$stage[new$missed] <- recruits[[1]]
  if (anonymous && vctrs::vec_duplicate_any(places[c("plot", "year")])) {
    fail(
      "census",
      paste(
        "Plants of one plot differ in state in one year, so recruits cannot be credited.",
        "Name a finer {.arg plot}."
      ),
      call
    )
  }
  place <- vctrs::vec_match(new[c("plot", "year")], places[c("plot", "year")])
  own <- !is.na(place) | new$missed
  new$state[own] <- places$state[place[own]]
  counted <- new$stage %in% recruits & !is.na(new$state)
  followed$recruits <- new[counted, ]
  followed$counts[["New plants not counted as recruits (see `recruits` and `missed`)"]] <-
    sum(!counted)
  followed
}
