# The names under which censuses commonly hold each kind of column.
census_patterns <- c(
  id = "^((plant|tag|ind|indiv|individual|genet|ramet)[_.]?(id|no|num|number|unq|tag)?|id|uid)$",
  time = "^((census|survey|start)?[_.]?(year|yr|date)|time|census|t)$",
  stage = "^((size|life)?[_.]?(stage|class)|status|from|(stage|class)[_.]?(t0?|now|start))$",
  fate = "^(fate|to|(next|end)[_.]?(stage|class)|(stage|class)[_.]?(next|end|t[+_.]?1))$",
  plot = "^(plot|quadrat|transect)[_.]?(id|no)?$",
  offspring = "^(offspring|recruits|seedlings)$",
  seeds = "^(seeds?|fruits?|flowers|umbels|scapes|inflorescences)$",
  alive = "^alive$",
  survived = "^surv(ival|ived|ives)?$",
  count = "^(count|freq)$"
)

#' Read a census of marked plants
#'
#' Reads field records for [estimate_matrices()], and says in one line how they were
#' laid out.
#'
#' @section Layouts:
#' * `"long"`: a row for each plant at each census, with its id, year or date, and stage.
#' * `"wide"`: a row for each plant, and a column for each census, named by its year:
#'   `2001`, `stage_2001` or a date. Columns such as `seeds_2001` come along.
#' * `"paired"`: a row for each plant in each interval, with its stage and its `fate`.
#'
#' Column names are put in lower case, with `_` for spaces. Stages and sites that differ
#' only in case or spacing get their commonest spelling. Dates that could have the day or
#' the month first become years.
#' @inheritSection file_arguments Limits
#'
#' @inheritParams file_arguments
#' @inheritParams estimate_matrices
#' @param layout A string: one of the layouts below. By default it is found.
#' @param sheet The sheet to read, by name or position. By default, the one with a census.
#' @return A tibble. A wide census comes back long, with columns `year` and `stage`.
#' @export
#' @examples
#' read_census(system.file("extdata", "census.csv", package = "pyropop"))
read_census <- function(path, ..., layout = NULL, id = NULL, time = NULL, stage = NULL, fate = NULL,
                        sheet = NULL, range = NULL, delimiter = NULL, decimal = NULL,
                        encoding = NULL) {
  check_no_dots(...)
  call <- current_env()
  if (!is.null(layout)) check_choice(layout, "layout", c("long", "wide", "paired"))
  given <- list(id = id, time = time, stage = stage, fate = fate)
  for (arg in names(given)) if (!is.null(given[[arg]])) check_string(given[[arg]], arg)
  sheet <- census_sheet(
    read_cells(path, sheet, range, delimiter, decimal, encoding, call), unlist(given), call
  )
  keys <- name_key(sheet$text[sheet$header, ])
  rows <- body_rows(sheet, sheet$header, call)
  wide <- (layout %||% if (is_wide(keys, time)) "wide" else "") == "wide"
  roles <- census_roles(keys, given[c("id", if (!wide) c("time", "stage", "fate"))], call)
  census <- if (wide) {
    wide_census(sheet, rows, roles, stage, call)
  } else {
    long_census(sheet, rows, roles, call)
  }
  stages <- intersect(c(if (wide) "stage", roles$stage, roles$fate), names(census))
  if (length(stages) == 0) {
    fail(
      "file",
      c(
        "Found no column of stages at {cell_place(sheet, sheet$header)}.",
        i = "Name it with {.arg stage}."
      ),
      call
    )
  }
  census[stages] <- joint_stages(census[stages])
  layout <- if (wide) "wide" else if (is.null(roles$fate)) "long" else "paired"
  remarks <- paste(
    c(layout, paste(names(roles), "in", roles)[lengths(roles) > 0], sheet$remark), collapse = "; "
  )
  mention("read", "Read {big(nrow(census))} records: {remarks}.")
  census
}

