"""How far a scheme's liability may lie from its central value."""
