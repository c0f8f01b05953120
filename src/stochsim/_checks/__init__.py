"""The boundary, where everything that a user passes in is checked."""
