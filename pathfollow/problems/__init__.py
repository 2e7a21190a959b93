"""What the engine solves: equations with named quantities, and the extended systems of loci and orbits."""
