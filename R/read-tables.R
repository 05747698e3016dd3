# The names under which files commonly hold each kind of column.
synonyms <- list(
  from = c("from", "from_stage", "col", "column"),
  to = c("to", "to_stage", "row"),
  value = c("value", "rate", "entry", "probability", "mean"),
  survival = "survival",
  fertility = c("fertility", "fecundity", "sexual"),
  clonal = "clonal",
  n = "n",
  n_pooled = "n_pooled",
  variance = "variance",
  weight = "weight"
)

#' The first of the top rows whose names pass a test
#' @param sheet A sheet.
#' @param test A function of a character vector of keys.
#' @noRd
find_header <- function(sheet, test) {
  Find(function(row) test(name_key(sheet$text[row, ])), seq_len(min(nrow(sheet$text), 50)))
}

#' The rows below a header, without totals or repeats of the header
#' @param sheet A sheet.
#' @param header An integer.
#' @param call An environment: the frame to blame.
#' @noRd
body_rows <- function(sheet, header, call) {
  rows <- header + seq_len(nrow(sheet$text) - header)
  # A row of units, or of dashes, may lie between the names and the data.
  if (length(rows) > 1 && all(grepl("^(-*|[([][^0-9]*[])])$", sheet$text[rows[[1]], ]))) {
    rows <- rows[-1]
  }
  first <- match(TRUE, sheet$text[header, ] != "")
  keys <- name_key(sheet$text[rows, first])
  repeated <- keys == name_key(sheet$text[header, first])
  repeated[repeated] <- vapply(
    rows[repeated], function(row) identical(sheet$text[row, ], sheet$text[header, ]), logical(1)
  )
  rows <- rows[!repeated & !(keys %in% c("total", "totals", "sum") & rows == max(rows, 0))]
  if (length(rows) == 0) {
    fail("file", "There are no rows below the names at {cell_place(sheet, header)}.", call)
  }
  keys <- name_key(sheet$text[header, ])
  twice <- keys[duplicated(keys) & nzchar(keys)]
  if (length(twice) > 0) {
    fail("file", "Two columns at {cell_place(sheet, header)} are named {.val {twice[[1]]}}.", call)
  }
  rows
}

#' Some columns of a sheet as labels, named in lower case
#' @inheritParams body_rows
#' @param rows,columns Integer vectors.
#' @noRd
label_table <- function(sheet, header, rows, columns, call) {
  columns <- columns[sheet$text[header, columns] != ""]
  labels <- lapply(columns, function(column) {
    values <- label_column(sheet, rows, column, call)
    if (is.character(values)) one_spelling(values) else values
  })
  new_table(stats::setNames(labels, name_key(sheet$text[header, columns])), length(rows))
}

#' A table with `from` and `to`, and with values in one column or in a column for each matrix
#' @inheritParams body_rows
#' @return A long table, or `NULL` if the sheet is not laid out so.
#' @noRd
long_layout <- function(sheet, call) {
  header <- find_header(sheet, function(keys) {
    sum(keys %in% synonyms$from) == 1 && sum(keys %in% synonyms$to) == 1 && sum(nzchar(keys)) > 2
  })
  if (is.null(header)) {
    return(NULL)
  }
  rows <- body_rows(sheet, header, call)
  keys <- name_key(sheet$text[header, ])
  at <- unlist(lapply(synonyms, function(names) utils::head(stats::na.omit(match(names, keys)), 1)))
  ends <- long_stages(sheet, rows, at[c("from", "to")], call)
  alive <- !grepl("^(dead|deaths?|died)$", name_key(ends$to))
  rows <- rows[alive]
  if (!any(c("value", "survival") %in% names(at))) {
    return(
      stack_columns(
        sheet, header, rows, ends[alive, ], setdiff(which(nzchar(keys)), at[c("from", "to")]), call
      )
    )
  }
  numbers <- lapply(at[-(1:2)], function(column) c(cell_numbers(sheet, rows, column, call)))
  numbers$value <- numbers$value %||% Reduce(
    `+`, numbers[intersect(c("survival", "fertility", "clonal"), names(numbers))]
  )
  numbers$survival <- NULL
  if (anyNA(numbers$value)) {
    fail(
      "file", "The value at {cell_place(sheet, rows[is.na(numbers$value)][[1]])} is missing.", call
    )
  }
  labels <- label_table(sheet, header, rows, setdiff(seq_along(keys), at), call)
  structure(bind_labels(labels, c(ends[alive, ], numbers)), layout = "a long table")
}

