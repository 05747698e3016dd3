# A year, a season, a month or a date within a column's name.
time_in_name <- local({
  year <- "(?:1[89]|20)[0-9]{2}"
  day <- "[0-9]{1,2}"
  months <- paste(tolower(c(month.name, "sept", month.abb)), collapse = "|")
  month <- paste0("(?<![a-z])(?:", months, ")(?![a-z])")
  either <- paste0("(?:", day, "|", month, ")")
  joined <- function(...) paste(..., sep = "[-/._,]+")
  forms <- c(
    joined(year, either, day), joined(either, either, year), paste0(month, "[-/._]*", year),
    joined(year, month), paste0(year, "[-/](?:", year, "|", day, ")"), paste0(day, "[-/]", year),
    paste0(year, "[0-9]{4}"), paste0(year, "(?:[.,]0)?"), "^[0-9]{5}$"
  )
  paste0("^(.*?)[_.]?(?<![0-9])(", paste(forms, collapse = "|"), ")(?![0-9])[_.]?(.*)$")
})

#' Split column names such as stage_2001 or stage01 into `what` they hold and `when`
#' @param keys A character vector.
#' @return A data frame. `when` is text, and `NA` for a name with no time.
#' @noRd
dated_names <- function(keys) {
  split_by <- function(pattern) {
    when <- ifelse(grepl(pattern, keys, perl = TRUE), sub(pattern, "\\2", keys, perl = TRUE), NA)
    list(what = sub(pattern, "\\1\\3", keys, perl = TRUE), when = gsub("_", " ", when))
  }
  dated <- split_by(time_in_name)
  dated$when[is.na(read_times(dated$when))] <- NA
  if (all(is.na(dated$when))) {
    numbered <- split_by("^([a-z][a-z_]*?)[_.]?([0-9]{1,2})()$")
    numbered$what[numbered$what %in% c("year", "yr", "y", "t", "census")] <- ""
    staged <- !is.na(numbered$when) & (numbered$what == "" | has_role(numbered$what, "stage"))
    numbered$when[!numbered$when %in% numbered$when[staged]] <- NA
    # Beside a column of years, numbered columns are something other than censuses.
    if (!any(has_role(keys, "time") & !grepl("date", keys))) dated <- numbered
  }
  new_table(dated)
}

is_wide <- function(keys, time) {
  dated <- dated_names(keys)
  kinds <- dated$what[!is.na(dated$when)]
  # A lone date beside columns of stages is the day of tagging.
  staged <- any(kinds == "" | has_role(kinds, "stage")) &&
    !any(has_role(keys, "stage") & keys != "status")
  is.null(time) && length(unique(stats::na.omit(dated$when))) > 1 &&
    (staged || !any(has_role(keys, "time")))
}

#' Join a header of two rows, in which each year stands over several columns
#' @param sheet A sheet with its `header`, which may be either row.
#' @inheritParams read_census
#' @noRd
with_joined_header <- function(sheet, stage) {
  for (lower in intersect(sheet$header + 0:1, seq_len(nrow(sheet$text))[-1])) {
    above <- sheet$text[lower - 1, ]
    keys <- name_key(sheet$text[lower, ])
    dated <- dated_names(name_key(above))
    timed <- !is.na(dated$when) & dated$what == ""
    repeated <- nzchar(keys) & vctrs::vec_duplicate_detect(keys)
    over <- cummax(seq_along(above) * nzchar(above))
    yearly <- has_role(keys, c("seeds", "offspring", "alive", "status", "survived", "fate"))
    under <- c(FALSE, timed)[over + 1] & nzchar(keys) & (repeated | timed | yearly)
    staged <- has_role(keys, "stage") | keys %in% name_key(as.character(stage))
    if (sum(timed) > 1 && any(repeated & staged) && all(under[repeated])) {
      names <- ifelse(nzchar(keys), sheet$text[lower, ], above)
      sheet$text[lower, ] <- replace(names, under, paste(names[under], above[over[under]]))
      sheet$header <- lower
      break
    }
  }
  sheet
}

