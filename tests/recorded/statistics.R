# Records R's energy statistics in statistics.json. Run from this folder: Rscript statistics.R
suppressMessages({library(energy); library(jsonlite)})

set.seed(2010)
data <- list(
  normal = round(matrix(rnorm(60 * 3), 60), 6),
  shifted = round(matrix(rnorm(60 * 2), 60) + seq(0, 1, length.out = 60), 6),
  univariate = round(matrix(rlnorm(60), 60), 6),
  wide = round(matrix(rnorm(60 * 45), 60), 6),
  counts = matrix(rpois(60 * 4, 5), 60)
)
data <- fromJSON(toJSON(data, digits = NA))
factors <- data.frame(a = factor(sample(3, 60, TRUE)), b = factor(rep(1:2, 30)))
ix <- sample(60)

seeded <- function(value) {
  set.seed(7)
  value
}
cases <- list()
for (name in names(data)) for (sizes in list(c(30, 30), c(7, 22, 1, 30))) {
  x <- data[[name]]
  case <- list(data = name, sizes = sizes, ix = c(edist(x, sizes, ix = ix)))
  for (method in c("original", "discoB", "discoF"))
    case$e[[method]] <- unname(eqdist.e(x, sizes, method = method))
  for (method in c("original", "discoF"))
    case$p[[method]] <- unname(seeded(eqdist.etest(x, sizes, method = method, R = 199))$p.value)
  for (alpha in c(0.5, 1, 1.3, 2)) {
    table <- seeded(disco(x, factors, index = alpha, R = 49))
    tree <- energy.hclust(dist(x), alpha)
    case$by_alpha[[length(case$by_alpha) + 1]] <- list(
      alpha = alpha,
      cluster = c(edist(x, sizes, alpha = alpha)),
      discoB = c(edist(x, sizes, alpha = alpha, method = "discoB")),
      disco = lapply(table[c("statistic", "p.value", "between", "withins", "within", "total",
                             "Df.trt", "Df.e")], unname),
      heights = if (length(sizes) == 2 && name != "counts") tree$height,
      cut = if (length(sizes) == 2 && name != "counts") unname(cutree(tree, 4))
    )
  }
  cases[[length(cases) + 1]] <- case
}

write_json(
  list(version = paste(R.version.string, "with energy", packageVersion("energy")), data = data,
       factors = lapply(factors, as.integer), ix = ix, cases = cases),
  "statistics.json", auto_unbox = TRUE, digits = NA, null = "null"
)
