"""One module for each language, which defines `LANGUAGE`. Its name is the module's."""
