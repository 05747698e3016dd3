#' Follow each plant from one census to the next
#' @param records What [census_records()] returned.
#' @inheritParams estimate_matrices
#' @return A list: the `intervals` of living plants, each with its `fate`; the new plants, as
#'   `recruits` of the `year` before; and `counts` worth reporting.
#' @noRd
follow_plants <- function(records, absent, dormant, call) {
  table <- records$table
  # A plot whose plants are all blank in some year was not visited then.
  censuses <- vctrs::vec_unique(table[!is.na(table$stage), c("plot", "year")])
  visited <- function(rows, shift) {
    vctrs::vec_in(new_table(list(plot = rows$plot, year = rows$year + shift)), censuses)
  }
  living <- table[!table$stage %in% c(NA, death_code), ]
  living <- living[order(living$plant, living$year), ]
  if (dormant) living <- with_dormant_years(living, visited)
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
  followed <- visited(living, 1L)
  recruits <- living[!duplicated(living$plant) & visited(living, -1L), ]
  recruits$year <- recruits$year - 1L
  last_visit <- tapply(censuses$year, censuses$plot, max)[as.character(living$plot)]
  counts <- c(
    sum(followed & vanished), sum(followed & returns & !next_year),
    sum(!followed & living$year < last_visit)
  )
  names(counts) <- c(
    paste("Plants that vanished, counted as", absent),
    "Absences after which a plant came back, left out (see `dormant`)",
    "Records before a gap between censuses, left out"
  )
  list(intervals = living[followed, ], recruits = recruits, counts = counts)
}

with_dormant_years <- function(living, visited) {
  gaps <- c(ifelse(diff(living$plant) == 0, diff(living$year) - 1L, 0L), 0L)[seq_len(nrow(living))]
  resting <- vctrs::vec_rep_each(living, gaps)
  resting$year <- resting$year + sequence(gaps)
  resting[c("stage", "output", "survives")] <- list("dormant", 0, NA)
  both <- vctrs::vec_rbind(living, resting[visited(resting, 0L), ])
  both[order(both$plant, both$year), ]
}

#' The same, for records that each hold a fate
#' @inheritParams follow_plants
#' @noRd
pair_fates <- function(records, absent) {
  table <- records$table
  table$fate[table$survives %in% FALSE] <- death_code
  living <- !table$stage %in% c(NA, death_code)
  vanished <- living & is.na(table$fate) & !table$survives %in% TRUE
  # An interval with no fate at all has not ended yet.
  ended <- vctrs::vec_in(
    table[c("plot", "year")], table[living & !is.na(table$fate), c("plot", "year")]
  )
  if (absent == "dead") table$fate[vanished & ended] <- death_code
  recruits <- table[is.na(table$stage) & !table$fate %in% c(NA, death_code), ]
  recruits$stage <- recruits$fate
  counts <- stats::setNames(sum(vanished & ended), paste("Plants with no fate, counted as", absent))
  list(intervals = table[living & ended, ], recruits = recruits, counts = counts)
}

#' Give each interval its state
#' @param followed What [follow_plants()] returned.
#' @param fires A list: the `burns`, how they `burned`, and the `most` years since fire.
#' @inheritParams census_records
#' @noRd
with_states <- function(followed, census, roles, fires, call) {
  intervals <- followed$intervals
  if (!is.null(fires$burns) && !is.null(roles$state)) {
    fail("argument", "Give {.arg burns} or {.arg state}, not both.", call)
  }
  intervals$state <- if (!is.null(fires$burns)) {
    years_since_fire(intervals, census, roles, fires, call)
  } else if (!is.null(roles$state)) {
    given_states(census, roles$state, intervals$row, call)
  } else {
    integer(nrow(intervals))
  }
  followed$intervals <- intervals
  followed$places <- vctrs::vec_unique(intervals[c("plot", "year", "state")])
  followed
}

given_states <- function(census, column, rows, call) {
  states <- census[[column]][rows]
  if (anyNA(states)) {
    fail("census", "Column {.field {column}} is missing in row {rows[is.na(states)][[1]]}.", call)
  }
  if (is.character(states)) {
    factor(states, unique(census[[column]][!is.na(census[[column]])]))
  } else {
    states
  }
}

years_since_fire <- function(intervals, census, roles, fires, call) {
  burns <- fires$burns
  most <- check_count(fires$most, "max_since_fire", max = 1000, call = call)
  when <- grep("year|yr|date|time", name_key(names(burns)))
  if (!is.data.frame(burns) || length(when) != 1) {
    fail("argument", "{.arg burns} must be a data frame with one column of years or dates.", call)
  }
  places <- burn_places(census, burns[-when], call)
  # The interval that a fire falls in is named by the year in which that interval starts.
  times <- census_times(burns, names(burns)[[when]], call)
  starts <- as_years(times) - burned_before(times, places, census, roles, fires$burned, call)
  since <- rep(as.integer(most), nrow(intervals))
  fires <- new_table(list(place = places$burns, year = starts))
  for (years in rev(seq_len(most) - 1L)) {
    since[
      vctrs::vec_in(
        new_table(list(place = places$census[intervals$row], year = intervals$year - years)), fires
      )
    ] <- years
  }
  since
}

