"""Pictures: term → scene → layout → figure → svg, tikz."""
