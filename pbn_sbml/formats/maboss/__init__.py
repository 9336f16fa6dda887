"""MaBoSS: a .bnd file of nodes with their rates, and a .cfg file of parameters and initial states."""
