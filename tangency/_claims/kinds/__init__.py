"""One module for each kind of claim, or family of kinds. Each one defines `KINDS`."""