#' The column for each role: the one given, in any case, or else the one with a usual name
#' @param names A character vector of column names.
#' @param given A named list of strings and `NULL`s.
#' @param call An environment: the frame to blame.
#' @noRd
census_roles <- function(names, given, call) {
  keys <- name_key(names)
  Map(function(role, name) {
    if (isFALSE(name)) {
      return(NULL)
    }
    if (!is.null(name)) {
      found <- c(
        names[names == check_string(name, role, call)], names[keys == name_key(name)], name
      )[[1]]
      return(check_columns(found, role, stats::setNames(as.list(names), names), call = call))
    }
    found <- names[grepl(census_patterns[[role]], keys)]
    exact <- found[name_key(found) %in% c(role, if (role == "time") "year")]
    if (length(found) > 1 && length(exact) != 1) {
      fail(
        "argument", "Columns {.field {found}} could each be the {role}. Choose with {.arg {role}}.",
        call
      )
    }
    if (length(found) > 0) c(exact, found)[[1]]
  }, names(given), given)
}

#' The sheet that holds a census, with the row of its column names as `header`
#' @param sheets A list of sheets.
#' @param given A character vector of column names that the user gave.
#' @inheritParams census_roles
#' @noRd
census_sheet <- function(sheets, given, call) {
  known <- function(keys) {
    sum(
      grepl(paste(census_patterns, collapse = "|"), keys) | keys %in% name_key(as.character(given))
    ) + 2 * is_wide(keys, NULL)
  }
  sheets <- lapply(sheets, function(sheet) {
    top <- seq_len(min(nrow(sheet$text), 50))
    filled <- rowSums(sheet$text[top, , drop = FALSE] != "")
    scores <- vapply(
      top, function(row) known(name_key(sheet$text[row, ])), numeric(1)
    ) * (filled > max(filled) / 2)
    c(sheet, header = which.max(scores), score = max(scores))
  })
  scores <- vapply(sheets, `[[`, numeric(1), "score")
  if (sum(scores == max(scores)) > 1) {
    names <- vapply(sheets[scores == max(scores)], `[[`, "", "name")
    fail(
      "file", "Sheets {.val {names}} could each be the census. Choose one with {.arg sheet}.", call
    )
  }
  sheets[[which.max(scores)]]
}

#' Split column names such as stage_2001 into what they hold and their year
#' @param keys A character vector.
#' @noRd
dated_names <- function(keys) {
  pattern <- "^(.*?)[_.]?((?:1[89]|20)[0-9]{2})(?:[.,]0)?[_.]?([a-z].*)?$"
  years <- as.integer(
    ifelse(grepl(pattern, keys, perl = TRUE), sub(pattern, "\\2", keys, perl = TRUE), NA)
  )
  dates <- grepl("^[0-9]+[-/._][0-9a-z]+[-/._][0-9]+$|^[0-9]{5}$", keys)
  years[dates] <- as_years(parse_times(gsub("_", " ", keys[dates])))
  data.frame(what = ifelse(dates, "", sub(pattern, "\\1\\3", keys, perl = TRUE)), year = years)
}

as_years <- function(times) if (is.numeric(times)) times else as.POSIXlt(times)$year + 1900L

is_wide <- function(keys, time) {
  is.null(time) && !any(grepl(census_patterns[["time"]], keys)) &&
    length(unique(stats::na.omit(dated_names(keys)$year))) > 1
}

long_census <- function(sheet, rows, roles, call) {
  keys <- name_key(sheet$text[sheet$header, ])
  unnamed <- which(
    keys == "" & colSums(sheet$text[rows, , drop = FALSE] != "") > 0 & seq_along(keys) > 1
  )
  if (length(unnamed) > 0) {
    row <- rows[sheet$text[rows, unnamed[[1]]] != ""][[1]]
    caution(
      "left_out",
      "Left out cells that have no column name, from {cell_place(sheet, row, unnamed[[1]])} on."
    )
  }
  census <- label_table(sheet, sheet$header, rows, which(!keys %in% c(roles$id, roles$time)), call)
  counts <- which(
    grepl(paste(census_patterns[c("offspring", "seeds", "count")], collapse = "|"), keys)
  )
  census[keys[counts]] <- lapply(
    counts, function(column) c(cell_numbers(sheet, rows, column, call))
  )
  if (!is.null(roles$id)) {
    census[[roles$id]] <- id_column(sheet, rows, match(roles$id, keys), is.null(roles$fate), call)
  }
  if (!is.null(roles$time)) {
    census[[roles$time]] <- time_column(sheet, rows, match(roles$time, keys), call)
  }
  census[keys[nzchar(keys)]]
}

