"""From a name, a model file or a spreadsheet to a model."""
