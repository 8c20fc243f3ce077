"""Lists, arrays, and the models of other Python libraries."""
