"""The formats' names, by what they hold. The flags need them before NumPy is imported."""

OF_EVERY_FIELD = ("json", "csv", "cppl", "tracer")
OF_SUMMARY_TREES = ("mcc", "majority")
OF_TREES = ("newick", "nexus", *OF_SUMMARY_TREES)
OF_WHOLE_RUNS = ("result", "track")
FORMAT_NAMES = ("summary", *OF_EVERY_FIELD, *OF_TREES, *OF_WHOLE_RUNS)
