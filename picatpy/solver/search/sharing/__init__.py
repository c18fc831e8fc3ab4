"""What subsolvers work with: the scheduler that shares time among them, and the bounds and engines that they share."""
