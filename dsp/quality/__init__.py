"""What can be read: the evidence, and the named rules that judge it."""
