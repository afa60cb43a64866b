"""Reading the matrices, points and edge lists that users bring, and writing their labels."""