#' The names of a wide census, with the census `year` of each, and stages called "stage"
#' @param sheet A sheet with its `header`.
#' @inheritParams read_census
#' @noRd
wide_columns <- function(sheet, stage, call) {
  dated <- dated_names(name_key(sheet$text[sheet$header, ]))
  timed <- !is.na(dated$when)
  kinds <- unique(dated$what[timed])
  staged <- Find(length, list(
    intersect(kinds, name_key(as.character(stage))),
    setdiff(kinds[kinds == "" | has_role(kinds, "stage")], "status"), intersect(kinds, "status"),
    kinds
  ))
  dated$year <- NA_integer_
  if (length(staged) == 1) {
    times <- read_times(dated$when[timed])
    check_day_order(dated$when[timed], times, call)
    if (is.numeric(times)) times <- full_years(times, "The header", call)
    dated$year[timed] <- census_years(times)
  }
  if (length(staged) != 1 || anyDuplicated(dated[timed, c("what", "year")])) {
    fail("file", c(
      paste(
        "The names at {cell_place(sheet, sheet$header)} do not give one column of stages for each",
        "year."
      ),
      i = "Censuses must be about a year apart.",
      i = "If several kinds of column have years, name the stages' prefix with {.arg stage}."
    ), call)
  }
  own <- dated$what[timed] == staged
  warn_of_spacing(times[own], dated$year[timed][own], integer(sum(own)))
  dated$what[timed] <- ifelse(own, "stage", sub("^(stage|)$", "other_\\1", dated$what[timed]))
  dated
}

wide_census <- function(sheet, rows, roles, stage, call) {
  keys <- name_key(sheet$text[sheet$header, ])
  dated <- wide_columns(sheet, stage, call)
  timed <- !is.na(dated$year)
  years <- sort(dated$year[dated$what == "stage" & timed])
  plants <- label_table(sheet, sheet$header, rows, which(!timed & !keys %in% roles$id), call)
  ids <- if (is.null(roles$id)) {
    as.character(seq_along(rows))
  } else {
    id_column(sheet, rows, match(roles$id, keys), TRUE, call)
  }
  measures <- lapply(rlang::set_names(unique(dated$what[timed])), function(kind) {
    columns <- match(paste(kind, years), paste(dated$what, dated$year))
    cells <- c(t(sheet$text[rows, columns, drop = FALSE]))
    cells <- replace(cells, is.na(cells), "")
    stacked <- utils::modifyList(
      sheet, list(text = matrix(cells), lines = rep(sheet$lines[rows], each = length(years)))
    )
    if (has_role(kind, c("offspring", "seeds")) && !is_yes_no(cells)) {
      # This names the cell that is not a number.
      cell_numbers(sheet, rows, columns[!is.na(columns)], call)
    }
    label_column(stacked, seq_along(cells), 1, call)
  })
  plants <- bind_labels(stats::setNames(new_table(list(ids)), roles$id %||% "id"), plants)
  census <- bind_labels(
    vctrs::vec_rep_each(plants, length(years)), c(list(year = rep(years, length(rows))), measures)
  )
  ends <- names(plants)[has_role(names(plants), c("fate", "alive", "status", "survived"))]
  with_final_fates(census, intersect(ends, names(census)), sheet, rows, call)
}

#' A wide census's undated column of alive or dead tells how each plant ended. Move its deaths to
#' each plant's last record, as `alive_next`.
#' @param census A data frame with the same number of rows for each plant.
#' @param columns A character vector of such columns.
#' @param sheet,rows The sheet, and the plants' rows in it.
#' @param call An environment: the frame to blame.
#' @noRd
with_final_fates <- function(census, columns, sheet, rows, call) {
  plant <- rep(seq_along(rows), each = nrow(census) / length(rows))
  for (column in columns) {
    keys <- distinct_keys(census[[column]])
    if (has_role(column, c("status", "fate")) && !any(keys %in% c(living_codes, dead_codes))) next
    last <- which(!is.na(census$stage))
    last <- last[!duplicated(plant[last], fromLast = TRUE)]
    dies <- last[living_flags(census, column, NULL, TRUE, call)[last] %in% FALSE]
    dies <- dies[!name_key(as.character(census$stage[dies])) %in% dead_codes]
    late <- dies[census$year[dies] == max(census$year)]
    if (length(late) > 0) {
      caution("late_death", c(
        paste(
          "{.field {column}} says that {length(late)} plant{?s} died, but {?it has/they have} a",
          "stage at the last census, as at {cell_place(sheet, rows[[plant[[late[[1]]]]]])}."
        ),
        i = "They are taken to have died after it. If they died before, clear those stages."
      ))
    }
    census$alive_next <- replace(census[["alive_next"]] %||% rep(NA, nrow(census)), dies, FALSE)
    names(census)[names(census) == column] <- paste0("final_", column)
  }
  census
}
