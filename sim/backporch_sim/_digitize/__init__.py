"""`digitize`: video through the closed loop, to pictures and pin streams."""
