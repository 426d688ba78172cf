# Haulout through real R and reticulate, and the example of docs/r.md. It needs the R packages reticulate and tibble.
# From the project's folder:  RETICULATE_PYTHON=.venv/bin/python Rscript .ci/from_r.R

haulout <- reticulate::import("haulout")
failed <- 0

check <- function(title, ...) {
  problem <- tryCatch(suppressWarnings(stopifnot(...), classes = "haulout_warning"), error = conditionMessage)
  failed <<- failed + !is.null(problem)
  cat(if (is.null(problem)) "passed: " else "FAILED: ", title, " ", problem, "\n", sep = "")
}
refusal <- function(call) tryCatch({ call; "" }, haulout_error = conditionMessage)
refused <- function(call, words) grepl(words, refusal(call), fixed = TRUE)
penguins <- function(..., size = 20, seed = 1, replicates = 40) {
  haulout$run("emperor-penguin", size = size, years = 10, replicates = replicates, seed = seed, ...)
}

deer <- "tests/data/r-integer-na/s.toml"
rain <- read.csv("tests/data/r-integer-na/x.csv")
with_past <- function(table) haulout$load(deer, tables = list(past = table))
holds_row <- function(table, row) grepl(paste0("\n", row, "\n"), with_past(table)$toml, fixed = TRUE)
mixed <- data.frame(
  year = 2001:2002, rain = c(300, 250), whole = c(1L, NA), real = c(0.5, NA), seen = c(FALSE, NA), nothing = NA,
  text = c("a", NA), level = factor(c("x", NA)), day = as.Date(c("2008-05-14", NA)),
  time = as.POSIXct(c("2008-01-01", NA), tz = "Pacific/Auckland")
)
check("an NA among whole numbers is missing", refused(with_past(rain), "row 3"))
check(
  "every kind of column, and of NA",
  holds_row(mixed, "2001,300,1,0.5,FALSE,,a,x,2008-05-14,2008-01-01"),
  holds_row(mixed, "2002,250,,,,,,,,"),
  holds_row(tibble::as_tibble(mixed), "2002,250,,,,,,,,"),
  holds_row(mixed[2, ], "2002,250,,,,,,,,")
)
check(
  "a factor gives its labels, and a matrix its columns",
  holds_row(data.frame(year = factor(2002:2001), rain = factor(c(300, 250))), "2002,300"),
  holds_row(cbind(year = 2001:2002, rain = c(300, 250)), "2001,300"),
  holds_row(data.frame(year = 2001:2002, rain = c(300, 250), row.names = c("wet", "dry")), "wet,2001,300"),
  refused(with_past(cbind(mixed, rain = 1)), "several columns are named 'rain'")
)

stages <- c("calf", "young", "adult")
whale <- matrix(c(0, 0.5, 0, 0, 0.2, 0.6, 0.4, 0, 0.9), 3, dimnames = list(stages, stages))
lambda <- Re(eigen(whale)$values[1])
has_lambda <- function(x, ...) abs(haulout$analyse(x, seed = 1, replicates = 2, ...)$lambda - lambda) < 1e-9
with_axes <- function(...) structure(whale, dimnames = structure(dimnames(whale), names = c(...)))
check(
  "a matrix keeps its names, and is matched by them",
  identical(names(haulout$analyse(whale)$structure), stages),
  has_lambda(whale[3:1, ]), has_lambda(unname(whale)), has_lambda(as.data.frame(whale)), has_lambda(as.table(whale)),
  has_lambda(`rownames<-`(whale, NULL)), has_lambda(`colnames<-`(whale, NULL)), has_lambda(with_axes("to", "from")),
  has_lambda(matrix(lambda), stages = "adult"),
  refused(haulout$analyse(with_axes("from", "to")), "Transpose"),
  refused(haulout$analyse(matrix(c(0L, 1L, NA, 0L), 2)), "is not known")
)
check(
  "lists and arrays of matrices",
  has_lambda(list(whale, whale[3:1, 3:1])),
  has_lambda(list(matU = whale * (row(whale) > 1), matF = whale * (row(whale) == 1))),
  has_lambda(simplify2array(list(whale * 0.9, whale, whale * 1.1))),
  has_lambda(array(c(whale * 0.9, whale, whale * 1.1), c(3, 3, 3))),
  refused(haulout$analyse(list(wet = whale, wet = whale)), "a name of its own")
)

