# The R side of a call from R, which reticulate.py evaluates once. Its methods are for Haulout's classes alone, so
# other packages find reticulate as it was.

refuse <- function(...) stop(errorCondition(paste0(...), class = "haulout_error"))

# Reticulate makes a logical NA false, fails on a missing Date, and moves times to UTC, which can change their year.
column_for_python <- function(column) {
  if (inherits(column, c("Date", "POSIXt"))) return(format(column))
  if (is.logical(column) || inherits(column, "integer64")) return(as.character(column))
  column
}

frame_for_python <- function(columns, rows, where) {
  if (anyDuplicated(names(columns))) {
    refuse(where, ": several columns are named '", names(columns)[anyDuplicated(names(columns))], "'; rename one")
  }
  structure(lapply(columns, column_for_python), class = "data.frame", row.names = rows)
}

# Reticulate drops dimnames, and keeps those of a data frame.
matrix_for_python <- function(x, where) {
  if (is.null(unlist(dimnames(x)))) return(x)
  columns <- lapply(seq_len(ncol(x)), function(column) as.vector(x[, column]))
  names(columns) <- if (is.null(colnames(x))) paste0("V", seq_along(columns)) else colnames(x)
  rows <- rownames(x)
  heading <- c(names(dimnames(x)), "")[1]
  if (nzchar(heading) && !is.null(rows)) {  # as in table(from, to): it says which way the matrix is read
    columns <- c(structure(list(rows), names = heading), columns)
    rows <- NULL
  }
  frame_for_python(columns, if (is.null(rows)) seq_len(nrow(x)) else rows, where)
}

for_python <- function(x, where) {
  if (is.null(x) || inherits(x, "python.builtin.object")) return(x)
  if (is.data.frame(x)) return(frame_for_python(as.list(x), attr(x, "row.names"), where))
  if (length(dim(x)) == 3) {  # R counts matrices by the last index, NumPy by the first
    layer <- function(k) array(x[, , k], dim(x)[1:2], dimnames(x)[1:2])
    x <- structure(lapply(seq_len(dim(x)[3]), layer), names = dimnames(x)[[3]])
  }
  if (is.matrix(x)) return(matrix_for_python(x, where))
  if (is.list(x)) {
    if (anyDuplicated(names(x))) refuse(where, ": give each element a name of its own")  # or one would be lost
    return(lapply(x, for_python, where))
  }
  if (!is.atomic(x)) return(x)
  if (length(dim(x)) == 1) x <- as.vector(x)
  if (!anyNA(x)) return(x)
  # A lone NA would arrive as TRUE, "NA" or -2147483648. Among numbers it is an open end, as in c(2000, NA).
  if (length(x) == 1 || !is.numeric(x)) refuse(where, " is or holds NA. Give a value, or NULL to leave it open.")
  lapply(x, function(number) if (!is.na(number)) number)
}

# Only an argument's own names are kept: those further in are by-products, as in list(survival = coef(model)[1]).
argument_for_python <- function(x, where) {
  for_python(if (is.atomic(x) && !is.null(names(x))) as.list(x) else x, where)
}

with_na <- function(x) {
  if (inherits(x, "python.builtin.object")) return(x)
  if (is.double(x)) x[is.nan(x)] <- NA
  if (is.list(x)) x[] <- lapply(x, with_na)
  if (is.data.frame(x)) attr(x, "pandas.index") <- NULL  # a pointer, which saveRDS cannot keep
  x
}

call_haulout <- function(python_function, arguments) {
  labels <- if (is.null(names(arguments))) character(length(arguments)) else names(arguments)
  labels <- ifelse(nzchar(labels), labels, paste("argument", seq_along(labels)))
  result <- tryCatch(
    do.call(python_function$call_from_r, Map(argument_for_python, arguments, labels)),
    scenarios.errors.HauloutError = function(error) refuse(reticulate::py_str(error))
  )
  if (inherits(result, "haulout.results.result.Result")) {
    for (caveat in reticulate::py_to_r(reticulate::py_get_attr(result, "warnings"))) {
      kind <- as.character(caveat$kind)
      warning(warningCondition(reticulate::py_str(caveat), kind = kind, class = "haulout_warning"))
    }
  }
  result
}

wrapper_of <- function(x) {
  wrapper <- function() call_haulout(x, eval(as.call(c(list, as.list(sys.call())[-1])), parent.frame()))
  formals(wrapper) <- formals(x)  # for completion in an editor
  attributes(wrapper) <- attributes(x)
  wrapper
}

# What reticulate leaves in Python, as it does under convert = FALSE, stays there.
member_by <- function(fetch) {
  function(x, name) {
    member <- NextMethod()
    if (inherits(member, "python.builtin.object")) member else with_na(fetch(x, name))
  }
}

function(attribute_of, item_of) {
  register <- function(generic, class, method) registerS3method(generic, class, method, asNamespace("reticulate"))
  register("py_to_r_wrapper", "haulout.reticulate.Function", wrapper_of)
  register("$", "haulout.results.result.Result", member_by(attribute_of))
  register("[", "haulout.results.result.Result", function(x, name) x[[name]])
  register("[[", "haulout.results.result.Result", member_by(item_of))
  NULL  # the value goes to Python, which could not take that of registerS3method
}
