# Passes a file through BoolNet for each line "FROM tab TO" of standard input, and answers as Ginsim.java does.
suppressMessages({ library(BoolNet); library(XML) })
pass <- function(from, to) {
  network <- loadSBML(from)
  names(network$fixed) <- network$genes  # loadSBML misnames an input with an initial level, which stops toSBML
  toSBML(network, to)
  "done"
}
requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  paths <- strsplit(line, "\t")[[1]]
  cat(tryCatch(suppressWarnings(pass(paths[1], paths[2])),
               error = function(error) paste("failed", gsub("\n", " ", conditionMessage(error)))), "\n", sep = "")
  flush(stdout())
}
