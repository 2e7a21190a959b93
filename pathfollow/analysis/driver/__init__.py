"""What every analysis needs: its settings, guards, mesh refinement and workers."""
