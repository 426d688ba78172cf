"""The Mesa model live in a browser. `page`, `dials` and `fence` need the dashboard extra."""
