# Writes r_values.csv: Rscript r_values.R 12 > r_values.csv (R 4.2).
# The argument is the number of points for each distribution and function.
n <- as.integer(commandArgs(TRUE)[1])
set.seed(1)
cat("call,value\n")
emit <- function(name, args, value) {
  cat(sprintf("\"%s(%s)\",%.17g\n", name, paste(sprintf("%.17g", args), collapse = ","), value))
}
# Multiples of 1/1024 of a power of two are short in print and read back exactly.
short <- function(x) { unit <- 2^(floor(log2(abs(x))) - 10); round(x / unit) * unit }
wide <- function(lo, hi) short(10^runif(1, lo, hi))
count <- function(hi) ceiling(wide(0, hi))
prob <- function() if (runif(1) < 0.5) wide(-6, -0.1) else 1 - wide(-4, -0.1)

# R's C functions take a scale or a mean where its R functions take a rate or a prob.
second <- list(gamma = c("shape", "scale"), nbinom_mu = c("size", "mu"))
inR <- function(kind, name, x, p, ...) {
  if (name == "exp") p <- 1 / p
  do.call(paste0(kind, sub("_mu", "", name)), c(list(x), setNames(as.list(p), second[[name]]), list(...)))
}
families <- list(
  norm = function() c(wide(-1, 1), wide(-1, 2)), lnorm = function() c(wide(-1, 1), wide(-2, 1)),
  logis = function() c(wide(-1, 1), wide(-1, 2)), cauchy = function() c(wide(-1, 1), wide(-1, 2)),
  unif = function() c(0, wide(-1, 2)), exp = function() wide(-3, 3), weibull = function() c(wide(-0.5, 2), wide(-2, 2)),
  gamma = function() c(wide(-2, 7), wide(-2, 2)), chisq = function() wide(-1, 4),
  beta = function() c(wide(-2, 6), wide(0, 6)), t = function() wide(0, 7),
  pois = function() wide(-3, 8), binom = function() c(count(8), prob()), geom = prob,
  nbinom = function() c(wide(-2, 5), prob()), nbinom_mu = function() c(wide(-2, 5), wide(-2, 6)),
  hyper = function() { w <- count(7); b <- count(7); c(w, b, ceiling(runif(1) * (w + b))) })
for (name in names(families)) for (i in 1:n) {
  p <- families[[name]]()
  level <- wide(-sample(c(1, 4, 30), 1), -0.3)
  lower <- i %% 2
  x <- inR("q", name, level, p, lower.tail = lower)
  if (!is.finite(x) || x != 0 && abs(x) < 1e-250) next
  # R's qhyper takes an upper tail from 1, which loses a small one.
  if (name != "hyper" || lower) emit(paste0("q", name), c(level, p, lower, 0), x)
  emit(paste0("d", name), c(x, p, 1), inR("d", name, x, p, log = TRUE))
  for (side in 0:1) emit(paste0("p", name), c(x, p, side, 1), inR("p", name, x, p, lower.tail = side, log.p = TRUE))
}

signed <- function(lo, hi) function() wide(lo, hi) * sample(c(-1, 1), 1)
functions <- list(
  tan = signed(-3, 3), asin = signed(-3, 0), acos = signed(-3, 0), atan = signed(-3, 3), sinh = signed(-3, 2.8),
  cosh = signed(-3, 2.8), asinh = signed(-5, 12), acosh = function() 1 + wide(-5, 12), atanh = signed(-5, -0.01),
  log2 = function() wide(-9, 9), log10 = function() wide(-9, 9), sinpi = signed(-2, 2), cospi = signed(-2, 2),
  lgamma = signed(-3, 1.5), gammafn = signed(-3, 2), digamma = signed(-3, 2), trigamma = signed(-3, 2),
  atan2 = function() c(signed(-2, 2)(), signed(-2, 2)()), lbeta = function() c(wide(-5, 9), wide(-5, 9)),
  choose = function() c(signed(0, 2.4)(), count(2)), lchoose = function() c(count(9), count(4)))
gammafn <- gamma
for (name in names(functions)) for (i in 1:n) {
  a <- functions[[name]]()
  emit(name, a, suppressWarnings(do.call(name, as.list(a))))
}
