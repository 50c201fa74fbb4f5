"""The parts of the method `recent_trend`. docs/ensemble.md gives the reason for each constant."""
