"""The chapter needs no module. Released copies of it import from this package."""
