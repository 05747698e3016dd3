# No stage can be named this, since stage names are never empty.
death_code <- ""

#' Put a census into one form
#' @param census A data frame.
#' @param roles A named list of its columns.
#' @param dead A vector of codes.
#' @param guessed A logical: was any column of survival found by its name alone?
#' @param call An environment: the frame to blame.
#' @return A list: the `groups`, and a `table` with a row for each record. In it `stage` is
#'   `death_code` for the dead and `NA` for the missing, and `row` is the row of the census.
#' @noRd
census_records <- function(census, roles, dead, guessed, call) {
  paired <- !is.null(roles$fate)
  for (role in c("stage", if (!paired) c("id", "time"))) {
    if (is.null(roles[[role]])) {
      fail(
        "argument",
        "Name the census's {role} column with {.arg {role}}. It has {.field {names(census)}}.", call
      )
    }
  }
  census <- new_table(as.list(census), nrow(census))
  check_complete(census, c(roles$by, roles$plot, roles$time, if (!paired) roles$id), call)
  row <- seq_len(nrow(census))
  groups <- vctrs::vec_group_id(census[roles$by])
  plots <- vctrs::vec_group_id(census[c(roles$by, roles$plot)])
  table <- new_table(list(
    row = row, group = as.integer(groups), plot = as.integer(plots),
    plant = if (is.null(roles$id)) {
      row
    } else {
      as.integer(vctrs::vec_group_id(census[c(roles$by, roles$plot, roles$id)]))
    },
    year = if (is.null(roles$time)) {
      rep(1L, length(row))
    } else {
      as_years(census_times(census, roles$time, call))
    },
    stage = stage_codes(census[[roles$stage]], dead), output = census_output(census, roles, call)
  ))
  if (paired) table$fate <- stage_codes(census[[roles$fate]], dead)
  table <- with_survival_columns(table, census, roles, guessed, call)
  if (!is.null(roles$id) && !is.null(roles$time)) check_no_duplicates(table, census, roles, call)
  if (paired) table <- with_counts(table, census, roles$count, call)
  list(table = table, groups = vctrs::vec_unique(census[roles$by]))
}

with_counts <- function(table, census, column, call) {
  if (is.null(column)) {
    return(table)
  }
  counts <- check_numbers(census[[column]], column, min = 0, whole = TRUE, call = call)
  check_rows(sum(counts), "The counts are too large to treat as single plants.", call)
  table <- vctrs::vec_rep_each(table, counts)
  table$plant <- seq_len(nrow(table))
  table
}

stage_codes <- function(values, dead) {
  by_distinct(as.character(values), function(text) {
    replace(
      replace(trimws(text), is_missing_code(text), NA),
      name_key(text) %in% name_key(as.character(dead)), death_code
    )
  })
}

#' A column of times, as dates or as whole years
#' @param data A data frame.
#' @param column A string.
#' @param call An environment: the frame to blame.
#' @noRd
census_times <- function(data, column, call) {
  values <- data[[column]]
  times <- if (inherits(values, c("Date", "POSIXt"))) {
    as.Date(format(values, "%Y-%m-%d"))
  } else {
    by_distinct_times(values)
  }
  row <- match(TRUE, is.na(times))
  if (!is.na(row)) {
    fail(
      "census",
      paste(
        "In row {row} of {.field {column}}, {.val {as.character(values[[row]])}} is not a",
        "year or a date."
      ),
      call
    )
  }
  times
}

by_distinct_times <- function(values) {
  distinct <- unique(values)
  parse_times(as.character(distinct))[match(values, distinct)]
}

census_output <- function(census, roles, call) {
  column <- roles$offspring %||% roles$seeds
  if (is.null(column)) {
    return(numeric(nrow(census)))
  }
  values <- census[[column]]
  if (is.logical(values)) values <- as.double(values)
  check_numbers(
    if (is.numeric(values)) c(0, values[!is.na(values)]) else values, column, min = 0, call = call
  )
  as.double(values)
}

