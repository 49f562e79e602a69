"""What the importers of other tools' grids share."""
