"""From bytes to a `Table`: encodings, delimited text and workbooks."""
