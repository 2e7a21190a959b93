"""Random, realistic models, traced on defaults and judged without the continuation engine."""