#' Number the places that a table of burns tells apart, in it and in the census
#' @param burns A data frame without its times.
#' @inheritParams census_records
#' @noRd
burn_places <- function(census, burns, call) {
  shared <- intersect(name_key(names(burns)), name_key(names(census)))
  if (length(burns) > 0 && length(shared) == 0) {
    fail(
      "argument",
      paste(
        "No column of {.arg burns} ({.field {names(burns)}}) is in the census, to say where",
        "each fire was."
      ),
      call
    )
  }
  keys <- function(data) {
    new_table(
      stats::setNames(
        lapply(
          match(shared, name_key(names(data))),
          function(column) name_key(as.character(data[[column]]))
        ),
        shared
      ),
      nrow(data)
    )
  }
  known <- vctrs::vec_unique(keys(census))
  places <- list(
    census = vctrs::vec_match(keys(census), known), burns = vctrs::vec_match(keys(burns), known)
  )
  if (anyNA(places$burns)) {
    fail(
      "census",
      paste(
        "The census has no {.field {describe_first(keys(burns)[is.na(places$burns), ])}},",
        "which {.arg burns} names."
      ),
      call
    )
  }
  places
}

#' Whether each fire came before its year's census
#' @noRd
burned_before <- function(times, places, census, roles, burned, call) {
  if (!is.null(burned)) {
    return(check_choice(burned, "burned", c("after", "before"), call = call) == "before")
  }
  dates <- if (!is.null(roles$time)) census_times(census, roles$time, call)
  if (!inherits(times, "Date") || !inherits(dates, "Date")) {
    fail("argument", c(
      "Without dates for both, a fire could fall before or after its year's census.",
      i = 'Say which with {.code burned = "after"} or {.code burned = "before"}.'
    ), call)
  }
  day <- function(dates) as.POSIXlt(dates)$yday
  usual <- stats::median(day(dates))
  own <- tapply(
    day(dates), paste(places$census, as_years(dates)), stats::median
  )[paste(places$burns, as_years(times))]
  as.vector(day(times) < ifelse(is.na(own), usual, own))
}

#' Settle each plant's output, and the interval and stage that each recruit is credited to
#' @param followed What [with_states()] returned.
#' @inheritParams estimate_matrices
#' @inheritParams census_records
#' @noRd
with_reproduction <- function(followed, roles, seeds, recruits, missed, call) {
  intervals <- followed$intervals
  if (is.numeric(seeds)) {
    check_numbers(seeds, "seeds", min = 0, call = call)
    check_choice(rlang::names2(seeds), "names(seeds)", unique(intervals$stage), TRUE, call)
    intervals$output <- c(unname(seeds), 0)[match(intervals$stage, names(seeds), length(seeds) + 1)]
  }
  unknown <- is.na(intervals$output)
  if (any(unknown)) {
    cell <- as.integer(vctrs::vec_group_id(intervals[c("group", "stage")]))
    means <- rowsum(
      replace(intervals$output, unknown, 0), cell
    ) / pmax(rowsum(1 - unknown, cell), 1)
    intervals$output[unknown] <- means[cell[unknown]]
  }
  anonymous <- is.numeric(seeds) || !is.null(roles$seeds)
  if (!anonymous && is.null(roles$offspring)) {
    caution("no_fertility", c(
      "These matrices hold survival alone, so their growth rates are too low.",
      i = "Give {.arg offspring} or {.arg seeds}, such as {.code seeds = c(flowering = 1)}."
    ))
  }
  new <- followed$recruits[rep(anonymous, nrow(followed$recruits)), ]
  new$missed <- new$stage %in% missed
  new$year <- new$year - new$missed
  new$stage[new$missed] <- recruits[[1]]
  if (anonymous && vctrs::vec_duplicate_any(followed$places[c("plot", "year")])) {
    fail(
      "census",
      paste(
        "Plants of one plot differ in state in one year, so recruits cannot be credited.",
        "Name a finer {.arg plot}."
      ),
      call
    )
  }
  new$state <- followed$places$state[
    vctrs::vec_match(new[c("plot", "year")], followed$places[c("plot", "year")])
  ]
  counted <- new$stage %in% recruits & !is.na(new$state)
  counts <- c(
    "Missing counts of seeds or offspring, given their stage's mean" = sum(unknown),
    "New plants not counted as recruits (see `recruits` and `missed`)" = sum(!counted)
  )
  list(intervals = intervals, recruits = new[counted, ], counts = c(followed$counts, counts))
}
