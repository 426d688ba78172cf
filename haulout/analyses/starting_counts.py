from haulout.analyses.variants import with_counts as with_counts  # TRANSITIONAL
