"""Words and pictures for results. `report/<package>/<module>.py` presents the results of `<package>/<module>.py`."""
