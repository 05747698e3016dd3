# Rows and columns with these names lie beside a matrix, and are not part of it.
margin_pattern <- "^(dead|deaths?|died|mortality|total|sum|survival|n|no[._]*sampled|sample_size)$"

#' Find the square grids of numbers on a sheet
#' @param sheet A sheet; see [read_cells()].
#' @param forced A logical: did the user say that these are grids?
#' @param call An environment: the frame to blame.
#' @return A list of grids, each with its `matrix`, and the `rows` and `columns` that it covers.
#' @noRd
find_grids <- function(sheet, forced, call) {
  sheet$number <- looks_numeric(sheet$text)
  sheet$word <- !sheet$number &
    !array(sheet$text %in% c("", "-", "\u2013", "\u2014"), dim(sheet$text))
  sheet$key <- name_key(sheet$text)
  headers <- which(rowSums(sheet$word) > 0)
  tables <- unlist(
    lapply(headers[headers < nrow(sheet$text)], headed_tables, sheet), recursive = FALSE
  )
  tables <- lapply(tables, paired_labels, sheet)
  matched <- Filter(function(table) table$matched, tables)
  if (length(matched) > 0) {
    # A table with the same stages that is not a square is a damaged matrix, not a note.
    stages <- unlist(lapply(matched, function(table) name_key(table$names)))
    tables <- Filter(
      function(table) {
        table$matched ||
          (mean(name_key(table$names) %in% stages) > 0.5 && any(name_key(table$labels) %in% stages))
      },
      tables
    )
  } else {
    tables <- Filter(
      function(table) length(table$columns) > 1 && length(table$rows) %% length(table$columns) == 0,
      tables
    )
    if (length(tables) == 0) tables <- bare_tables(sheet)
  }
  unlist(lapply(tables, table_grids, sheet, forced, call), recursive = FALSE)
}

runs_of <- function(positions) {
  unname(split(positions, cumsum(c(TRUE, diff(positions) != 1))[seq_along(positions)]))
}

#' The tables whose column names are in one row
#' @param header An integer: the row.
#' @inheritParams find_grids
#' @noRd
headed_tables <- function(header, sheet) {
  below <- header + seq_len(min(2, nrow(sheet$text) - header))
  holds_labels <- colSums(!sheet$word[below, , drop = FALSE]) == 0
  if (length(below) == 2 && sum(sheet$number[header + 1, ]) == 1) {
    holds_labels <- sheet$word[header + 1, ]
  }
  named <- which(sheet$text[header, ] != "" & !holds_labels)
  # R's write.table() leaves out the corner, which shifts the names one cell to the left.
  filled <- which(sheet$text[header, ] != "")
  shifted <- all(filled == seq_along(filled)) && length(filled) > 1 &&
    length(filled) < ncol(sheet$text) &&
    all(sheet$number[below, length(filled) + 1]) &&
      (holds_labels[[1]] || sheet$text[header + 1, 1] == "1")
  tables <- if (shifted) {
    list(table_below(header, filled + 1, sheet$text[header, filled], sheet))
  } else if (sum(sheet$number[header, ]) < sum(sheet$word[header, ]) || repeats_first_column(header, sheet)) {
    lapply(
      runs_of(named),
      function(columns) table_below(header, columns, sheet$text[header, columns], sheet)
    )
  }
  rejoin(Filter(Negate(is.null), tables), sheet)
}

#' Join the pieces of a table that a column of notes or labels cuts in two
#' @param tables A list of the tables under one header.
#' @inheritParams find_grids
#' @noRd
rejoin <- function(tables, sheet) {
  for (i in seq_along(tables)[-1]) {
    pieces <- tables[i - 1:0]
    names <- unlist(lapply(pieces, `[[`, "names"))
    for (piece in pieces) {
      whole <- !anyDuplicated(name_key(names)) &&
        all(name_key(names) %in% sheet$key[piece$rows, piece$label])
      if (whole) {
        piece[c("columns", "names")] <- list(unlist(lapply(pieces, `[[`, "columns")), names)
        tables[i - 1:0] <- list(NULL, piece)
      }
    }
  }
  Filter(Negate(is.null), tables)
}

# Stages that are numbers make a header only if the rows are labelled by the same numbers.
repeats_first_column <- function(header, sheet) {
  filled <- which(sheet$text[header, ] != "")
  rows <- header + seq_along(filled[-1])
  length(filled) > 2 && max(rows) <= nrow(sheet$text) &&
    identical(sheet$key[header, filled[-1]], sheet$key[rows, filled[[1]]])
}

