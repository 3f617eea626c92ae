"""The limits of P, QRS and T, and the intervals between them."""
