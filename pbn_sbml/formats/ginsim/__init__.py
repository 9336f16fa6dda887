"""GINsim's own files: the GINML graph, and the archive around it."""
