"""Why a value moved between two runs, one cause a step."""
