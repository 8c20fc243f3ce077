"""The one evaluator: it follows the statements of a tree, and computes a variable only when that is needed."""
