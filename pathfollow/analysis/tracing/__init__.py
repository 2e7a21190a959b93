"""Running the engine over a model, and judging its mesh."""