long_stages <- function(sheet, rows, columns, call) {
  text <- sheet$text[rows, columns, drop = FALSE]
  if (any(text == "")) {
    fail(
      "file", "A stage is missing at {cell_place(sheet, rows[rowSums(text == '') > 0][[1]])}.", call
    )
  }
  stages <- matrix(
    if (all(looks_numeric(text))) {
      cell_numbers(sheet, rows, columns, call)
    } else {
      one_spelling(c(text))
    },
    ncol = 2
  )
  new_table(list(from = stages[, 1], to = stages[, 2]))
}

#' A long table from a column of values for each matrix
#' @param ends A data frame with `from` and `to` for each row.
#' @inheritParams label_table
#' @noRd
stack_columns <- function(sheet, header, rows, ends, columns, call) {
  has_numbers <- colSums(looks_numeric(sheet$text[rows, columns, drop = FALSE])) > 0
  is_label <- !has_numbers | name_key(sheet$text[header, columns]) %in% c(
    group_names, state_names_in_files, "year"
  )
  if (all(is_label)) {
    fail("file", "The table at {cell_place(sheet, rows[[1]])} has no column of values.", call)
  }
  labels <- if (!is.null(header)) {
    label_table(sheet, header, rows, columns[is_label], call)
  } else {
    new_table(rows = length(rows))
  }
  columns <- columns[!is_label]
  names <- if (!is.null(header)) {
    utils::type.convert(sheet$text[header, columns], as.is = TRUE)
  } else {
    seq_along(columns)
  }
  values <- list(
    matrix = rep(names, each = length(rows)),
    value = c(cell_numbers(sheet, rows, columns, call, blank = 0))
  )
  structure(
    bind_labels(vctrs::vec_rep(bind_labels(labels, ends), length(columns)), values),
    layout = "one matrix a column"
  )
}

