"""One reader for each format in which routes and fences are saved. `detection` chooses between them."""
