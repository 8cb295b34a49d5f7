# Records R's kmeans results in kmeans.json. Run from this folder: Rscript kmeans.R
suppressMessages(library(jsonlite))

set.seed(1967)
data <- list(
  iris = unname(as.matrix(iris[, 1:4])),
  normal = round(matrix(rnorm(120 * 3), 120), 6),
  integers = matrix(sample(0:4, 100 * 2, TRUE), 100),
  tenths = matrix(sample(1:9, 100 * 3, TRUE) / 10, 100)
)
data <- fromJSON(toJSON(data, digits = NA))

cases <- list()
for (name in names(data)) for (algorithm in c("Lloyd", "MacQueen")) for (k in c(2, 5, 9)) {
  for (iter_max in c(1, 3, 50)) for (nstart in c(0, 1, 4)) {  # 0: from given centres
    x <- data[[name]]
    seed <- length(cases)
    set.seed(seed)
    rows <- if (nstart == 0) sample(which(!duplicated(x)), k)
    centers <- if (nstart == 0) x[rows, ] else k
    fit <- suppressWarnings(kmeans(x, centers, iter_max, max(nstart, 1), algorithm))
    cases[[length(cases) + 1]] <- list(
      data = name, algorithm = algorithm, k = k, iter_max = iter_max, nstart = nstart, seed = seed,
      rows = rows, cluster = paste(fit$cluster, collapse = ""), within = fit$withinss,
      iter = fit$iter
    )
  }
}
write_json(list(version = R.version.string, data = data, cases = cases), "kmeans.json",
           auto_unbox = TRUE, digits = NA, null = "null")