census_flags <- function(census, column, call) {
  codes <- c("1", "true", "t", "yes", "y", "alive", "0", "false", "f", "no", "n", "dead")
  keys <- name_key(as.character(census[[column]]))
  row <- match(TRUE, !keys %in% codes & !is.na(keys) & !is_missing_code(keys))
  if (!is.na(row)) {
    fail(
      "census", "In row {row} of {.field {column}}, {.val {keys[[row]]}} is neither yes nor no.",
      call
    )
  }
  match(keys, codes) <= 6
}

with_survival_columns <- function(table, census, roles, guessed, call) {
  if (!is.null(roles$alive)) {
    table$stage[census_flags(census, roles$alive, call) %in% FALSE] <- death_code
  }
  table$survives <- if (is.null(roles$survived)) NA else census_flags(census, roles$survived, call)
  dies <- table$survives %in% FALSE
  if (is.null(roles$fate) && guessed && any(dies)) {
    if (!all(table$stage[dies] %in% c(NA, death_code))) {
      fail("argument", c(
        paste(
          "Column {.field {roles$survived}} could mean alive at this census, or surviving to",
          "the next."
        ),
        i = "Name it as {.arg survived}; or as {.arg alive}, with {.code survived = FALSE}."
      ), call)
    }
    table$stage[dies] <- death_code
    table$survives <- NA
  }
  table
}

check_no_duplicates <- function(table, census, roles, call) {
  named <- !is.na(census[[roles$id]])
  twice <- which(vctrs::vec_duplicate_detect(table[c("plant", "year")]) & named)
  if (length(twice) > 0) {
    rows <- twice[
      table$plant[twice] == table$plant[twice[[1]]] & table$year[twice] == table$year[twice[[1]]]
    ]
    records <- census[twice, c(roles$by, roles$plot, roles$id, roles$time)]
    fail("census", c(
      "{length(twice)} records share a plant and a year with another.",
      x = "The first are rows {as.character(rows)}: {.field {describe_rows(records[1, ])}}.",
      i = paste(
        "Remove the repeats. If ids repeat among plots or sites, name those with {.arg plot}",
        "or {.arg by}."
      )
    ), call, records = records)
  }
}

#' The stages in life-cycle order
#' @param followed What [follow_plants()] returned.
#' @param column A vector: the census's own stages.
#' @param stages A character vector, or `NULL`.
#' @inheritParams census_records
#' @noRd
census_stages <- function(followed, column, stages, call) {
  intervals <- followed$intervals
  seen <- setdiff(
    c(unique(intervals$stage), unique(intervals$fate), unique(followed$recruits$stage)),
    c(NA, death_code)
  )
  if (length(seen) == 0) fail("census", "No plant was followed from one year to the next.", call)
  check_stage_count(length(seen), FALSE, call)
  if (!is.null(stages)) {
    stages <- union(as.character(stages), intersect("dormant", seen))
    check_stage_names(stages, "{.arg stages}", call)
    if (!all(seen %in% stages)) {
      fail(
        "stages",
        paste(
          "{.arg stages} lacks {.val {setdiff(seen, stages)}}. If that means dead, say so",
          "with {.arg dead}."
        ),
        call
      )
    }
    return(intersect(stages, seen))
  }
  c(ordered_stages(setdiff(seen, "dormant"), levels(column), followed), intersect("dormant", seen))
}

ordered_stages <- function(seen, levels, followed) {
  numbers <- suppressWarnings(as.numeric(seen))
  if (all(seen %in% levels) || !anyNA(numbers)) {
    return(seen[order(if (anyNA(numbers)) match(seen, levels) else numbers)])
  }
  first <- seen[
    which.max(tabulate(match(followed$recruits$stage, seen), length(seen)))
  ][nrow(followed$recruits) > 0]
  rest <- setdiff(seen, first)
  if (length(unique(sub("[0-9]+$", "", rest))) == 1) {
    return(c(first, rest[order(as.numeric(sub("^.*?([0-9]*)$", "0\\1", rest, perl = TRUE)))]))
  }
  intervals <- followed$intervals
  ages <- intervals$year - intervals$year[match(intervals$plant, intervals$plant)]
  mean_of <- function(values) tapply(values, factor(intervals$stage, rest), mean, na.rm = TRUE)
  c(first, rest[order(mean_of(intervals$output), mean_of(ages))])
}