table_below <- function(header, columns, names, sheet) {
  last <- nrow(sheet$text)
  row <- header + 1
  while (row <= last && mean(sheet$word[row, columns]) <= 0.5) row <- row + 1
  rows <- header + seq_len(row - header - 1)
  if (!any(sheet$number[rows, columns])) {
    return(NULL)
  }
  first <- sheet$key[rows, columns[[1]]]
  numbered <- length(columns) == length(rows) + 1 && sheet$word[header, columns[[1]]] &&
    (identical(first, as.character(seq_along(rows))) || identical(first, name_key(names[-1])))
  if (numbered) {
    return(
      list(
        header = header, rows = rows, columns = columns[-1], names = names[-1], label = columns[[1]]
      )
    )
  }
  list(
    header = header, rows = rows, columns = columns, names = names,
    label = label_side(rows, columns, names, sheet)
  )
}

#' The column beside a table that holds its row labels, or `NULL`
#' @noRd
label_side <- function(rows, columns, names, sheet) {
  sides <- intersect(c(min(columns) - 1, max(columns) + 1), seq_len(ncol(sheet$text)))
  matches <- vapply(
    sides, function(side) sum(name_key(names) %in% label_keys(sheet$text[rows, side], names)),
    numeric(1)
  )
  if (any(matches > 0)) {
    return(sides[[which.max(matches)]])
  }
  left <- min(columns) - 1
  if (left > 0 && all(sheet$text[utils::head(rows, length(columns)), left] != "")) left
}

# A row's label may add a note to its stage's name, as in "pole (5-10 cm)".
label_keys <- function(labels, names) {
  keys <- name_key(labels)
  ifelse(keys %in% name_key(names), keys, sub("_?[([].*$", "", keys))
}

#' Drop a table's margins and notes, and match its rows to its columns by name
#' @param table A list with `rows`, `columns`, their `names`, and the `label` column.
#' @inheritParams find_grids
#' @noRd
paired_labels <- function(table, sheet) {
  labels <- if (is.null(table$label)) {
    rep("", length(table$rows))
  } else {
    sheet$text[table$rows, table$label]
  }
  names <- name_key(table$names)
  keys <- label_keys(labels, table$names)
  filled <- sheet$number[table$rows, table$columns, drop = FALSE]
  is_margin <- function(own, others) {
    grepl(margin_pattern, own) & (!own %in% others | grepl("^(dea|died|total|sum)", own))
  }
  rows <- !is_margin(keys, names) & (rowSums(filled) > 0 | keys %in% names)
  columns <- !is_margin(names, keys) &
    (colSums(filled) > 0 | names %in% keys | is.null(table$label))
  table$dead_column <- any(grepl("^(dea|died|mort)", setdiff(names, keys)))
  table[c("rows", "labels", "keys")] <- list(table$rows[rows], labels[rows], keys[rows])
  table[c("columns", "names")] <- list(table$columns[columns], table$names[columns])
  shared <- sum(unique(names[columns]) %in% table$keys)
  table$matched <- shared > 0 && shared >= sum(columns) / 2 &&
    shared >= length(unique(table$keys)) / 2
  table
}

#' The blocks of numbers on a sheet that has no column names
#' @inheritParams find_grids
#' @noRd
bare_tables <- function(sheet) {
  by_rows <- lapply(runs_of(which(rowSums(sheet$number) > 0)), function(rows) {
    lapply(runs_of(which(colSums(sheet$number[rows, , drop = FALSE]) > 0)), function(columns) {
      if (has_numbered_edges(sheet$text[rows, columns, drop = FALSE])) {
        return(
          list(
            rows = rows[-1], columns = columns[-1], labels = sheet$text[rows[-1], columns[[1]]],
            label = columns[[1]], matched = FALSE
          )
        )
      }
      labelled <- min(columns) > 1 && all(sheet$word[rows, min(columns) - 1])
      labels <- if (labelled) sheet$text[rows, min(columns) - 1] else rep("", length(rows))
      kept <- !grepl(margin_pattern, name_key(labels))
      list(
        rows = rows[kept], columns = columns, labels = labels[kept],
        label = if (labelled) min(columns) - 1, matched = FALSE
      )
    })
  })
  tables <- Filter(function(table) length(table$rows) > 0, unlist(by_rows, recursive = FALSE))
  # A stray number in a title is not a matrix with one stage.
  large <- vapply(
    tables, function(table) min(length(table$rows), length(table$columns)) > 1, logical(1)
  )
  if (any(large)) tables[large] else if (length(sheet$text) <= 2) tables else list()
}

#' Whether a block's first row and first column count the stages, and are not rates
#' @param text A character matrix.
#' @noRd
has_numbered_edges <- function(text) {
  counted <- text[-1, 1]
  counting <- identical(counted, as.character(seq_along(counted))) ||
    identical(counted, as.character(seq_along(counted) - 1))
  length(counted) > 1 && counting &&
    (identical(text[1, ], c("", counted)) || identical(text[1, ], c(counted, "")))
}

