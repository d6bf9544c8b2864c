"""Warning levels: when they are expected, reached and cleared, and how well that was foreseen."""
