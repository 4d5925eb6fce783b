"""The machinery that turns tables of any layout into recordings."""
