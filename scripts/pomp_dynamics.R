# Times R's pomp on a case with a vector field or with Gillespie events, and prints the CPU seconds.
#
#   Rscript pomp_dynamics.R CASE_DIR fit STARTS.csv     trajectory matching from each start, by optim's default method
#   Rscript pomp_dynamics.R CASE_DIR filter PARTICLES REPLICATES
suppressPackageStartupMessages(library(pomp))
args <- commandArgs(trailingOnly = TRUE)
keep <- function(x) switch(tolower(x), true = TRUE, false = FALSE, x) # YAML 1.1 would read N as a boolean
model <- yaml::read_yaml(file.path(args[1], "model.yaml"), handlers = list("bool#yes" = keep, "bool#no" = keep))
having <- function(key, value) names(Filter(function(p) identical(p[[key]], value), model$parameters))

po <- pomp(read.csv(file.path(args[1], "data.csv")), times = "time", t0 = 0,
  params = vapply(model$parameters, function(p) as.numeric(p$value), 0), paramnames = names(model$parameters),
  statenames = model$states, accumvars = model$accumulators, rinit = Csnippet(model$rinit), dmeasure = Csnippet(model$dmeasure),
  partrans = parameter_trans(log = having("scale", "log"), logit = having("scale", "logit")),
  skeleton = if (!is.null(model$skeleton)) vectorfield(Csnippet(model$skeleton$code)),
  rprocess = if (!is.null(model$rprocess)) {
    do.call(gillespie_hl, c(lapply(model$rprocess$events, function(e) list(e$rate, unlist(e$change))), .pre = model$rprocess$pre))
  })
cpu <- function(work) sum(system.time(work)[c("user.self", "sys.self")])

if (args[2] == "fit") {
  starts <- read.csv(args[3])
  objective <- traj_objfun(po, est = names(starts))
  # Nelder-Mead, because a long step of BFGS makes the solver stop with an error.
  sink(stderr()) # the solver's complaints must stay out of the table
  seconds <- cpu(for (i in seq_len(nrow(starts))) {
    start <- replace(coef(po), names(starts), unlist(starts[i, ]))
    optim(partrans(po, start, dir = "toEst")[names(starts)], objective)
  })
  sink()
} else {
  invisible(pfilter(po, Np = 10)) # warms R up
  seconds <- cpu(replicate(as.numeric(args[4]), pfilter(po, Np = as.numeric(args[3]))))
}
cat("seconds", seconds, sep = "\n")
