"""From a `Table` to the roles of its columns."""
