"""From the analog models of a board to the plain numbers of an emulator."""
