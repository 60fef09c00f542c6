# Times R's panelPomp or spatPomp on a project that `just bench units` has written, and prints the CPU seconds of
# a filter and of a search.
#
#   Rscript pomp_units.R DIR panel|coupled PARTICLES PASSES
args <- commandArgs(trailingOnly = TRUE)
suppressPackageStartupMessages(library(if (args[2] == "panel") "panelPomp" else "spatPomp", character.only = TRUE))
particles <- as.numeric(args[3])
passes <- as.numeric(args[4])
keep <- function(x) switch(tolower(x), true = TRUE, false = FALSE, x) # YAML 1.1 would read N and Y as booleans
model <- yaml::read_yaml(file.path(args[1], "model.yaml"), handlers = list("bool#yes" = keep, "bool#no" = keep))
values <- vapply(model$parameters, function(p) as.numeric(p$value), 0)
data <- read.csv(file.path(args[1], "data.csv"))
units <- unique(data$unit)
cpu <- function(work) sum(system.time(work)[c("user.self", "sys.self")])

if (args[2] == "panel") {
  free <- c("r", "K", "sigma", "tau")
  one <- pomp(data[data$unit == units[1], c("time", "Y")], times = "time", t0 = 0, paramnames = names(values), statenames = "X",
    rprocess = discrete_time(Csnippet(model$rprocess$code), delta.t = 1), dmeasure = Csnippet(model$dmeasure), partrans = parameter_trans(log = free))
  each <- lapply(setNames(nm = units), function(unit) {
    one@data[] <- data$Y[data$unit == unit]
    one
  })
  specific <- matrix(values[c("K", "tau")], 2, length(units), dimnames = list(c("K", "tau"), units))
  panel <- panelPomp(each, shared = values[c("r", "sigma", "X_0")], specific = specific)
  filter <- function() pfilter(panel, Np = particles)
  search <- function() {
    mif2(panel, Np = particles, Nmif = passes, rw.sd = rw_sd(r = 0.02, K = 0.02, sigma = 0.02, tau = 0.02),
      cooling.type = "geometric", cooling.fraction.50 = 0.5, block = TRUE)
  }
} else {
  U <- length(units)
  expanded <- model$unit_parameters
  numbered <- function(names) paste0(rep(names, each = U), seq_len(U))
  params <- c(setNames(rep(values[expanded], each = U), numbered(expanded)), values[setdiff(names(values), expanded)])
  pairs <- read.csv(file.path(args[1], "travel.csv"))
  visits <- matrix(0, U, U, dimnames = list(units, units))
  visits[cbind(pairs$home, pairs$visited)] <- pairs$share
  globals <- sprintf("const int rho_unit = 1; const double season = 1; const double visits[%d][%d] = {%s};", U, U, toString(t(visits)))
  pointers <- function(names, code) Csnippet(paste(c(sprintf("double *%s = (double *) &%s1;", names, names), "{", code, "}"), collapse = "\n"))
  all <- c(model$unit_states, "pop", expanded)
  coupled <- spatPomp(data[c("time", "unit", "cases")], times = "time", units = "unit", t0 = 0, covar = read.csv(file.path(args[1], "census.csv"))[c("time", "unit", "pop")],
    unit_statenames = model$unit_states, unit_accumvars = "C", paramnames = names(params), globals = Csnippet(globals),
    rinit = pointers(all, model$rinit), rprocess = euler(pointers(all, model$rprocess$code), delta.t = model$rprocess$dt),
    dunit_measure = pointers(c("pop", expanded), model$dunit_measure), partrans = parameter_trans(log = numbered("beta"), logit = numbered("rho")))
  coef(coupled) <- params
  filter <- function() bpfilter(coupled, Np = particles, block_size = 1)
  search <- function() {
    ibpf(coupled, Np = particles, Nbpf = passes, block_size = 1, sharedParNames = "beta", unitParNames = "rho", spat_regression = 0.1,
      rw.sd = do.call(rw_sd, setNames(as.list(rep(0.02, 2 * U)), numbered(c("beta", "rho")))), cooling.fraction.50 = 0.5)
  }
}
cat("seconds", cpu(replicate(passes, filter())), cpu(search()), sep = "\n")
