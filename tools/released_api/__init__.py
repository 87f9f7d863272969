"""What a release offers to programs beside the proto, and whether this code still offers it."""
