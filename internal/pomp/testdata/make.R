# Writes imitations.RData with base R alone: Rscript make.R
# Its objects have the slots of pomp's, and C that is laid out as pomp lays it out. with_pomp.R makes real ones.
options(keep.source = FALSE)
setClass("imitation", representation(placeholder = "logical"))
s4 <- function(...) {
  object <- new("imitation")
  slots <- list(...)
  for (name in names(slots)) attr(object, name) <- slots[[name]]
  object
}
snippet <- function(library, fun, ...) s4(mode = 3L, PACKAGE = library, native.fun = paste0("__pomp_", fun), ...)
c_file <- function(name, globals, ...) {
  bodies <- c(...)
  blocks <- sprintf("/* C snippet: '%s' */\n#define unused 1\nvoid __pomp_%s (double *a,\n  double t)\n{ %s \n}\n#undef unused\n", names(bodies), names(bodies), bodies)
  list(name = name, src = paste0("#include <R_ext/Rdynload.h>\n", globals, "\n", paste(blocks, collapse = ""), "static int __pomp_load_stack = 0;\nvoid f (void) {}\n"))
}
rows <- function(...) do.call(rbind, list(...))

# The state is exactly 10 + 2, 4, 6 and 8 at the four times, so the likelihood can be worked out by hand.
model <- function(params, ...) {
  names <- c("b.1", "sd", "id")
  s4(
    data = rows(count.y = c(12, NA, 17, 18), `spare column` = 1:4), times = c(1, 2, 3, 4), t0 = 0, timename = "date",
    params = params, accumvars = "H", nstatevars = 3L,
    covar = s4(times = c(1, 2), table = rows(z2 = c(5, 5), z1 = c(0, 0), z0 = c(1, 1)), order = 1L),
    userdata = list(w = c(0.5, 1), n = 2L, label = "text"),
    rinit = snippet("first", "rinit", statenames = c("H", "x1"), paramnames = names),
    rprocess = s4(type = 3L, delta.t = 1 / 3, step.fn = snippet("first", "stepfn", statenames = c("x1", "H"), paramnames = names)),
    dmeasure = snippet("second", "dmeasure", statenames = "x1", paramnames = names, obsnames = "count.y"),
    rmeasure = s4(mode = 1L, R.fun = compiler::cmpfun(function(x1, ...) c(count.y = x1))),
    partrans = s4(has = TRUE, from = snippet("second", "from_trans")),
    solibs = list(
      c_file("second", "static const double SCALE = 1;",
        dmeasure = "\n    const double *w = get_userdata_double(\"w\");\n    lik = ISNA(count_y) ? !give_log : dnorm(count_y, (&x1)[1], sd*w[1]*SCALE, give_log);",
        from_trans = paste(
          "for (int i = 0; i < 2; i++) (&b_1)[i] = exp((&T_b_1)[i]);",
          "sd = 0.1 + 4.9*expit(T_sd); share = 1/(1 + exp(-T_share)); zero = exp(T_zero);",
          "ratio = exp(T_ratio + T_sd); shifted = 2*T_shifted; from_log_barycentric(&p, &T_p, 2);"
        )
      ),
      c_file("first", "#define SCALE 2\nstatic get_userdata_int_t *__pomp_get_userdata_int;\n#define get_userdata_int(X)  (__pomp_get_userdata_int(X))",
        rinit = "H = 0; x1 = 0; (&x1)[1] = id;",
        stepfn = "\nif (z0 > 0) {\n\t(&x1)[1] += SCALE*(&b_1)[*get_userdata_int(\"n\") - 1]*dt; // }\n}",
        dmeasure = "lik = replaced;"
      )
    ), ...
  )
}
values <- c(sd = 2, b.1 = 3, b.2 = 1, id = 10, share = 0.5, zero = 0, ratio = 2, shifted = 0.5, p = 0.25, q = 0.75)
plain <- model(values)
search <- function(sd) {
  model(replace(values, "sd", sd), Np = rep(40L, 5), Nmif = 3L, cooling.type = "hyperbolic", cooling.fraction.50 = 0.25,
    rw.sd = rows(sd = rep(0.02, 4), id = c(0.1, 0, 0, 0), b.2 = c(0, 0.03, 0.03, 0), b.1 = rep(0, 4)))
}
searches <- list(search(2), search(3))
in_r <- s4(
  data = rows(y = c(1, 2)), times = c(1, 2), t0 = 0, params = c(x.0 = 1, a = 1), rinit = s4(mode = 0L),
  rprocess = s4(type = 2L, delta.t = 1, step.fn = s4(mode = 1L, R.fun = function(x, ...) c(x = x))),
  dmeasure = s4(mode = 2L, native.fun = "my_density", PACKAGE = "mine")
)
survey <- data.frame(n = 1)
save(plain, searches, in_r, survey, file = "imitations.RData")