seals <- function(...) haulout$analyse("elephant-seal", ...)$lambda
check(
  "named vectors and lists",
  seals(set = c(harem_size = 2)) == seals(set = list(harem_size = c(estimate = 2L))),
  seals(set = c(harem_size = 2)) != seals(),
  seals(set = list(), size = NULL, counts = c(pup_female = 5)) == seals(),
  haulout$project(haulout$from_matrix(whale, counts = table(c("adult", "adult", "calf"))), years = 1)$start_size == 3,
  penguins(size = c(north = 30))$start_size == 30,
  refused(haulout$from_matrix(whale, counts = c(1, 2, 3)), "needs a name for each value")
)
check(
  "NA as an argument",
  refused(seals(size = NA), "size is or holds NA"),
  refused(seals(set = list(harem_size = NA_integer_)), "set is or holds NA"),
  refused(haulout$analyse(whale, stages = c("a", "b", NA)), "stages is or holds NA")
)
swept <- function(...) haulout$sweep("emperor-penguin", ..., years = 2, replicates = 10, seed = 1)$grid
check(
  "vectors of any length",
  nrow(swept(list(size = 11:15, male_survival = 0.9), risk = TRUE)) == 5,
  nrow(swept(c(size = 20))) == 1,
  nrow(swept(list(male_survival = quantile(c(0.8, 0.9))))) == 5
)

run <- penguins(workers = 2)
check(
  "results",
  is.data.frame(run$yearly), identical(run$yearly, run$tables$yearly), identical(run$yearly, run[["yearly"]]),
  identical(run$yearly$births_mean[1], NA_real_), identical(run$lambda, run$summary$lambda),
  identical(run$outcomes, penguins(workers = 1)$outcomes),
  identical(run["lambda"], run$lambda), identical(run[["summary"]], run$summary),
  penguins(seed = 2^40)$seed == 2^40,
  capture.output(print(run))[1] == "Result of run",
  all(is.na(haulout$replay(run, replicate = 3)$individuals$mother[1:20]))
)
check(
  "warnings and errors are R's own",
  tryCatch(haulout$analyse(list(matU = whale)), haulout_warning = function(w) w$kind) == "matrix_part_alone",
  startsWith(refusal(penguins(size = 2.5)), "size must be a whole number")
)

counts <- data.frame(year = 2000:2006, pup = c(100L, 104L, NA, 107L, 103L, 110L, 108L))
lions <- c(granito = "sea-lion-granito", islotes = "sea-lion-los-islotes")
patterns <- tibble::tibble(pattern = "growth_rate", value = 1)
folder <- tempfile()
done <- 0
check(
  "the other functions",
  haulout$fit("elephant-seal", counts, estimate = "female_survival", years = c(2001, NA), starts = 2)$kind == "fit",
  length(haulout$contrast(lapply(lions, haulout$load), years = 2, replicates = 10)$scenarios) == 2,
  nrow(haulout$rank(lions, patterns = patterns, years = 5, replicates = 40, seed = 1)$ranking) == 2,
  haulout$ltre(whale, whale[3:1, 3:1] * 0.9)$kind == "ltre",
  haulout$compare("california-sea-lion", effort = 0.01, seed = 1)$kind == "compare",
  is.data.frame(haulout$reproduce("ferrari")$figures),
  length(haulout$colony(run, replicate = 2)$agents) == 20,
  haulout$animate(run, years = 2, out = paste0(folder, ".html"))$kind == "animate",
  haulout$plots$stage_pyramid(run, year = 3)$get_xlabel() == "Animals",
  { haulout$import_vortex("benchmarks/workloads/seal-100.xml", imported <- tempfile()); file.exists(imported) },
  { run$save(folder); identical(haulout$load_result(folder)$yearly, run$yearly) },
  { penguins(workers = 2, replicates = 5000, progress = function(now, all) done <<- now); done == 5000 }
)
unconverted <- reticulate::import("haulout", convert = FALSE)
check(
  "reticulate is otherwise as it was",
  inherits(reticulate::r_to_py(whale), "numpy.ndarray"),
  inherits(unconverted$analyse(list(matU = whale))$stages, "python.builtin.object"),
  identical(names(reticulate::py_to_r(unconverted$analyse(whale)$structure)), stages),
  reticulate::py_eval("__import__('haulout').analyse([[0.5]])['lambda']") == 0.5
)

page <- readLines("docs/r.md", encoding = "UTF-8")
fences <- grep("^```", page)
first <- fences[page[fences] == "```r"][1]
example <- page[(first + 1):(fences[fences > first][1] - 1)]
setwd(tempdir())
check("the manual's example", is.list(source(textConnection(example[!startsWith(example, "use_virtualenv")]), TRUE)))

cat(R.version.string, "with reticulate", format(packageVersion("reticulate")), "\n")
quit(status = failed > 0)
