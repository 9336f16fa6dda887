"""Many models that are asked one question: the `cohort`, the `roster` of all their nodes, and which are `alike`."""
