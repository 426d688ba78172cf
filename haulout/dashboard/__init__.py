"""The Mesa model live in a browser. `page` and `fence` need the dashboard extra."""
