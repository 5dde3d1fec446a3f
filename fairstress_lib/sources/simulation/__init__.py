"""The simulated default: fictional banks in an invented economy."""
