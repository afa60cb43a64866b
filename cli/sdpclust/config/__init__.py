"""From YAML to a checked grid of cells for each solver. `load` is the way in."""
