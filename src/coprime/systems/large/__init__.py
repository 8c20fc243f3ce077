"""The structure of large models, proved without their long polynomials."""
