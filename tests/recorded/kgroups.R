# Records R's kgroups results in kgroups.json. Run from this folder: Rscript kgroups.R
suppressMessages({library(energy); library(jsonlite)})

set.seed(2017)
blobs <- function(n, d, k, spread) {
  centres <- matrix(rnorm(k * d, sd = spread), k)
  round(matrix(rnorm(n * d), n) + centres[sample(k, n, TRUE), , drop = FALSE], 6)
}
data <- list(
  iris = unname(as.matrix(iris[, 1:4])),
  blobs = blobs(130, 3, 4, 2),
  wide = blobs(70, 40, 3, 1),
  univariate = blobs(101, 1, 3, 3),
  cauchy = round(matrix(rcauchy(90 * 2), 90), 6),
  integers = matrix(sample(0:3, 120 * 3, TRUE), 120),
  binary = matrix(sample(0:1, 100 * 6, TRUE), 100),
  wide_binary = matrix(sample(0:1, 60 * 48, TRUE), 60),
  grid = unname(as.matrix(expand.grid(1:10, 1:10))),
  tenths = matrix(sample(1:8, 80, TRUE) / 10, 80)
)

# The data as Python will parse them, should R have rounded to another last bit.
data <- fromJSON(toJSON(data, digits = NA))

cases <- list()
for (name in names(data)) for (k in c(2, 3, 5)) for (nstart in c(1, 3, 6)) {
  for (input in c("raw", "dist", "start", "manhattan")) {
    x <- data[[name]]
    seed <- sample(-1000:1000, 1)
    iter_max <- sample(c(2, 10, 30), 1)
    start <- if (input == "start") sample(rep_len(10 * seq_len(k), nrow(x)))
    given <- switch(input, dist = dist(x), manhattan = dist(x, "manhattan"), x)
    outer <- .Random.seed
    set.seed(seed)
    fit <- kgroups(given, k, iter.max = iter_max, nstart = nstart, cluster = start)
    .Random.seed <- outer
    cases[[length(cases) + 1]] <- list(
      data = name, input = input, k = k, nstart = nstart, iter_max = iter_max, seed = seed,
      start = start, cluster = paste(fit$cluster, collapse = ""), sizes = fit$sizes,
      within = fit$within, count = fit$count, iterations = fit$iterations
    )
  }
}

set.seed(9)
in_a_row <- replicate(3, paste(kgroups(data$iris, 4, nstart = 2)$cluster, collapse = ""))
set.seed(42)
draws <- list(uniform = sprintf("%.17g", runif(700)), permutation = sample.int(300),
              integers = sample.int(65536, 20, TRUE))

write_json(
  list(version = paste(R.version.string, "with energy", packageVersion("energy")), data = data,
       cases = cases, in_a_row = in_a_row, draws = draws,
       wide_dist = sprintf("%.17g", dist(data$wide[1:12, ]))),
  "kgroups.json", auto_unbox = TRUE, digits = NA, null = "null"
)