#' Cut a table into its matrices
#' @inheritParams paired_labels
#' @noRd
table_grids <- function(table, sheet, forced, call) {
  if (table$matched) table <- without_strays(table, sheet)
  size <- length(table$columns)
  count <- length(table$rows) / size
  firsts <- table$rows[seq(1, length(table$rows), by = size)]
  apart <- count == 1 || forced || table$matched ||
    all(sheet$lines[firsts[-1]] - sheet$lines[firsts[-1] - 1] > 1)
  if (count != round(count) || !apart) {
    fail("file", c(
      "The numbers at {cell_place(sheet, table$rows[[1]], table$columns[[1]])} are not a square.",
      x = "They have {length(table$rows)} row{?s} and {size} column{?s}.",
      i = paste(
        'Mend the file, or give a {.arg range}, or a {.arg layout} of "grid", "rows" or',
        '"columns".'
      )
    ), call)
  }
  lapply(split(seq_along(table$rows), rep(seq_len(count), each = size)), function(own) {
    values <- cell_numbers(sheet, table$rows[own], table$columns, call, blank = 0)
    grid <- named_grid(values, table, own, sheet, call)
    c(
      grid, list(rows = table$rows[own], columns = table$columns),
      table[c("header", "label", "dead_column")]
    )
  })
}

#' Leave out rows or columns of numbers that only one side names, and say so
#' @inheritParams paired_labels
#' @noRd
without_strays <- function(table, sheet) {
  rows <- table$keys %in% name_key(table$names)
  columns <- name_key(table$names) %in% table$keys
  if (xor(all(rows), all(columns))) {
    strays <- c(table$labels[!rows], table$names[!columns])
    side <- if (all(rows)) "column" else "row"
    caution("left_out", c(
      "Left out the {side} {.val {strays}} of the table at {cell_place(sheet, table$header)}.",
      i = "Only one side of the table names it. If it is a stage, give it both a row and a column."
    ))
    table[c("rows", "labels", "keys")] <- lapply(table[c("rows", "labels", "keys")], `[`, rows)
    table[c("columns", "names")] <- lapply(table[c("columns", "names")], `[`, columns)
  }
  table
}

#' Name a grid's stages, with its columns in the order of its rows
#' @param values A numeric matrix.
#' @param own An integer vector: its rows among the table's.
#' @inheritParams paired_labels
#' @noRd
named_grid <- function(values, table, own, sheet, call) {
  labels <- table$labels[own]
  order <- match(table$keys[own], name_key(table$names))
  misplaced <- any(order != seq_along(order), na.rm = TRUE) &&
    (anyNA(order) || anyDuplicated(order))
  if (misplaced) {
    fail("file", c(
      "The rows and columns at {cell_place(sheet, table$rows[own][[1]])} name different stages.",
      x = "The rows are {.val {labels}}, and the columns are {.val {table$names}}."
    ), call)
  }
  paired <- length(order) > 0 && !anyNA(order)
  if (paired) values <- values[, order, drop = FALSE]
  names <- if (paired) {
    ifelse(name_key(labels) == table$keys[own], labels, table$names[order])
  } else {
    table$names
  }
  if (is.null(names) || (!table$matched && !any(looks_numeric(labels)) && all(nzchar(labels)))) {
    names <- labels
  }
  if (all(nzchar(names))) dimnames(values) <- list(names, names)
  list(matrix = values, by_position = table$matched && !paired)
}

#' Label grids by the words beside or above them, or else by their order
#' @param grids A list of all the grids on a sheet.
#' @inheritParams find_grids
#' @return A data frame with a row for each grid, and a column for each direction in which they run.
#' @noRd
grid_titles <- function(grids, sheet) {
  text <- sheet$text
  for (grid in grids) {
    text[c(grid$header, grid$rows), grid$columns] <- ""
    text[grid$rows, grid$label] <- ""
  }
  numbers <- looks_numeric(text)
  usual <- grepl(paste0(margin_pattern, "|^(from|to|stages?|class)\\b"), name_key(text))
  text[usual | (numbers & rowSums(numbers) > 2)] <- ""
  edge <- function(of) vapply(grids, of, numeric(1))
  tops <- edge(function(grid) min(grid$rows))
  lefts <- edge(function(grid) min(grid$columns))
  bottoms <- edge(function(grid) max(grid$rows))
  nearest <- function(rows, columns) {
    c(Filter(nzchar, t(text[rows, columns, drop = FALSE])), NA)[[1]]
  }
  down <- function(i) {
    nearest(tops[[i]]:(max(0, bottoms[bottoms < tops[[i]]]) + 1), seq_len(min(lefts)))
  }
  across <- function(i) nearest(min(tops):1, max(lefts[[i]] - 1, 1):max(grids[[i]]$columns))
  titles <- Map(function(places, title) {
    found <- vapply(which(!duplicated(places)), function(i) as.character(title(i)), "")
    if (anyNA(found) || anyDuplicated(found)) found <- seq_along(found)
    if (length(found) > 1) found[match(places, unique(places))]
  }, list(across = lefts, down = tops), list(across, down))
  titles <- Filter(Negate(is.null), titles)
  new_table(if (length(titles) == 1) list(state = titles[[1]]) else titles, length(grids))
}
