"""Where satellites are: orbital elements, motion over time, and the sky as a station sees it."""
