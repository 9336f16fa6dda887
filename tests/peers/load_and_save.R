# Passes a file through BoolNet for each line "FROM tab TO" of standard input, and answers as Ginsim.java does.
suppressMessages({ library(BoolNet); library(XML) })
requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  paths <- strsplit(line, "\t")[[1]]
  cat(tryCatch({ suppressWarnings(toSBML(loadSBML(paths[1]), paths[2])); "done" },
               error = function(error) paste("failed", gsub("\n", " ", conditionMessage(error)))), "\n", sep = "")
  flush(stdout())
}
