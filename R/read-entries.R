#' The row and column that names such as a12 or a_10_2 stand for
#' @param keys A character vector.
#' @return A data frame with the `position` among the keys, `to` and `from`; or `NULL` unless the
#'   names make up one matrix.
#' @noRd
entry_names <- function(keys) {
  parts <- regmatches(
    keys,
    regexec("^([a-z]{1,4})[_[(]?(?:([0-9]+)[_.,]+([0-9]+)|([1-9])([1-9]))[])]?$", keys, perl = TRUE)
  )
  position <- which(lengths(parts) > 0)
  if (length(position) < 2) {
    return(NULL)
  }
  parts <- do.call(rbind, parts[position])
  found <- data.frame(
    position, to = as.numeric(paste0(parts[, 3], parts[, 5])),
    from = as.numeric(paste0(parts[, 4], parts[, 6]))
  )
  prefixes <- unique(parts[, 2])
  if (length(prefixes) > 1) found <- found[parts[, 2] == "a", ]
  # Stages that run from s1 to s100 include s11 to s99.
  prefix <- if (length(prefixes) > 1) "a" else prefixes
  misfits <- sum(grepl(paste0("^", prefix, "[_[(]?[0-9]"), keys)) - nrow(found)
  whole <- nrow(found) == max(found$to, found$from, 2)^2 && misfits < 9
  partial <- length(prefixes) == 1 && is_life_cycle(found, misfits)
  if (!anyDuplicated(found[-1]) && (whole || partial)) found
}

# Entries that are always zero may be missing, if none seems misnamed and every stage is there.
is_life_cycle <- function(found, misfits) {
  stages <- sort(unique(found$to))
  all(
    misfits == 0, diff(found$position) == 1, length(stages) > 1, stages == seq_along(stages),
    setequal(found$from, stages)
  )
}

#' The entries of a matrix written out in one line, when no names say which is which
#' @param count An integer: how many there are.
#' @param order A string: `"row"` or `"column"`, or `NULL`.
#' @inheritParams body_rows
#' @noRd
unnamed_entries <- function(count, order, call) {
  size <- round(sqrt(count))
  if (size^2 != count) fail("file", "{count} entr{?y/ies} cannot make a square matrix.", call)
  if (is.null(order)) {
    fail(
      "file",
      paste(
        'The entries are not named. Say how they run, with {.code order = "row"} or',
        '{.code order = "column"}.'
      ),
      call
    )
  }
  ends <- expand.grid(seq_len(size), seq_len(size))
  new_table(
    stats::setNames(as.list(ends), if (order == "row") c("from", "to") else c("to", "from"))
  )[c("from", "to")]
}

#' One matrix a column, with entries named down one column or, if `forced`, not named
#' @inheritParams unnamed_entries
#' @param forced A logical: did the user name this layout?
#' @noRd
columns_layout <- function(sheet, forced, order, call) {
  stack <- function(rows, ends, taken) {
    header <- min(rows) - 1
    columns <- matrix_columns(sheet, header, rows, setdiff(seq_len(ncol(sheet$text)), taken))
    warn_of_unread(sheet, row(sheet$text) > header & !row(sheet$text) %in% rows)
    stack_columns(sheet, header, rows, ends, columns, taken, call)
  }
  for (column in unique(c(1, ncol(sheet$text)))) {
    entries <- entry_names(name_key(sheet$text[, column]))
    if (!is.null(entries)) {
      return(stack(entries$position, new_table(as.list(entries[c("from", "to")])), column))
    }
  }
  rows <- if (forced) which(rowSums(looks_numeric(sheet$text)) > 0)
  if (length(rows) > 0) {
    if (sqrt(length(rows) - 1) %% 1 == 0 && length(rows) > 2) rows <- rows[-1]
    stack(rows, unnamed_entries(length(rows), order, call), NULL)
  }
}

#' One matrix a row, with entries named along the top or, if `forced`, not named
#' @inheritParams columns_layout
#' @noRd
rows_layout <- function(sheet, forced, order, call) {
  header <- find_header(sheet, function(keys) !is.null(entry_names(keys)))
  if (!is.null(header)) {
    rows <- body_rows(sheet, header, call)
    entries <- entry_names(name_key(sheet$text[header, ]))
    columns <- entries$position
    rows <- rows[rowSums(sheet$text[rows, columns, drop = FALSE] != "") > 0]
  } else if (forced && any(looks_numeric(sheet$text))) {
    numeric <- looks_numeric(sheet$text)
    rows <- which(rowSums(numeric) > 0)
    columns <- which(colSums(numeric) > 0)
    entries <- unnamed_entries(length(columns), order, call)
    header <- rows[[1]] - 1
  } else {
    return(NULL)
  }
  labels <- matrix_label_table(sheet, header, rows, columns, call)
  values <- c(t(cell_numbers(sheet, rows, columns, call, blank = 0)))
  ends <- vctrs::vec_rep(new_table(as.list(entries[c("from", "to")])), length(rows))
  structure(
    bind_labels(
      vctrs::vec_rep_each(told_apart(labels), length(columns)), c(ends, list(value = values))
    ),
    layout = "one matrix a row"
  )
}

told_apart <- function(labels) {
  if (vctrs::vec_duplicate_any(labels)) {
    bind_labels(labels, list(matrix = seq_len(nrow(labels))))
  } else {
    labels
  }
}
