"""What the study reads: panels, macro histories, scenarios, filings, downloads and the simulation."""
