"""The engine `lcg`: propagation that learns from its conflicts, which is called lazy clause generation."""
