"""From death rates to life tables, discount factors and annuity values."""
