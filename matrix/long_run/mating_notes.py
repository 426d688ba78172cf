from matrix.long_run.mates_and_mothers import is_mean_field as is_mean_field  # TRANSITIONAL
