# Records cluster::daisy(x, "gower") in gower.json. Run from this folder: Rscript gower.R
suppressMessages({
  library(cluster)
  library(jsonlite)
})

set.seed(1971)
n <- 18
sizes <- c("tiny", "small", "medium", "large", "huge", "vast")
mixed <- data.frame(
  number = round(rnorm(n, 50, 20), 3),
  count = rpois(n, 3),
  flag = runif(n) < 0.4,
  word = factor(sample(c("red", "green", "blue", "grey"), n, TRUE)),
  size = ordered(sample(sizes[c(2, 3, 5)], n, TRUE), sizes),  # three levels go unused
  zero_one = sample(0:1, n, TRUE),
  two_words = factor(sample(c("yes", "no"), n, TRUE))
)
holed <- mixed
for (column in 2:ncol(holed)) holed[sample(n, 5), column] <- NA

tables <- list(
  mixed = mixed,
  holed = holed,
  holed_everywhere = within(holed, number[1] <- NA),
  constant = data.frame(number = mixed$number, same = 7, true = TRUE, false = FALSE,
                        word = factor("one"), size = ordered("small", sizes), none = NA_real_),
  flags = data.frame(a = c(TRUE, TRUE, FALSE, FALSE, TRUE), b = c(TRUE, FALSE, TRUE, FALSE, NA),
                     c = c(FALSE, TRUE, TRUE, TRUE, TRUE)),
  iris = iris[seq(1, 150, 10), ]
)

describe <- function(column) {
  kind <- if (is.ordered(column)) "ordered" else class(column)
  values <- if (is.factor(column)) as.character(column) else column
  list(kind = kind, levels = as.list(levels(column)), values = values)
}
cases <- lapply(tables, function(x) {
  list(columns = lapply(x, describe), distances = as.vector(suppressWarnings(daisy(x, "gower"))))
})
weights <- c(2.5, 1, 0.2, 3, 0, 0.01, 7)
for (name in c("mixed", "holed")) {
  coded <- within(tables[[name]], count <- factor(count))
  cases[[name]]$weighted <- as.vector(suppressWarnings(daisy(coded, "gower", weights = weights)))
}
write_json(list(version = paste("cluster", packageVersion("cluster")), weights = weights,
                cases = cases), "gower.json", auto_unbox = TRUE, digits = NA, na = "null")
