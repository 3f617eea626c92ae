"""The full-screen front for visitors. It captures through `login.flow`, as the Login panel does."""
