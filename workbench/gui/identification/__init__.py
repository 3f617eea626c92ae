"""The tab of the identification lab."""
