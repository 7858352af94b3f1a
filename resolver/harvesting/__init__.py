"""What harvesters may take, and in what order."""
