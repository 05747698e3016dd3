group_names <- c("species", "site", "population", "scenario")
state_names_in_files <- c("years_since_fire", "time_since_fire", "state")

#' Read matrices from a file
#'
#' Finds how a file is laid out, says so in one line, and builds a matrix set. Check
#' that line: every guess in it has an argument to overrule it.
#'
#' @section Layouts:
#' * `"grid"`: square grids, with or without labels, stacked, side by side or on
#'   several sheets. Titles, notes, and rows such as "dead" or "total" are left out.
#'   A blank cell is zero. Rows and columns are matched by name. Grids are states,
#'   named by their titles; if they run in several directions, the labels are `sheet`,
#'   `across` and `down`, and the last of those is the state.
#' * `"long"`: columns `from`, `to` and `value`, or `survival`, `fertility` and
#'   `clonal` for the value's parts. Columns `n`, `variance` and `weight` are used too.
#' * `"rows"`: one matrix a row, in columns named `a11`, `a12`, ... (row, then column),
#'   or in one cell as `[0 1.2; 0.3 0.8]`.
#' * `"columns"`: one matrix a column, beside such names or beside `from` and `to`.
#' * A file from [write_matrices()] is read back exactly.
#'
#' Column names are put in lower case, with `_` for spaces. Names that differ only in
#' case or spacing are the same name.
#' @inheritSection file_arguments Limits
#'
#' @inheritParams file_arguments
#' @inheritParams matrix_set
#' @param layout A string: one of the layouts below. By default it is found.
#' @param state A string: the label that gives each matrix's state. By default, one
#'   named `years_since_fire`, `time_since_fire` or `state`.
#' @param by A character vector: the labels that define groups. By default, those
#'   named `species`, `site`, `population` or `scenario`.
#' @param transpose A logical: are the file's rows the stages that plants come from?
#'   By default they are not, and a warning says if they look it.
#' @param order A string, for unnamed entries in one line: do they run by `"row"` or
#'   by `"column"`?
#' @return A matrix set.
#' @export
#' @examples
#' path <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Burned;seedling;adult", "seedling;;2,4", "adult;0,5;0,7", "dead;0,5;0,3", "",
#'   "Unburned;seedling;adult", "seedling;;0,4", "adult;0,3;0,8"
#' ), path)
#' read_matrices(path, fertility = "first_row")
read_matrices <- function(path, ..., layout = NULL, state = NULL, by = NULL, fertility = NULL,
                          clonal = NULL, n = NULL, stages = NULL, transpose = NULL, order = NULL,
                          sheet = NULL, range = NULL, delimiter = NULL, decimal = NULL,
                          encoding = NULL, drop_invalid = FALSE) {
  check_no_dots(...)
  call <- current_env()
  if (!is.null(layout)) check_choice(layout, "layout", c("grid", "long", "rows", "columns"))
  if (!is.null(order)) check_choice(order, "order", c("row", "column"))
  sheets <- read_cells(path, sheet, range, delimiter, decimal, encoding, call)
  if (is_own_format(sheets[[1]])) {
    x <- read_own_format(sheets[[1]], call)
    mention("read", "Read {sum(matrix_counts(x))} matri{?x/ces} in pyropop's own format.")
    return(
      if (is.null(c(state, by, fertility, clonal, n, stages))) {
        x
      } else {
        matrix_set(x, state, by, fertility, clonal, n, stages = stages)
      }
    )
  }
  table <- file_table(sheets, layout, order, call)
  if (check_flag(transpose %||% FALSE, "transpose")) {
    table[c("from", "to")] <- table[c("to", "from")]
  }
  roles <- file_roles(table, state, by)
  given <- list(fertility = fertility, clonal = clonal, n = n)
  columns <- intersect(names(synonyms)[-(1:4)], names(table))
  given <- utils::modifyList(
    as.list(stats::setNames(columns, columns)), Filter(Negate(is.null), given)
  )
  x <- do.call(
    "matrix_set",
    c(
      list(quote(table), roles$state, roles$by, stages = stages, drop_invalid = drop_invalid), given
    )
  )
  mention_layout(
    x,
    c(
      attr(table, "layout"), sheets[[1]]$remark,
      if (identical(sheets[[1]]$decimal, ",")) "decimal commas"
    )
  )
  if (is.null(transpose)) warn_of_transposed(x, isTRUE(attr(table, "dead_column")))
  x
}

#' The matrices of all sheets as one long table
#' @param sheets A list of sheets.
#' @inheritParams read_matrices
#' @noRd
file_table <- function(sheets, layout, order, call) {
  tables <- lapply(sheets, sheet_table, layout, order, call)
  found <- !vapply(tables, is.null, logical(1))
  if (!any(found)) {
    fail("file", c(
      "Found no matrix in this file, from {cell_place(sheets[[1]], 1)} on.",
      i = "Give its {.arg layout} or its {.arg range}; see {.code ?read_matrices}."
    ), call)
  }
  if (sum(found) == 1) {
    return(tables[found][[1]])
  }
  names(tables) <- vapply(sheets, `[[`, "", "name")
  tables <- lapply(tables[found], function(table) {
    table[c("from", "to")] <- lapply(table[c("from", "to")], as.character)
    table
  })
  table <- tryCatch(vctrs::vec_rbind(!!!tables, .names_to = "sheet"), error = function(error) {
    fail(
      "file", "The sheets are laid out differently. Choose among them with {.arg sheet}.", call,
      parent = error
    )
  })
  table[c("from", "to")] <- as.data.frame(matrix(one_spelling(c(table$from, table$to)), ncol = 2))
  structure(
    table, layout = paste(attr(tables[[1]], "layout"), "on each of", length(tables), "sheets")
  )
}

