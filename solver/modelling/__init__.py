"""From a problem to the model that the engine is given, with the derivatives that its options ask for."""
