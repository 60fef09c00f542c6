# Times pomp's probe() on a pompflow case, on one core, with the probes of internal/bench/probes.go.
#
#   Rscript pomp_probes.R CASE_DIR VARIABLE SIMULATIONS SECONDS
#
# It repeats sets of SIMULATIONS for about SECONDS of CPU time. Compiling is not counted.
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "pomp_peer.R"))

argv <- commandArgs(trailingOnly = TRUE)
if (length(argv) != 4) stop("usage: pomp_probes.R CASE_DIR VARIABLE SIMULATIONS SECONDS", call. = FALSE)
case <- load_case(argv[1])
variable <- argv[2]
simulations <- as.integer(argv[3])
seconds <- as.numeric(argv[4])

probes <- list(
  probe_mean(variable, transform = sqrt),
  probe_median(variable),
  probe_sd(variable),
  probe_quantile(variable, probs = 0.9),
  probe_acf(variable, lags = 1:3, type = "correlation", transform = sqrt),
  probe_marginal(variable, ref = obs(case$po)[variable, ], transform = sqrt),
  probe_nlar(variable, lags = c(1, 1, 2), powers = c(1, 2, 1), transform = function(x) x^0.3),
  probe_period(variable, kernel.width = 2))

set.seed(case$seed)
invisible(probe(case$po, probes = probes, nsim = 50)) # warms R up
cpu <- 0
sets <- 0
while (cpu < seconds) {
  cpu <- cpu + sum(system.time(probe(case$po, probes = probes, nsim = simulations))[c("user.self", "sys.self")])
  sets <- sets + 1
}
write.csv(data.frame(sets, microseconds_per_simulation = 1e6 * cpu / sets / simulations), stdout(), row.names = FALSE)
