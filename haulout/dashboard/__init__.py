"""The workbench: a whole analysis in the browser, served to this computer alone."""
