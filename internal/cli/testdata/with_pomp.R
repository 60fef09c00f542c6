# Saves some of pomp's own objects in a folder, and prints the name, log-likelihood and standard error of each.
suppressMessages(library(pomp))
set.seed(1)
short <- function(object, n) window(object, end = time(object)[n])
objects <- list(ricker = ricker(), sir = short(sir(), 40), verhulst = short(verhulst(), 50), rw2 = short(rw2(), 30),
  dacca = short(dacca(), 24), ebola = simulate(ebolaModel(), times = 7 * 1:12))
objects$events <- simulate(times = 1:12, t0 = 0, params = c(b = 20, d = 0.5, N_0 = 5), statenames = "N", paramnames = c("b", "d"), obsnames = "y",
  rprocess = gillespie_hl(birth = list("rate = b*f;", c(N = 1)), death = list("double each = d;\nrate = each*N;", c(N = -1)),
    .pre = "double f = 1 + sin(t)/2;", .post = "rate *= 2;", hmax = 0.05),
  rmeasure = Csnippet("y = rpois(N);"), dmeasure = Csnippet("lik = dpois(y, N + 0.1, give_log);"))
objects$search <- mif2(objects$ricker, Np = 200, Nmif = 2, cooling.fraction.50 = 0.5,
  rw.sd = rw_sd(r = 0.01, sigma = ifelse(time < 9, 0.02, 0), phi = 0.01 / (1 + time), N_0 = ivp(0.1)))
for (name in names(objects)) {
  saveRDS(objects[[name]], file.path(commandArgs(TRUE)[1], paste0(name, ".rds")))
  cat(name, logmeanexp(replicate(8, logLik(pfilter(as(objects[[name]], "pomp"), Np = 1500))), se = TRUE), "\n")
}
