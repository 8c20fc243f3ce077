"""Text in every language that is read: one front end for each, and one evaluator."""
