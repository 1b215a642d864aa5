"""One analysis, one set of answers: a `Specification` says what is asked, and its `Results` say what is so."""