sheet_table <- function(sheet, layout, order, call) {
  forced <- !is.null(layout)
  finders <- list(
    long = function() long_layout(sheet, call),
    rows = function() strings_layout(sheet, call) %||% rows_layout(sheet, forced, order, call),
    columns = function() columns_layout(sheet, forced, order, call),
    grid = function() grids_layout(sheet, forced, call)
  )
  tried <- switch(layout %||% "any", any = TRUE, columns = c("long", "columns"), layout)
  for (find in finders[tried]) {
    table <- find()
    if (!is.null(table)) {
      return(table)
    }
  }
}

grids_layout <- function(sheet, forced, call) {
  grids <- unname(find_grids(sheet, forced, call))
  if (length(grids) == 0) {
    return(NULL)
  }
  titles <- grid_titles(grids, sheet)
  entries <- lapply(grids, function(grid) {
    stages <- colnames(grid$matrix) %||% as.character(seq_len(ncol(grid$matrix)))
    check_stage_names(stages, "Stage names", call)
    new_table(
      list(from = stages[col(grid$matrix)], to = stages[row(grid$matrix)], value = c(grid$matrix))
    )
  })
  table <- bind_labels(
    vctrs::vec_rep_each(titles, vapply(entries, nrow, integer(1))), vctrs::vec_rbind(!!!entries)
  )
  if (length(grids) > 1) {
    table[c("from", "to")] <- as.data.frame(matrix(one_spelling(c(table$from, table$to)), ncol = 2))
  }
  check_same_grids(table, titles, call)
  any_grid <- function(field) any(unlist(lapply(grids, `[[`, field)))
  layout <- paste0(
    if (length(grids) > 1) "grids from " else "a grid at ",
    cell_place(sheet, grids[[1]]$rows[[1]], min(grids[[1]]$columns)),
    if (any_grid("by_position")) {
      ", whose rows and columns are named differently and are paired in order"
    }
  )
  structure(table, layout = layout, dead_column = any_grid("dead_column"))
}

# A long table takes a missing stage for zeros, which would hide grids that do not agree.
check_same_grids <- function(table, titles, call) {
  stages <- vctrs::vec_split(table$from, table[names(titles)])
  for (i in seq_len(nrow(stages))) {
    check_same_stages(
      unique(stages$val[[i]]), unique(stages$val[[1]]), describe_rows(stages$key[i, ]), call
    )
  }
}

#' The state and group columns: those given, in any case, or else the usual ones
#' @param table A long table.
#' @inheritParams read_matrices
#' @noRd
file_roles <- function(table, state, by) {
  as_named <- function(given) {
    if (is.character(given)) ifelse(given %in% names(table), given, name_key(given)) else given
  }
  by <- as_named(by)
  places <- intersect(c("sheet", "across", "down"), names(table))
  if (length(setdiff(names(table), c("from", "to", "value", places))) > 0) places <- character()
  usual <- setdiff(c(intersect(state_names_in_files, names(table)), rev(places)), by)
  state <- as_named(state) %||% if (length(usual) > 0) usual[[1]]
  list(
    state = state,
    by = by %||% setdiff(intersect(names(table), c(group_names, "sheet", places)), state)
  )
}

mention_layout <- function(x, remarks) {
  sizes <- unique(range(lengths(lapply(x$blocks, `[[`, "stages"))))
  remarks <- c(
    remarks, if (length(x$groups) > 0) paste("groups by", toString(names(x$groups))),
    if (!is.null(x$state)) paste("states by", x$state)
  )
  mention(
    "read",
    paste(
      "Read {sum(matrix_counts(x))} matri{?x/ces} of {paste(sizes, collapse = ' to ')}",
      "stages: {paste(remarks, collapse = '; ')}."
    )
  )
}

#' Warn if a set makes more sense with its rows and columns swapped
#' @param x A matrix set.
#' @param known A logical: did the file show it, with a column for the dead?
#' @noRd
warn_of_transposed <- function(x, known) {
  looks <- vapply(x$blocks, function(block) {
    mean <- as_square(block, rowMeans(block$values))
    size <- nrow(mean)
    if (size == 1 || !is.null(block$rows)) {
      return(FALSE)
    }
    # Offspring lie above the diagonal and survival sums to 1 at most, and plants grow downwards.
    oddness <- function(a) {
      sum(a[lower.tri(a)] > 1) + sum(colSums((a * (a <= 1))[-1, , drop = FALSE]) > 1.1) +
        (size > 2 && all(a[row(a) == col(a) + 1] == 0))
    }
    oddness(mean) > oddness(t(mean))
  }, logical(1))
  if (known || mean(looks) > 0.5) {
    caution("transposed", c(
      "The matrices look transposed: columns should be the stages that plants come from.",
      i = paste(
        "Use {.code transpose = TRUE} to swap them, or {.code transpose = FALSE} if they are",
        "right."
      )
    ))
  }
}