#' The row and column that names such as a12 or a_10_2 stand for
#' @param keys A character vector.
#' @return A data frame with the `position` among the keys, `to` and `from`; or `NULL` unless the
#'   names make up one whole matrix.
#' @noRd
entry_names <- function(keys) {
  parts <- regmatches(
    keys,
    regexec("^([a-z]{1,4})[_[(]?(?:([0-9]+)[_.,]+([0-9]+)|([1-9])([1-9]))[])]?$", keys, perl = TRUE)
  )
  position <- which(lengths(parts) > 0)
  if (length(position) < 4) {
    return(NULL)
  }
  parts <- do.call(rbind, parts[position])
  found <- data.frame(
    position, to = as.integer(paste0(parts[, 3], parts[, 5])),
    from = as.integer(paste0(parts[, 4], parts[, 6]))
  )
  if (length(unique(parts[, 2])) > 1) found <- found[parts[, 2] == "a", ]
  if (nrow(found) > 0 && nrow(found) == max(found$to, found$from)^2 && !anyDuplicated(found[-1])) {
    found
  }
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
  for (column in unique(c(1, ncol(sheet$text)))) {
    entries <- entry_names(name_key(sheet$text[, column]))
    if (!is.null(entries)) {
      header <- if (min(entries$position) > 1) min(entries$position) - 1
      return(
        stack_columns(
          sheet, header, entries$position, new_table(as.list(entries[c("from", "to")])),
          seq_len(ncol(sheet$text))[-column], call
        )
      )
    }
  }
  if (forced) {
    rows <- which(rowSums(looks_numeric(sheet$text)) > 0)
    if (sqrt(length(rows) - 1) %% 1 == 0 && length(rows) > 2) rows <- rows[-1]
    header <- if (isTRUE(rows[1] > 1)) rows[[1]] - 1
    stack_columns(
      sheet, header, rows, unnamed_entries(length(rows), order, call), seq_len(ncol(sheet$text)),
      call
    )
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
    labels <- label_table(sheet, header, rows, seq_len(ncol(sheet$text))[-columns], call)
  } else if (forced) {
    numeric <- looks_numeric(sheet$text)
    rows <- which(rowSums(numeric) > 0)
    columns <- which(colSums(numeric) > 0)
    entries <- unnamed_entries(length(columns), order, call)
    labels <- if (isTRUE(rows[[1]] > 1)) {
      label_table(sheet, rows[[1]] - 1, rows, seq_len(ncol(numeric))[-columns], call)
    } else {
      new_table(rows = length(rows))
    }
  } else {
    return(NULL)
  }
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

#' One matrix a row, written in one cell as in MATLAB: `[0 1.2; 0.3 0.8]`
#' @inheritParams body_rows
#' @noRd
strings_layout <- function(sheet, call) {
  is_string <- array(
    grepl("^\\[.*[0-9].*\\]$", sheet$text) & grepl("[0-9][ ,;]+[-0-9.]", sheet$text),
    dim(sheet$text)
  )
  if (!any(is_string)) {
    return(NULL)
  }
  first <- min(row(is_string)[is_string])
  columns <- which(colSums(is_string) > 0)
  rows <- if (first > 1) body_rows(sheet, first - 1, call) else seq_len(nrow(sheet$text))
  keys <- if (first > 1) name_key(sheet$text[first - 1, columns])
  parts <- if (length(columns) == 1) {
    c(value = columns)
  } else {
    stats::setNames(
      columns[match(c("mata", "matf", "matc"), keys)], c("value", "fertility", "clonal")
    )
  }
  if (is.na(parts[[1]])) {
    fail(
      "file", "Several columns hold matrices, and none is named matA. Give a {.arg range}.", call
    )
  }
  matrices <- lapply(
    parts[!is.na(parts)], function(column) lapply(rows, string_matrix, column, sheet, call)
  )
  sizes <- lengths(matrices$value)
  if (length(unique(lapply(matrices, lengths))) > 1) {
    fail("file", "The parts of a matrix differ in size.", call)
  }
  labels <- if (first > 1) {
    label_table(sheet, first - 1, rows, seq_len(ncol(is_string))[-columns], call)
  } else {
    new_table(rows = length(rows))
  }
  ends <- list(from = unlist(lapply(matrices$value, col)), to = unlist(lapply(matrices$value, row)))
  structure(
    bind_labels(vctrs::vec_rep_each(told_apart(labels), sizes), c(ends, lapply(matrices, unlist))),
    layout = "one matrix a row, in brackets"
  )
}

string_matrix <- function(row, column, sheet, call) {
  text <- sheet$text[row, column]
  lines <- strsplit(trimws(strsplit(gsub("^\\[|;? *\\]$", "", text), ";")[[1]]), "[ ,]+")
  values <- suppressWarnings(as.numeric(unlist(lines)))
  size <- sqrt(length(values))
  square <- size > 0 && size %% 1 == 0 && (length(lines) == 1 || all(lengths(lines) == size))
  if (!square || anyNA(values) || !grepl("^\\[.*\\]$", text)) {
    fail(
      "file",
      "At {cell_place(sheet, row, column)}, {.val {text}} is not a square matrix of numbers.", call
    )
  }
  matrix(values, size, byrow = TRUE)
}
