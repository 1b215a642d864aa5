"""The sidebar: the data, its columns, the model and the strength of evidence."""
