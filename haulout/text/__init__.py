"""Each kind of result in words and rows, the same wherever it is shown. Results of earlier releases lack later keys."""
