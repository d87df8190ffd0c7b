"""The analog side and the compiled RTL in closed loop, for any signal."""
