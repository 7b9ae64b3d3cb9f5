"""Work, and the free energies that follow from it."""
