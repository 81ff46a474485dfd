# The least that a script must do in place of `opilio load ziff` and `opilio run cpue`: trips, soak
# times, and a linear model north and south of one parallel. It checks and keeps nothing.
# Argument: a ZIFF file.
rows <- subset(read.csv(commandArgs(trailingOnly = TRUE)[1], colClasses = c(nbpc = "character")), cod_esp == 705)
key <- with(rows, paste(nbpc, no_voy, date_deb))
trips <- transform(rows[!duplicated(key), ],
                   kg = as.vector(rowsum(rows$pds_vif, key, reorder = FALSE)), day = as.Date(date_deb),
                   year = substring(date_deb, 1, 4), month = substring(date_deb, 6, 7))
trips <- trips[with(trips, order(nbpc, day)), ]
trips$soak_days <- c(NA, diff(as.integer(trips$day)))
trips <- subset(trips, duplicated(paste(nbpc, year)) & kg > 0)
print(by(trips, trips$latit_gis > 49.5, \(own) {
  coef(lm(log(kg / nb_engin) ~ 0 + year + month + factor(engin) + factor(soak_days), own))
}))