id_column <- function(sheet, rows, column, needed, call) {
  ids <- sheet$text[rows, column]
  if (needed && any(ids == "")) {
    fail("file", "The id at {cell_place(sheet, rows[ids == ''][[1]], column)} is missing.", call)
  }
  # Some exports turn whole numbers into 12.0, but tags 1.0 and 1.1 are left as they are.
  if (all(grepl("^[0-9]+([.,]0)?$", unique(ids)))) {
    sub("[.,]0$", "", ids)
  } else {
    replace(ids, ids == "", NA)
  }
}

time_column <- function(sheet, rows, column, call) {
  text <- sheet$text[rows, column]
  times <- parse_times(replace(text, text == "", NA))
  bad <- match(TRUE, is.na(times))
  if (!is.na(bad)) {
    fail(
      "file",
      paste(
        "At {cell_place(sheet, rows[[bad]], column)}, {.val {text[[bad]]}} is not a year, or",
        "a date with its year in full."
      ),
      call
    )
  }
  times
}

wide_census <- function(sheet, rows, roles, stage, call) {
  keys <- name_key(sheet$text[sheet$header, ])
  dated <- dated_names(keys)
  kinds <- unique(dated$what[!is.na(dated$year)])
  staged <- if (length(kinds) == 1) {
    kinds
  } else {
    kinds[
      kinds %in% c(name_key(as.character(stage)), "") | grepl(census_patterns[["stage"]], kinds)
    ]
  }
  if (length(staged) != 1 || anyDuplicated(dated[!is.na(dated$year), ])) {
    fail("file", c(
      paste(
        "The names at {cell_place(sheet, sheet$header)} do not give one column of stages for",
        "each year."
      ),
      i = "If several kinds of column have years, name the stages' prefix with {.arg stage}."
    ), call)
  }
  years <- sort(dated$year[dated$what == staged & !is.na(dated$year)])
  plants <- label_table(
    sheet, sheet$header, rows, which(is.na(dated$year) & !keys %in% roles$id), call
  )
  ids <- if (is.null(roles$id)) {
    as.character(seq_along(rows))
  } else {
    id_column(sheet, rows, match(roles$id, keys), TRUE, call)
  }
  measures <- lapply(kinds, function(kind) {
    columns <- match(paste(kind, years), paste(dated$what, dated$year))
    cells <- c(t(sheet$text[rows, columns, drop = FALSE]))
    cells <- replace(cells, is.na(cells), "")
    stacked <- utils::modifyList(
      sheet, list(text = matrix(cells), lines = rep(sheet$lines[rows], each = length(years)))
    )
    label_column(stacked, seq_along(cells), 1, call)
  })
  names(measures) <- replace(kinds, kinds == staged, "stage")
  plants <- bind_labels(stats::setNames(new_table(list(ids)), roles$id %||% "id"), plants)
  bind_labels(
    vctrs::vec_rep_each(plants, length(years)), c(list(year = rep(years, length(rows))), measures)
  )
}

#' Give the columns of stages one type and one spelling
#' @param columns A data frame.
#' @noRd
joint_stages <- function(columns) {
  stages <- unlist(columns, use.names = FALSE)
  if (is.character(stages)) stages <- one_spelling(sub("^([0-9]+)[.,]0$", "\\1", stages))
  unname(split(stages, rep(seq_along(columns), each = nrow(columns))))
}
