#' The tables whose column names are in one row
#' @param header An integer: the row.
#' @param sheet A sheet from [mark_cells()].
#' @return A list of tables, each with its `header`, `rows`, `columns`, their `names`, and the
#'   `label` column.
#' @noRd
headed_tables <- function(header, sheet) {
  below <- header + seq_len(min(2, nrow(sheet$text) - header))
  holds_labels <- colSums(!sheet$word[below, , drop = FALSE]) == 0
  if (length(below) == 2 && sum(sheet$number[header + 1, ]) == 1) {
    holds_labels <- sheet$word[header + 1, ]
  }
  filled <- sheet$text[header, ] != ""
  under <- function(columns, shift = 0) {
    table_below(header, columns + shift, sheet$text[header, columns], sheet)
  }
  tables <- if (any(sheet$heading[header, ])) {
    named <- sheet$heading[header, ] | (sheet$word[header, ] & !holds_labels)
    lapply(flat_map(runs_of(which(named)), cut_at_repeats, sheet$key[header, ]), under)
  } else if (lacks_corner(header, below, holds_labels[[1]], sheet)) {
    list(under(which(filled), 1))
  } else if (sum(sheet$number[header, ]) < sum(sheet$word[header, ])) {
    named <- filled & !holds_labels
    lapply(flat_map(runs_of(which(named)), cut_at_repeats, sheet$key[header, ]), under)
  }
  rejoin(Filter(Negate(is.null), tables), sheet)
}

# R's write.table() leaves out the corner, which shifts the names one cell to the left.
lacks_corner <- function(header, below, labelled, sheet) {
  filled <- which(sheet$text[header, ] != "")
  all(filled == seq_along(filled)) && length(filled) > 1 && length(filled) < ncol(sheet$text) &&
    all(sheet$number[below, length(filled) + 1]) && (labelled || sheet$text[header + 1, 1] == "1")
}

# Grids may stand side by side with nothing between them.
cut_at_repeats <- function(columns, keys) {
  keys <- keys[columns]
  starts <- keys == keys[[1]]
  if (length(unique(keys)) > 1 && sum(starts) * length(unique(keys)) == length(keys)) {
    unname(split(columns, cumsum(starts)))
  } else {
    list(columns)
  }
}

#' Join the pieces of a table that a column of notes or labels cuts in two
#' @param tables A list of the tables under one header.
#' @inheritParams headed_tables
#' @noRd
rejoin <- function(tables, sheet) {
  for (i in seq_along(tables)[-1]) {
    pieces <- tables[i - 1:0]
    names <- unlist(lapply(pieces, `[[`, "names"))
    for (piece in pieces) {
      whole <- !anyDuplicated(name_key(names)) &&
        all(name_key(names) %in% sheet$key[piece$rows, piece[["label"]]])
      if (whole) {
        piece[c("columns", "names")] <- list(unlist(lapply(pieces, `[[`, "columns")), names)
        tables[i - 1:0] <- list(NULL, piece)
      }
    }
  }
  Filter(Negate(is.null), tables)
}

table_below <- function(header, columns, names, sheet) {
  goes_on <- function(row) {
    row <= nrow(sheet$text) && mean(sheet$word[row, columns]) <= 0.5 &&
      !any(sheet$heading[row, columns])
  }
  row <- header + 1
  while (goes_on(row)) row <- row + 1
  rows <- header + seq_len(row - header - 1)
  if (!any(sheet$number[rows, columns])) {
    return(NULL)
  }
  table <- list(header = header, rows = rows, columns = columns, names = names)
  numbered <- length(columns) == length(rows) + 1 && sheet$word[header, columns[[1]]] &&
    identical(sheet$key[rows, columns[[1]]], as.character(seq_along(rows)))
  if (numbered) {
    table[c("columns", "names", "label")] <- list(columns[-1], names[-1], columns[[1]])
  } else {
    table$label <- label_side(table, sheet)
  }
  table
}

#' The column that holds a table's row labels, or `NULL`
#' @param table A table.
#' @inheritParams headed_tables
#' @noRd
label_side <- function(table, sheet) {
  names <- name_key(table$names)
  matches <- function(side) {
    sum(names %in% label_keys(sheet$key[table$rows, side][sheet$word[table$rows, side]], names))
  }
  left <- min(table$columns) - 1
  sides <- intersect(c(left, max(table$columns) + 1), seq_len(ncol(sheet$text)))
  # One site that is named like a stage does not make its column the labels.
  beside <- vapply(sides, matches, numeric(1)) - is_label_name(sheet$key[table$header, sides]) *
    (length(names) > 1)
  if (any(beside > 0)) {
    return(sides[[which.max(beside)]])
  }
  if (left == 0) {
    return(NULL)
  }
  first <- utils::head(table$rows, length(names))
  shared <- Find(function(side) matches(side) == max(length(names), 2), left:1)
  labelled <- all(sheet$text[first, left] != "") && !is_label_name(sheet$key[table$header, left])
  shared %||% if (labelled) left
}

#' Drop a table's margins and notes, and match its rows to its columns by name
#' @inheritParams label_side
#' @return The table, with its `labels`, their `keys`, whether they `matched` the names, and the
#'   `margin_rows` and `margin_columns`.
#' @noRd
paired_labels <- function(table, sheet) {
  unlabelled <- is.null(table[["label"]])
  labels <- if (unlabelled) character(length(table$rows)) else sheet$text[table$rows, table$label]
  names <- name_key(table$names)
  keys <- label_keys(name_key(labels), names)
  filled <- sheet$number[table$rows, table$columns, drop = FALSE]
  margin_rows <- is_margin(keys, names, length(names))
  # Below labelled rows, numbers without a label are not part of the table.
  apart <- any(keys %in% names) & seq_along(keys) > max(which(keys %in% names), length(names)) &
    (keys == "" | looks_numeric(labels))
  rows <- !margin_rows & !apart & (rowSums(filled) > 0 | keys %in% names)
  margin_columns <- is_margin(names, keys, sum(rows))
  columns <- !margin_columns &
    (names %in% keys | (!is_label_name(names) & (colSums(filled) > 0 | unlabelled)))
  table$dead_column <- any(grepl("^(dea|died|mort)", setdiff(names, keys)))
  table$margin_rows <- table$rows[margin_rows & rowSums(filled) > 0]
  table$margin_columns <- table$columns[margin_columns]
  table[c("rows", "labels", "keys")] <- list(table$rows[rows], labels[rows], keys[rows])
  table[c("columns", "names")] <- list(table$columns[columns], table$names[columns])
  shared <- sum(unique(names[columns]) %in% table$keys)
  table$matched <- shared > 0 && shared >= sum(columns) / 2 &&
    shared >= length(unique(table$keys)) / 2
  table
}
