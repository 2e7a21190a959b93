"""How much energy a strain stores. An element measures the strain, and its material gives the energy."""
