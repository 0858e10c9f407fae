"""From words to solutions: paths through the legs that a boundary supplies, at the precision they need."""
