# Writes the files beside it, with base R alone: Rscript make.R
options(keep.source = FALSE)
traps <- data.frame(
  night = 1:4,
  date = as.Date("2022-05-30") + c(0, 1, NA, 3),
  plot = factor(c("wood", NA, "pr\u00e9", "wood"), levels = c("wood", "pr\u00e9")),
  voles = c(4L, NA, 0L, 11L),
  mass = c(21.5, NaN, Inf, 1e-9),
  wet = c(TRUE, NA, FALSE, TRUE),
  note = c("it's \"odd\"?\n", NA, iconv("\u00e9t\u00e9", "UTF-8", "latin1"), "NA"),
  code = as.character(c(7L, 8L, 9L, 10L)),
  set = as.POSIXct("2022-05-30 21:30", tz = "Europe/Oslo") + 86400 * 0:3,
  sorted = sort(c(3, 1, 2, 4))
)
saveRDS(traps, "traps.rds")
saveRDS(traps, "traps_2.rds", version = 2, compress = "bzip2")
saveRDS(traps, "traps_text.rds", ascii = TRUE)
writeBin(serialize(traps, NULL, xdr = FALSE), "traps_native.rds")

# Things to be passed over on the way to what follows them.
loop <- new.env(parent = globalenv())
loop$self <- loop
twice <- compiler::cmpfun(function(x, ...) { inner <- function(y) y + x; for (i in 1:2) x <- inner(x); x })
clutter <- list(loop, twice, sum, y ~ x, quote(a), 1i, as.raw(1:3), new("externalptr"), stats::sd)
sites <- list(north = data.frame(n = c(1.5, 2.5), row.names = c("a", "b")), south = data.frame(n = 3))
nested <- data.frame(id = 1:2, m = I(matrix(1:4, 2)))
save(clutter, traps, sites, nested, file = "season.RData", compress = "xz")

saveRDS(loop, "cyclic.rds")
saveRDS(1:4e9, "long.rds")
