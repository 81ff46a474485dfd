# The least that a script must do in place of `opilio run biomass`: one variogram and one map for
# each year and category. It gets its densities ready made, and gives no error and no check.
# Arguments: the tows and the nodes, as CSV.
suppressPackageStartupMessages(library(gstat))
paths <- commandArgs(trailingOnly = TRUE)
densities <- na.omit(read.csv(paths[1]))
grid <- na.omit(read.csv(paths[2]))

mean_density <- function(tows) {
  tows <- tows[!duplicated(cbind(tows$x_km, tows$y_km)), ]
  half <- var(tows$density_per_km2) / 2
  guess <- vgm(psill = half, model = "Sph", range = 30, nugget = half)
  lags <- variogram(density_per_km2 ~ 1, ~ x_km + y_km, tows, cutoff = 75, width = 3)
  fitted <- fit.variogram(lags, guess)
  kriged <- krige(density_per_km2 ~ depth_m, ~ x_km + y_km, tows, grid,
                  model = if (min(fitted$range) < 0) guess else fitted,
                  omax = 8, maxdist = 1e4, debug.level = 0)
  mean(pmax(0, kriged$var1.pred))
}
surveys <- split(densities, densities[c("category", "year")], drop = TRUE)
print(suppressWarnings(vapply(Filter(\(tows) any(tows$density_per_km2 > 0), surveys), mean_density, 0)))
