"""Works out an emulator's plan: the plain numbers that its RTL takes from the analog models."""
