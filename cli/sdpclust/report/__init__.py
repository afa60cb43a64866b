"""index.html, and the findings that the terminal repeats. `page` is the way in."""
